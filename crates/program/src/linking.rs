//! Says which error an instruction certainly fails to link with (JVMS 5.4).

use crate::Unit;
use crate::canonical::Side;
use crate::program::Program;
use crate::unit::Located;
use pegjava_classfile::opcode::*;
use pegjava_classfile::version::JAVA_9;
use pegjava_classfile::{
    Access, Insn, Member, Name, OBJECT, Resolved, Viewer, access, named_class, resolve,
};
use rustc_hash::FxHashSet;
use std::sync::Arc;

impl Program<'_> {
    pub fn resolve(&self, member: &Member) -> Resolved {
        self.known
            .resolved
            .get_or(*member, || resolve(self.hierarchy, member))
    }

    /// Whether the class and all its supertypes are known.
    pub fn is_complete(&self, name: Name) -> bool {
        self.hierarchy.is_complete(name)
    }

    /// The error in `java.lang` that the instruction certainly fails with.
    pub fn link_error(&self, (unit, method): Located, insn: &Insn) -> Option<&'static str> {
        let (viewer, named) = (&unit.class, self.hierarchy.find(named_class(insn)?)?);
        let access = Viewer::of_class(self.hierarchy, viewer);
        if access.class(named.name) == Access::Denied {
            return Some("IllegalAccessError");
        }
        let (opcode, member) = match *insn {
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member)
                if member.class == named.name =>
            {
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
                return Some(if opcode <= PUTFIELD {
                    "NoSuchFieldError"
                } else {
                    "NoSuchMethodError"
                });
            }
            _ => return None,
        };
        let has = |flag: u16| flags & flag != 0;
        let may_be_below = |class: Name| {
            !self.is_complete(viewer.name) || self.hierarchy.is_subtype(viewer.name, class)
        };
        let sees = access.declared_member(named.name, &owner, flags) != Access::Denied;
        let initializer = if opcode == PUTSTATIC {
            "<clinit>"
        } else {
            "<init>"
        };
        // From Java 9 on, only an initializer may write a final field.
        let may_write =
            owner.name == viewer.name && (method.name == initializer || viewer.version < JAVA_9);
        match opcode {
            _ if !sees => Some("IllegalAccessError"),
            _ if has(access::STATIC) != matches!(opcode, GETSTATIC | PUTSTATIC | INVOKESTATIC) => {
                Some("IncompatibleClassChangeError")
            }
            PUTSTATIC | PUTFIELD if has(access::FINAL) && !may_write => Some("IllegalAccessError"),
            INVOKEVIRTUAL.. if member.in_interface != named.is_interface() => {
                Some("IncompatibleClassChangeError")
            }
            INVOKEVIRTUAL | INVOKEINTERFACE
                if member.in_interface != (opcode == INVOKEINTERFACE) =>
            {
                Some("VerifyError")
            }
            INVOKESPECIAL if member.name != "<init>" && !may_be_below(member.class) => {
                Some("VerifyError")
            }
            _ => None,
        }
    }
}

impl Side<'_> {
    /// Whether the other program ships the class, and this one cannot find it.
    pub fn has_lost(&self, class: Name) -> bool {
        self.other.ships(class)
            && self.program.hierarchy.find(class).is_none()
            && !self.program.inventory.positions.contains_key(&class)
    }

    pub fn link_error(&self, at: Located, insn: &Insn) -> Option<&'static str> {
        if named_class(insn).is_some_and(|class| self.has_lost(class)) {
            Some("NoClassDefFoundError")
        } else {
            self.program.link_error(at, insn)
        }
    }

    pub fn failing_in(&self, at: Located) -> impl Iterator<Item = Insn> {
        at.0.uses(at.1)
            .filter(move |insn| self.fails_to_link_here(at, insn))
    }

    pub fn failing_in_class(&self, unit: &Unit) -> Arc<FxHashSet<Insn>> {
        let find = || {
            unit.class
                .methods
                .iter()
                .flat_map(|method| self.failing_in((unit, method)))
                .collect()
        };
        self.program
            .known
            .failing_to_link
            .get_or(unit.position, || Arc::new(find()))
    }

    /// Whether the instruction fails to link with this JDK and class path, though it may with others.
    fn fails_to_link_here(&self, at: Located, insn: &Insn) -> bool {
        let Some(class) = named_class(insn) else {
            return false;
        };
        let hierarchy = self.program.hierarchy;
        let is_member_absent = match insn {
            Insn::Field(_, member) | Insn::Invoke(_, member) => {
                matches!(self.program.resolve(member), Resolved::Absent)
            }
            _ => false,
        };
        let is_absent_from_jdk = class.starts_with("java/")
            && hierarchy.find(class).is_none()
            && hierarchy.find(OBJECT.into()).is_some();
        is_member_absent || is_absent_from_jdk || self.link_error(at, insn).is_some()
    }
}
