//! Ends blocks, and merges the states of the edges that meet.

use super::{Cell, Pending, Reached, State, Target, Translator, Values, fail};
use crate::Result;
use crate::blocks::RawBlock;
use pegjava_classfile::Type;
use pegjava_peg::{Block, Edge, Exit, Source, Value};

impl Translator<'_, '_> {
    /// Ends the current block by `exit`, with a normal edge to each instruction of `targets`.
    pub(super) fn jump(
        &mut self,
        exit: Exit,
        targets: impl IntoIterator<Item = u32>,
    ) -> Result<()> {
        for start in targets {
            self.add_edge(Target {
                start,
                is_landing: false,
            })?;
        }
        let block = &mut self.flow.blocks[self.block];
        block.exit = exit;
        block.exit_site = self.site;
        Ok(())
    }

    /// Adds an edge from the current block, which passes on the current state.
    pub(super) fn add_edge(&mut self, target: Target) -> Result<()> {
        if !self.reached.contains_key(&target) {
            self.reach(target)?;
        }
        let reached = &self.reached[&target];
        if !target.is_landing && reached.stack_depth != self.state.stack.len() {
            return fail("paths meet with different stacks");
        }
        let mut args = Values::new();
        for (&cell, &param) in reached
            .cells
            .iter()
            .zip(&self.flow.blocks[reached.block].params)
        {
            match self.state.get(cell) {
                Some(arg) if self.flow.values[arg].ty == self.flow.values[param].ty => {
                    args.push(arg)
                }
                _ => return fail("paths meet with different types"),
            }
        }
        self.flow.blocks[self.block].edges.push(Edge {
            target: reached.block,
            args,
        });
        Ok(())
    }

    /// Makes the block for `target`, with a parameter for whatever may differ between its edges.
    fn reach(&mut self, target: Target) -> Result<()> {
        if target.start as usize >= self.body.insns.len() {
            return fail("control runs off the end");
        }
        let raw = self.blocks.containing(target.start);
        let mut state = self.state.clone();
        if target.is_landing {
            // Throwing empties the operand stack.
            state.stack.clear();
        }
        let has_landing = self
            .body
            .handlers
            .iter()
            .any(|handler| handler.target == target.start);
        let mut cells = Vec::new();
        let mut params = Vec::new();
        if target.is_landing || raw.entries + u32::from(has_landing) > 1 {
            let frame = self.body.frame_at(target.start);
            for cell in self.changing_cells(raw, &state) {
                let Some(held) = state.get(cell) else {
                    return fail("a local is read before it is set");
                };
                // The verifier only lets an uninitialized object meet itself.
                if self.uninitialized.contains(&held) {
                    continue;
                }
                let declared = frame.and_then(|frame| match cell {
                    Cell::Local(slot) => Some(frame.local(slot)),
                    Cell::Stack(depth) => frame.stack.get(depth).copied(),
                });
                let param = self.add_param(cell, held, declared);
                state.set(cell, param);
                cells.push(cell);
                params.push(param);
            }
        }
        let block = self.flow.blocks.push(Block {
            params,
            order: target.start + 1,
            ..Block::default()
        });
        let stack_depth = state.stack.len();
        self.reached.insert(
            target,
            Reached {
                block,
                cells,
                stack_depth,
            },
        );
        self.pending.push(Pending {
            target,
            block,
            state,
        });
        Ok(())
    }

    /// The cells that `raw` may read, and that may hold another value on another edge.
    fn changing_cells(&self, raw: &RawBlock, state: &State) -> Vec<Cell> {
        // In a constructor, `this` becomes another value when it is initialized.
        let changes =
            |&slot: &usize| self.blocks.assigned.contains(slot) || slot == 0 && self.is_constructor;
        let locals = raw.live.ones().filter(changes).map(Cell::Local);
        let stack = (0..state.stack.len()).map(Cell::Stack);
        locals.chain(stack).collect()
    }

    /// A parameter for `cell`, which holds `held` on the first edge. `declared` is its type in the
    /// stack map.
    fn add_param(&mut self, cell: Cell, held: Value, declared: Option<Type>) -> Value {
        let class = declared.and_then(|declared| self.symbol_table.class_of_type(declared));
        let param = self
            .flow
            .add_value(self.flow.values[held].ty, Source::Merge(class));
        if let Cell::Local(slot) = cell {
            self.variable_of_param.insert(param, slot as u16);
        }
        param
    }
}

impl State {
    fn get(&self, cell: Cell) -> Option<Value> {
        match cell {
            Cell::Local(slot) => self.locals[slot],
            Cell::Stack(depth) => Some(self.stack[depth]),
        }
    }

    fn set(&mut self, cell: Cell, value: Value) {
        match cell {
            Cell::Local(slot) => self.locals[slot] = Some(value),
            Cell::Stack(depth) => self.stack[depth] = value,
        }
    }
}
