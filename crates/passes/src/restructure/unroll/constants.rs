//! Folds what a counter's first value makes constant in the iteration that runs before its loop.
//!
//! That is too little to saturate the whole method again for.

use pegjava_peg::{Arith, Const, Exit, Flow, Inst, Operation, Value};
use rustc_hash::FxHashMap;

/// Folds arithmetic and branches on constants, and additions of zero. The flow must then be cleaned
/// up.
pub(super) fn fold(flow: &mut Flow) {
    let mut folded = FxHashMap::default();
    for id in flow.reverse_postorder() {
        for mut inst in flow.blocks[id].insts.clone() {
            for arg in &mut inst.args {
                *arg = folded.get(arg).copied().unwrap_or(*arg);
            }
            folded.extend(inst.result.zip(plainer_result(flow, &inst)));
        }
    }
    flow.replace_uses(|value| folded.get(&value).copied().unwrap_or(value));
    for id in flow.blocks.ids() {
        if let Exit::Branch(relation, [left, right]) = flow.blocks[id].exit
            && let Some((left, right)) = integer(flow, left).zip(integer(flow, right))
        {
            flow.blocks[id].keep_only_edge(usize::from(!relation.holds(left, right)));
        }
    }
}

fn integer(flow: &Flow, value: Value) -> Option<Const> {
    flow.as_constant(value).filter(|it| it.ty().is_integer())
}

fn plainer_result(flow: &mut Flow, inst: &Inst) -> Option<Value> {
    let Operation::Pure(operator, _) = inst.operation else {
        return None;
    };
    let constants: Option<Vec<_>> = inst.args.iter().map(|&it| integer(flow, it)).collect();
    if let Some(constants) = constants {
        return Some(flow.constant(operator.apply(&constants)?));
    }
    let is_zero = |value| integer(flow, value).and_then(Const::integer) == Some(0);
    match (operator, &inst.args[..]) {
        (Arith::Add, &[zero, other] | &[other, zero]) if is_zero(zero) => Some(other),
        _ => None,
    }
}
