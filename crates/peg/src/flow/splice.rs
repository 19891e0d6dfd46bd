//! Puts a whole flow in place of one effect.
//!
//! The effect's block is split after it. The definition's parameters become the effect's operands,
//! each of its returns jumps to the second half, and the effect's result becomes a parameter there.
//! If the effect was guarded, every copied effect tries its own handlers and then those of the
//! guard, which is the order in which the JVM unwinds.
//!
//! That the definition does what the effect did is the caller's claim, and is not checked here.

use crate::{BlockId, ClassId, Edge, Exit, Flow, IdVec, Inst, Source, Value, ValueInfo};
use smallvec::SmallVec;

/// What a call does, in the caller's symbols: the checks of the call itself, and then the body.
pub struct Definition {
    /// The code, with one parameter for each operand of the call.
    pub flow: Flow,
    /// The class that the method declares for its result.
    pub result: Option<ClassId>,
}

/// Puts a definition in place of the effect at `position`. Earlier positions of the block stay
/// valid.
pub fn splice(flow: &mut Flow, block: BlockId, position: usize, definition: &Definition) {
    let is_last = position + 1 == flow.blocks[block].insts.len();
    let after = flow.split_block(block, position + 1);
    let call = flow.blocks[block].insts.remove(position);
    // Only the last instruction of a block has handlers.
    let handlers = if is_last {
        take_handlers(flow, after)
    } else {
        Vec::new()
    };
    if let Some(result) = call.result {
        flow.blocks[after].params.push(result);
        flow.values[result].source = Source::Merge(definition.result);
    }

    let first = flow.blocks.len() as u32;
    append_copy(flow, &definition.flow, &call, after);
    flow.blocks[block].edges[0] = Edge::to(BlockId(first));
    if !handlers.is_empty() {
        for copy in first..flow.blocks.len() as u32 {
            guard_effects(flow, BlockId(copy), &handlers);
        }
    }
    let added: Vec<_> = (first..flow.blocks.len() as u32).map(BlockId).collect();
    flow.lay_out_before(&added, after);
}

/// An exception edge, and the class that it catches.
struct Handler {
    class: Option<ClassId>,
    edge: Edge,
}

/// Removes the exception edges of a block, which then jumps along its normal edge.
fn take_handlers(flow: &mut Flow, id: BlockId) -> Vec<Handler> {
    let block = &mut flow.blocks[id];
    let mut handlers = Vec::new();
    for (&class, edge) in block.exit.catches().iter().zip(&block.edges) {
        handlers.push(Handler {
            class,
            edge: edge.clone(),
        });
    }
    if !handlers.is_empty() {
        block.keep_only_edge(handlers.len());
    }
    handlers
}

/// Appends the blocks of `callee`, with the operands and the site of `call`. They return to
/// `after`.
fn append_copy(flow: &mut Flow, callee: &Flow, call: &Inst, after: BlockId) {
    let rename = |info: &ValueInfo| match info.source {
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
        for inst in &mut copy.insts {
            inst.site = call.site;
        }
        for edge in &mut copy.edges {
            edge.target.0 += first;
        }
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
}

/// Lets what the block's effects throw reach `handlers`, after any of their own.
fn guard_effects(flow: &mut Flow, id: BlockId, handlers: &[Handler]) {
    let count = flow.blocks[id].insts.len();
    // Going backwards, each split leaves the earlier positions in this block.
    for position in (0..count).rev() {
        let block = &flow.blocks[id];
        if block.insts[position].effect().is_none() {
            continue;
        }
        let has_guard = position + 1 == count && matches!(block.exit, Exit::Guard { .. });
        if !has_guard {
            flow.split_block(id, position + 1);
        }
        add_handlers(flow, id, handlers);
    }
}

/// Guards the last instruction of a block by `handlers`, after those that it has.
fn add_handlers(flow: &mut Flow, id: BlockId, handlers: &[Handler]) {
    let block = &mut flow.blocks[id];
    let mut catches: SmallVec<_> = block.exit.catches().into();
    // No exception gets past a handler that catches everything.
    if catches.last() != Some(&None) {
        let edges = handlers.iter().map(|handler| handler.edge.clone());
        block.edges.insert_many(catches.len(), edges);
        catches.extend(handlers.iter().map(|handler| handler.class));
    }
    block.exit = Exit::Guard { catches };
}
