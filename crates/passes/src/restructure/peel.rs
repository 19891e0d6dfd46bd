//! Runs the first iteration of a loop, or the first part of it, before the loop.

use pegjava_peg::{
    Action, Behaviour, BlockId, Changed, Dominators, Exit, Flow, Inst, NaturalLoop, Symbols,
};

/// Whether later iterations can do less than the first: they repeat a read, or test a variable
/// against its first value, or a variable stops changing.
pub(super) fn may_gain(peeled: &NaturalLoop, flow: &Flow, symbols: &Symbols) -> bool {
    if peeled.has_inner_loops {
        return false;
    }
    let repeats_read = peeled
        .insts(flow)
        .any(|inst| peeled.repeats(inst, flow, symbols));
    let mut positions = 0..flow.blocks[peeled.header].params.len();
    repeats_read || positions.any(|position| is_special_at_first(peeled, flow, position))
}

/// Whether the header's parameter at `position` stops changing, or is tested against the constant
/// that it starts from.
fn is_special_at_first(peeled: &NaturalLoop, flow: &Flow, position: usize) -> bool {
    let next = NaturalLoop::passed(flow, &peeled.back_edges, position);
    if next.is_some_and(|next| peeled.are_invariant(&[next])) {
        return true;
    }
    let Some(first) = NaturalLoop::passed(flow, &peeled.entries, position) else {
        return false;
    };
    let param = flow.blocks[peeled.header].params[position];
    let stays_after = |block: BlockId| peeled.exits.iter().all(|&(from, _)| from != block);
    let tests_first = |block: BlockId| match flow.blocks[block].exit {
        Exit::Branch(_, args) => args == [param, first],
        _ => false,
    };
    flow.as_constant(first).is_some()
        && peeled
            .blocks
            .iter()
            .any(|&block| tests_first(block) && stays_after(block))
}

/// Enters the loop through a copy of all its blocks.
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
    if rotated.has_inner_loops {
        return None;
    }
    let params = &flow.blocks[rotated.header].params;
    let is_carried = |inst: &Inst| {
        let Some(Action::Call(callee)) = inst.effect().map(|id| symbols.effects[id].action) else {
            return false;
        };
        callee.behaviour == Behaviour::Pure
            && callee.is_declared()
            && !rotated.are_invariant(&inst.args)
            && inst
                .args
                .iter()
                .all(|arg| params.contains(arg) || !rotated.varying.contains(arg))
    };
    let dominators = std::cell::LazyCell::new(|| Dominators::new(flow));
    let call = rotated.blocks.iter().find_map(|&block| {
        let position = flow.blocks[block].insts.iter().position(is_carried)?;
        let is_in_every_iteration = rotated
            .back_edges
            .iter()
            .all(|&(from, _)| dominators.dominates(block, from));
        if is_in_every_iteration {
            Some((block, position))
        } else {
            None
        }
    })?;
    Some((rotated, call))
}

/// Makes the loop start right after `call`. The call then sees the next values of its operands,
/// such as `i + 1`, while its result for `i` is at hand.
pub(super) fn rotate(flow: &Flow, rotated: &NaturalLoop, call: (BlockId, usize)) -> Changed {
    let (block, position) = call;
    let mut flow = flow.clone();
    let dominators = Dominators::new(&flow);
    let front = rotated
        .blocks
        .iter()
        .copied()
        .filter(|&other| other == block || !dominators.dominates(block, other));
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
        for edge in back_edges {
            edge.target = changed.header;
        }
    }
    for &(from, number) in &changed.entries {
        flow.blocks[from].edges[number].target = copies[0];
    }
    flow.lay_out_before(&copies, first);
}
