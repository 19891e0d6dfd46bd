//! Says which error an instruction certainly fails to link with (JVMS 5.4).
//!
//! A failing instruction gets its error into its canonical form, so it never equals one that links.
//! No error does not mean that it links: of a class that cannot be found nothing is said, and a
//! dependency or another JDK may have a member that this one lacks. Loader constraints are not
//! checked.

use crate::program::Program;
use crate::side::Side;
use crate::unit::{Located, Unit};
use pegjava_classfile::opcode::*;
use pegjava_classfile::version::JAVA_9;
use pegjava_classfile::{
    Access, ClassInfo, Insn, Member, Name, OBJECT, Resolved, Viewer, access, named_class, resolve,
};
use rustc_hash::FxHashSet;
use std::sync::Arc;

impl Program<'_> {
    /// The class that declares the member that a reference names, and its flags there.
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
    pub fn link_error(&self, at: Located, insn: &Insn) -> Option<&'static str> {
        let (unit, _) = at;
        let named = self.hierarchy.find(named_class(insn)?)?;
        let access = Viewer::of_class(self.hierarchy, &unit.class);
        if access.class(named.name) == Access::Denied {
            return Some("IllegalAccessError");
        }
        match *insn {
            // A method of an array names no member of its element class.
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member)
                if member.class == named.name =>
            {
                self.member_link_error(at, &access, &named, opcode, member)
            }
            Insn::Typed(NEW, _) if named.flags & (access::ABSTRACT | access::INTERFACE) != 0 => {
                Some("InstantiationError")
            }
            _ => None,
        }
    }

    /// The error of an instruction that uses `member` of the class `named`, which it may access.
    fn member_link_error(
        &self,
        at: Located,
        access: &Viewer,
        named: &ClassInfo,
        opcode: u8,
        member: Member,
    ) -> Option<&'static str> {
        let (unit, method) = at;
        let viewer = &unit.class;
        let (owner, flags) = match self.resolve(&member) {
            Resolved::Found(owner, flags) => (owner, flags),
            // A class that does not ship may have the member where the program runs.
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
    pub(crate) fn has_lost(&self, class: Name) -> bool {
        self.other.ships(class)
            && self.program.hierarchy.find(class).is_none()
            && !self.program.inventory.positions.contains_key(&class)
    }

    /// As [`Program::link_error`], but a class that only the other program has is missing for
    /// certain.
    pub fn link_error(&self, at: Located, insn: &Insn) -> Option<&'static str> {
        if named_class(insn).is_some_and(|class| self.has_lost(class)) {
            Some("NoClassDefFoundError")
        } else {
            self.program.link_error(at, insn)
        }
    }

    /// The instructions and method handles of a method that fail to link with this JDK and class
    /// path.
    pub fn failing_in(&self, at: Located) -> impl Iterator<Item = Insn> {
        let (unit, method) = at;
        unit.uses(method)
            .filter(move |insn| self.fails_to_link_here(at, insn))
    }

    /// What [`Side::failing_in`] finds in any method of the class.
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

    /// Whether the instruction fails to link with this JDK and class path, though it may with
    /// others.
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
