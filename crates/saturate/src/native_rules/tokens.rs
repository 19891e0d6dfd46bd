//! Looks back along the chain of tokens, past what does nothing.

use crate::graph::{EClassId, Graph};
use pegjava_peg::Op;

/// The earliest token from which only skips lead to `token`.
pub(super) fn before_skips(graph: &Graph, mut token: EClassId) -> EClassId {
    while let Some(skip) = graph.members(token).iter().find(|node| node.op == Op::Skip) {
        token = skip.args[0];
    }
    graph.find(token)
}

/// The fork from one of whose arms only skips lead to `token`.
pub(super) fn fork_before(graph: &Graph, token: EClassId) -> Option<EClassId> {
    let members = graph.members(before_skips(graph, token));
    let arm = members.iter().find(|it| matches!(it.op, Op::Arm(_)))?;
    Some(arm.args[0])
}
