//! Rewrites instructions so that they no longer depend on their class file, and two that are equal
//! mean the same.
//!
//! An instruction's meaning also lies in its constant pool, its bootstrap methods and the class
//! that holds it. Its canonical form has all of that in its names:
//! - One that certainly fails to link has the error in the name of its class.
//! - A call site or linked constant is a [`PseudoInsn`], named by its bootstrap method and
//!   arguments, and by its place if it may keep state.
//! - A synthetic member has the name that the first program gives it.
//!
//! Instructions are replaced one for one, so an index into the code stays valid. The JDK's
//! bootstrap methods are taken to do what their documentation says.

use crate::pseudo::{PseudoInsn, SEPARATOR, SITE_MARK};
use crate::side::Side;
use crate::unit::{Located, Unit};
use pegjava_classfile::opcode::PUTFIELD;
use pegjava_classfile::{
    Body, Bootstrap, CallSite, Constant, Error, Insn, Loadable, Member, Method, Name, Result,
    Signature, classes_in,
};
use rustc_hash::FxHashMap;

/// Dynamic constants nest, and bad input could nest them without end.
const MOST_NESTED_CONSTANTS: usize = 10_000;
/// What these link keeps no state, so two sites with the same arguments do the same.
const STATELESS_BOOTSTRAPS: [&str; 3] = [
    "java/lang/invoke/LambdaMetafactory",
    "java/lang/invoke/StringConcatFactory",
    "java/lang/runtime/",
];

/// How a member is named.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// By the class and opcode that the instruction has.
    AsWritten,
    /// By what it resolves to. A call whose target is certain becomes `invokespecial` of that
    /// target.
    Resolved,
}

impl<'a> Side<'a> {
    /// The code of a method in canonical form.
    pub fn canonical_code(&self, at: Located<'a>, naming: Naming) -> Result<Body> {
        let (unit, method) = at;
        self.canonical_body(at, unit.body(method)?, naming)
    }

    /// The canonical form that `original` has as the code of the method `at`.
    pub fn canonical_body(&self, at: Located<'a>, original: &Body, naming: Naming) -> Result<Body> {
        let (unit, method) = at;
        let mut canonicalizer = Canonicalizer {
            side: self,
            unit,
            method,
            naming,
            sites: FxHashMap::default(),
            constants_left: MOST_NESTED_CONSTANTS,
        };
        let insns = original
            .insns
            .iter()
            .map(|insn| canonicalizer.insn(insn))
            .collect::<Result<_>>()?;
        let mut handlers = original.handlers.clone();
        if naming == Naming::Resolved {
            // A handler for `Throwable` catches all that one for any exception does.
            for handler in &mut handlers {
                handler.class = handler
                    .class
                    .filter(|class| *class != "java/lang/Throwable");
            }
        }
        Ok(Body {
            insns,
            lines: original.lines.clone(),
            handlers,
            max_locals: original.max_locals,
            ..Body::default()
        })
    }
}

/// Rewrites the instructions of one method.
struct Canonicalizer<'s, 'a> {
    side: &'s Side<'a>,
    unit: &'a Unit<'a>,
    method: &'a Method<'a>,
    naming: Naming,
    /// How many sites with each text have been seen.
    sites: FxHashMap<String, usize>,
    constants_left: usize,
}

impl<'a> Canonicalizer<'_, 'a> {
    fn insn(&mut self, insn: &Insn) -> Result<Insn> {
        let failure = self.side.link_error((self.unit, self.method), insn);
        let marked =
            |name: Name| failure.map_or(name, |error| Name::from(&format!("{name} ({error})")));
        Ok(match *insn {
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) if failure.is_some() => {
                // A constructor keeps its name, by which lifting knows it.
                let class = marked(member.class);
                with_member(opcode, Member { class, ..member })
            }
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) => {
                self.member(insn, opcode, member)
            }
            Insn::Typed(opcode, class) => Insn::Typed(opcode, marked(class)),
            Insn::NewMultiArray(class, dimensions) => {
                Insn::NewMultiArray(marked(class), dimensions)
            }
            Insn::Const(Constant::Class(class)) => Insn::Const(Constant::Class(marked(class))),
            Insn::Const(Constant::Linked { index, .. }) => self.linked_constant(index)?,
            Insn::InvokeDynamic(site) => self.call_site(site)?,
            _ => insn.clone(),
        })
    }

    fn member(&self, insn: &Insn, opcode: u8, member: Member) -> Insn {
        let side = self.side;
        let name = side.name_of_reference(self.unit, member);
        if self.naming == Naming::AsWritten
            && let Some(mark) = side.mark_of(insn, member)
        {
            // A constructor is never inherited, so it is never marked, and lifting still knows it
            // by its name.
            let name = format!("{name} {mark}").into();
            return with_member(opcode, Member { name, ..member });
        }
        // Rules know a declared member by its instruction as written.
        let keeps = self.naming == Naming::AsWritten
            || side.library.run_by(insn, side.program.hierarchy).is_some();
        let (opcode, member) = if keeps {
            (opcode, member)
        } else {
            side.resolved(self.unit, opcode, member)
        };
        with_member(opcode, Member { name, ..member })
    }

    /// The instruction that loads a method handle, a method type or a dynamic constant.
    fn linked_constant(&mut self, index: u16) -> Result<Insn> {
        let constant = self.unit.class.pool.loadable(index)?;
        let descriptor = match &constant {
            Loadable::Dynamic(site) => site.descriptor.as_str(),
            _ => "Ljava/lang/Object;",
        };
        // Each entry is resolved once, so two equal ones may yield two objects.
        let twins = self.unit.twins_before(index);
        let text = self.loadable(&constant)?;
        let name = format!("{text} {twins} in {}", self.method.class);
        Ok(PseudoInsn::Linked.insn(&name, &format!("(){descriptor}")))
    }

    fn bootstrap(&self, site: CallSite) -> Result<&'a Bootstrap> {
        let bootstrap = self.unit.bootstraps.get(usize::from(site.bootstrap));
        bootstrap.ok_or_else(|| {
            Error::Malformed(format!("bootstrap method {} is missing", site.bootstrap))
        })
    }

    fn call_site(&mut self, site: CallSite) -> Result<Insn> {
        let bootstrap = self.bootstrap(site)?;
        let count = Signature::of(site.descriptor)?.parameters.len();
        let yields_string = site.descriptor.ends_with(")Ljava/lang/String;");
        // Linking a site loads the classes of its operands, which a builder does not.
        let loads_all = || {
            classes_in(&site.descriptor).all(|class| self.side.program.loads_in(class, self.unit))
        };
        if self.naming == Naming::Resolved
            && yields_string
            && let Some(texts) = bootstrap.concatenated_texts(count)
            && loads_all()
        {
            return Ok(PseudoInsn::Concatenate.insn(&texts.join(SEPARATOR), &site.descriptor));
        }
        let text = self.linked(site)?;
        let class = self.method.class;
        if bootstrap.makes_lambda() {
            // A site that captures nothing yields the same object each time, and no other site
            // does.
            let identity = if count == 0 {
                format!("{SITE_MARK}{class}{}", self.place_of(&text))
            } else {
                String::new()
            };
            return Ok(PseudoInsn::Lambda.insn(&format!("{text}{identity}"), &site.descriptor));
        }
        // A bootstrap method is told the class of its site, and may give each site state of its
        // own.
        let place = if is_stateless(bootstrap) {
            String::new()
        } else {
            self.place_of(&text)
        };
        let name = format!("{text} in {class}{place}");
        Ok(PseudoInsn::Linked.insn(&name, &site.descriptor))
    }

    /// Tells the next site with this text from all others in its class.
    fn place_of(&mut self, text: &str) -> String {
        let seen = self.sites.entry(text.into()).or_default();
        *seen += 1;
        let name = self.side.name_before(self.unit, self.method.selector());
        format!(".{name}{} {seen}", self.method.descriptor)
    }

    /// The text of a site's name, bootstrap method and arguments.
    fn linked(&mut self, site: CallSite) -> Result<String> {
        let bootstrap = self.bootstrap(site)?;
        let outer = std::mem::replace(&mut self.naming, Naming::AsWritten);
        let method = self.insn(&bootstrap.method);
        // Only a lambda that cannot be serialized hides which handle it was given.
        if bootstrap.makes_lambda() && !bootstrap.makes_serializable_lambda() {
            self.naming = outer;
        }
        let arguments: Result<Vec<_>> = bootstrap
            .arguments
            .iter()
            .map(|it| self.loadable(it))
            .collect();
        self.naming = outer;
        let method = method?;
        let arguments = arguments?.join(SEPARATOR);
        Ok(format!(
            "{:?} by {method} with {arguments}",
            site.name.as_str()
        ))
    }

    /// The text of a constant.
    fn loadable(&mut self, constant: &Loadable) -> Result<String> {
        Ok(match *constant {
            Loadable::Plain(Constant::Class(class)) => {
                self.insn(&Insn::Const(Constant::Class(class)))?.to_string()
            }
            Loadable::Plain(plain) => format!("{plain:?}"),
            Loadable::MethodType(descriptor) => descriptor.to_string(),
            // The type of a handle's receiver is the class that it names, wherever the method is
            // declared.
            Loadable::Handle(ref handle @ Insn::Invoke(_, target))
                if self.naming == Naming::Resolved =>
            {
                format!("{} through {}", self.insn(handle)?, target.class)
            }
            Loadable::Handle(ref handle) => self.insn(handle)?.to_string(),
            Loadable::Dynamic(site) => {
                self.constants_left = self
                    .constants_left
                    .checked_sub(1)
                    .ok_or(Error::TooLarge("dynamic constants nest too deeply"))?;
                format!("({} as {})", self.linked(site)?, site.descriptor)
            }
        })
    }
}

fn is_stateless(bootstrap: &Bootstrap) -> bool {
    let Insn::Invoke(_, method) = bootstrap.method else {
        return false;
    };
    STATELESS_BOOTSTRAPS
        .iter()
        .any(|prefix| method.class.starts_with(prefix))
}

fn with_member(opcode: u8, member: Member) -> Insn {
    if opcode <= PUTFIELD {
        Insn::Field(opcode, member)
    } else {
        Insn::Invoke(opcode, member)
    }
}
