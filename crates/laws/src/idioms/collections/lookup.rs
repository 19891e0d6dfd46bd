//! What the idioms that save a second lookup in a collection have in common.

use crate::idioms::code::{Test, Var, any};
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::{INVOKEINTERFACE, INVOKEVIRTUAL};

/// Whether `spot` is a virtual call of `method` through one of these classes.
pub(super) fn calls_through(
    rewriter: &Rewriter,
    spot: Spot,
    classes: &[&str],
    method: &str,
) -> bool {
    let is_virtual = matches!(
        rewriter.insn(spot),
        Some(Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, _))
    );
    is_virtual
        && classes
            .iter()
            .any(|class| rewriter.calls(spot, &format!("{class}.{method}")))
}

/// Whether every collection is at `second` as it was at `first`.
pub(super) fn check_unchanged(rewriter: &Rewriter, first: Spot, second: Spot) -> Attempt {
    let is_unchanged = rewriter.leads_once_to(first, second)
        && rewriter
            .effects_between(first, second)
            .into_iter()
            .all(|spot| rewriter.is_harmless(spot));
    is_unchanged.or_decline("unknown code runs between the two")
}

/// A test that `key` is of a common class that always compares in the same way, and runs no code of
/// the program for that.
pub(super) fn is_stable_key(key: Var) -> Test {
    any(["String", "Integer", "Enum"].map(|class| key.is_a(class)))
}
