//! Finds runs of blocks across which values can stay on the operand stack.
//!
//! A block continues another if every way from the first either reaches it or ends the method,
//! through blocks that nothing else enters. Such a region acts like one instruction. Only those
//! that yield a value count: a stack under other branches costs more in frames than it saves.

use crate::stack_params::StackParams;
use pegjava_peg::{BlockId, Dominators, Flow, IdVec, Loops};

const MOST_BLOCKS_IN_REGION: usize = 48;

/// Partitions the reachable blocks.
pub(crate) fn find(flow: &Flow, stack_params: &StackParams) -> Vec<Vec<BlockId>> {
    if flow.blocks.len() == 1 {
        return vec![vec![Flow::ENTRY]];
    }
    let dominators = Dominators::new(flow);
    let loops = Loops::new(flow);
    let incoming = flow.predecessors();
    let closes_region = |head: BlockId, end: BlockId| {
        let mut region = vec![head];
        let mut next = 0;
        while let Some(&block) = region.get(next) {
            for edge in flow.blocks[block].normal_edges() {
                if loops.is_header(edge.target) || region.len() > MOST_BLOCKS_IN_REGION {
                    return false;
                }
                if edge.target != end && !region.contains(&edge.target) {
                    region.push(edge.target);
                }
            }
            next += 1;
        }
        region[1..].iter().chain([&end]).all(|&block| {
            incoming[block]
                .iter()
                .all(|(from, _)| region.contains(from))
        })
    };
    let mut continuation: IdVec<BlockId, Option<BlockId>> = IdVec::filled(flow.blocks.len(), None);
    let may_continue = |&id: &BlockId| match incoming[id][..] {
        [(from, _)] if flow.blocks[from].normal_edges().len() == 1 => !flow.blocks[id].is_handler(),
        _ => stack_params.contains_key(&id),
    };
    let mut candidates: Vec<_> = dominators.order()[1..]
        .iter()
        .copied()
        .filter(may_continue)
        .collect();
    // The last block of a region is its natural continuation.
    candidates.sort_by_key(|&id| std::cmp::Reverse((flow.blocks[id].order, dominators.rank(id))));
    let mut is_continuation = IdVec::filled(flow.blocks.len(), false);
    for end in candidates {
        if let Some(head) = dominators.parent(end)
            && continuation[head].is_none()
            && closes_region(head, end)
        {
            continuation[head] = Some(end);
            is_continuation[end] = true;
        }
    }
    let starts = dominators
        .order()
        .iter()
        .copied()
        .filter(|&id| !is_continuation[id]);
    starts
        .map(|start| std::iter::successors(Some(start), |&block| continuation[block]).collect())
        .collect()
}
