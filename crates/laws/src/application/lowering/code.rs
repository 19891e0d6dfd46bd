//! The forms that the code for a call site takes.

use super::lambda::Lambda;
use pegjava_classfile::{Body, Insn, Name};

pub(crate) enum Code {
    Lambda(Box<Lambda>),
    /// A static method with this descriptor.
    Static(Name, Body),
    /// A private method of the first operand, with this descriptor.
    Instance(Name, Body),
    /// The instructions that make a value which is kept.
    Cache(Vec<Insn>),
}
