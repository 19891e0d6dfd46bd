//! What is learned: an equality with its side conditions.

use crate::operators::Generality;
use crate::term::{Head, Term, Variable};
use pegjava_peg::EffectId;
use std::collections::BTreeSet;

/// An equality, read from left to right, with its side conditions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rule {
    pub(crate) left: Term,
    pub(crate) right: Term,
    /// A term that the method must have too, and that binds further variables.
    pub(crate) with: Option<Term>,
    /// The variables that match only constants.
    pub(crate) constants: BTreeSet<Variable>,
    /// The variables that must not change in the rule's loop.
    pub(crate) invariants: BTreeSet<Variable>,
    /// The conditions that must be known to hold.
    pub(crate) conditions: Vec<Term>,
    /// What it asks of its operators, if they are variables.
    pub(crate) generality: Option<Generality>,
}

impl Rule {
    /// Whether the rule rewrites an operator, and does more than exchange operands, which matching
    /// does anyway.
    pub(crate) fn is_useful(&self) -> bool {
        !self.left.args.is_empty() && self.left.sorted() != self.right.sorted()
    }

    /// The members that the rule names.
    pub fn calls(&self) -> impl Iterator<Item = EffectId> {
        let terms = [&self.left, &self.right].into_iter().chain(&self.with);
        terms
            .flat_map(Term::parts)
            .filter_map(|part| match part.head {
                Head::Call(id, _) => Some(id),
                _ => None,
            })
    }
}
