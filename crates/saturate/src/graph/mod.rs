//! An e-graph of a PEG. egg keeps the classes and their congruence.
//!
//! Two values are in one class only if they are equal everywhere: in every iteration of every
//! loop, and also on paths that are not taken. That is why a class may stand for any of its members
//! in any user, and why nothing that holds only after a branch is recorded here.
//!
//! No rule unites two instructions, only their results and the tokens after them. In the graph of a
//! method each instruction consumes its own token, so it stays alone in its class.

mod calls;
mod egraph;
mod fact_keeper;
mod from_peg;
mod inspecting;
mod node;
mod types;

pub(crate) use calls::Replacement;
pub(crate) use egraph::Firing;
pub use egraph::Graph;
pub use node::{EClassId, ENode};
