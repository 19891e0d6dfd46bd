//! Bounds of loop counters.

use pegjava_peg::{Const, CountedLoop, Dominators, Flow, NaturalLoop, Relation, Value};
use rustc_hash::FxHashMap;

/// The least value of each counter that starts at a constant and rises by one while it is below
/// something, which keeps it from overflowing.
pub(super) fn least_values(flow: &Flow, dominators: &Dominators) -> FxHashMap<Value, i32> {
    let mut least = FxHashMap::default();
    let insts = std::cell::LazyCell::new(|| flow.defining_insts());
    for shape in NaturalLoop::all(flow) {
        for counted in CountedLoop::all(flow, &shape, &|value| insts.get(&value).copied()) {
            let is_always_tested = shape
                .back_edges
                .iter()
                .all(|&(latch, _)| dominators.dominates(counted.test, latch));
            let first = counted
                .first(flow, &shape)
                .and_then(|value| flow.as_constant(value));
            if let Some(Const::I32(first)) = first
                && counted.relation == Relation::Lt
                && is_always_tested
            {
                least.insert(counted.counter, first);
            }
        }
    }
    least
}
