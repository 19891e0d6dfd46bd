//! One of the two flows, with what the walk needs to know of it.
//!
//! Pure values float: they are worked out from their operands when needed. So only parameters of
//! blocks and results of effects are carried along, and only while something later needs them.
//! A long chain of pure values would keep all its operands alive, so it is anchored at intervals.
//!
//! The flow must be in SSA form, where a pure value is the same wherever it is worked out.

use crate::loops::{Paced, paced_loops};
use crate::objects::is_slot;
use crate::purpose::{Purpose, purposes};
use fixedbitset::FixedBitSet;
use pegjava_peg::{
    BlockId, Dominators, Edge, EffectId, Flow, IdVec, Index, Inst, LoopId, Loops, Operation,
    Source, Symbols, TypeSet, Value,
};
use std::cell::OnceCell;

/// How many blocks a chain of pure values may pass before one of them is carried along.
const LONGEST_FLOATING_CHAIN: u8 = 24;

/// An edge, as its source and its number there.
pub(crate) type EdgeId = (BlockId, usize);

type Incoming = IdVec<BlockId, smallvec::SmallVec<[EdgeId; 2]>>;

pub(crate) struct FlowInfo<'a> {
    pub flow: &'a Flow,
    pub loops: Loops,
    /// The instruction that computes each pure value.
    pub pure: IdVec<Value, Option<&'a Inst>>,
    /// Whether a value is a header's parameter that some back edge gives another value.
    pub changes: IdVec<Value, bool>,
    /// The block that defines each value.
    pub homes: IdVec<Value, BlockId>,
    /// The edges into each block.
    pub incoming: Incoming,
    is_anchored: IdVec<Value, bool>,
    /// For each value, the blocks on entry to which it is live.
    needed: IdVec<Value, FixedBitSet>,
    dominators: OnceCell<Dominators>,
    paced_loops: OnceCell<Vec<Paced>>,
    purposes: OnceCell<IdVec<Value, Purpose>>,
    types: OnceCell<IdVec<Value, TypeSet>>,
}

impl<'a> FlowInfo<'a> {
    pub fn new(flow: &'a Flow) -> FlowInfo<'a> {
        FlowInfo::with_purity(flow, |inst| matches!(inst.operation, Operation::Pure(..)))
    }

    /// `is_pure` says which instructions float.
    pub fn with_purity(flow: &'a Flow, is_pure: impl Fn(&Inst) -> bool) -> FlowInfo<'a> {
        let mut pure = IdVec::filled(flow.values.len(), None);
        let mut homes = IdVec::filled(flow.values.len(), Flow::ENTRY);
        for (id, block) in flow.blocks.entries() {
            for &param in &block.params {
                homes[param] = id;
            }
            for inst in &block.insts {
                let Some(result) = inst.result else { continue };
                homes[result] = id;
                if is_pure(inst) {
                    pure[result] = Some(inst);
                }
            }
        }
        let incoming = flow.predecessors();
        let order = flow.reverse_postorder();
        let loops = Loops::new(flow);
        let mut info = FlowInfo {
            flow,
            changes: changing_params(flow, &loops),
            is_anchored: anchors(flow, &order, &homes, &pure),
            needed: liveness(flow, &homes, &incoming),
            loops,
            pure,
            homes,
            incoming,
            dominators: OnceCell::new(),
            paced_loops: OnceCell::new(),
            purposes: OnceCell::new(),
            types: OnceCell::new(),
        };
        info.keep_operands_of_floating_values(&order);
        info
    }

    /// Makes the operands of each floating value live in its place.
    fn keep_operands_of_floating_values(&mut self, order: &[BlockId]) {
        let flow = self.flow;
        // Users come before their operands, so each pure value hands on all its blocks at once.
        for &id in order.iter().rev() {
            for value in flow.blocks[id]
                .insts
                .iter()
                .rev()
                .filter_map(|inst| inst.result)
            {
                let Some(inst) = self.pure[value] else {
                    continue;
                };
                if self.is_anchored[value] {
                    continue;
                }
                let blocks = std::mem::take(&mut self.needed[value]);
                for &arg in inst.args.iter().filter(|&&arg| !is_fixed(flow, arg)) {
                    self.needed[arg].union_with(&blocks);
                }
            }
        }
    }

    pub fn types(&self, symbols: &Symbols) -> &IdVec<Value, TypeSet> {
        self.types
            .get_or_init(|| self.flow.reference_types(symbols))
    }

    pub fn purpose(&self, value: Value) -> Purpose {
        self.purposes.get_or_init(|| purposes(self.flow))[value]
    }

    pub fn dominators(&self) -> &Dominators {
        self.dominators.get_or_init(|| Dominators::new(self.flow))
    }

    pub fn paced_loops(&self) -> &[Paced] {
        self.paced_loops.get_or_init(|| paced_loops(self))
    }

    pub fn edge(&self, id: EdgeId) -> &'a Edge {
        let (from, number) = id;
        &self.flow.blocks[from].edges[number]
    }

    pub fn has_loops(&self) -> bool {
        self.loops.ids().next().is_some()
    }

    /// Whether a loop has no effect at all.
    pub fn is_pure(&self, of: LoopId) -> bool {
        let blocks = self.loops.blocks(of).iter();
        let mut insts = blocks.flat_map(|&block| &self.flow.blocks[block].insts);
        insts.all(|inst| inst.effect().is_none())
    }

    /// The edges that leave a loop.
    pub fn exits(&self, of: LoopId) -> impl Iterator<Item = EdgeId> {
        let edges = |&from: &BlockId| {
            (0..self.flow.blocks[from].edges.len()).map(move |number| (from, number))
        };
        self.loops
            .blocks(of)
            .iter()
            .flat_map(edges)
            .filter(move |&edge| !self.loops.contains(of, self.edge(edge).target))
    }

    /// The first effect of each loop header.
    pub fn effects_that_begin_loops(&self) -> impl Iterator<Item = EffectId> {
        let headers = self.loops.ids().flat_map(|id| self.loops.headers(id));
        headers.filter_map(|&header| self.flow.blocks[header].insts.iter().find_map(Inst::effect))
    }

    /// Whether every state in `block` has a term for the value while it is needed.
    pub fn is_carried(&self, value: Value, block: BlockId) -> bool {
        is_slot(value)
            || self.pure[value].is_none()
            || self.is_anchored[value] && self.homes[value] != block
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
        is_slot(value) || self.needed[value].contains(block.index())
    }
}

/// Whether the value is the same throughout the method, so that no state has to carry it.
fn is_fixed(flow: &Flow, value: Value) -> bool {
    matches!(
        flow.values[value].source,
        Source::Param(_) | Source::Const(_)
    )
}

/// For each value, the blocks on the way back from a use of it to its definition.
fn liveness(
    flow: &Flow,
    homes: &IdVec<Value, BlockId>,
    incoming: &Incoming,
) -> IdVec<Value, FixedBitSet> {
    let mut needed = IdVec::filled(flow.values.len(), FixedBitSet::new());
    let mut pending = Vec::new();
    for (id, block) in flow.blocks.entries().skip(1) {
        for value in block.uses().filter(|&value| !is_fixed(flow, value)) {
            pending.push(id);
            while let Some(block) = pending.pop() {
                if block != homes[value] && !needed[value].contains(block.index()) {
                    needed[value].grow_and_insert(block.index());
                    pending.extend(incoming[block].iter().map(|&(from, _)| from));
                }
            }
        }
    }
    needed
}

fn changing_params(flow: &Flow, loops: &Loops) -> IdVec<Value, bool> {
    let mut changes = IdVec::filled(flow.values.len(), false);
    for (id, block) in flow.blocks.entries() {
        for edge in block
            .edges
            .iter()
            .filter(|edge| loops.is_back_edge(id, edge.target))
        {
            for (&param, &arg) in flow.blocks[edge.target].params.iter().zip(&edge.args) {
                changes[param] |= param != arg;
            }
        }
    }
    changes
}

/// Picks the pure values that are carried along, so that no floating chain grows too long.
fn anchors(
    flow: &Flow,
    order: &[BlockId],
    homes: &IdVec<Value, BlockId>,
    pure: &IdVec<Value, Option<&Inst>>,
) -> IdVec<Value, bool> {
    let mut blocks_passed = IdVec::filled(flow.values.len(), 0);
    let mut is_anchored = IdVec::filled(flow.values.len(), false);
    for &id in order {
        for inst in &flow.blocks[id].insts {
            let Some(result) = inst.result.filter(|&result| pure[result].is_some()) else {
                continue;
            };
            let chain_through = |&arg: &Value| blocks_passed[arg] + u8::from(homes[arg] != id);
            match inst.args.iter().map(chain_through).max() {
                Some(passed) if passed < LONGEST_FLOATING_CHAIN => blocks_passed[result] = passed,
                Some(_) => is_anchored[result] = true,
                None => {}
            }
        }
    }
    is_anchored
}
