//! Turns two versions of a method into rules.
//!
//! The values that the two pass to the same places are read as [`Term`]s. A [`Learner`] cuts each pair that differs
//! into its smallest provable parts, and generalizes the proof of each.

mod algebra;
mod generalize;
mod law;
mod loops;
mod print;
mod proof;
mod prover;
mod read;
mod split;
mod steps;
mod term;

pub use print::{Member, Spelling};
pub use prover::{Definition, Prover};
pub use read::Reading;
pub use split::Learner;
pub use term::Term;

use pegjava_peg::EffectId;
use std::collections::BTreeSet;
use term::{Head, Variable};

/// An equality, read from left to right, with its side conditions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rule {
    left: Term,
    right: Term,
    /// A term that the method must have too, and that binds further variables.
    with: Option<Term>,
    constants: BTreeSet<Variable>,
    invariants: BTreeSet<Variable>,
    conditions: Vec<Term>,
    /// Its variables are the example's parameters. No proof has generalized it, so they keep their types.
    is_over_parameters: bool,
}

impl Rule {
    /// The example as it stands, over its parameters. `None` if it has a loop, whose few tests would say little.
    pub fn unproved(left: &Term, right: &Term) -> Option<Rule> {
        let has_loop = [left, right]
            .into_iter()
            .flat_map(Term::parts)
            .any(|part| part.own_loop().is_some());
        let (constants, invariants, conditions) = Default::default();
        let rule = Rule {
            left: left.clone(),
            right: right.clone(),
            with: None,
            constants,
            invariants,
            conditions,
            is_over_parameters: true,
        };
        Some(rule).filter(|rule| rule.is_useful() && !has_loop)
    }

    /// Patterns match with their operands exchanged anyway.
    fn is_useful(&self) -> bool {
        !self.left.args.is_empty() && self.left.sorted() != self.right.sorted()
    }

    /// The members that it names.
    pub fn calls(&self) -> impl Iterator<Item = EffectId> {
        let parts = [&self.left, &self.right]
            .into_iter()
            .chain(&self.with)
            .flat_map(Term::parts);
        parts.filter_map(|part| {
            if let Head::Call(id, _) = part.head {
                Some(id)
            } else {
                None
            }
        })
    }
}
