//! A method, constructor or field that a rule file names, and what the file says of it.
//!
//! What a declaration claims is believed. Nothing in this crate compares it with the code.

use crate::diagnostic::Diagnostic;
use pegjava_peg::{Behaviour, Callee, TextId};

/// What a [`Declaration`] declares.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum MemberKind {
    /// A static or virtual method.
    Method,
    /// A field, whose reads are treated like calls without parameters.
    Field,
    /// A constructor. Its declaration directly follows that of its [`MemberKind::Blank`].
    Constructor,
    /// The allocation before a constructor.
    Blank,
    /// A string that a rule has. It is the declaration's name, and patterns have it as the
    /// constant [`Declaration::text_id`].
    Text,
    /// The literal `C.class`, where `C` is the declaration's class.
    Class,
    /// A cast of its only operand to the declaration's class.
    Cast,
    /// Whether its only operand is an instance of the declaration's class.
    InstanceOf,
}

impl MemberKind {
    /// Whether rules use such a member without a declaration. The JVM says what it does.
    pub fn is_implicit(self) -> bool {
        matches!(
            self,
            MemberKind::Text | MemberKind::Class | MemberKind::Cast | MemberKind::InstanceOf
        )
    }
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
    /// Whether a call whose operands never change may be made once for its place.
    pub is_cached: bool,
    /// Whether the member is declared to change nothing that other code can see. Unlike `readonly`,
    /// that says nothing of its result, and only whole rules use it.
    pub is_harmless: bool,
    /// Where the member is declared. The message is its Java signature.
    pub origin: Diagnostic,
}

/// The strings of rules are numbered from here, apart from those that a method has.
const FIRST_TEXT: u32 = 1 << 30;

impl Declaration {
    /// The constant that stands for a [`MemberKind::Text`], in patterns and in every method.
    pub fn text_id(&self) -> TextId {
        TextId(FIRST_TEXT + self.callee.number)
    }

    /// The number of the declaration whose [`Declaration::text_id`] is `id`.
    pub fn number_of_text(id: TextId) -> Option<u32> {
        id.0.checked_sub(FIRST_TEXT)
    }

    /// The descriptor by which class files name it.
    pub fn descriptor(&self) -> String {
        match self.kind {
            MemberKind::Method => format!("({}){}", self.parameters.concat(), self.result),
            MemberKind::Constructor => format!("({})V", self.parameters.concat()),
            _ => self.result.clone(),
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
            kind if kind.is_implicit() => false,
            MemberKind::Blank => false,
            MemberKind::Field => {
                self.callee.behaviour == Behaviour::Pure || self.is_result_non_null
            }
            _ => self.callee.behaviour != Behaviour::Writes || self.is_result_non_null,
        }
    }
}
