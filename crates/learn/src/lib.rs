//! Turns two versions of a method into rules.
//!
//! 1. A [`Reading`] holds the values that a method computes, as [`Term`]s. The caller pairs those
//!    that the two versions pass to the same places.
//! 2. A [`Learner`] cuts each pair that differs into its smallest provable parts.
//! 3. A [`Prover`] proves each part, and records what every step of the proof needs of the example.
//! 4. All that no step needed becomes a variable. The result is a [`Rule`], which can be written in
//!    the rule language.
//! 5. Its operators become variables too, if a proof needs only some of their properties.

mod algebra;
mod cases;
mod equation;
mod generalize;
mod loops;
mod operators;
mod print;
mod proof;
mod prover;
mod read;
mod rule;
mod search;
mod split;
mod term;
#[cfg(test)]
mod tests;
mod theory;
mod variants;

pub use print::{Member, Spelling};
pub use prover::{Definition, Prover};
pub use read::Reading;
pub use rule::Rule;
pub use split::Learner;
pub use term::Term;
