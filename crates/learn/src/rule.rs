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
    /// Whether the variables are the example's parameters, which keep their declared types. That is
    /// so if no proof has generalized the rule.
    pub(crate) is_over_parameters: bool,
    /// What it asks of its operators, if they are variables.
    pub(crate) generality: Option<Generality>,
}

impl Rule {
    /// The example as it stands, over its parameters. An example with a loop gives `None`, since a
    /// few tests of it would say little.
    pub fn unproved(left: &Term, right: &Term) -> Option<Rule> {
        let mut parts = [left, right].into_iter().flat_map(Term::parts);
        if parts.any(|part| part.own_loop().is_some()) {
            return None;
        }
        let rule = Rule {
            left: left.clone(),
            right: right.clone(),
            with: None,
            constants: BTreeSet::new(),
            invariants: BTreeSet::new(),
            conditions: Vec::new(),
            is_over_parameters: true,
            generality: None,
        };
        if rule.is_useful() { Some(rule) } else { None }
    }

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
