//! Rewrites instructions so that they no longer depend on their class file, and two that are equal mean the same.

use crate::Unit;
use crate::program::Program;
use crate::pseudo::{PseudoInsn, SEPARATOR, SITE_MARK};
use crate::renaming::Renaming;
use crate::switch_tables::names_table;
use crate::unit::Located;
use pegjava_classfile::OBJECT;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Access, Body, CallSite, Constant, Error, Insn, Loadable, Member, Name, Resolved, Result,
    Selector, Viewer, access, classes_in,
};
use pegjava_lift::{Callees, DeclaredMembers, Memo};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Dynamic constants nest, and bad input could nest them without end.
const MOST_NESTED_CONSTANTS: usize = 10_000;
/// What these link keeps no state, so two sites with the same arguments do the same.
const STATELESS_BOOTSTRAPS: [&str; 3] = [
    "java/lang/invoke/LambdaMetafactory",
    "java/lang/invoke/StringConcatFactory",
    "java/lang/runtime/",
];

/// One program, as seen in a comparison.
pub struct Side<'a> {
    pub program: &'a Program<'a>,
    pub other: &'a Program<'a>,
    /// For each class of the second program, the position of its namesake in the first. The first has none.
    originals: &'a [Option<usize>],
    /// By the position of the class.
    renamings: Memo<usize, Arc<Renaming>>,
    /// What tells a switch table from the other program's, if they differ.
    table_marks: Memo<Member, Option<Name>>,
    pub library: &'a DeclaredMembers,
}

/// The program before and the program after.
#[derive(Clone, Copy)]
pub struct Programs<'a> {
    /// Each program, as seen beside the other.
    pub sides: &'a [Side<'a>; 2],
    /// The methods of each program, as callees.
    pub callees: &'a [Callees<'a>; 2],
}

/// How a member is named.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    AsWritten,
    /// By what it resolves to. A call whose target is certain becomes `invokespecial` of that target.
    Resolved,
}

impl<'a> Side<'a> {
    pub fn new(
        program: &'a Program<'a>,
        other: &'a Program<'a>,
        originals: &'a [Option<usize>],
        library: &'a DeclaredMembers,
    ) -> Self {
        Side {
            program,
            other,
            originals,
            renamings: Memo::default(),
            table_marks: Memo::default(),
            library,
        }
    }

    fn renaming(&self, unit: &Unit) -> Option<Arc<Renaming>> {
        let original = (*self.originals.get(unit.position)?)?;
        let units = [
            self.other.unit_at(original),
            self.program.unit_at(unit.position),
        ];
        Some(self.renamings.get_or(unit.position, || {
            Arc::new(Renaming::between([self.other, self.program], units))
        }))
    }

    /// The name that the first program has for a member that `unit` declares.
    pub fn name_before(&self, unit: &Unit, member: Selector) -> Name {
        self.renaming(unit)
            .and_then(|it| it.old_names.get(&member).copied())
            .unwrap_or(member.0)
    }

    /// The same for a member that code of `user` names.
    fn name_of_reference(&self, user: &Unit, member: Member) -> Name {
        let selector = (member.name, member.descriptor);
        if self.originals.is_empty() {
            return member.name;
        }
        match self.program.resolve(&member) {
            Resolved::Found(owner, flags)
                if owner.name != user.class.name && flags & access::SYNTHETIC != 0 =>
            {
                self.program
                    .unit(owner.name)
                    .map_or(member.name, |unit| self.name_before(unit, selector))
            }
            Resolved::Found(owner, _) if owner.name == user.class.name => {
                self.name_before(user, selector)
            }
            _ if member.class == user.class.name => self.name_before(user, selector),
            _ => member.name,
        }
    }

    /// The method that a spelled instruction names.
    pub fn method(&self, member: &Member) -> Option<Located<'a>> {
        let unit = self.program.unit(member.class)?;
        let renamed = self
            .renaming(unit)
            .and_then(|it| it.new_names.get(&(member.name, member.descriptor)).copied());
        let method = unit
            .class
            .method(renamed.unwrap_or(member.name), member.descriptor)?;
        let is_named = self.name_before(unit, method.selector()) == member.name;
        if is_named && method.code().is_some() {
            Some((unit, method))
        } else {
            None
        }
    }

    /// Whether the method may do something else when another class calls it. Its own callees are not looked at.
    pub fn may_ask_for_caller(&self, callee: &Member) -> bool {
        let asks =
            |insn: &Insn| matches!(insn, Insn::Invoke(_, it) if pegjava_lift::inspects_stack(it));
        pegjava_lift::acts_for_caller(callee)
            || self
                .method(callee)
                .is_some_and(|(unit, method)| unit.insns(method).iter().any(asks))
    }

    /// What must be added to a member's name, as written, because the other program means another by it.
    fn mark_of(&self, insn: &Insn, member: Member) -> Option<Name> {
        // A switch means what its table says.
        if names_table(member)
            && matches!(
                insn,
                Insn::Field(GETSTATIC, _) | Insn::Invoke(INVOKESTATIC, _)
            )
        {
            return self.table_marks.get_or(member, || {
                let own = self.program.switch_table(insn)?;
                let differs = own.keys != self.other.switch_table(insn)?.keys;
                differs.then(|| format!("{:?}", own.keys).into())
            });
        }
        // A synthetic member comes and goes without a finding, and may hide an inherited one.
        match self.program.resolve(&member) {
            Resolved::Found(owner, flags) if flags & access::SYNTHETIC != 0 => {
                match self.other.resolve(&member) {
                    Resolved::Found(other, _) if other.name != owner.name => {
                        Some(format!("of {}", owner.name).into())
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    pub fn canonical_code(&self, at: Located<'a>, naming: Naming) -> Result<Body> {
        self.canonical_body(at, at.0.body(at.1)?, naming)
    }

    pub fn canonical_body(&self, at: Located<'a>, original: &Body, naming: Naming) -> Result<Body> {
        let mut canonicalizer = Canonicalizer {
            side: self,
            at,
            naming,
            sites: FxHashMap::default(),
            constants_left: MOST_NESTED_CONSTANTS,
        };
        let mut body = Body {
            insns: original
                .insns
                .iter()
                .map(|insn| canonicalizer.insn(insn))
                .collect::<Result<_>>()?,
            lines: original.lines.clone(),
            handlers: original.handlers.clone(),
            max_locals: original.max_locals,
            ..Body::default()
        };
        for handler in body
            .handlers
            .iter_mut()
            .filter(|_| naming == Naming::Resolved)
        {
            handler.class = handler
                .class
                .filter(|class| *class != "java/lang/Throwable");
        }
        Ok(body)
    }

    /// Soot makes the body of a lambda public. Compilers make it private, so only this program could override it.
    fn is_lone_lambda_body(&self, method: &Member, flags: u16) -> bool {
        let was_private = || matches!(self.other.resolve(method), Resolved::Found(_, flags) if flags & access::PRIVATE != 0);
        method.name.starts_with("lambda$")
            && self.program.ships(method.class)
            && (flags & access::SYNTHETIC != 0 || was_private())
            && !self
                .program
                .inventory
                .may_take_part_in_overriding(method.class, (method.name, method.descriptor))
    }

    /// The one spelling of all instructions that do the same as this one, which links.
    fn resolved(&self, viewer: &Unit, opcode: u8, member: Member) -> (u8, Member) {
        let hierarchy = self.program.hierarchy;
        let member = if member.class.starts_with('[') {
            Member {
                class: OBJECT.into(),
                ..member
            }
        } else {
            member
        };
        let is_super_call = opcode == INVOKESPECIAL
            && member.name != "<init>"
            && !member.in_interface
            && member.class != viewer.class.name;
        let member = Member {
            class: viewer
                .class
                .superclass
                .filter(|_| is_super_call)
                .unwrap_or(member.class),
            ..member
        };
        let Resolved::Found(owner, flags) = self.program.resolve(&member) else {
            return (opcode, member);
        };
        // The JVM loads the class that is named, and checks the access to it. An instance shows that it loads.
        let is_static = flags & access::STATIC != 0;
        let is_name_harmless = Viewer::of_class(hierarchy, &viewer.class).class(member.class)
            == Access::Allowed
            && (!is_static || self.program.loads_in(member.class, viewer));
        if !is_name_harmless && !(member.class == owner.name && (is_static || opcode <= PUTFIELD)) {
            return (opcode, member);
        }
        let declared = Member {
            class: owner.name,
            in_interface: opcode > PUTFIELD && owner.is_interface(),
            ..member
        };
        let is_final = flags & access::FINAL != 0
            || hierarchy
                .find(member.class)
                .is_some_and(|it| it.flags & access::FINAL != 0);
        // Of several default methods, resolution may pick any.
        let is_certain = owner.is_shipped && (owner.name == member.class || !owner.is_interface());
        let is_open = |flags: u16| {
            flags & (access::PUBLIC | access::PROTECTED) != 0 && flags & access::STATIC == 0
        };
        let is_of_object = || {
            let in_object = Member {
                class: OBJECT.into(),
                in_interface: false,
                ..member
            };
            matches!(self.program.resolve(&in_object), Resolved::Found(_, flags) if flags & access::PUBLIC != 0)
        };
        match opcode {
            ..=PUTFIELD | INVOKESTATIC => (opcode, declared),
            _ if flags & access::PRIVATE != 0
                || self.is_lone_lambda_body(&declared, flags)
                || is_certain && (opcode == INVOKESPECIAL || is_final) =>
            {
                (INVOKESPECIAL, declared)
            }
            INVOKEINTERFACE if is_of_object() => (
                INVOKEVIRTUAL,
                Member {
                    class: OBJECT.into(),
                    in_interface: false,
                    ..member
                },
            ),
            INVOKEVIRTUAL if !owner.is_interface() && is_open(flags) => {
                let above = hierarchy
                    .superclasses(owner.name)
                    .into_iter()
                    .filter_map(|class| Some((class.name, class.method(&member)?.flags)));
                let first = above.take_while(|it| is_open(it.1)).last();
                (
                    opcode,
                    Member {
                        class: first.map_or(owner.name, |it| it.0),
                        ..member
                    },
                )
            }
            INVOKEVIRTUAL if !owner.is_interface() => (opcode, declared),
            _ => (opcode, member),
        }
    }
}

struct Canonicalizer<'s, 'a> {
    side: &'s Side<'a>,
    at: Located<'a>,
    naming: Naming,
    /// How many sites with each text have been seen.
    sites: FxHashMap<String, usize>,
    constants_left: usize,
}

impl Canonicalizer<'_, '_> {
    fn insn(&mut self, insn: &Insn) -> Result<Insn> {
        let failure = self.side.link_error(self.at, insn);
        let marked =
            |name: Name| failure.map_or(name, |error| Name::from(&format!("{name} ({error})")));
        Ok(match *insn {
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) if failure.is_some() => {
                // A constructor keeps its name, by which lifting knows it.
                with_member(
                    opcode,
                    Member {
                        class: marked(member.class),
                        ..member
                    },
                )
            }
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) => {
                self.member(insn, opcode, member)
            }
            Insn::Typed(opcode, class) => Insn::Typed(opcode, marked(class)),
            Insn::NewMultiArray(class, dimensions) => {
                Insn::NewMultiArray(marked(class), dimensions)
            }
            Insn::Const(Constant::Class(class)) => Insn::Const(Constant::Class(marked(class))),
            Insn::Const(Constant::Linked { index, .. }) => {
                let constant = self.at.0.class.pool.loadable(index)?;
                let descriptor = match &constant {
                    Loadable::Dynamic(it) => it.descriptor.as_str(),
                    _ => "Ljava/lang/Object;",
                };
                // Each entry is resolved once, so two equal ones may yield two objects.
                let twins = self.at.0.twins_before(index);
                PseudoInsn::Linked.insn(
                    &format!(
                        "{} {twins} in {}",
                        self.loadable(&constant)?,
                        self.at.1.class
                    ),
                    &format!("(){descriptor}"),
                )
            }
            Insn::InvokeDynamic(site) => self.call_site(site)?,
            _ => insn.clone(),
        })
    }

    fn member(&self, insn: &Insn, opcode: u8, member: Member) -> Insn {
        let Canonicalizer {
            side,
            at: (unit, _),
            ..
        } = *self;
        let name = side.name_of_reference(unit, member);
        if self.naming == Naming::AsWritten
            && let Some(mark) = side.mark_of(insn, member)
        {
            // A constructor is never inherited, so it is never marked, and lifting still knows it by its name.
            return with_member(
                opcode,
                Member {
                    name: format!("{name} {mark}").into(),
                    ..member
                },
            );
        }
        let keeps = self.naming == Naming::AsWritten
            || side.library.run_by(insn, side.program.hierarchy).is_some();
        let (opcode, member) = if keeps {
            (opcode, member)
        } else {
            side.resolved(unit, opcode, member)
        };
        with_member(opcode, Member { name, ..member })
    }

    fn bootstrap(&self, site: CallSite) -> Result<&pegjava_classfile::Bootstrap> {
        let bootstrap = self.at.0.bootstraps.get(usize::from(site.bootstrap));
        bootstrap.ok_or_else(|| {
            Error::Malformed(format!("bootstrap method {} is missing", site.bootstrap))
        })
    }

    fn call_site(&mut self, site: CallSite) -> Result<Insn> {
        let bootstrap = self.bootstrap(site)?.clone();
        let count = pegjava_classfile::Signature::of(site.descriptor)?
            .parameters
            .len();
        let yields_string = site.descriptor.ends_with(")Ljava/lang/String;");
        // Linking a site loads the classes of its operands, which a builder does not.
        let loads_all = || {
            classes_in(&site.descriptor).all(|class| self.side.program.loads_in(class, self.at.0))
        };
        if self.naming == Naming::Resolved
            && yields_string
            && let Some(texts) = bootstrap.concatenated_texts(count)
            && loads_all()
        {
            return Ok(PseudoInsn::Concatenate.insn(&texts.join(SEPARATOR), &site.descriptor));
        }
        let text = self.linked(site)?;
        if bootstrap.makes_lambda() {
            // A site that captures nothing yields the same object each time, and no other site does.
            let identity = if count == 0 {
                format!("{SITE_MARK}{}{}", self.at.1.class, self.place_of(&text))
            } else {
                String::new()
            };
            return Ok(PseudoInsn::Lambda.insn(&format!("{text}{identity}"), &site.descriptor));
        }
        let is_stateless = matches!(bootstrap.method, Insn::Invoke(_, it) if STATELESS_BOOTSTRAPS.iter().any(|known| it.class.starts_with(known)));
        let place = if is_stateless {
            String::new()
        } else {
            self.place_of(&text)
        };
        Ok(PseudoInsn::Linked.insn(
            &format!("{text} in {}{place}", self.at.1.class),
            &site.descriptor,
        ))
    }

    /// Tells the next site with this text from all others in its class.
    fn place_of(&mut self, text: &str) -> String {
        let (unit, method) = self.at;
        let seen = self.sites.entry(text.into()).or_default();
        *seen += 1;
        format!(
            ".{}{} {seen}",
            self.side.name_before(unit, method.selector()),
            method.descriptor
        )
    }

    fn linked(&mut self, site: CallSite) -> Result<String> {
        let bootstrap = self.bootstrap(site)?.clone();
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
        Ok(format!(
            "{:?} by {} with {}",
            site.name.as_str(),
            method?,
            arguments?.join(SEPARATOR)
        ))
    }

    fn loadable(&mut self, constant: &Loadable) -> Result<String> {
        Ok(match *constant {
            Loadable::Plain(Constant::Class(class)) => {
                self.insn(&Insn::Const(Constant::Class(class)))?.to_string()
            }
            Loadable::Plain(plain) => format!("{plain:?}"),
            Loadable::MethodType(descriptor) => descriptor.to_string(),
            // The type of a handle's receiver is the class that it names, wherever the method is declared.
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

fn with_member(opcode: u8, member: Member) -> Insn {
    if opcode <= PUTFIELD {
        Insn::Field(opcode, member)
    } else {
        Insn::Invoke(opcode, member)
    }
}
