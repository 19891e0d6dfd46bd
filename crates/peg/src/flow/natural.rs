//! A loop with one header, as the steps that change loops see it.

use crate::{
    Action, Behaviour, BlockId, Effect, Flow, Inst, LoopId, Loops, Operation, Symbols, Value,
};
use rustc_hash::FxHashSet;

/// A snapshot, which stays usable while blocks are added around the loop.
pub struct NaturalLoop {
    pub header: BlockId,
    /// The header comes first.
    pub blocks: Vec<BlockId>,
    pub entries: Vec<(BlockId, usize)>,
    pub back_edges: Vec<(BlockId, usize)>,
    pub exits: Vec<(BlockId, usize)>,
    pub has_inner_loops: bool,
    /// The values that it defines.
    pub varying: FxHashSet<Value>,
}

impl NaturalLoop {
    /// Each loop comes before those around it.
    pub fn all(flow: &Flow) -> Vec<NaturalLoop> {
        if flow.blocks.len() == 1 {
            return Vec::new();
        }
        let loops = Loops::new(flow);
        let ids: Vec<_> = loops.ids().collect();
        let incoming = if ids.is_empty() {
            Default::default()
        } else {
            flow.predecessors()
        };
        let view = |id: LoopId| {
            let &[header] = loops.headers(id) else {
                return None;
            };
            let blocks = loops.blocks(id).to_vec();
            let (back_edges, entries) = incoming[header]
                .iter()
                .partition(|edge| loops.contains(id, edge.0));
            let edges = blocks
                .iter()
                .flat_map(|&from| (0..flow.blocks[from].edges.len()).map(move |it| (from, it)));
            (!flow.blocks[header].is_handler()).then(|| NaturalLoop {
                header,
                entries,
                back_edges,
                exits: edges
                    .filter(|&(from, it)| !loops.contains(id, flow.blocks[from].edges[it].target))
                    .collect(),
                has_inner_loops: blocks
                    .iter()
                    .any(|&block| loops.innermost(block) != Some(id)),
                varying: blocks
                    .iter()
                    .flat_map(|&block| flow.blocks[block].definitions())
                    .collect(),
                blocks: blocks.clone(),
            })
        };
        ids.into_iter().rev().filter_map(view).collect()
    }

    pub fn insts<'f>(&self, flow: &'f Flow) -> impl Iterator<Item = &'f Inst> {
        self.blocks
            .iter()
            .flat_map(|&block| &flow.blocks[block].insts)
    }

    /// Those that were shown not to throw are left out: they only read.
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

    pub fn size(&self, flow: &Flow) -> usize {
        self.blocks
            .iter()
            .map(|&block| flow.blocks[block].size() + 1)
            .sum()
    }

    pub fn are_invariant(&self, values: &[Value]) -> bool {
        values.iter().all(|value| !self.varying.contains(value))
    }

    /// Whether `inst` is a read that gives the same answer in every iteration.
    pub fn repeats(&self, inst: &Inst, flow: &Flow, symbols: &Symbols) -> bool {
        let Some(id) = inst.effect().filter(|_| self.are_invariant(&inst.args)) else {
            return false;
        };
        let mut others = self.effects(flow, symbols);
        match symbols.effects[id].action {
            Action::Load(place) => {
                !others.any(|it| it.clobbers_memory() || it.action == Action::Store(place))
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
        args.next()
            .filter(|&first| args.all(|other| other == first))
    }
}
