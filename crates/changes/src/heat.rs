//! Guesses how often code runs. Cold code is not worth a byte.

use pegjava_classfile::{Body, Handler, Method};
use pegjava_laws::idioms::{Heat, HeatMap};
use pegjava_peg::{BlockId, Dominators, Exit, Flow, IdVec, Loops};

/// What the JVM throws when it runs out of stack or memory, and their superclasses.
const ERRORS_OF_THE_JVM: [&str; 5] = [
    "java/lang/StackOverflowError",
    "java/lang/OutOfMemoryError",
    "java/lang/VirtualMachineError",
    "java/lang/Error",
    "java/lang/Throwable",
];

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
    let is_entered = entered_normally(flow);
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

/// The heat of a method, with this `body`, in which a profile has refuted the guess.
///
/// If it catches an error of the JVM, its handlers stay cold. They may run with next to no stack
/// or memory, and linking a call site there can leave the JDK's own classes unusable.
pub fn sampled_heat(body: &Body) -> HeatMap {
    let catches_errors = |handler: &Handler| {
        handler
            .class
            .is_none_or(|class| ERRORS_OF_THE_JVM.contains(&class.as_str()))
    };
    if body.handlers.iter().any(catches_errors) {
        |method, flow, _, _| sampled_where(method, &entered_normally(flow))
    } else {
        |method, flow, _, _| sampled_where(method, &IdVec::filled(flow.blocks.len(), true))
    }
}

/// An initializer stays cold.
fn sampled_where(method: &Method, is_sampled: &IdVec<BlockId, bool>) -> IdVec<BlockId, Heat> {
    let heat_of = |&is_sampled: &bool| {
        if is_sampled && method.name != "<clinit>" {
            Heat::Sampled
        } else {
            Heat::Cold
        }
    };
    is_sampled.iter().map(heat_of).collect()
}

/// Marks the blocks that need no exception to be reached.
fn entered_normally(flow: &Flow) -> IdVec<BlockId, bool> {
    reach(flow, vec![Flow::ENTRY], |block| {
        let edges = flow.blocks[block].normal_edges();
        edges.iter().map(|edge| edge.target).collect()
    })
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
