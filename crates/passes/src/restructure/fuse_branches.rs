//! Joins the arms of a test to those of an earlier one that decides it.

use pegjava_peg::Changed;
use pegjava_peg::{BlockId, Dominators, Exit, Flow, Loops, Symbols};

/// The instructions between the two tests are copied.
const MOST_BETWEEN: usize = 8;

pub fn fuse_branches(flow: &Flow, symbols: &Symbols, number: usize) -> Option<Changed> {
    if flow.blocks.len() < 4 {
        return None;
    }
    let (loops, dominators, incoming) =
        (Loops::new(flow), Dominators::new(flow), flow.predecessors());
    let arms_of = |id: BlockId| {
        let block = &flow.blocks[id];
        let Exit::Branch(relation, args) = block.exit else {
            return None;
        };
        let arm_after = |(from, edge): (BlockId, usize)| {
            let same = [relation, relation.negated()].map(|it| Exit::Branch(it, args));
            same.iter()
                .position(|exit| *exit == flow.blocks[from].exit)
                .map(|flipped| edge ^ flipped)
        };
        let decided = |&edge: &(BlockId, usize)| {
            let below_merge = dominators
                .ancestors(edge.0)
                .take_while(|&it| Some(it) != dominators.parent(id));
            let only_ways = below_merge.filter_map(|it| {
                if let [only] = incoming[it][..] {
                    Some(only)
                } else {
                    None
                }
            });
            [edge].into_iter().chain(only_ways).find_map(arm_after)
        };
        let fits = incoming[id].len() > 1 && !loops.is_header(id) && !block.is_handler();
        let is_same_test = args
            .iter()
            .all(|&arg| block.definitions().all(|it| it != arg));
        let arms = (fits && is_same_test && block.size() <= MOST_BETWEEN)
            .then(|| incoming[id].iter().map(decided))?;
        Some((id, arms.collect::<Option<Vec<_>>>()?))
            .filter(|_| super::can_copy(flow, symbols, &[id]))
    };
    let (id, arms) = loops
        .order()
        .iter()
        .filter_map(|&id| arms_of(id))
        .nth(number)?;
    let mut flow = flow.clone();
    let versions = [flow.copy_region(&[id])[0], id];
    for (&(from, edge), arm) in incoming[id].iter().zip(arms) {
        flow.blocks[from].edges[edge].target = versions[arm];
    }
    versions
        .into_iter()
        .enumerate()
        .for_each(|(arm, block)| flow.blocks[block].keep_only_edge(arm));
    Some(Changed::at(flow.blocks[id].exit_site, flow))
}
