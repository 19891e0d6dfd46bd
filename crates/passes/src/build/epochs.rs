//! Finds, for each declared call, the last point at which memory may have changed.

use super::Builder;
use pegjava_peg::{Action, BlockId, Id, IdVec, Op, Operation};

impl Builder<'_> {
    /// `starts` has the first token of each block.
    pub(super) fn find_epochs(&mut self, starts: &IdVec<BlockId, Id>) {
        let (flow, symbols, loops) = (self.flow, self.symbols, self.loops);
        let changes_memory = |operation: Operation| matches!(operation, Operation::Effect { id, is_safe: false } if symbols.effects[id].changes_memory());
        let mut at_end: IdVec<BlockId, Option<Id>> = IdVec::filled(flow.blocks.len(), None);
        for &id in loops.order() {
            let mut arriving = self.incoming[id]
                .iter()
                .filter(|edge| !loops.is_back_edge(edge.0, id))
                .map(|edge| at_end[edge.0]);
            let shared = arriving
                .next()
                .flatten()
                .filter(|&first| arriving.all(|other| other == Some(first)));
            let changes_in_loop = loops
                .innermost(id)
                .filter(|_| loops.is_header(id))
                .is_some_and(|headed| {
                    let mut insts = loops
                        .blocks(headed)
                        .iter()
                        .flat_map(|&block| &flow.blocks[block].insts);
                    loops.headers(headed).len() > 1
                        || insts.any(|inst| changes_memory(inst.operation))
                });
            let mut epoch = shared
                .filter(|_| !changes_in_loop && !flow.blocks[id].is_handler())
                .unwrap_or(starts[id]);
            for (position, inst) in flow.blocks[id].insts.iter().enumerate() {
                if matches!(inst.operation, Operation::Effect { id, .. } if matches!(symbols.effects[id].action, Action::Call(_)))
                {
                    self.peg
                        .notes
                        .epochs
                        .push((self.effects[&(id, position)], epoch));
                }
                if changes_memory(inst.operation) {
                    epoch = self.add(Op::Out, [self.effects[&(id, position)]]);
                }
            }
            at_end[id] = Some(epoch);
        }
    }
}
