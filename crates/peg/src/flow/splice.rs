//! Puts a whole flow in place of one effect.

use crate::{
    BlockId, ClassId, Dominators, Edge, Exit, Flow, IdVec, Inst, Operation, Source, Symbols, Value,
};
use rustc_hash::FxHashSet;

/// What a call does, in the caller's symbols: the checks of the call itself, and then the body.
pub struct Definition {
    pub flow: Flow,
    /// The class that the method declares for its result.
    pub result: Option<ClassId>,
}

impl Flow {
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.size() + 1).sum()
    }

    /// Whether this position of a block is between an allocation and its constructor, or before the method's own.
    pub fn is_constructing(
        &self,
        spot: (BlockId, usize),
        dominators: &Dominators,
        symbols: &Symbols,
    ) -> bool {
        let precedes = |first: (BlockId, usize)| {
            if first.0 == spot.0 {
                first.1 < spot.1
            } else {
                dominators.dominates(first.0, spot.0)
            }
        };
        let insts = || {
            self.blocks.entries().flat_map(|(id, block)| {
                block
                    .insts
                    .iter()
                    .enumerate()
                    .map(move |it| ((id, it.0), it.1))
            })
        };
        let is_constructor = |inst: &Inst| {
            inst.effect().is_some_and(|id| {
                symbols.effects[id].returns_receiver && symbols.effects[id].is_call()
            })
        };
        let awaited: FxHashSet<_> = insts()
            .filter(|it| is_constructor(it.1) && !precedes(it.0))
            .map(|it| it.1.args[0])
            .collect();
        self.params.iter().any(|param| awaited.contains(param))
            || insts().any(|(place, inst)| {
                inst.result.is_some_and(|blank| awaited.contains(&blank)) && precedes(place)
            })
    }
}

/// Puts a definition in place of the effect at `position`. Earlier positions of the block stay valid.
pub fn splice(flow: &mut Flow, block: BlockId, position: usize, definition: &Definition) {
    let is_last = position + 1 == flow.blocks[block].insts.len();
    let after = flow.split_block(block, position + 1);
    let call = flow.blocks[block].insts.remove(position);
    let mut handlers = Vec::new();
    let rest = &mut flow.blocks[after];
    if is_last && !rest.exit.catches().is_empty() {
        handlers = rest
            .exit
            .catches()
            .iter()
            .copied()
            .zip(rest.edges.iter().cloned())
            .collect();
        rest.keep_only_edge(handlers.len());
    }
    rest.params.extend(call.result);
    call.result
        .into_iter()
        .for_each(|result| flow.values[result].source = Source::Merge(definition.result));

    let callee = &definition.flow;
    let rename = |info: &crate::ValueInfo| match info.source {
        Source::Param(position) => call.args[usize::from(position)],
        Source::Const(constant) => flow.constant(constant),
        _ => flow.values.push(*info),
    };
    let values: IdVec<Value, Value> = callee.values.iter().map(rename).collect();
    let first = flow.blocks.len() as u32;
    for original in callee.blocks.iter() {
        let mut copy = original.clone();
        copy.insts.retain(|inst| !inst.is_note());
        copy.rename(|value| values[value]);
        copy.insts.iter_mut().for_each(|inst| inst.site = call.site);
        copy.edges
            .iter_mut()
            .for_each(|edge| edge.target.0 += first);
        copy.exit_site = call.site;
        if let Exit::Return(result) = copy.exit {
            copy.exit = Exit::Goto;
            copy.edges.push(Edge {
                target: after,
                args: result.into_iter().collect(),
            });
        }
        flow.blocks.push(copy);
    }
    flow.blocks[block].edges[0] = Edge::to(BlockId(first));
    if !handlers.is_empty() {
        (first..flow.blocks.len() as u32)
            .for_each(|copy| guard_effects(flow, BlockId(copy), &handlers));
    }
    flow.lay_out_before(
        &(first..flow.blocks.len() as u32)
            .map(BlockId)
            .collect::<Vec<_>>(),
        after,
    );
}

/// Lets what the block's effects throw reach `handlers`, after any of their own.
fn guard_effects(flow: &mut Flow, id: BlockId, handlers: &[(Option<ClassId>, Edge)]) {
    let add_handlers = |flow: &mut Flow| {
        let block = &mut flow.blocks[id];
        let mut catches: smallvec::SmallVec<_> = block.exit.catches().into();
        if catches.last() != Some(&None) {
            block.edges.insert_many(
                catches.len(),
                handlers.iter().map(|handler| handler.1.clone()),
            );
            catches.extend(handlers.iter().map(|handler| handler.0));
        }
        block.exit = Exit::Guard { catches };
    };
    let count = flow.blocks[id].insts.len();
    for position in (0..count).rev() {
        if matches!(
            flow.blocks[id].insts[position].operation,
            Operation::Effect { .. }
        ) {
            if position + 1 < count || !matches!(flow.blocks[id].exit, Exit::Guard { .. }) {
                flow.split_block(id, position + 1);
            }
            add_handlers(flow);
        }
    }
}
