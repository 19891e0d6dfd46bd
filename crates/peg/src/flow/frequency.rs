//! How often each block is expected to run.

use crate::{BlockId, Flow, IdVec, LoopId, Loops};

/// Enough that a peeled iteration weighs little beside the rest.
const ITERATIONS: f64 = 50.0;
const DEEPEST_WEIGHED_LOOP: u32 = 4;
const CHANCE_OF_EXCEPTION: f64 = 0.001;

impl Flow {
    /// Runs of each block per call, if arms are equally likely and exceptions rare. A loop is left
    /// as often as it is entered, so its shape does not change the weight of what follows.
    pub fn frequencies(&self, loops: &Loops) -> IdVec<BlockId, f64> {
        let left_by = |from: BlockId, to: BlockId| {
            let around = std::iter::successors(loops.innermost(from), |&id| loops.parent(id));
            around.take_while(|&id| !loops.contains(id, to)).last()
        };
        let mut exits: IdVec<LoopId, f64> = loops.ids().map(|_| 0.0).collect();
        let mut entries = exits.clone();
        for &from in loops.order() {
            let left = self.blocks[from].normal_edges().iter().filter_map(|edge| left_by(from, edge.target));
            left.for_each(|id| exits[id] += 1.0);
        }
        let mut runs = IdVec::filled(self.blocks.len(), 0.0);
        runs[Flow::ENTRY] = 1.0;
        for &from in loops.order() {
            let block = &self.blocks[from];
            if let Some(id) = loops.innermost(from).filter(|_| loops.is_header(from)) {
                entries[id] += runs[from];
                runs[from] *= if loops.depth(Some(id)) <= DEEPEST_WEIGHED_LOOP { ITERATIONS } else { 1.0 };
            }
            let staying = block.normal_edges().iter().filter(|edge| left_by(from, edge.target).is_none()).count();
            for (number, edge) in block.edges.iter().enumerate() {
                let taken = match left_by(from, edge.target) {
                    _ if loops.is_back_edge(from, edge.target) => continue,
                    _ if number < block.exit.catches().len() => runs[from] * CHANCE_OF_EXCEPTION,
                    Some(id) => entries[id] / exits[id],
                    None => runs[from] / staying as f64,
                };
                runs[edge.target] += taken;
            }
        }
        runs
    }
}
