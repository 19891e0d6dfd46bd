//! A method, constructor or field that a rule file names, and what the file says of it.

use crate::Diagnostic;
use pegjava_peg::Callee;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MemberKind {
    Method,
    Field,
    /// Its declaration directly follows that of its class's [`MemberKind::Blank`].
    Constructor,
    /// The allocation before a constructor.
    Blank,
}

/// Classes are spelled as the JVM spells them, and types as descriptors.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Declaration {
    pub kind: MemberKind,
    pub is_static: bool,
    pub class: String,
    pub name: String,
    pub parameters: Vec<String>,
    pub result: String,
    pub callee: Callee,
    pub is_result_non_null: bool,
    /// A loop that does what its body does may become a call to it.
    pub is_outline: bool,
    /// Where it is declared. The message is its Java signature.
    pub origin: Diagnostic,
}

impl Declaration {
    /// The descriptor by which class files name it.
    pub fn descriptor(&self) -> String {
        match self.kind {
            MemberKind::Method => format!("({}){}", self.parameters.concat(), self.result),
            MemberKind::Constructor => format!("({})V", self.parameters.concat()),
            MemberKind::Field | MemberKind::Blank => self.result.clone(),
        }
    }

    pub fn has_receiver(&self) -> bool {
        !self.is_static && matches!(self.kind, MemberKind::Method | MemberKind::Field)
    }

    /// The descriptors of what a rule passes to it, its receiver's first.
    pub fn operand_types(&self) -> Vec<String> {
        let mut types = self.parameters.clone();
        if self.has_receiver() {
            types.insert(0, format!("L{};", self.class));
        }
        types
    }

    /// The file claims something of it that optimization relies on.
    pub fn has_facts(&self) -> bool {
        match self.kind {
            MemberKind::Blank => false,
            MemberKind::Field => {
                self.callee.behaviour == pegjava_peg::Behaviour::Pure || self.is_result_non_null
            }
            _ => self.callee.behaviour != pegjava_peg::Behaviour::Writes || self.is_result_non_null,
        }
    }
}
