//! Gives one spelling to all instructions that use a member in the same way.
//!
//! Compilers differ in the class that a reference names, and in the opcode of a call whose target
//! is certain. The spelling names the class that declares the member, and makes every such call an
//! `invokespecial`. It is only compared and never run, so it need not be legal bytecode.
//!
//! The instruction must have no certain link error. It keeps the class that it names wherever
//! naming it could fail, or where the member cannot be resolved.

use crate::side::Side;
use crate::unit::Unit;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Access, ClassInfo, Member, Name, OBJECT, Resolved, Viewer, access};

impl Side<'_> {
    /// The opcode and member of the one spelling of an instruction in the class `viewer`.
    pub(crate) fn resolved(&self, viewer: &Unit, opcode: u8, written: Member) -> (u8, Member) {
        let member = Member {
            class: first_searched(viewer, opcode, written),
            ..written
        };
        let Resolved::Found(owner, flags) = self.program.resolve(&member) else {
            return (opcode, member);
        };
        let is_field = opcode <= PUTFIELD;
        let is_static = flags & access::STATIC != 0;
        // The JVM loads the class that is named, and checks the access to it. An instance shows
        // that it loads.
        let access = Viewer::of_class(self.program.hierarchy, &viewer.class).class(member.class);
        let is_name_harmless = access == Access::Allowed
            && (!is_static || self.program.loads_in(member.class, viewer));
        let keeps_name = member.class == owner.name && (is_static || is_field);
        if !is_name_harmless && !keeps_name {
            return (opcode, member);
        }

        let declared = Member {
            class: owner.name,
            in_interface: !is_field && owner.is_interface(),
            ..member
        };
        if is_field || opcode == INVOKESTATIC {
            return (opcode, declared);
        }
        if flags & access::PRIVATE != 0
            || self.is_lone_lambda_body(&declared, flags)
            || self.has_one_target(opcode, member, &owner, flags)
        {
            return (INVOKESPECIAL, declared);
        }
        match opcode {
            INVOKEINTERFACE if self.is_public_in_object(member) => {
                (INVOKEVIRTUAL, in_object(member))
            }
            INVOKEVIRTUAL if !owner.is_interface() && is_overridable_anywhere(flags) => {
                let class = self.highest_declarer(owner.name, member);
                (opcode, Member { class, ..member })
            }
            INVOKEVIRTUAL if !owner.is_interface() => (opcode, declared),
            _ => (opcode, member),
        }
    }

    /// Whether a call of `method` always runs the one that `owner` declares with these flags.
    fn has_one_target(&self, opcode: u8, method: Member, owner: &ClassInfo, flags: u16) -> bool {
        let named = self.program.hierarchy.find(method.class);
        let is_final =
            flags & access::FINAL != 0 || named.is_some_and(|it| it.flags & access::FINAL != 0);
        // A class that does not ship may be another at run time. Of several default methods,
        // resolution may pick any.
        let is_certain = owner.is_shipped && (owner.name == method.class || !owner.is_interface());
        is_certain && (opcode == INVOKESPECIAL || is_final)
    }

    /// Whether the method is the body of a lambda that nothing overrides.
    ///
    /// Soot makes the body of a lambda public. Compilers make it private, so only this program
    /// could override it.
    fn is_lone_lambda_body(&self, method: &Member, flags: u16) -> bool {
        let was_private = || match self.other.resolve(method) {
            Resolved::Found(_, flags) => flags & access::PRIVATE != 0,
            _ => false,
        };
        let inventory = self.program.inventory;
        method.name.starts_with("lambda$")
            && self.program.ships(method.class)
            && (flags & access::SYNTHETIC != 0 || was_private())
            && !inventory
                .may_take_part_in_overriding(method.class, (method.name, method.descriptor))
    }

    fn is_public_in_object(&self, method: Member) -> bool {
        match self.program.resolve(&in_object(method)) {
            Resolved::Found(_, flags) => flags & access::PUBLIC != 0,
            _ => false,
        }
    }

    /// The highest class from `owner` up whose method a virtual call may name instead.
    fn highest_declarer(&self, owner: Name, method: Member) -> Name {
        let mut highest = owner;
        for class in self.program.hierarchy.superclasses(owner) {
            match class.method(&method) {
                Some(declared) if is_overridable_anywhere(declared.flags) => highest = class.name,
                // A call of a private or package-private method may select another.
                Some(_) => break,
                None => {}
            }
        }
        highest
    }
}

/// The class from which the JVM looks for the member.
fn first_searched(viewer: &Unit, opcode: u8, member: Member) -> Name {
    // An array has the methods of `Object`.
    let class = if member.class.starts_with('[') {
        OBJECT.into()
    } else {
        member.class
    };
    // A call of a superclass's method starts at the direct superclass, whichever it names.
    let is_super_call = opcode == INVOKESPECIAL
        && member.name != "<init>"
        && !member.in_interface
        && class != viewer.class.name;
    match viewer.class.superclass {
        Some(superclass) if is_super_call => superclass,
        _ => class,
    }
}

/// Whether a subclass in any package may override a method with these flags, `final` aside.
fn is_overridable_anywhere(flags: u16) -> bool {
    flags & (access::PUBLIC | access::PROTECTED) != 0 && flags & access::STATIC == 0
}

fn in_object(method: Member) -> Member {
    Member {
        class: OBJECT.into(),
        in_interface: false,
        ..method
    }
}
