//! Answers questions about a flow: what defines a value, what uses it, and in which order things
//! run.
//!
//! Laws base their conditions on these answers, so each holds for every run, also with exceptions
//! and with loops that have several entries. An index is stale once its flow has been edited.

use crate::{BlockId, Dominators, Flow, IdVec, Inst, Loops, Value};
use rustc_hash::FxHashSet;

/// A block, and a position among its instructions. The position after the last one is its exit.
pub type Spot = (BlockId, usize);

/// A place that uses a value. Notes do not count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// An instruction, and the position of the operand.
    Operand(Spot, usize),
    /// The exit of this block.
    Exit(BlockId),
    /// An edge, as its source and its number there, and the parameter that takes the value.
    Edge(BlockId, usize, Value),
}

impl Use {
    /// The spot of the instruction, if that is what uses the value.
    pub fn instruction(self) -> Option<Spot> {
        if let Use::Operand(spot, _) = self {
            Some(spot)
        } else {
            None
        }
    }
}

/// The structure of one flow.
pub struct FlowIndex {
    /// Its dominator tree.
    pub dominators: Dominators,
    /// Its loops.
    pub loops: Loops,
    /// For each block, the edges into it, as their source and their number there.
    pub incoming: IdVec<BlockId, Vec<(BlockId, usize)>>,
    /// The block that defines each value.
    pub homes: IdVec<Value, BlockId>,
    definitions: IdVec<Value, Option<Spot>>,
    uses: IdVec<Value, Vec<Use>>,
}

impl Flow {
    /// The instruction at `spot`.
    pub fn inst(&self, spot: Spot) -> &Inst {
        let (block, position) = spot;
        &self.blocks[block].insts[position]
    }

    /// Whether the instruction at `spot` has handlers.
    pub fn is_guarded(&self, spot: Spot) -> bool {
        let (id, position) = spot;
        let block = &self.blocks[id];
        position + 1 == block.insts.len() && !block.exit.catches().is_empty()
    }

    /// The effects of one block, in order.
    pub fn effects_of(&self, block: BlockId) -> impl Iterator<Item = Spot> {
        let spots = (0..self.blocks[block].insts.len()).map(move |position| (block, position));
        spots.filter(|&spot| self.inst(spot).effect().is_some())
    }

    /// Every effect, in the order of the blocks' numbers.
    pub fn effects(&self) -> impl Iterator<Item = Spot> {
        self.blocks.ids().flat_map(|block| self.effects_of(block))
    }
}

impl FlowIndex {
    /// Indexes `flow`.
    pub fn new(flow: &Flow) -> FlowIndex {
        let mut definitions = IdVec::filled(flow.values.len(), None);
        let mut uses = IdVec::filled(flow.values.len(), Vec::new());
        for (id, block) in flow.blocks.entries() {
            for (position, inst) in block.insts.iter().enumerate() {
                if inst.is_note() {
                    continue;
                }
                if let Some(result) = inst.result {
                    definitions[result] = Some((id, position));
                }
                for (operand, &arg) in inst.args.iter().enumerate() {
                    uses[arg].push(Use::Operand((id, position), operand));
                }
            }
            for &arg in block.exit.args() {
                uses[arg].push(Use::Exit(id));
            }
            for (number, edge) in block.edges.iter().enumerate() {
                for (&arg, &param) in edge.args.iter().zip(&flow.blocks[edge.target].params) {
                    uses[arg].push(Use::Edge(id, number, param));
                }
            }
        }
        FlowIndex {
            dominators: Dominators::new(flow),
            loops: Loops::new(flow),
            incoming: flow
                .predecessors()
                .iter()
                .map(|edges| edges.to_vec())
                .collect(),
            homes: flow.defining_blocks(),
            definitions,
            uses,
        }
    }

    /// The instruction that yields `value`. Parameters and constants have none.
    pub fn definition(&self, value: Value) -> Option<Spot> {
        self.definitions[value]
    }

    /// The places that use `value`.
    pub fn uses(&self, value: Value) -> &[Use] {
        &self.uses[value]
    }

    /// What the edges pass for a block's parameter. It is empty for any other value.
    pub fn merged(&self, flow: &Flow, param: Value) -> Vec<Value> {
        let home = self.homes[param];
        let Some(position) = flow.blocks[home]
            .params
            .iter()
            .position(|&own| own == param)
        else {
            return Vec::new();
        };
        self.incoming[home]
            .iter()
            .map(|&(from, edge)| flow.blocks[from].edges[edge].args[position])
            .collect()
    }

    /// A key that sorts each spot after those that [precede](Self::precedes) it.
    pub fn rank(&self, spot: Spot) -> (u32, usize) {
        let (block, position) = spot;
        (self.dominators.rank(block), position)
    }

    /// Whether every way to `later` passes `first`.
    pub fn precedes(&self, first: Spot, later: Spot) -> bool {
        let (first_block, first_position) = first;
        let (later_block, later_position) = later;
        if first_block == later_block {
            return first_position < later_position;
        }
        self.dominators.dominates(first_block, later_block)
    }

    /// Whether every way to `later` passes `first` without its throwing.
    ///
    /// A handler of `first` is preceded by it too, but has no result of it.
    pub fn completes_before(&self, flow: &Flow, first: Spot, later: Spot) -> bool {
        let (first_block, _) = first;
        let (later_block, _) = later;
        match flow.blocks[first_block].normal_edges() {
            [next] if flow.is_guarded(first) => {
                self.incoming[next.target].len() == 1
                    && self.dominators.dominates(next.target, later_block)
            }
            _ => self.precedes(first, later),
        }
    }

    /// Whether `next` runs at most once after each run of `first`, and never without one.
    ///
    /// It holds if `first` precedes `next`, and both have the same innermost loop, with one header.
    /// A cycle through `next` then passes that header, or else it would be an inner loop. And the
    /// way on from the header passes `first`, since the entry reaches the header from outside the
    /// loop. With two headers that last step fails. Whether any other loop has two does not matter.
    pub fn leads_once_to(&self, first: Spot, next: Spot) -> bool {
        let (first_block, _) = first;
        let (next_block, _) = next;
        let innermost = self.loops.innermost(first_block);
        let has_one_header = innermost.is_none_or(|id| self.loops.headers(id).len() == 1);
        self.precedes(first, next)
            && self.loops.innermost(next_block) == innermost
            && has_one_header
    }

    /// The blocks on the ways from `first` to `last`, which it dominates, with both.
    pub fn blocks_between(&self, first: BlockId, last: BlockId) -> Vec<BlockId> {
        let mut found = FxHashSet::from_iter([first]);
        let mut pending = vec![last];
        while let Some(block) = pending.pop() {
            if found.insert(block) {
                pending.extend(self.incoming[block].iter().map(|&(from, _)| from));
            }
        }
        self.dominators
            .order()
            .iter()
            .copied()
            .filter(|block| found.contains(block))
            .collect()
    }

    /// The effects that may run between `first` and `last`, to which it must [lead
    /// once](Self::leads_once_to).
    pub fn effects_between(&self, flow: &Flow, first: Spot, last: Spot) -> Vec<Spot> {
        let (first_block, first_position) = first;
        let (last_block, last_position) = last;
        let is_outside = |&(block, position): &Spot| {
            block == first_block && position <= first_position
                || block == last_block && position >= last_position
        };
        let blocks = self.blocks_between(first_block, last_block);
        blocks
            .into_iter()
            .flat_map(|block| flow.effects_of(block))
            .filter(|spot| !is_outside(spot))
            .collect()
    }
}
