//! A method, constructor or field that a rule file names, and what the file says of it.
//!
//! What a declaration claims is believed. Nothing in this crate compares it with the code.

use crate::diagnostic::Diagnostic;
use pegjava_peg::{Behaviour, Callee};

/// What a [`Declaration`] declares.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MemberKind {
    /// A static or virtual method.
    Method,
    /// A field, whose reads are treated like calls without parameters.
    Field,
    /// A constructor. Its declaration directly follows that of its [`MemberKind::Blank`].
    Constructor,
    /// The allocation before a constructor.
    Blank,
}

/// A member that rules may name. Classes are spelled as the JVM spells them, and types as
/// descriptors.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Declaration {
    /// Whether this is a method, a field, or a half of `new`.
    pub kind: MemberKind,
    /// Whether the member is declared `static`.
    pub is_static: bool,
    /// The class that the file names the member in.
    pub class: String,
    /// The name without the class. A constructor has `<init>`, and its blank `new`.
    pub name: String,
    /// The types of the parameters, without the receiver.
    pub parameters: Vec<String>,
    /// The type of the result, of the field, or of the new object.
    pub result: String,
    /// The member's number, how it depends on memory, and its cost.
    pub callee: Callee,
    /// Whether the member is declared `nonNull`.
    pub is_result_non_null: bool,
    /// Whether a loop that does what the method's body does may become a call to it.
    pub is_outline: bool,
    /// Where the member is declared. The message is its Java signature.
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

    /// Whether the first operand is the object that the member belongs to.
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

    /// Whether the file claims something of the member that optimization relies on.
    pub fn has_facts(&self) -> bool {
        match self.kind {
            MemberKind::Blank => false,
            MemberKind::Field => {
                self.callee.behaviour == Behaviour::Pure || self.is_result_non_null
            }
            _ => self.callee.behaviour != Behaviour::Writes || self.is_result_non_null,
        }
    }
}
