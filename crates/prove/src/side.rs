//! One of the two flows, with what the walk needs to know of it.
//!
//! Pure values float: they are worked out from their operands when needed. So only parameters of
//! blocks and results of effects are carried along, and only while something later needs them.
//! A long chain of pure values would keep all its operands alive, so it is anchored at intervals.

use fixedbitset::FixedBitSet;
use pegjava_peg::{
    BlockId, Dominators, EffectId, Flow, IdVec, Index, Inst, LoopId, Loops, Operation, Source,
    Value,
};
use pegjava_peg::{Symbols, TypeSet};
use std::cell::OnceCell;

/// How many blocks a chain of pure values may pass before one of them is carried along.
const LONGEST_FLOATING_CHAIN: u8 = 24;

pub(crate) struct Side<'a> {
    pub flow: &'a Flow,
    pub loops: Loops,
    pub pure: IdVec<Value, Option<&'a Inst>>,
    /// A header's parameter that some back edge gives another value.
    pub changes: IdVec<Value, bool>,
    /// The block that defines each value.
    pub homes: IdVec<Value, BlockId>,
    pub incoming: IdVec<BlockId, smallvec::SmallVec<[(BlockId, usize); 2]>>,
    is_anchored: IdVec<Value, bool>,
    needed: IdVec<Value, FixedBitSet>,
    dominators: OnceCell<Dominators>,
    types: OnceCell<IdVec<Value, TypeSet>>,
}

impl<'a> Side<'a> {
    pub fn new(flow: &'a Flow) -> Side<'a> {
        let mut pure = IdVec::filled(flow.values.len(), None);
        let mut homes = IdVec::filled(flow.values.len(), Flow::ENTRY);
        for (id, block) in flow.blocks.entries() {
            block.params.iter().for_each(|&param| homes[param] = id);
            for (inst, result) in block
                .insts
                .iter()
                .filter_map(|inst| Some((inst, inst.result?)))
            {
                homes[result] = id;
                pure[result] = matches!(inst.operation, Operation::Pure(..)).then_some(inst);
            }
        }
        let incoming = flow.predecessors();
        let mut needed = IdVec::filled(flow.values.len(), FixedBitSet::new());
        let is_fixed = |value: Value| {
            matches!(
                flow.values[value].source,
                Source::Param(_) | Source::Const(_)
            )
        };
        let mut blocks = Vec::new();
        for (id, block) in flow.blocks.entries().skip(1) {
            for value in block.uses().filter(|&value| !is_fixed(value)) {
                blocks.push(id);
                while let Some(block) = blocks.pop() {
                    if block != homes[value] && !needed[value].contains(block.index()) {
                        needed[value].grow_and_insert(block.index());
                        blocks.extend(incoming[block].iter().map(|edge| edge.0));
                    }
                }
            }
        }
        let order = flow.reverse_postorder();
        let is_anchored = anchors(flow, &order, &homes);
        // Users come before their operands, so each pure value hands on all its blocks at once.
        for &id in order.iter().rev() {
            for value in flow.blocks[id]
                .insts
                .iter()
                .rev()
                .filter_map(|inst| inst.result)
            {
                if let Some(inst) = pure[value].filter(|_| !is_anchored[value]) {
                    let blocks = std::mem::take(&mut needed[value]);
                    inst.args
                        .iter()
                        .filter(|&&arg| !is_fixed(arg))
                        .for_each(|&arg| needed[arg].union_with(&blocks));
                }
            }
        }
        let (loops, mut changes) = (Loops::new(flow), IdVec::filled(flow.values.len(), false));
        for (id, block) in flow.blocks.entries() {
            for edge in block
                .edges
                .iter()
                .filter(|edge| loops.is_back_edge(id, edge.target))
            {
                flow.blocks[edge.target]
                    .params
                    .iter()
                    .zip(&edge.args)
                    .for_each(|(&param, &arg)| changes[param] |= param != arg);
            }
        }
        Side {
            flow,
            loops,
            pure,
            changes,
            homes,
            incoming,
            is_anchored,
            needed,
            dominators: OnceCell::new(),
            types: OnceCell::new(),
        }
    }

    pub fn types(&self, symbols: &Symbols) -> &IdVec<Value, TypeSet> {
        self.types
            .get_or_init(|| self.flow.reference_types(symbols))
    }

    pub fn dominators(&self) -> &Dominators {
        self.dominators.get_or_init(|| Dominators::new(self.flow))
    }

    pub fn target(&self, (from, number): (BlockId, usize)) -> BlockId {
        self.flow.blocks[from].edges[number].target
    }

    /// The edges that leave a loop.
    pub fn exits(&self, of: LoopId) -> impl Iterator<Item = (BlockId, usize)> {
        let edges = |&from: &BlockId| {
            (0..self.flow.blocks[from].edges.len()).map(move |number| (from, number))
        };
        self.loops
            .blocks(of)
            .iter()
            .flat_map(edges)
            .filter(move |&edge| !self.loops.contains(of, self.target(edge)))
    }

    pub fn effects_that_begin_loops(&self) -> impl Iterator<Item = EffectId> {
        let headers = self.loops.ids().flat_map(|id| self.loops.headers(id));
        headers.filter_map(|&header| self.flow.blocks[header].insts.iter().find_map(Inst::effect))
    }

    /// Whether every state in `block` has a term for the value while it is needed.
    pub fn is_carried(&self, value: Value, block: BlockId) -> bool {
        self.pure[value].is_none() || self.is_anchored[value] && self.homes[value] != block
    }

    /// The pure values that must be worked out before `block` is left.
    pub fn anchored_in(&self, block: BlockId) -> impl Iterator<Item = Value> {
        self.flow.blocks[block]
            .insts
            .iter()
            .filter_map(|inst| inst.result)
            .filter(|&value| self.is_anchored[value])
    }

    /// Whether a value from before `block` may be used in it or later.
    pub fn is_needed(&self, value: Value, block: BlockId) -> bool {
        self.needed[value].contains(block.index())
    }
}

fn anchors(flow: &Flow, order: &[BlockId], homes: &IdVec<Value, BlockId>) -> IdVec<Value, bool> {
    let mut blocks_passed = IdVec::filled(flow.values.len(), 0);
    let mut is_anchored = IdVec::filled(flow.values.len(), false);
    for &id in order {
        for inst in flow.blocks[id]
            .insts
            .iter()
            .filter(|inst| matches!(inst.operation, Operation::Pure(..)))
        {
            let Some(result) = inst.result else { continue };
            let passed = inst
                .args
                .iter()
                .map(|&arg| blocks_passed[arg] + u8::from(homes[arg] != id))
                .max();
            match passed.filter(|&passed| passed < LONGEST_FLOATING_CHAIN) {
                Some(passed) => blocks_passed[result] = passed,
                None => is_anchored[result] = true,
            }
        }
    }
    is_anchored
}
