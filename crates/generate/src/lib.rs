//! Generates programs, and compares them on a JVM before and after optimization.

mod bytecode;
mod campaign;
mod choices;
mod compare;
mod java;
mod jvm;
mod mutants;
mod mutation;
mod probes;
mod program;
mod shrink;
mod verdict;

pub use bytecode::BytecodeMethod;
pub use campaign::{Finding, Tally, hunt};
pub use compare::Comparer;
pub use jvm::{INPUTS, Jvm};
pub use mutants::{Mutant, Mutants};
pub use mutation::Fault;
pub use probes::{Probe, probes};
pub use program::{Code, Language, Program};
pub use shrink::shrink;
pub use verdict::{Mode, Problem, Symptom, Verdict};
