//! Runs two adjacent loops with the same counter as one.
//!
//! Both count by one to the same bound and test at the top, so they end, and after as many
//! iterations. Nothing observable changes its order, because one of the two has no effect, or the
//! second only repeats reads that the first makes of memory which neither changes.

use pegjava_peg::Changed;
use pegjava_peg::NaturalLoop;
use pegjava_peg::{
    Arith, BlockId, Const, Dominators, Edge, Effect, Exit, Flow, Inst, Operation, Relation,
};
use pegjava_peg::{Symbols, Value};
use rustc_hash::FxHashMap;

/// A loop that stays while `counter` has its relation to `bound`.
struct Counted<'l> {
    view: &'l NaturalLoop,
    counter: Value,
    first: Value,
    relation: Relation,
    bound: Value,
    /// The number of the header's edge that leaves.
    leaving: usize,
}

/// Each way to fuse two loops of `flow`.
pub fn fusions(flow: &Flow, symbols: &Symbols) -> impl Iterator<Item = Changed> {
    let views = NaturalLoop::all(flow);
    let insts = if views.len() > 1 {
        flow.defining_insts()
    } else {
        FxHashMap::default()
    };
    let counted: Vec<_> = views
        .iter()
        .filter_map(|view| as_counted(view, flow, &insts))
        .collect();
    let follower = |first: &Counted| {
        let between = flow.blocks[first.view.header].edges[first.leaving].target;
        let entry = if counted.iter().any(|it| it.view.header == between) {
            first.view.header
        } else {
            between
        };
        counted
            .iter()
            .find(|second| matches!(second.view.entries[..], [(from, _)] if from == entry))
    };
    let fused = counted
        .iter()
        .filter_map(|first| fuse(flow, symbols, first, follower(first)?));
    fused.collect::<Vec<_>>().into_iter()
}

fn as_counted<'l>(
    view: &'l NaturalLoop,
    flow: &Flow,
    insts: &FxHashMap<Value, &Inst>,
) -> Option<Counted<'l>> {
    let header = &flow.blocks[view.header];
    let Exit::Branch(relation, [counter, bound]) = header.exit else {
        return None;
    };
    let leaving = view.exits.iter().find(|exit| exit.0 == view.header)?.1;
    let relation = if leaving == 0 {
        relation.negated()
    } else {
        relation
    };
    let position = header.params.iter().position(|&param| param == counter)?;
    let next = insts.get(&NaturalLoop::passed(flow, &view.back_edges, position)?)?;
    let step = match relation {
        Relation::Lt => 1,
        Relation::Gt => -1,
        _ => return None,
    };
    let counts = matches!((next.operation, &next.args[..]), (Operation::Pure(Arith::Add, _), &[old, added])
        if old == counter && flow.as_constant(added) == Some(Const::I32(step)));
    let first = NaturalLoop::passed(flow, &view.entries, position)?;
    (counts && !view.has_inner_loops).then_some(Counted {
        view,
        counter,
        first,
        relation,
        bound,
        leaving,
    })
}

/// What stands for the second loop's counter and reads. `None` if its effects cannot be interleaved.
fn replacements(
    flow: &Flow,
    symbols: &Symbols,
    first: &Counted,
    second: &Counted,
) -> Option<FxHashMap<Value, Value>> {
    let mut same = FxHashMap::from_iter([(second.counter, first.counter)]);
    if first.view.insts(flow).all(|inst| inst.effect().is_none()) {
        return Some(same);
    }
    let dominators = Dominators::new(flow);
    let is_stable = !first
        .view
        .effects(flow, symbols)
        .any(Effect::changes_memory);
    for &block in &second.view.blocks {
        let always_runs = |&&earlier: &&BlockId| match block == second.view.header {
            true => earlier == first.view.header,
            false => first
                .view
                .back_edges
                .iter()
                .all(|edge| dominators.dominates(earlier, edge.0)),
        };
        for inst in &flow.blocks[block].insts {
            let Some(id) = inst.effect() else { continue };
            let action = symbols.effects[id].action;
            let is_repeatable = (action.is_function()
                || is_stable && action.as_read() == Some(action))
                && flow.blocks[block].exit.catches().is_empty();
            let args: Vec<_> = inst
                .args
                .iter()
                .map(|arg| *same.get(arg).unwrap_or(arg))
                .collect();
            let mut earlier = first
                .view
                .blocks
                .iter()
                .filter(always_runs)
                .flat_map(|&it| &flow.blocks[it].insts);
            let earlier = earlier
                .find(|it| is_repeatable && it.effect() == Some(id) && it.args[..] == args[..])?;
            same.insert(inst.result?, earlier.result?);
        }
    }
    Some(same)
}

fn fuse(flow: &Flow, symbols: &Symbols, first: &Counted, second: &Counted) -> Option<Changed> {
    let (head, tail, (entry, entry_edge)) = (
        first.view.header,
        second.view.header,
        second.view.entries[0],
    );
    let between = Some(entry).filter(|&block| block != head);
    let is_plain = |block: BlockId| {
        let it = &flow.blocks[block];
        let can_move = |inst: &Inst| {
            inst.is_note() || inst.effect().is_none() && first.view.are_invariant(&inst.args)
        };
        it.exit == Exit::Goto
            && it.params.is_empty()
            && it.insts.iter().all(can_move)
            && flow.predecessors()[block].len() == 1
    };
    let starts = flow.blocks[entry].edges[entry_edge].args.clone();
    // The second loop may use nothing that is only final once the first has ended.
    let mut used = second
        .view
        .blocks
        .iter()
        .flat_map(|&block| flow.blocks[block].uses())
        .chain(starts.clone());
    let in_header = |value: Value| {
        flow.blocks[head]
            .insts
            .iter()
            .find(|inst| inst.result == Some(value))
    };
    let is_settled = |value: Value| {
        !first.view.varying.contains(&value)
            || !starts.contains(&value)
                && in_header(value).is_some_and(|it| first.view.repeats(it, flow, symbols))
    };
    let is_interleaved = first.view.insts(flow).all(|inst| inst.effect().is_none());
    let fits = (first.first, first.relation) == (second.first, second.relation)
        && is_settled(first.bound)
        && between.is_none_or(is_plain)
        && used.all(is_settled)
        && second.view.exits.len() == 1
        && (!is_interleaved || first.view.exits.len() == 1);
    let same = fits.then(|| replacements(flow, symbols, first, second))??;
    if *same.get(&second.bound).unwrap_or(&second.bound) != first.bound {
        return None;
    }

    let mut flow = flow.clone();
    for &block in first
        .view
        .blocks
        .iter()
        .chain(&second.view.blocks)
        .chain(&between)
    {
        let notes = flow.blocks[block].clone();
        flow.forget_variables_of(&notes);
        flow.blocks[block]
            .insts
            .retain(|inst| inst.result.is_none_or(|result| !same.contains_key(&result)));
    }
    let latch = flow.merge_edges(&first.view.back_edges);
    let next = flow.blocks[latch].edges[0].args.clone();
    let second_header = flow.blocks[tail].clone();
    for &(from, number) in &second.view.back_edges {
        let edge = &mut flow.blocks[from].edges[number];
        *edge = Edge {
            target: head,
            args: next.iter().chain(&edge.args).copied().collect(),
        };
    }
    flow.blocks[latch].edges[0] = flow.blocks[tail].edges[1 - second.leaving].clone();
    let front = flow.merge_edges(&first.view.entries);
    let moved = between
        .map(|block| std::mem::take(&mut flow.blocks[block].insts))
        .unwrap_or_default();
    flow.blocks[front]
        .insts
        .extend(moved.into_iter().filter(|inst| !inst.is_note()));
    flow.blocks[front].edges[0].args.extend(starts);
    let header = &mut flow.blocks[head];
    header.params.extend(second_header.params);
    header.insts.extend(second_header.insts);
    header.edges[first.leaving] = second_header.edges[second.leaving].clone();
    flow.replace_uses(|value| *same.get(&value).unwrap_or(&value));
    Some(Changed::at(second_header.exit_site, flow))
}
