//! Generates verifiable bytecode that javac would never write.
//!
//! It first invents a frame for each block. Any block may then jump to any other, after code that
//! brings the stack and the locals into that block's shape. Backward jumps and handlers use up
//! fuel, so every method ends.

mod class;
mod control;
mod generator;
mod steps;
mod support;
mod values;
mod writer;

pub(crate) use class::class;
pub use generator::BytecodeMethod;
pub(crate) use generator::method;
