//! The methods, constructors and fields that rule files declare, as instructions.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{ClassLookup, Insn, Member, Name};
use pegjava_peg::Callee;

/// A declared member.
#[derive(Debug, Clone)]
pub struct Declared {
    /// The instruction that runs it. A virtual call also stands for an interface call.
    pub insn: Insn,
    pub callee: Callee,
    pub is_result_non_null: bool,
}

impl Declared {
    /// A call through a subtype of the declared class runs the member too.
    pub fn is_run_by(&self, insn: &Insn, classes: &dyn ClassLookup) -> bool {
        let inherits = |used: &Member, declared: &Member| {
            (used.name, used.descriptor) == (declared.name, declared.descriptor)
                && classes.is_subtype(used.class, declared.class)
        };
        match (insn, &self.insn) {
            (
                Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, used),
                Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, declared),
            ) => inherits(used, declared),
            (Insn::Invoke(opcode, used), Insn::Invoke(wanted, declared)) => {
                opcode == wanted && Member { in_interface: declared.in_interface, ..*used } == *declared
            }
            _ => *insn == self.insn,
        }
    }

    pub fn member_name(&self) -> Option<(Name, Name)> {
        if let Insn::Invoke(_, member) = self.insn { Some((member.name, member.descriptor)) } else { None }
    }
}
