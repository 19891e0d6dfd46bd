//! Says which error an instruction certainly fails to link with (JVMS 5.4).

use crate::program::{Located, Program};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Access, Insn, Member, Name, Resolved, Viewer, access, named_class, resolve};

/// From here on, only an initializer may write a final field.
const FIRST_VERSION_WITH_STRICT_FINALS: u16 = 53;
pub(crate) const OBJECT: &str = "java/lang/Object";

impl Program<'_> {
    pub(crate) fn resolve(&self, member: &Member) -> Resolved {
        self.resolved.get_or(*member, || resolve(self.hierarchy, member))
    }

    /// Whether the class and all its supertypes are known.
    pub(crate) fn is_complete(&self, name: Name) -> bool {
        self.hierarchy.is_complete(name)
    }

    /// Whether the class loads wherever the program runs. A dependency may be absent there.
    pub(crate) fn is_present(&self, name: Name) -> bool {
        let ships = |class: Name| self.unit(class).is_some() || class.starts_with("java/");
        self.is_complete(name) && self.hierarchy.supertypes(name).iter().all(|it| ships(it.name))
    }

    /// The error in `java.lang` that the instruction certainly fails with.
    pub(crate) fn link_error(&self, (unit, method): Located, insn: &Insn) -> Option<&'static str> {
        let (viewer, named) = (&unit.class, self.hierarchy.find(named_class(insn)?)?);
        let access = Viewer::of_class(self.hierarchy, viewer);
        if access.class(named.name) == Access::Denied {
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
        let sees = access.declared_member(named.name, &owner, flags) != Access::Denied;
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
}
