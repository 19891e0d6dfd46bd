//! Finds, for each declared call, the last point at which memory may have changed.

use super::Builder;
use pegjava_peg::{Action, BlockId, Id, IdVec, Inst, Op, Operation};

impl Builder<'_> {
    /// `starts` has the first token of each block.
    pub(super) fn find_epochs(&mut self, starts: &IdVec<BlockId, Id>) {
        let mut at_end = IdVec::filled(self.flow.blocks.len(), None);
        for &id in self.loops.order() {
            let mut epoch = self.inherited_epoch(id, &at_end).unwrap_or(starts[id]);
            for (position, inst) in self.flow.blocks[id].insts.iter().enumerate() {
                let Some(effect) = inst.effect() else {
                    continue;
                };
                let node = self.effects[&(id, position)];
                if matches!(self.symbols.effects[effect].action, Action::Call(_)) {
                    self.peg.notes.epochs.push((node, epoch));
                }
                if self.changes_memory(inst) {
                    epoch = self.add(Op::Out, [node]);
                }
            }
            at_end[id] = Some(epoch);
        }
    }

    /// The epoch that every way into a block brings, if there is one.
    fn inherited_epoch(&self, id: BlockId, at_end: &IdVec<BlockId, Option<Id>>) -> Option<Id> {
        if self.flow.blocks[id].is_handler() {
            return None;
        }
        if let Some(headed) = self.loops.headed_by(id) {
            let mut insts = self
                .loops
                .blocks(headed)
                .iter()
                .flat_map(|&block| &self.flow.blocks[block].insts);
            if self.loops.headers(headed).len() > 1 || insts.any(|inst| self.changes_memory(inst)) {
                return None;
            }
        }
        let mut arriving = self.incoming[id]
            .iter()
            .filter(|&&(from, _)| !self.loops.is_back_edge(from, id))
            .map(|&(from, _)| at_end[from]);
        let first = arriving.next()?;
        if arriving.all(|other| other == first) {
            first
        } else {
            None
        }
    }

    fn changes_memory(&self, inst: &Inst) -> bool {
        match inst.operation {
            Operation::Effect { id, is_safe: false } => self.symbols.effects[id].changes_memory(),
            _ => false,
        }
    }
}
