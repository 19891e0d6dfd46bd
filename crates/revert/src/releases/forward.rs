//! Solves a forward data-flow problem on stack code.

use super::method::Method;
use pegjava_peg::{BlockId, Const, Edge, Exit, Flow, IdVec, Relation};
use std::ops::Range;

pub(super) trait Analysis {
    type State: Clone;

    /// Applies the item at `position` of a block.
    fn step(&self, state: &mut Self::State, block: BlockId, position: usize);

    /// Applies the moves of an edge.
    fn pass(&self, state: &mut Self::State, edge: &Edge);

    /// Notes that a branch has found the value in this slot to be null.
    fn empty(&self, state: &mut Self::State, slot: usize);

    /// Weakens `known` so that it covers `arriving` too, and says whether that changed it.
    fn join(&self, known: &mut Self::State, arriving: &Self::State) -> bool;
}

/// Each reachable block, with the state at its start.
pub(super) fn solve<A: Analysis>(
    analysis: &A,
    method: Method,
    start: A::State,
) -> Vec<(BlockId, A::State)> {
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
            let mut state = on_entry[id]
                .clone()
                .expect("a block is only due once an edge has reached it");
            let block = &flow.blocks[id];
            let mut leave = |state: &A::State, numbers: Range<usize>| {
                for number in numbers {
                    let edge = &block.edges[number];
                    let mut arriving = state.clone();
                    if let Some(slot) = null_slot(method, id, number) {
                        analysis.empty(&mut arriving, slot);
                    }
                    analysis.pass(&mut arriving, edge);
                    is_due[edge.target] |= match &mut on_entry[edge.target] {
                        Some(known) => analysis.join(known, &arriving),
                        unreached => {
                            *unreached = Some(arriving);
                            true
                        }
                    };
                }
            };
            let handler_count = block.exit.catches().len();
            let items = &method.code.blocks[id];
            let guarded = items.iter().rposition(|item| item.action.is_effect());
            for position in 0..items.len() {
                if Some(position) == guarded {
                    leave(&state, 0..handler_count);
                }
                analysis.step(&mut state, id, position);
            }
            leave(&state, handler_count..block.edges.len());
        }
    }
    order
        .into_iter()
        .filter_map(|id| Some((id, on_entry[id].take()?)))
        .collect()
}

/// The slot of the value that is null on this edge of a block, if the block itself tests what it
/// has there.
fn null_slot(method: Method, block: BlockId, edge: usize) -> Option<usize> {
    let flow = method.context.flow;
    let Exit::Branch(relation, [tested, other]) = flow.blocks[block].exit else {
        return None;
    };
    let null_edge = if relation == Relation::Eq { 0 } else { 1 };
    if flow.as_constant(other) != Some(Const::Null) || edge != null_edge {
        return None;
    }
    let slot = method.slots.of(tested)?;
    let mut operands = method.code.blocks[block]
        .iter()
        .filter_map(|item| item.action.written().or(item.action.read()));
    let latest = operands.rfind(|&value| method.slots_of(value).contains(&slot.into()))?;
    if latest == tested {
        Some(slot.into())
    } else {
        None
    }
}
