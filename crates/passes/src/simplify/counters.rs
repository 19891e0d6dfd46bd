//! Bounds of loop counters.

use pegjava_peg::NaturalLoop;
use pegjava_peg::{Arith, Const, Dominators, Exit, Flow, Operation, Relation, Value};
use rustc_hash::FxHashMap;

/// The least value of each counter that starts at a constant and rises by one while it is below
/// something, which keeps it from overflowing.
pub(super) fn least_values(flow: &Flow, dominators: &Dominators) -> FxHashMap<Value, i32> {
    let views = NaturalLoop::all(flow);
    let insts = if views.is_empty() {
        FxHashMap::default()
    } else {
        flow.defining_insts()
    };
    let least = |view: &NaturalLoop, position: usize| {
        let counter = flow.blocks[view.header].params[position];
        let Const::I32(first) =
            flow.as_constant(NaturalLoop::passed(flow, &view.entries, position)?)?
        else {
            return None;
        };
        let next = insts.get(&NaturalLoop::passed(flow, &view.back_edges, position)?)?;
        let rises = matches!((next.operation, &next.args[..]), (Operation::Pure(Arith::Add, _), &[old, step])
            if old == counter && flow.as_constant(step) == Some(Const::I32(1)));
        let is_bounded = view.exits.iter().any(|&(from, leaving)| {
            let stays = [Relation::Ge, Relation::Lt];
            matches!(flow.blocks[from].exit, Exit::Branch(relation, [left, _]) if left == counter && relation == stays[leaving])
                && view.back_edges.iter().all(|edge| dominators.dominates(from, edge.0))
        });
        (rises && is_bounded).then_some((counter, first))
    };
    let params = views
        .iter()
        .flat_map(|view| (0..flow.blocks[view.header].params.len()).map(move |it| (view, it)));
    params
        .filter_map(|(view, position)| least(view, position))
        .collect()
}
