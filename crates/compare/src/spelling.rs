//! Rewrites instructions so that they no longer depend on their class file, and two that are equal mean the same.

use crate::linking::OBJECT;
use crate::made::{Made, SEPARATOR};
use crate::program::{Located, Program, Unit};
use crate::renaming::MemberKey;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, CallSite, Constant, Error, Insn, Loadable, Member, Name, Resolved, Result, access, named_class,
};
use pegjava_lift::DeclaredMembers;
use rustc_hash::FxHashMap;

/// Dynamic constants nest, and bad input could nest them without end.
const MOST_NESTED_CONSTANTS: usize = 10_000;
/// What these link keeps no state, so two sites with the same arguments do the same.
const STATELESS_BOOTSTRAPS: [&str; 3] =
    ["java/lang/invoke/LambdaMetafactory", "java/lang/invoke/StringConcatFactory", "java/lang/runtime/"];

/// One program, as seen in a comparison.
pub(crate) struct Side<'a> {
    pub program: &'a Program<'a>,
    pub other: &'a Program<'a>,
    pub renamed: FxHashMap<MemberKey<'a>, Name>,
    pub library: &'a DeclaredMembers,
}

/// How a member is named.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming {
    AsWritten,
    /// By what it resolves to. A call whose target is certain becomes `invokespecial` of that target.
    Resolved,
}

impl<'a> Side<'a> {
    /// The name that the first program has for a member of `unit`.
    pub fn name_before(&self, unit: &Unit<'a>, member: Member) -> Name {
        self.renamed.get(&(unit.key(), member.name, member.descriptor)).copied().unwrap_or(member.name)
    }

    /// The method that a spelled instruction names.
    pub fn method(&self, member: &Member) -> Option<Located<'a>> {
        let unit = self.program.unit(member.class)?;
        let is_named = |it: &&pegjava_classfile::Method| {
            it.descriptor == member.descriptor && self.name_before(unit, it.member()) == member.name
        };
        Some((unit, unit.class.methods.iter().find(is_named).filter(|it| it.code().is_some())?))
    }

    pub fn link_error(&self, at: Located, insn: &Insn) -> Option<&'static str> {
        let is_lost = |class: Name| {
            self.other.unit(class).is_some()
                && self.program.hierarchy.find(class).is_none()
                && !self.program.holds(class)
        };
        if named_class(insn).is_some_and(is_lost) {
            Some("NoClassDefFoundError")
        } else {
            self.program.link_error(at, insn)
        }
    }

    pub fn spell(&self, at: Located<'a>, naming: Naming) -> Result<Body> {
        self.spell_body(at, at.0.body(at.1)?, naming)
    }

    pub fn spell_body(&self, at: Located<'a>, original: &Body, naming: Naming) -> Result<Body> {
        let mut speller =
            Speller { side: self, at, naming, sites: FxHashMap::default(), constants_left: MOST_NESTED_CONSTANTS };
        let mut body = Body {
            insns: original.insns.iter().map(|insn| speller.insn(insn)).collect::<Result<_>>()?,
            lines: original.lines.clone(),
            handlers: original.handlers.clone(),
            max_locals: original.max_locals,
            ..Body::default()
        };
        for handler in body.handlers.iter_mut().filter(|_| naming == Naming::Resolved) {
            handler.class = handler.class.filter(|class| *class != "java/lang/Throwable");
        }
        Ok(body)
    }

    /// Soot makes the body of a lambda public. Compilers make it private, so only this program could override it.
    fn is_lone_lambda_body(&self, method: &Member) -> bool {
        let Program { hierarchy, units, .. } = self.program;
        let may_override = |unit: &Unit| {
            let is_related = || hierarchy.is_subtype(unit.class.name, method.class) || method.in_interface;
            let namesake =
                unit.class.method(method.name, method.descriptor).filter(|_| unit.class.name != method.class);
            namesake.is_some_and(|it| it.flags & (access::PRIVATE | access::STATIC) == 0 && is_related())
        };
        method.name.starts_with("lambda$")
            && self.program.unit(method.class).is_some()
            && !units.iter().any(may_override)
    }

    /// The one spelling of all instructions that do the same as this one, which links.
    fn resolved(&self, viewer: &Unit, opcode: u8, member: Member) -> (u8, Member) {
        let hierarchy = self.program.hierarchy;
        let member = if member.class.starts_with('[') { Member { class: OBJECT.into(), ..member } } else { member };
        let is_super_call = opcode == INVOKESPECIAL
            && member.name != "<init>"
            && !member.in_interface
            && member.class != viewer.class.name;
        let member =
            Member { class: viewer.class.superclass.filter(|_| is_super_call).unwrap_or(member.class), ..member };
        let Resolved::Found(owner, flags) = self.program.resolve(&member) else { return (opcode, member) };
        let declared = Member { class: owner.name, in_interface: opcode > PUTFIELD && owner.is_interface(), ..member };
        let is_final =
            flags & access::FINAL != 0 || hierarchy.find(member.class).is_some_and(|it| it.flags & access::FINAL != 0);
        // Of several default methods, resolution may pick any.
        let is_certain = owner.is_shipped && (owner.name == member.class || !owner.is_interface());
        let is_open = |flags: u16| flags & (access::PUBLIC | access::PROTECTED) != 0 && flags & access::STATIC == 0;
        let is_of_object = || {
            let in_object = Member { class: OBJECT.into(), in_interface: false, ..member };
            matches!(self.program.resolve(&in_object), Resolved::Found(_, flags) if flags & access::PUBLIC != 0)
        };
        match opcode {
            ..=PUTFIELD | INVOKESTATIC => (opcode, declared),
            _ if flags & access::PRIVATE != 0
                || self.is_lone_lambda_body(&declared)
                || is_certain && (opcode == INVOKESPECIAL || is_final) =>
            {
                (INVOKESPECIAL, declared)
            }
            INVOKEINTERFACE if is_of_object() => {
                (INVOKEVIRTUAL, Member { class: OBJECT.into(), in_interface: false, ..member })
            }
            INVOKEVIRTUAL if !owner.is_interface() && is_open(flags) => {
                let above = hierarchy.superclasses(owner.name).into_iter().filter_map(|class| {
                    let own =
                        class.methods.iter().find(|it| (it.name, it.descriptor) == (member.name, member.descriptor))?;
                    Some((class.name, own.flags))
                });
                let first = above.take_while(|it| is_open(it.1)).last();
                (opcode, Member { class: first.map_or(owner.name, |it| it.0), ..member })
            }
            INVOKEVIRTUAL if !owner.is_interface() => (opcode, declared),
            _ => (opcode, member),
        }
    }
}

struct Speller<'s, 'a> {
    side: &'s Side<'a>,
    at: Located<'a>,
    naming: Naming,
    /// How many sites with each text have been seen.
    sites: FxHashMap<String, usize>,
    constants_left: usize,
}

impl Speller<'_, '_> {
    fn insn(&mut self, insn: &Insn) -> Result<Insn> {
        let failure = self.side.link_error(self.at, insn);
        let marked = |name: Name| failure.map_or(name, |error| Name::from(&format!("{name} ({error})")));
        Ok(match *insn {
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) if failure.is_some() => {
                // A constructor keeps its name, by which lifting knows it.
                with_member(opcode, Member { class: marked(member.class), ..member })
            }
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) => self.member(insn, opcode, member),
            Insn::Typed(opcode, class) => Insn::Typed(opcode, marked(class)),
            Insn::NewMultiArray(class, dimensions) => Insn::NewMultiArray(marked(class), dimensions),
            Insn::Const(Constant::Class(class)) => Insn::Const(Constant::Class(marked(class))),
            Insn::Const(Constant::Linked { index, .. }) => {
                let constant = self.at.0.class.pool.loadable(index)?;
                let descriptor = match &constant {
                    Loadable::Dynamic(it) => it.descriptor.as_str(),
                    _ => "Ljava/lang/Object;",
                };
                // Each entry is resolved once, so two equal ones may yield two objects.
                let twins =
                    (1..index).filter(|&other| self.at.0.class.pool.loadable(other).as_ref() == Ok(&constant)).count();
                Made::Linked.insn(
                    &format!("{} {twins} in {}", self.loadable(&constant)?, self.at.1.class),
                    &format!("(){descriptor}"),
                )
            }
            Insn::InvokeDynamic(site) => self.call_site(site)?,
            _ => insn.clone(),
        })
    }

    fn member(&self, insn: &Insn, opcode: u8, member: Member) -> Insn {
        let Speller { side, at: (unit, _), .. } = *self;
        let owner = || match side.program.resolve(&member) {
            _ if member.class == unit.class.name && unit.class.method(member.name, member.descriptor).is_some() => {
                Some(unit)
            }
            Resolved::Found(owner, _) => side.program.unit(owner.name),
            _ => Some(unit).filter(|_| member.class == unit.class.name),
        };
        let name =
            (!side.renamed.is_empty()).then(owner).flatten().map_or(member.name, |it| side.name_before(it, member));
        // A switch means what its table says.
        if self.naming == Naming::AsWritten
            && let Some((own, other)) =
                side.program.switch_table(insn).and_then(|it| Some((it, side.other.switch_table(insn)?)))
            && own.keys != other.keys
        {
            return with_member(opcode, Member { name: format!("{name} {:?}", own.keys).into(), ..member });
        }
        let keeps = self.naming == Naming::AsWritten || side.library.run_by(insn, side.program.hierarchy).is_some();
        let (opcode, member) = if keeps { (opcode, member) } else { side.resolved(unit, opcode, member) };
        with_member(opcode, Member { name, ..member })
    }

    fn bootstrap(&self, site: CallSite) -> Result<&pegjava_classfile::Bootstrap> {
        let bootstrap = self.at.0.bootstraps.get(usize::from(site.bootstrap));
        bootstrap.ok_or_else(|| Error::Malformed(format!("bootstrap method {} is missing", site.bootstrap)))
    }

    fn call_site(&mut self, site: CallSite) -> Result<Insn> {
        let bootstrap = self.bootstrap(site)?.clone();
        let count = pegjava_classfile::Signature::of(site.descriptor)?.parameters.len();
        let yields_string = site.descriptor.ends_with(")Ljava/lang/String;");
        if let Some(texts) =
            bootstrap.concatenated_texts(count).filter(|_| self.naming == Naming::Resolved && yields_string)
        {
            return Ok(Made::Concatenate.insn(&texts.join(SEPARATOR), &site.descriptor));
        }
        let text = self.linked(site)?;
        if bootstrap.makes_lambda() {
            return Ok(Made::Lambda.insn(&text, &site.descriptor));
        }
        let is_stateless = matches!(bootstrap.method, Insn::Invoke(_, it) if STATELESS_BOOTSTRAPS.iter().any(|known| it.class.starts_with(known)));
        let seen = self.sites.entry(text.clone()).or_default();
        *seen += 1;
        let (method, number) = (self.side.name_before(self.at.0, self.at.1.member()), *seen);
        let place = if is_stateless { String::new() } else { format!(".{method}{} {number}", self.at.1.descriptor) };
        Ok(Made::Linked.insn(&format!("{text} in {}{place}", self.at.1.class), &site.descriptor))
    }

    fn linked(&mut self, site: CallSite) -> Result<String> {
        let bootstrap = self.bootstrap(site)?.clone();
        // Only a lambda hides which handle it was given.
        let naming = if bootstrap.makes_lambda() { self.naming } else { Naming::AsWritten };
        let outer = std::mem::replace(&mut self.naming, naming);
        let arguments: Result<Vec<_>> = bootstrap.arguments.iter().map(|it| self.loadable(it)).collect();
        self.naming = outer;
        Ok(format!("{:?} by {} with {}", site.name.as_str(), bootstrap.method, arguments?.join(SEPARATOR)))
    }

    fn loadable(&mut self, constant: &Loadable) -> Result<String> {
        Ok(match *constant {
            Loadable::Plain(Constant::Class(class)) => self.insn(&Insn::Const(Constant::Class(class)))?.to_string(),
            Loadable::Plain(plain) => format!("{plain:?}"),
            Loadable::MethodType(descriptor) => descriptor.to_string(),
            Loadable::Handle(ref handle) => self.insn(handle)?.to_string(),
            Loadable::Dynamic(site) => {
                self.constants_left =
                    self.constants_left.checked_sub(1).ok_or(Error::TooLarge("dynamic constants nest too deeply"))?;
                format!("({} as {})", self.linked(site)?, site.descriptor)
            }
        })
    }
}

fn with_member(opcode: u8, member: Member) -> Insn {
    if opcode <= PUTFIELD { Insn::Field(opcode, member) } else { Insn::Invoke(opcode, member) }
}
