//! Which values must be in a slot at each point of the stack code.

use crate::Context;
use crate::items::Code;
use fixedbitset::FixedBitSet;
use pegjava_peg::{BlockId, Edge, Flow, IdVec, Value};

/// The values that have a slot are numbered densely, and sets hold those numbers.
pub(crate) struct Liveness {
    pub values: Vec<Value>,
    pub numbers: IdVec<Value, Option<usize>>,
    /// What is live at the start of each block, without the block's own parameters.
    pub on_entry: IdVec<BlockId, FixedBitSet>,
}

impl Liveness {
    pub fn new(context: &Context, code: &Code) -> Liveness {
        let flow = context.flow;
        let mut values = flow.params.clone();
        let order = flow.reverse_postorder();
        let mut laid_out = order.clone();
        laid_out.sort_by_key(|&id| flow.blocks[id].order);
        for id in laid_out {
            values.extend(
                slot_params(flow, code, id).chain(
                    code.blocks[id]
                        .iter()
                        .filter_map(|item| item.action.written()),
                ),
            );
        }
        let mut numbers = IdVec::filled(flow.values.len(), None);
        for (number, &value) in values.iter().enumerate() {
            numbers[value] = Some(number);
        }
        let on_entry = IdVec::filled(flow.blocks.len(), FixedBitSet::with_capacity(values.len()));
        let mut liveness = Liveness {
            values,
            numbers,
            on_entry,
        };
        let mut changed = flow.blocks.len() > 1;
        while std::mem::take(&mut changed) {
            for &id in order.iter().rev() {
                let mut live = liveness.walk_back(flow, code, id, |_, _| {});
                for number in
                    slot_params(flow, code, id).filter_map(|param| liveness.numbers[param])
                {
                    live.remove(number);
                }
                changed |= live != liveness.on_entry[id];
                liveness.on_entry[id] = live;
            }
        }
        liveness
    }

    /// Shows `visit` each item's position, last first, and what is live after it. Returns what is
    /// live at the block's start.
    pub fn walk_back(
        &self,
        flow: &Flow,
        code: &Code,
        id: BlockId,
        mut visit: impl FnMut(usize, &FixedBitSet),
    ) -> FixedBitSet {
        let add_edge = |live: &mut FixedBitSet, edge: &Edge| {
            live.union_with(&self.on_entry[edge.target]);
            live.extend(
                code.moves(flow, edge)
                    .filter_map(|(_, arg)| self.numbers[arg]),
            );
        };
        let block = &flow.blocks[id];
        let mut live = FixedBitSet::with_capacity(self.values.len());
        for edge in block.normal_edges() {
            add_edge(&mut live, edge);
        }
        let mut handlers = &block.edges[..block.exit.catches().len()];
        for (position, item) in code.blocks[id].iter().enumerate().rev() {
            visit(position, &live);
            if item.action.is_effect() {
                for edge in std::mem::take(&mut handlers) {
                    add_edge(&mut live, edge);
                }
            }
            if let Some(written) = item.action.written()
                && let Some(number) = self.numbers[written]
            {
                live.remove(number);
            }
            live.extend(item.action.read().and_then(|value| self.numbers[value]));
        }
        live
    }

    /// The values in slots at the start of a block, its parameters included.
    pub fn held_on_entry(
        &self,
        flow: &Flow,
        code: &Code,
        id: BlockId,
    ) -> impl Iterator<Item = Value> {
        self.on_entry[id]
            .ones()
            .map(|number| self.values[number])
            .chain(slot_params(flow, code, id))
    }
}

/// The parameters of a block that arrive in slots, and not on the stack.
pub(crate) fn slot_params<'f>(
    flow: &'f Flow,
    code: &Code,
    id: BlockId,
) -> impl Iterator<Item = Value> + use<'f> {
    let on_stack = code.stack_params.get(&id).copied();
    flow.blocks[id]
        .params
        .iter()
        .enumerate()
        .filter(move |(position, _)| Some(*position) != on_stack)
        .map(|(_, &it)| it)
}
