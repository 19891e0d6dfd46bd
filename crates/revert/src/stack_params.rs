//! Decides which merged values travel on the operand stack, and not in a slot.
//!
//! A parameter takes the stack if the input had it there, or if every edge has to push it anyway.
//! Loop headers keep an empty stack, which on-stack replacement needs.

use crate::first_variables::FirstVariables;
use crate::named::Named;
use pegjava_peg::{Block, BlockId, Exit, Flow, IdVec, Loops, Source, Value};
use rustc_hash::FxHashMap;

/// For each merge, the position of the parameter that arrives on the stack.
pub(crate) type StackParams = FxHashMap<BlockId, usize>;

pub(crate) fn choose(flow: &Flow, variables: &FirstVariables, named: &Named) -> StackParams {
    let mut chosen = StackParams::default();
    if flow.blocks.iter().all(|block| block.params.is_empty()) {
        return chosen;
    }
    let loops = Loops::new(flow);
    let incoming = flow.predecessors();
    let uses = flow.use_counts();
    for (id, block) in flow.blocks.entries() {
        if loops.is_header(id) || block.is_handler() {
            continue;
        }
        // A counter that a rule made has no variable, but steps in its slot all the same.
        let is_counter = |param: Value| {
            variables.of(param).is_none()
                && loops.innermost(id).is_some()
                && goes_to_header(flow, &loops, param)
        };
        // The parameter of the lowest rank takes the stack, and one without a rank cannot.
        let rank = |position: usize| {
            let param = block.params[position];
            if !variables.is_merged_in_variable(param) && !is_counter(param) {
                return Some(0);
            }
            if variables.of(param).is_some_and(|slot| named.keeps(slot)) {
                return None;
            }
            let mut rank = 1;
            for &(from, number) in &incoming[id] {
                let source = &flow.blocks[from];
                let arg = source.edges[number].args[position];
                rank += distance_to_jump(flow, &uses, source, arg)?;
            }
            Some(rank)
        };
        let ranked = (0..block.params.len())
            .rev()
            .filter_map(|position| Some((position, rank(position)?)));
        if let Some((position, _)) = ranked.min_by_key(|&(_, rank)| rank) {
            chosen.insert(id, position);
        }
    }
    chosen
}

/// Whether some edge passes `value` to the header of a loop.
fn goes_to_header(flow: &Flow, loops: &Loops, value: Value) -> bool {
    let mut edges = flow.blocks.iter().flat_map(|block| &block.edges);
    edges.any(|edge| loops.is_header(edge.target) && edge.args.contains(&value))
}

/// How many instructions before its jump `source` pushes `arg`, if it does so for that jump alone.
fn distance_to_jump(
    flow: &Flow,
    uses: &IdVec<Value, u32>,
    source: &Block,
    arg: Value,
) -> Option<usize> {
    if source.exit != Exit::Goto {
        return None;
    }
    let mut latest_first = source.insts.iter().rev();
    if let Source::Const(_) = flow.values[arg].source {
        return latest_first.position(|inst| inst.is_note() && inst.args.contains(&arg));
    }
    if uses[arg] > 1 {
        return None;
    }
    if let Some(distance) = latest_first.position(|inst| inst.result == Some(arg)) {
        return Some(distance);
    }
    let first = source.insts.first()?;
    if first.is_note() && first.args[..] == [arg] {
        Some(source.insts.len() - 1)
    } else {
        None
    }
}
