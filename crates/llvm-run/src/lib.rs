//! Interprets LLVM's IR, and searches for an input on which one function fails to refine another.

use pegjava_llvm_ir::{Function, Module};

/// An input on which the first function is defined, and the second is not or disagrees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    /// The arguments, such as `i32 %x = 7`.
    pub arguments: Vec<String>,
    /// The objects that pointers name, and the content that the functions read.
    pub memory: Vec<String>,
    /// What the callees without a body answered.
    pub answers: Vec<String>,
    /// What the first function does.
    pub before: String,
    /// What the second function does.
    pub after: String,
}

/// Searches for a witness. Each array has `BEFORE` first. As yet it tries no input.
pub fn find_witness(_modules: [&Module; 2], _functions: [&Function; 2]) -> Option<Witness> {
    None
}
