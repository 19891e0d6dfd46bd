//! Joins the arms of a test to those of an earlier one that decides it.

use pegjava_peg::{BlockId, Changed, Dominators, Exit, Flow, IdVec, Loops, Symbols};
use smallvec::SmallVec;

/// The instructions between the two tests are copied.
const MOST_BETWEEN: usize = 8;

/// Sends each edge of a merge straight to the arm of its test that an earlier test has decided.
/// `number` counts the merges where that can be done.
pub fn fuse_branches(flow: &Flow, symbols: &Symbols, number: usize) -> Option<Changed> {
    if flow.blocks.len() < 4 {
        return None;
    }
    let loops = Loops::new(flow);
    let dominators = Dominators::new(flow);
    let incoming = flow.predecessors();
    let fusable = |&id: &BlockId| {
        if loops.is_header(id) {
            return None;
        }
        let arms = decided_arms(flow, id, &dominators, &incoming)?;
        if !super::can_copy(flow, symbols, &[id]) {
            return None;
        }
        Some((id, arms))
    };
    let (id, arms) = loops.order().iter().filter_map(fusable).nth(number)?;
    let mut flow = flow.clone();
    let versions = [flow.copy_region(&[id])[0], id];
    for (&(from, edge), arm) in incoming[id].iter().zip(arms) {
        flow.blocks[from].edges[edge].target = versions[arm];
    }
    for (arm, block) in versions.into_iter().enumerate() {
        flow.blocks[block].keep_only_edge(arm);
    }
    Some(Changed::at(flow.blocks[id].exit_site, flow))
}

/// For each edge into the merge `id`, the arm that its branch then takes, if all are known.
fn decided_arms(
    flow: &Flow,
    id: BlockId,
    dominators: &Dominators,
    incoming: &IdVec<BlockId, SmallVec<[(BlockId, usize); 2]>>,
) -> Option<Vec<usize>> {
    let block = &flow.blocks[id];
    let Exit::Branch(relation, args) = block.exit else {
        return None;
    };
    if incoming[id].len() < 2 || block.is_handler() || block.size() > MOST_BETWEEN {
        return None;
    }
    if block.definitions().any(|defined| args.contains(&defined)) {
        return None;
    }
    let arm_after = |from: BlockId, number: usize| {
        let earlier = &flow.blocks[from].exit;
        if *earlier == Exit::Branch(relation, args) {
            Some(number)
        } else if *earlier == Exit::Branch(relation.negated(), args) {
            Some(number ^ 1)
        } else {
            None
        }
    };
    let mut arms = Vec::new();
    for &(from, number) in &incoming[id] {
        let below_merge = dominators
            .ancestors(from)
            .take_while(|&above| Some(above) != dominators.parent(id));
        let only_ways_in = below_merge.filter_map(|above| match incoming[above][..] {
            [only] => Some(only),
            _ => None,
        });
        let mut taken = [(from, number)].into_iter().chain(only_ways_in);
        arms.push(taken.find_map(|(from, number)| arm_after(from, number))?);
    }
    Some(arms)
}
