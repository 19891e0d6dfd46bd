//! Decides whether a rule speaks of its whole left side.
//!
//! An ordinary rule replaces one call, once the calls in its operands have returned. A *whole* rule
//! replaces them all, with whatever they throw or change. It is whole if it says so, or if it has
//! something that the e-graph cannot hold.

use super::library::Library;
use crate::declaration::{Declaration, MemberKind};
use crate::pattern::{Pattern, Rewrite};
use pegjava_peg::{Behaviour, Op};

/// Whether the e-graph has no node for the member.
pub(super) fn is_beyond_graph(member: &Declaration) -> bool {
    member.kind.is_implicit() || member.kind == MemberKind::Constructor && member.callee.throws
}

/// Whether `rewrite` has a meaning only as a whole one.
pub(super) fn must_be_whole(rewrite: &Rewrite, library: &Library) -> bool {
    let Rewrite { left, right, .. } = rewrite;
    if !rewrite.after.is_empty() || left.declared_members().is_empty() {
        return false;
    }
    let has = |pattern: &Pattern, test: fn(&Declaration) -> bool| {
        let mut members = pattern.declared_members().into_iter();
        members.any(|(number, _)| library.member(number).is_some_and(test))
    };
    let writes = |member: &Declaration| member.callee.behaviour == Behaviour::Writes;

    let names_value = |part: &Pattern| match part {
        Pattern::Bind(_, inner) => !matches!(**inner, Pattern::Node(Op::Theta(..), _)),
        _ => false,
    };
    rewrite.saving.is_some()
        || has(left, is_beyond_graph)
        || has(right, is_beyond_graph)
        || left.children().iter().any(|operand| has(operand, writes))
        || left.has_conditional_access() && right.has_access()
        || right.has_conditional_access()
        || right.any(&names_value)
}
