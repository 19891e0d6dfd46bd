//! Notes what a loop leaves in its variables, so that a debugger is still right if the loop is removed.

use crate::{BlockId, Exit, Flow, Inst, LoopId, Loops, Operation, Site};

impl Flow {
    /// For a loop of a test and a body without effects: its header, and the number of the edge that leaves it.
    fn sole_exit(&self, loops: &Loops, id: LoopId) -> Option<(BlockId, usize)> {
        let &[header, body] = loops.blocks(id) else { return None };
        let only_computes =
            self.blocks[body].exit == Exit::Goto && self.blocks[body].insts.iter().all(|it| it.effect().is_none());
        let exit = self.blocks[header].edges.iter().position(|edge| edge.target != body)?;
        (only_computes && matches!(self.blocks[header].exit, Exit::Branch(..))).then_some((header, exit))
    }

    pub fn note_loop_exits(&mut self) {
        let loops = Loops::new(self);
        for (header, exit) in loops.ids().filter_map(|id| self.sole_exit(&loops, id)).collect::<Vec<_>>() {
            let notes = self.blocks[header].insts.iter().filter(|inst| inst.is_note());
            if notes.clone().all(|note| note.site == Site::MERGE) {
                let site = self.blocks[header].exit_site;
                let notes: Vec<_> = notes.map(|note| Inst { site, ..note.clone() }).collect();
                let after = self.block_on_edge((header, exit));
                self.blocks[after].insts = notes;
            }
        }
        self.clean_up();
    }

    pub(crate) fn is_noted_on_exit(&self, loops: &Loops, block: BlockId, variable: u16) -> bool {
        loops.innermost(block).and_then(|id| self.sole_exit(loops, id)).is_some_and(|(header, exit)| {
            let after = &self.blocks[self.blocks[header].edges[exit].target];
            let mut notes = after.insts.iter().take_while(|inst| inst.is_note());
            notes.any(|note| note.operation == Operation::Assign(variable) && note.site != Site::MERGE)
        })
    }
}
