//! Decides whether conditions on integers, floats and references can hold together.
//!
//! Each value becomes a row of bits, and each operator a circuit. The SAT solver BatSat, a port of
//! MiniSat, does all the searching. It is written in Rust, so it builds wherever we do.
//!
//! # Why "impossible" is right
//!
//! Every real assignment of the values gives an assignment of the bits that satisfies all that is
//! asserted. That needs three things:
//! - Each circuit computes what [`pegjava_peg::Arith::apply`] does. The tests compare them.
//! - An operator without a circuit is a function of which only true things are asserted.
//! - A reference is a number, and there are enough numbers to keep all references apart.
//!
//! The SAT solver's refutations are taken on trust. A model need not be a real assignment, since it
//! may give a function any values. So it may guide a search, and proves nothing.
//!
//! | Module | Has |
//! |---|---|
//! | `circuit` | Gates |
//! | `integers`, `floats` | The operators, as gates |
//! | `sat` | Gates as clauses, and the budget |
//! | `problem` | Values, functions, and the refinement of costly operators |

mod circuit;
mod floats;
mod integers;
mod operators;
mod problem;
mod sat;
#[cfg(test)]
mod tests;

pub use circuit::Bit;
pub use problem::{Answer, Effort, Problem, Word};
