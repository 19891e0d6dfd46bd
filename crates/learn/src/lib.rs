//! Turns two versions of a method into rules.
//!
//! The values that the two pass to the same places are read as [`Term`]s. Each pair that differs is split into its
//! smallest provable parts. From each of those, whatever the proof does not need becomes a variable.

mod generalize;
mod print;
mod prover;
mod read;
mod term;

pub use generalize::Rule;
pub use print::{Member, Spelling};
pub use prover::Prover;
pub use read::Reading;
pub use term::{Term, Variable};

/// The rules that take `before` to `after`, or `None` if the two cannot be proved equal.
pub fn learn(before: &Term, after: &Term, prover: &Prover) -> Option<Vec<Rule>> {
    let parts = generalize::split(before, after, prover)?;
    Some(parts.into_iter().filter(|rule| rule.can_match()).map(|rule| rule.generalized(prover)).collect())
}
