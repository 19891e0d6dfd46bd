//! Converts between the JVM's booleans, which are ints, and a rule's, which are conditions.

use super::scope::{INT, Scope};
use crate::pattern::Pattern;
use pegjava_peg::{Const, Op, Relation, Ty};

/// The condition that an int is not 0.
pub(super) fn as_condition(bit: Pattern) -> Pattern {
    Pattern::Node(
        Op::Test(Relation::Ne, Ty::I32),
        vec![bit, Pattern::leaf(Op::Const(Const::I32(0)))],
    )
}

impl Scope<'_> {
    /// The int behind a condition that is a constant, a boolean member, or a variable that is an
    /// int.
    pub(super) fn as_bit(&self, condition: &Pattern) -> Option<Pattern> {
        if let Pattern::Node(Op::Case(case), _) = condition {
            return Some(Pattern::leaf(Op::Const(Const::I32(1 - *case as i32))));
        }
        let [bit, _] = condition.children() else {
            return None;
        };
        if *condition != as_condition(bit.clone()) || self.descriptor_of(bit)? != "Z" {
            return None;
        }
        Some(bit.clone())
    }

    /// The int that is 1 if the condition holds, and otherwise 0.
    pub(super) fn to_bit(&self, condition: &Pattern) -> Pattern {
        let [one, zero] = [1, 0].map(|bit| Pattern::leaf(Op::Const(Const::I32(bit))));
        self.as_bit(condition)
            .unwrap_or_else(|| Pattern::Node(Op::Phi(INT), vec![condition.clone(), one, zero]))
    }
}
