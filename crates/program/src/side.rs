//! One program beside the other: what its members are called there.
//!
//! The code of the second program is spelled with the names of the first, so a synthetic member
//! that has only been renumbered looks the same on both sides. Where one name means two things, it
//! gets a mark, so that it looks different.

use crate::program::Program;
use crate::renaming::Renaming;
use crate::switch_tables::names_table;
use crate::unit::{Located, Unit};
use pegjava_classfile::opcode::{GETSTATIC, INVOKESTATIC};
use pegjava_classfile::{Insn, Member, Name, Resolved, Selector, access};
use pegjava_lift::{Callees, DeclaredMembers, Memo};
use std::sync::Arc;

/// One program, as seen in a comparison.
pub struct Side<'a> {
    /// The program itself.
    pub program: &'a Program<'a>,
    /// The program that it is compared with.
    pub(crate) other: &'a Program<'a>,
    /// For each class of the second program, the position of its namesake in the first. The first
    /// has none.
    originals: &'a [Option<usize>],
    /// The renamed members of each class, by its position.
    renamings: Memo<usize, Arc<Renaming>>,
    /// What tells a switch table from the other program's, if they differ.
    table_marks: Memo<Member, Option<Name>>,
    /// The members that rule files declare.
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

impl<'a> Side<'a> {
    /// `originals` has, for each class of the second program, the position of its namesake in the
    /// first. It is empty if `program` is the first.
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
        let (own_name, _) = member;
        self.renaming(unit)
            .and_then(|it| it.old_names.get(&member).copied())
            .unwrap_or(own_name)
    }

    /// The name that the first program has for a member that code of `user` names.
    pub(crate) fn name_of_reference(&self, user: &Unit, member: Member) -> Name {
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

    /// The method with code that an instruction of canonical code names.
    pub fn method(&self, member: &Member) -> Option<Located<'a>> {
        let unit = self.program.unit(member.class)?;
        let renamed = self
            .renaming(unit)
            .and_then(|it| it.new_names.get(&(member.name, member.descriptor)).copied());
        let method = unit
            .class
            .method(renamed.unwrap_or(member.name), member.descriptor)?;
        // A method that has lost this name to another is not the one that is meant.
        let is_named = self.name_before(unit, method.selector()) == member.name;
        if is_named && method.code().is_some() {
            Some((unit, method))
        } else {
            None
        }
    }

    /// Whether the method may do something else when another class calls it. Its own callees are
    /// not looked at.
    pub fn may_ask_for_caller(&self, callee: &Member) -> bool {
        let asks =
            |insn: &Insn| matches!(insn, Insn::Invoke(_, it) if pegjava_lift::inspects_stack(it));
        pegjava_lift::acts_for_caller(callee)
            || self
                .method(callee)
                .is_some_and(|(unit, method)| unit.insns(method).iter().any(asks))
    }

    /// What must be added to a member's name, as written, because the other program means another
    /// by it.
    pub(crate) fn mark_of(&self, insn: &Insn, member: Member) -> Option<Name> {
        // A switch means what its table says.
        if names_table(member)
            && matches!(
                insn,
                Insn::Field(GETSTATIC, _) | Insn::Invoke(INVOKESTATIC, _)
            )
        {
            return self.table_marks.get_or(member, || {
                let own = self.program.switch_table(insn)?;
                let other = self.other.switch_table(insn)?;
                if own.keys == other.keys {
                    return None;
                }
                Some(format!("{:?}", own.keys).into())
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
}
