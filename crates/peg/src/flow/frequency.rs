//! How often each block is expected to run.
//!
//! The numbers are guesses that only steer costs. No proof depends on them.

use crate::{BlockId, Flow, IdVec, LoopId, Loops};

/// Enough that a peeled iteration weighs little beside the rest.
const ITERATIONS: f64 = 50.0;
const DEEPEST_WEIGHED_LOOP: u32 = 4;
const CHANCE_OF_EXCEPTION: f64 = 0.001;

impl Flow {
    /// Runs of each block per call, if exceptions are rare and arms equally likely. But an arm that
    /// bypasses a loop is as rare as an exit from it, and a loop is left as often as it is entered.
    /// So peeling and rotating a loop hardly change its weight, or that of what follows.
    pub fn frequencies(&self, loops: &Loops) -> IdVec<BlockId, f64> {
        let left_by = |from: BlockId, to: BlockId| {
            let around = std::iter::successors(loops.innermost(from), |&id| loops.parent(id));
            around.take_while(|&id| !loops.contains(id, to)).last()
        };
        let mut exits: IdVec<LoopId, f64> = loops.ids().map(|_| 0.0).collect();
        let mut entries = exits.clone();
        for &from in loops.order() {
            let left = self.blocks[from]
                .normal_edges()
                .iter()
                .filter_map(|edge| left_by(from, edge.target));
            for id in left {
                exits[id] += 1.0;
            }
        }
        let ahead = self.loops_ahead(loops);
        let mut runs = IdVec::filled(self.blocks.len(), 0.0);
        runs[Flow::ENTRY] = 1.0;
        for &from in loops.order() {
            let block = &self.blocks[from];
            if let Some(id) = loops.headed_by(from) {
                entries[id] += runs[from];
                if loops.depth(Some(id)) <= DEEPEST_WEIGHED_LOOP {
                    runs[from] *= ITERATIONS;
                }
            }
            let staying = || {
                block
                    .normal_edges()
                    .iter()
                    .map(|edge| edge.target)
                    .filter(|&to| left_by(from, to).is_none())
            };
            let loops_via = |to: BlockId| {
                if loops.is_back_edge(from, to) {
                    0
                } else {
                    ahead[to]
                }
            };
            let reached = staying().map(loops_via).fold(0, |all, set| all | set);
            let has_widest = staying().any(|to| loops_via(to) == reached);
            let share = |to: BlockId| {
                if has_widest && loops_via(to) != reached {
                    1.0
                } else {
                    ITERATIONS
                }
            };
            let shares: f64 = staying().map(share).sum();
            for (number, edge) in block.edges.iter().enumerate() {
                if loops.is_back_edge(from, edge.target) {
                    continue;
                }
                let taken = match left_by(from, edge.target) {
                    _ if number < block.exit.catches().len() => runs[from] * CHANCE_OF_EXCEPTION,
                    Some(id) => entries[id] / exits[id],
                    None => runs[from] * share(edge.target) / shares,
                };
                runs[edge.target] += taken;
            }
        }
        runs
    }

    /// For each block, as bits, the loops that can be entered from it without going round or
    /// throwing.
    fn loops_ahead(&self, loops: &Loops) -> IdVec<BlockId, u64> {
        let mut ahead = IdVec::filled(self.blocks.len(), 0);
        for &from in loops.order().iter().rev() {
            let onward = self.blocks[from]
                .normal_edges()
                .iter()
                .filter(|edge| !loops.is_back_edge(from, edge.target));
            let own = loops.headed_by(from).map_or(0, |id| 1 << (id.0 % 64));
            ahead[from] = onward.fold(own, |all, edge| all | ahead[edge.target]);
        }
        ahead
    }
}
