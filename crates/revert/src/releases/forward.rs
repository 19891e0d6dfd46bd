//! Solves a forward data-flow problem on stack code.

use super::Method;
use crate::items::Action;
use pegjava_peg::{BlockId, Edge, Flow, IdVec};

pub(super) trait Analysis {
    type State: Clone;

    /// Applies the item at `position` of a block.
    fn step(&self, state: &mut Self::State, block: BlockId, position: usize);

    /// Applies the moves of an edge.
    fn pass(&self, state: &mut Self::State, edge: &Edge);

    /// Weakens `known` so that it covers `arriving` too, and says whether that changed it.
    fn join(&self, known: &mut Self::State, arriving: &Self::State) -> bool;
}

/// Each reachable block, with the state at its start.
pub(super) fn solve<A: Analysis>(analysis: &A, method: Method, start: A::State) -> Vec<(BlockId, A::State)> {
    let flow = method.context.flow;
    let order = flow.reverse_postorder();
    let mut on_entry: IdVec<BlockId, Option<A::State>> = IdVec::filled(flow.blocks.len(), None);
    let mut is_due = IdVec::filled(flow.blocks.len(), false);
    on_entry[Flow::ENTRY] = Some(start);
    is_due[Flow::ENTRY] = true;
    while order.iter().any(|&id| is_due[id]) {
        for &id in &order {
            if !std::mem::take(&mut is_due[id]) {
                continue;
            }
            let mut state = on_entry[id].clone().expect("a block is only due once an edge has reached it");
            let mut leave = |state: &A::State, edges: &[Edge]| {
                for edge in edges {
                    let mut arriving = state.clone();
                    analysis.pass(&mut arriving, edge);
                    is_due[edge.target] |= match &mut on_entry[edge.target] {
                        Some(known) => analysis.join(known, &arriving),
                        unreached => unreached.replace(arriving).is_none(),
                    };
                }
            };
            let block = &flow.blocks[id];
            let items = &method.code.blocks[id];
            let guarded = items.iter().rposition(|item| matches!(item.action, Action::Run { is_effect: true, .. }));
            for position in 0..items.len() {
                if Some(position) == guarded {
                    leave(&state, &block.edges[..block.exit.catches().len()]);
                }
                analysis.step(&mut state, id, position);
            }
            leave(&state, block.normal_edges());
        }
    }
    order.into_iter().filter_map(|id| Some((id, on_entry[id].take()?))).collect()
}
