//! Converts between the JVM's booleans, which are ints, and a rule's, which are conditions.

use super::library::Library;
use crate::pattern::{Access, Pattern};
use pegjava_peg::{Const, Op, Relation, Ty};

/// The condition that an int is not 0.
pub(super) fn as_condition(bit: Pattern) -> Pattern {
    Pattern::Node(
        Op::Test(Relation::Ne, Ty::I32),
        vec![bit, Pattern::leaf(Op::Const(Const::I32(0)))],
    )
}

/// The int behind a condition that is a constant, or a boolean member.
pub(super) fn as_bit(condition: &Pattern, library: &Library) -> Option<Pattern> {
    let is_boolean = |number: u32| library.member(number).is_some_and(|it| it.result == "Z");
    match (condition, condition.children()) {
        (Pattern::Node(Op::Case(case), _), _) => {
            Some(Pattern::leaf(Op::Const(Const::I32(1 - *case as i32))))
        }
        (_, [bit @ Pattern::Access(Access::Declared(number), ..), _])
            if *condition == as_condition(bit.clone()) && is_boolean(*number) =>
        {
            Some(bit.clone())
        }
        _ => None,
    }
}
