//! Guesses how often code runs. Cold code is not worth a byte.

use pegjava_classfile::Method;
use pegjava_laws::idioms::Heat;
use pegjava_peg::{BlockId, Dominators, Exit, Flow, IdVec, Loops};

/// Code is cold in a class's initializer, where only an exception leads to it, and where it must
/// end in one.
pub fn heat(
    method: &Method,
    flow: &Flow,
    loops: &Loops,
    dominators: &Dominators,
) -> IdVec<BlockId, Heat> {
    if method.name == "<clinit>" {
        return IdVec::filled(flow.blocks.len(), Heat::Cold);
    }
    let returns = |block: BlockId| matches!(flow.blocks[block].exit, Exit::Return(_));
    let is_entered = reach(flow, vec![Flow::ENTRY], |block| {
        flow.blocks[block]
            .normal_edges()
            .iter()
            .map(|edge| edge.target)
            .collect()
    });
    let incoming = flow.predecessors();
    let goes_on = flow
        .blocks
        .ids()
        .filter(|&block| returns(block) || loops.is_header(block));
    let may_go_on = reach(flow, goes_on.collect(), |block| {
        if flow.blocks[block].is_handler() {
            return Vec::new();
        }
        incoming[block].iter().map(|&(source, _)| source).collect()
    });

    let normal_returns = flow
        .blocks
        .ids()
        .filter(|&block| returns(block) && is_entered[block]);
    let before_every_return =
        normal_returns.reduce(|first, second| dominators.common(first, second));
    let heat_of = |block: BlockId| {
        let is_in_loop = loops.innermost(block).is_some();
        if !is_entered[block] || !may_go_on[block] {
            Heat::Cold
        } else if is_in_loop
            || before_every_return.is_none_or(|last| dominators.dominates(block, last))
        {
            Heat::Hot
        } else {
            Heat::Warm
        }
    };
    flow.blocks.ids().map(heat_of).collect()
}

/// The heat of a method in which a profile has refuted the guess. An initializer stays cold.
pub fn sampled_heat(
    method: &Method,
    flow: &Flow,
    _: &Loops,
    _: &Dominators,
) -> IdVec<BlockId, Heat> {
    let heat = if method.name == "<clinit>" {
        Heat::Cold
    } else {
        Heat::Sampled
    };
    IdVec::filled(flow.blocks.len(), heat)
}

/// Marks `pending`, and the blocks that `next` leads to from marked ones.
fn reach(
    flow: &Flow,
    mut pending: Vec<BlockId>,
    next: impl Fn(BlockId) -> Vec<BlockId>,
) -> IdVec<BlockId, bool> {
    let mut is_reached = IdVec::filled(flow.blocks.len(), false);
    while let Some(block) = pending.pop() {
        if !is_reached[block] {
            is_reached[block] = true;
            pending.extend(next(block));
        }
    }
    is_reached
}
