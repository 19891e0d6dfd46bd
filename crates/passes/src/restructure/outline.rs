//! Proposes a call in place of a loop. It only guesses: the caller must prove each proposal.

use pegjava_peg::{
    BlockId, Changed, EffectId, Exit, Flow, Inst, NaturalLoop, Operation, Symbols, Value,
};
use std::collections::BTreeSet;

const MOST_ARGUMENT_LISTS: usize = 24;

/// `flow` with `call`, which has no result and does `body`, in place of one of its loops.
pub fn outlinings<'a>(
    flow: &'a Flow,
    symbols: &Symbols,
    call: EffectId,
    body: &'a Flow,
) -> impl Iterator<Item = Changed> + use<'a> {
    let changes = |insts: &mut dyn Iterator<Item = &Inst>| -> BTreeSet<EffectId> {
        insts
            .filter_map(Inst::effect)
            .filter(|&id| symbols.effects[id].changes_memory())
            .collect()
    };
    let wanted = changes(&mut body.blocks.iter().flat_map(|block| &block.insts));
    let mut loops = NaturalLoop::all(flow);
    loops.retain(|found| changes(&mut found.insts(flow)) == wanted);
    loops.into_iter().rev().flat_map(move |replaced| {
        argument_lists(flow, &replaced, body)
            .into_iter()
            .filter_map(move |args| replace(flow, &replaced, call, &args))
    })
}

/// The ways to fill the parameters of `body` with values that the loop takes from outside.
fn argument_lists(flow: &Flow, replaced: &NaturalLoop, body: &Flow) -> Vec<Vec<Value>> {
    let used = replaced
        .blocks
        .iter()
        .flat_map(|&block| flow.blocks[block].uses());
    let starts = replaced
        .entries
        .iter()
        .flat_map(|&(from, edge)| flow.blocks[from].edges[edge].args.clone());
    let inputs: BTreeSet<_> = used
        .chain(starts)
        .filter(|value| !replaced.varying.contains(value))
        .collect();
    let mut lists = vec![Vec::new()];
    for &param in &body.params {
        let fitting = || {
            inputs
                .iter()
                .filter(|&&value| flow.values[value].ty == body.values[param].ty)
        };
        let extended = lists
            .iter()
            .flat_map(|list| fitting().map(|&value| [&list[..], &[value]].concat()));
        lists = extended.take(MOST_ARGUMENT_LISTS).collect();
    }
    lists
}

/// `flow` with the call in place of the loop. `None` if later code needs a value of the loop.
fn replace(flow: &Flow, replaced: &NaturalLoop, call: EffectId, args: &[Value]) -> Option<Changed> {
    let is_normal =
        |&&(from, number): &&(BlockId, usize)| number >= flow.blocks[from].exit.catches().len();
    let &(from, number) = replaced.exits.iter().find(is_normal)?;
    let has_effect = |&&block: &&BlockId| {
        flow.blocks[block]
            .insts
            .iter()
            .any(|inst| inst.effect().is_some())
    };
    let first = &flow.blocks[*replaced.blocks.iter().find(has_effect)?];
    let site = first
        .insts
        .iter()
        .find(|inst| inst.effect().is_some())?
        .site;
    let mut changed = flow.clone();
    let catches = first.exit.catches();
    for &block in &replaced.blocks {
        changed.forget_variables_of(&flow.blocks[block]);
    }
    let header = &mut changed.blocks[replaced.header];
    let operation = Operation::Effect {
        id: call,
        is_safe: false,
    };
    header.insts = vec![Inst {
        operation,
        args: args.into(),
        result: None,
        site,
    }];
    header.exit = if catches.is_empty() {
        Exit::Goto
    } else {
        Exit::Guard {
            catches: catches.into(),
        }
    };
    header.edges = first.edges[..catches.len()]
        .iter()
        .chain([&flow.blocks[from].edges[number]])
        .cloned()
        .collect();
    let is_lost = |value: &Value| replaced.varying.contains(value);
    if changed
        .reverse_postorder()
        .into_iter()
        .any(|id| changed.blocks[id].uses().any(|value| is_lost(&value)))
    {
        return None;
    }
    for block in changed.blocks.iter_mut() {
        block.retain_noted(|value| !is_lost(&value));
    }
    Some(Changed::at(site, changed))
}
