//! Moves returns to where they take the fewest bytes.

use pegjava_peg::{Block, BlockId, Edge, Exit, Flow, Site, Symbols, Value};
use rustc_hash::FxHashMap;

/// The optional result of a block that does nothing but return.
fn bare_return(block: &Block) -> Option<Option<Value>> {
    match block.exit {
        Exit::Return(result) if block.has_only_notes() => Some(result),
        _ => None,
    }
}

/// Replaces each jump to a bare return by the return. A conditional edge gets one only if it brings
/// the result, which would otherwise need a slot.
pub fn return_in_place(flow: &mut Flow, _: &Symbols) -> Vec<Site> {
    let incoming = flow.predecessors();
    let mut sites = Vec::new();
    for id in flow.reverse_postorder().into_iter().rev() {
        let Some(result) = bare_return(&flow.blocks[id]) else {
            continue;
        };
        for (from, number) in edges_that_return(flow, id, result, &incoming[id]) {
            return_on_edge(flow, from, number, id, result);
            sites.push(flow.blocks[id].exit_site);
        }
    }
    sites
}

/// Those of the `incoming` edges of the bare return `id` that get a return of their own.
fn edges_that_return(
    flow: &Flow,
    id: BlockId,
    result: Option<Value>,
    incoming: &[(BlockId, usize)],
) -> Vec<(BlockId, usize)> {
    let target = &flow.blocks[id];
    let is_result_passed = result.is_some_and(|value| target.params.contains(&value));
    let is_jump = |from: BlockId| flow.blocks[from].exit == Exit::Goto;
    let laid_out_before = flow
        .blocks
        .entries()
        .filter(|(_, block)| block.order < target.order)
        .max_by_key(|(_, block)| block.order)
        .map(|(before, _)| before);
    let is_shared_by_branches =
        !is_result_passed && !incoming.iter().all(|&(from, _)| is_jump(from));
    let gets_return = |&(from, _): &(BlockId, usize)| {
        if !is_jump(from) {
            return is_result_passed;
        }
        // Falling into a return that stays anyway takes no bytes.
        !(is_shared_by_branches && Some(from) == laid_out_before)
    };
    incoming.iter().copied().filter(gets_return).collect()
}

/// Replaces the edge `number` of `from` by a copy of the block `id`, which only returns `result`.
fn return_on_edge(
    flow: &mut Flow,
    from: BlockId,
    number: usize,
    id: BlockId,
    result: Option<Value>,
) {
    let target = &flow.blocks[id];
    let args = &flow.blocks[from].edges[number].args;
    let passed = |value: Value| {
        let position = target.params.iter().position(|&param| param == value);
        position.map_or(value, |position| args[position])
    };
    let exit = Exit::Return(result.map(passed));
    let site = target.exit_site;
    // At the return's site, a slot may belong to a variable that was assigned just before it.
    let mut notes = target.insts.clone();
    for value in notes.iter_mut().flat_map(|note| &mut note.args) {
        *value = passed(*value);
    }
    let mut returning = from;
    if flow.blocks[from].exit != Exit::Goto {
        returning = flow.blocks.push(Block {
            order: flow.blocks[from].order,
            ..Block::default()
        });
        flow.blocks[from].edges[number] = Edge::to(returning);
    }
    let block = &mut flow.blocks[returning];
    block.exit = exit;
    block.exit_site = site;
    block.insts.extend(notes);
    block.edges.clear();
}

/// Sends all conditional edges that end in a bare return of one value to the same block.
pub fn share_returns(flow: &mut Flow, _: &Symbols) -> Vec<Site> {
    let incoming = flow.predecessors();
    let mut returns: Vec<_> = flow
        .blocks
        .entries()
        .filter(|(id, block)| *id != Flow::ENTRY && block.params.is_empty())
        .collect();
    returns.sort_by_key(|(_, block)| std::cmp::Reverse(block.order));
    let returns: Vec<_> = returns
        .into_iter()
        .filter_map(|(id, block)| Some((id, bare_return(block)?)))
        .collect();
    let mut shared: FxHashMap<Option<Value>, BlockId> = FxHashMap::default();
    let mut sites = Vec::new();
    for (id, result) in returns {
        let kept = *shared.entry(result).or_insert(id);
        // The branch must still fall through to its other arm, or it gains a jump.
        let falls_elsewhere =
            |&(from, number): &(BlockId, usize)| falls_to_other_arm(flow, from, number, id);
        if kept != id && incoming[id].iter().all(falls_elsewhere) {
            for &(from, number) in &incoming[id] {
                flow.blocks[from].edges[number].target = kept;
            }
            flow.blocks[id].order = 0;
            sites.push(flow.blocks[id].exit_site);
            for block in [id, kept] {
                let notes = Block {
                    insts: std::mem::take(&mut flow.blocks[block].insts),
                    ..Block::default()
                };
                flow.forget_variables_of(&notes);
            }
        }
    }
    sites
}

/// Whether `from` is a branch whose arm other than `number` is laid out next, once `removed` is
/// gone.
fn falls_to_other_arm(flow: &Flow, from: BlockId, number: usize, removed: BlockId) -> bool {
    let branch = &flow.blocks[from];
    if !matches!(branch.exit, Exit::Branch(..)) {
        return false;
    }
    let other = branch.edges[1 - number].target;
    let next = flow
        .blocks
        .entries()
        .filter(|&(id, block)| id != removed && block.order > branch.order)
        .min_by_key(|(_, block)| block.order);
    next.is_some_and(|(id, _)| id == other)
}
