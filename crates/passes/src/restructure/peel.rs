//! Runs the first iteration of a loop, or the first part of it, before the loop.

use pegjava_peg::Changed;
use pegjava_peg::NaturalLoop;
use pegjava_peg::{Action, Behaviour, BlockId, Dominators, Exit, Flow, Inst, Symbols, Value};

/// Whether later iterations can do less than the first: they repeat a read, or test a variable
/// against its first value, or a variable stops changing.
pub(super) fn may_gain(peeled: &NaturalLoop, flow: &Flow, symbols: &Symbols) -> bool {
    let stays_after = |&&block: &&BlockId| peeled.exits.iter().all(|exit| exit.0 != block);
    let is_special_at_first = |(position, &param): (usize, &Value)| {
        let first = NaturalLoop::passed(flow, &peeled.entries, position)
            .filter(|&it| flow.as_constant(it).is_some());
        let tests_first = |&block: &BlockId| matches!(flow.blocks[block].exit, Exit::Branch(_, args) if args[0] == param && Some(args[1]) == first);
        NaturalLoop::passed(flow, &peeled.back_edges, position)
            .is_some_and(|next| peeled.are_invariant(&[next]))
            || peeled.blocks.iter().filter(stays_after).any(tests_first)
    };
    !peeled.has_inner_loops
        && (peeled
            .insts(flow)
            .any(|inst| peeled.repeats(inst, flow, symbols))
            || flow.blocks[peeled.header]
                .params
                .iter()
                .enumerate()
                .any(is_special_at_first))
}

pub(super) fn peel(flow: &Flow, peeled: &NaturalLoop) -> Changed {
    let mut flow = flow.clone();
    copy_in_front(&mut flow, peeled, &peeled.blocks);
    Changed::at(flow.blocks[peeled.header].exit_site, flow)
}

/// A pure call on the loop's variables that every iteration makes, as its block and position.
pub(super) fn carried_call(
    rotated: NaturalLoop,
    flow: &Flow,
    symbols: &Symbols,
) -> Option<(NaturalLoop, (BlockId, usize))> {
    let params = &flow.blocks[rotated.header].params;
    let is_carried = |inst: &Inst| {
        let action = inst.effect().map(|id| symbols.effects[id].action);
        matches!(action, Some(Action::Call(callee)) if callee.behaviour == Behaviour::Pure && callee.is_declared())
            && !rotated.are_invariant(&inst.args)
            && inst
                .args
                .iter()
                .all(|arg| params.contains(arg) || !rotated.varying.contains(arg))
    };
    let dominators = std::cell::LazyCell::new(|| Dominators::new(flow));
    let call = rotated.blocks.iter().find_map(|&block| {
        let position = flow.blocks[block].insts.iter().position(is_carried)?;
        rotated
            .back_edges
            .iter()
            .all(|edge| dominators.dominates(block, edge.0))
            .then_some((block, position))
    })?;
    (!rotated.has_inner_loops).then_some((rotated, call))
}

/// Makes the loop start right after `call`. The call then sees the next values of its operands,
/// such as `i + 1`, while its result for `i` is at hand.
pub(super) fn rotate(
    flow: &Flow,
    rotated: &NaturalLoop,
    (block, position): (BlockId, usize),
) -> Changed {
    let mut flow = flow.clone();
    let dominators = Dominators::new(&flow);
    let front = rotated
        .blocks
        .iter()
        .copied()
        .filter(|&it| it == block || !dominators.dominates(block, it));
    let front: Vec<_> = front.collect();
    let site = flow.blocks[block].insts[position].site;
    if position + 1 < flow.blocks[block].insts.len() || flow.blocks[block].exit.catches().is_empty()
    {
        flow.split_block(block, position + 1);
    }
    copy_in_front(&mut flow, rotated, &front);
    Changed::at(site, flow)
}

/// Enters the loop through a copy of `part`, which starts with the header.
fn copy_in_front(flow: &mut Flow, changed: &NaturalLoop, part: &[BlockId]) {
    let first = *changed
        .blocks
        .iter()
        .min_by_key(|&&block| flow.blocks[block].order)
        .unwrap_or(&changed.header);
    let copies = flow.copy_region(part);
    for &copy in &copies {
        let back_edges = flow.blocks[copy]
            .edges
            .iter_mut()
            .filter(|edge| edge.target == copies[0]);
        back_edges.for_each(|edge| edge.target = changed.header);
    }
    changed
        .entries
        .iter()
        .for_each(|&(from, number)| flow.blocks[from].edges[number].target = copies[0]);
    flow.lay_out_before(&copies, first);
}
