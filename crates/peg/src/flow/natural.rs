//! A loop with one header, as the passes and laws that change loops see it.
//!
//! A loop with several headers, or whose header is a handler, has no such view. An edge is named by
//! its source block and its number there.

use crate::{
    Action, Behaviour, BlockId, Effect, Flow, Inst, LoopId, Loops, Operation, Symbols, Value,
};
use rustc_hash::FxHashSet;

/// A snapshot, which stays usable while blocks are added around the loop.
pub struct NaturalLoop {
    /// The block at which every iteration starts.
    pub header: BlockId,
    /// The blocks of the loop and of its inner loops. The header comes first.
    pub blocks: Vec<BlockId>,
    /// The edges into the header from outside.
    pub entries: Vec<(BlockId, usize)>,
    /// The edges into the header from inside.
    pub back_edges: Vec<(BlockId, usize)>,
    /// The edges that leave the loop, exception edges among them.
    pub exits: Vec<(BlockId, usize)>,
    /// Whether another loop lies inside it.
    pub has_inner_loops: bool,
    /// The values that it defines.
    pub varying: FxHashSet<Value>,
}

impl NaturalLoop {
    /// The natural loops of a flow. Each comes before those around it.
    pub fn all(flow: &Flow) -> Vec<NaturalLoop> {
        if flow.blocks.len() == 1 {
            return Vec::new();
        }
        let loops = Loops::new(flow);
        let ids: Vec<_> = loops.ids().collect();
        if ids.is_empty() {
            return Vec::new();
        }
        let incoming = flow.predecessors();
        let mut all = Vec::new();
        for id in ids.into_iter().rev() {
            if let &[header] = loops.headers(id)
                && !flow.blocks[header].is_handler()
            {
                all.push(NaturalLoop::new(flow, &loops, id, &incoming[header]));
            }
        }
        all
    }

    /// `into_header` has the edges that lead to the loop's only header.
    fn new(flow: &Flow, loops: &Loops, id: LoopId, into_header: &[(BlockId, usize)]) -> Self {
        let blocks = loops.blocks(id);
        let (back_edges, entries) = into_header
            .iter()
            .partition(|&&(from, _)| loops.contains(id, from));
        let mut exits = Vec::new();
        for &from in blocks {
            for (number, edge) in flow.blocks[from].edges.iter().enumerate() {
                if !loops.contains(id, edge.target) {
                    exits.push((from, number));
                }
            }
        }
        let varying = blocks
            .iter()
            .flat_map(|&block| flow.blocks[block].definitions())
            .collect();
        NaturalLoop {
            header: loops.headers(id)[0],
            blocks: blocks.to_vec(),
            entries,
            back_edges,
            exits,
            has_inner_loops: blocks
                .iter()
                .any(|&block| loops.innermost(block) != Some(id)),
            varying,
        }
    }

    /// The instructions of all its blocks.
    pub fn insts<'f>(&self, flow: &'f Flow) -> impl Iterator<Item = &'f Inst> {
        self.blocks
            .iter()
            .flat_map(|&block| &flow.blocks[block].insts)
    }

    /// The effects in the loop. Those that are marked as safe are left out: they only read.
    pub fn effects<'s>(
        &self,
        flow: &Flow,
        symbols: &'s Symbols,
    ) -> impl Iterator<Item = &'s Effect> {
        self.insts(flow).filter_map(|inst| match inst.operation {
            Operation::Effect { id, is_safe: false } => Some(&symbols.effects[id]),
            _ => None,
        })
    }

    /// The number of its instructions and blocks, notes aside.
    pub fn size(&self, flow: &Flow) -> usize {
        self.blocks
            .iter()
            .map(|&block| flow.blocks[block].size() + 1)
            .sum()
    }

    /// Whether all of `values` are defined outside the loop.
    pub fn are_invariant(&self, values: &[Value]) -> bool {
        values.iter().all(|value| !self.varying.contains(value))
    }

    /// Whether `inst` is a read that gives the same answer in every iteration.
    pub fn repeats(&self, inst: &Inst, flow: &Flow, symbols: &Symbols) -> bool {
        let Some(id) = inst.effect() else {
            return false;
        };
        if !self.are_invariant(&inst.args) {
            return false;
        }
        let mut others = self.effects(flow, symbols);
        match symbols.effects[id].action {
            // Cells of different places never overlap, so a store to another place cannot matter.
            Action::Load(place) => {
                !others.any(|other| other.clobbers_memory() || other.action == Action::Store(place))
            }
            Action::Call(callee) if callee.behaviour == Behaviour::ReadOnly => {
                !others.any(Effect::changes_memory)
            }
            action => action.is_function(),
        }
    }

    /// What `edges` pass for the header's parameter at `position`, if they agree.
    pub fn passed(flow: &Flow, edges: &[(BlockId, usize)], position: usize) -> Option<Value> {
        let mut args = edges
            .iter()
            .map(|&(from, number)| flow.blocks[from].edges[number].args[position]);
        let first = args.next()?;
        if args.all(|other| other == first) {
            Some(first)
        } else {
            None
        }
    }
}
