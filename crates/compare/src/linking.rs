//! Resolves members and checks access as the JVM does (JVMS 5.4).

use crate::program::{Located, Program, Unit};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Name, Outline, Type, access, package_of};
use std::sync::Arc;

const DEEPEST_HIERARCHY: usize = 64;
/// From here on, only an initializer may write a final field.
const FIRST_VERSION_WITH_STRICT_FINALS: u16 = 53;
pub(crate) const OBJECT: &str = "java/lang/Object";

#[derive(Clone)]
pub(crate) enum Resolved {
    /// The declaring class, and the member's flags.
    Found(Arc<Outline>, u16),
    Absent,
    /// A class that takes part is missing.
    Unknown,
}

/// The class that an array is made of, or the class itself.
pub(crate) fn element_class(name: Name) -> Option<Name> {
    match std::iter::successors(Some(Type::Object(name)), |it| it.element()).last() {
        Some(Type::Object(class)) => Some(class),
        _ => None,
    }
}

/// The class that the JVM must resolve for an instruction.
pub(crate) fn named_class(insn: &Insn) -> Option<Name> {
    match *insn {
        Insn::Field(_, member) | Insn::Invoke(_, member) => element_class(member.class),
        Insn::Typed(_, class) | Insn::NewMultiArray(class, _) | Insn::Const(Constant::Class(class)) => {
            element_class(class)
        }
        _ => None,
    }
}

impl Program<'_> {
    pub(crate) fn resolve(&self, member: &Member) -> Resolved {
        self.resolved.get_or(*member, || match member.descriptor.starts_with('(') {
            true => self.resolve_method(member),
            false => self.resolve_field(member.class, member, DEEPEST_HIERARCHY),
        })
    }

    fn resolve_field(&self, class: Name, field: &Member, depth: usize) -> Resolved {
        let Some(class) = self.hierarchy.find(class).filter(|_| depth > 0) else { return Resolved::Unknown };
        if let Some(declared) = class.field(field) {
            return Resolved::Found(class.clone(), declared.flags);
        }
        let mut inherited =
            class.interfaces.iter().chain(&class.superclass).map(|&it| self.resolve_field(it, field, depth - 1));
        inherited.find(|it| !matches!(it, Resolved::Absent)).unwrap_or(Resolved::Absent)
    }

    fn resolve_method(&self, method: &Member) -> Resolved {
        let declared = |class: Arc<Outline>| {
            let flags =
                class.methods.iter().find(|it| (it.name, it.descriptor) == (method.name, method.descriptor))?.flags;
            let is_inherited = method.name != "<init>"
                && !(class.is_interface() && flags & (access::STATIC | access::PRIVATE) != 0)
                && (!method.in_interface || flags & access::PUBLIC != 0);
            (class.name == method.class || is_inherited).then_some(Resolved::Found(class, flags))
        };
        self.hierarchy.superclasses(method.class).into_iter().find_map(declared).unwrap_or_else(|| {
            // The methods of method handles take any descriptor.
            match self.is_complete(method.class) && package_of(&method.class) != "java/lang/invoke" {
                true => {
                    self.hierarchy.supertypes(method.class).into_iter().find_map(declared).unwrap_or(Resolved::Absent)
                }
                false => Resolved::Unknown,
            }
        })
    }

    /// Whether the class and all its supertypes are known.
    pub(crate) fn is_complete(&self, name: Name) -> bool {
        let known = self.hierarchy.supertypes(name);
        let mut named = known.iter().flat_map(|class| class.superclass.iter().chain(&class.interfaces));
        !known.is_empty() && named.all(|&name| known.iter().any(|class| class.name == name))
    }

    /// The error in `java.lang` that the instruction certainly fails with.
    pub(crate) fn link_error(&self, (unit, method): Located, insn: &Insn) -> Option<&'static str> {
        let (viewer, named) = (&unit.class, self.hierarchy.find(named_class(insn)?)?);
        let is_neighbour = |class: Name| package_of(&class) == package_of(&viewer.name);
        if named.flags & access::PUBLIC == 0 && !is_neighbour(named.name) {
            return Some("IllegalAccessError");
        }
        let (opcode, member) = match *insn {
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) if member.class == named.name => {
                (opcode, member)
            }
            Insn::Typed(NEW, _) if named.flags & (access::ABSTRACT | access::INTERFACE) != 0 => {
                return Some("InstantiationError");
            }
            _ => return None,
        };
        let (owner, flags) = match self.resolve(&member) {
            Resolved::Found(owner, flags) => (owner, flags),
            Resolved::Absent if named.is_shipped => {
                return Some(if opcode <= PUTFIELD { "NoSuchFieldError" } else { "NoSuchMethodError" });
            }
            _ => return None,
        };
        let has = |flag: u16| flags & flag != 0;
        let may_be_below =
            |class: Name| !self.is_complete(viewer.name) || self.hierarchy.is_subtype(viewer.name, class);
        let sees = match () {
            _ if owner.name == viewer.name || has(access::PUBLIC) => true,
            _ if has(access::PRIVATE) => self.may_be_nestmates(unit, owner.name),
            _ => is_neighbour(owner.name) || has(access::PROTECTED) && may_be_below(owner.name),
        };
        let initializer = if opcode == PUTSTATIC { "<clinit>" } else { "<init>" };
        let may_write = owner.name == viewer.name
            && (method.name == initializer || viewer.version < FIRST_VERSION_WITH_STRICT_FINALS);
        match opcode {
            _ if !sees => Some("IllegalAccessError"),
            _ if has(access::STATIC) != matches!(opcode, GETSTATIC | PUTSTATIC | INVOKESTATIC) => {
                Some("IncompatibleClassChangeError")
            }
            PUTSTATIC | PUTFIELD if has(access::FINAL) && !may_write => Some("IllegalAccessError"),
            INVOKEVIRTUAL.. if member.in_interface != named.is_interface() => Some("IncompatibleClassChangeError"),
            INVOKEVIRTUAL | INVOKEINTERFACE if member.in_interface != (opcode == INVOKEINTERFACE) => {
                Some("VerifyError")
            }
            INVOKESPECIAL if member.name != "<init>" && !may_be_below(member.class) => Some("VerifyError"),
            _ => None,
        }
    }

    fn may_be_nestmates(&self, unit: &Unit, other: Name) -> bool {
        let host_of = |unit: &Unit| {
            let claimed = unit.class.nest_host();
            if self.unit(claimed).is_none_or(|host| host.class.hosts(unit.class.name)) {
                claimed
            } else {
                unit.class.name
            }
        };
        match self.unit(other) {
            Some(other) => host_of(unit) == host_of(other),
            None => package_of(&other) == package_of(&unit.class.name),
        }
    }
}
