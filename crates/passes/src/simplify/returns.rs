//! Moves returns to where they take the fewest bytes.

use pegjava_peg::{Block, BlockId, Edge, Exit, Flow, Site, Symbols, Value};
use rustc_hash::FxHashMap;

fn bare_return(block: &Block) -> Option<Option<Value>> {
    if let Exit::Return(result) = block.exit {
        block.has_only_notes().then_some(result)
    } else {
        None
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
        let (site, order) = (flow.blocks[id].exit_site, flow.blocks[id].order);
        let is_result_passed = result.is_some_and(|it| flow.blocks[id].params.contains(&it));
        let is_jump = |from: BlockId| flow.blocks[from].exit == Exit::Goto;
        let laid_out_before = flow
            .blocks
            .entries()
            .filter(|(_, it)| it.order < order)
            .max_by_key(|(_, it)| it.order)
            .map(|it| it.0);
        let is_shared_by_branches =
            !is_result_passed && !incoming[id].iter().all(|edge| is_jump(edge.0));
        let moved: Vec<_> = incoming[id]
            .iter()
            .copied()
            .filter(|&(from, _)| {
                if is_jump(from) {
                    !(is_shared_by_branches && Some(from) == laid_out_before)
                } else {
                    is_result_passed
                }
            })
            .collect();
        for (from, number) in moved {
            let (params, args) = (
                &flow.blocks[id].params,
                &flow.blocks[from].edges[number].args,
            );
            let passed = |value: Value| {
                params
                    .iter()
                    .position(|&param| param == value)
                    .map_or(value, |it| args[it])
            };
            let exit = Exit::Return(result.map(passed));
            // At the return's site, a slot may belong to a variable that was assigned just before it.
            let mut notes = flow.blocks[id].insts.clone();
            notes
                .iter_mut()
                .flat_map(|note| &mut note.args)
                .for_each(|value| *value = passed(*value));
            let mut returning = from;
            if flow.blocks[from].exit != Exit::Goto {
                returning = flow.blocks.push(Block {
                    order: flow.blocks[from].order,
                    ..Block::default()
                });
                flow.blocks[from].edges[number] = Edge::to(returning);
            }
            let block = &mut flow.blocks[returning];
            (block.exit, block.exit_site) = (exit, site);
            block.insts.extend(notes);
            block.edges.clear();
            sites.push(site);
        }
    }
    sites
}

/// Sends all conditional edges that end in a bare return of one value to the same block.
pub fn share_returns(flow: &mut Flow, _: &Symbols) -> Vec<Site> {
    let incoming = flow.predecessors();
    let mut returns: Vec<_> = flow
        .blocks
        .entries()
        .filter(|(id, it)| *id != Flow::ENTRY && it.params.is_empty())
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
        let falls_elsewhere = |&(from, number): &(BlockId, usize)| match flow.blocks[from].exit {
            Exit::Branch(..) => {
                let (here, other) = (
                    flow.blocks[from].order,
                    flow.blocks[from].edges[1 - number].target,
                );
                let next = flow
                    .blocks
                    .entries()
                    .filter(|(it, block)| *it != id && block.order > here)
                    .min_by_key(|it| it.1.order);
                next.is_some_and(|next| next.0 == other)
            }
            _ => false,
        };
        if kept != id && incoming[id].iter().all(falls_elsewhere) {
            incoming[id]
                .iter()
                .for_each(|&(from, number)| flow.blocks[from].edges[number].target = kept);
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
