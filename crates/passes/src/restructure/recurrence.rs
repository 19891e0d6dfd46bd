//! Computes a value in a loop from what it was in the iteration before.
//!
//! For a call, the loop is rotated to start after it, so that the last result is at hand. The new
//! operation takes the call's place and line. Its invariant operands are computed in front of the
//! loop. If that might throw, one more iteration runs first, whose call shows that it does not.

use super::{LARGEST_COPIED, can_copy, peel};
use pegjava_peg::{
    Changed, Const, Dominators, Flow, Inst, NaturalLoop, Operation, Site, Source, Spot, Symbols,
    Ty, Value,
};

/// An expression over the last result of an instruction, and over what its loop does not change.
#[derive(Debug, Clone, PartialEq)]
pub enum Formula {
    /// The result in the iteration before.
    Previous,
    /// A value that is defined outside the loop.
    Invariant(Value),
    /// A constant.
    Constant(Const),
    /// Arithmetic or a pure call, with the type of its result and its operands.
    Apply(Operation, Ty, Vec<Formula>),
}

/// The two steps of [`carry_result`], which are proved one after the other.
pub struct Carried {
    /// The flow whose loop starts after the call.
    pub rotated: Flow,
    /// That flow with the formula in place of the call.
    pub changed: Changed,
}

/// A loop that ends with a call, and hands its result to the next iteration.
struct Carrier {
    shape: NaturalLoop,
    call: Spot,
    /// The header's parameter that takes the result.
    previous: Value,
}

impl Formula {
    fn has_previous(&self) -> bool {
        match self {
            Formula::Previous => true,
            Formula::Apply(_, _, operands) => operands.iter().any(Formula::has_previous),
            _ => false,
        }
    }

    /// Whether it may throw even though `call` has returned.
    fn may_throw(&self, call: &Inst, symbols: &Symbols) -> bool {
        let Formula::Apply(operation, _, operands) = self else {
            return false;
        };
        let throws_itself = match *operation {
            Operation::Effect { id, .. } => {
                let effect = symbols.effects[id];
                let is_checked = Some(id) == call.effect()
                    && operands.first() == Some(&Formula::Invariant(call.args[0]));
                !effect.action.is_quiet_call() || effect.dereferences && !is_checked
            }
            _ => false,
        };
        throws_itself || operands.iter().any(|it| it.may_throw(call, symbols))
    }

    /// Its value. The instructions that compute it are added to `insts`.
    fn compute(
        &self,
        previous: Value,
        site: Site,
        flow: &mut Flow,
        insts: &mut Vec<Inst>,
    ) -> Value {
        match self {
            Formula::Previous => previous,
            Formula::Invariant(value) => *value,
            Formula::Constant(constant) => flow.constant(*constant),
            Formula::Apply(operation, ty, operands) => {
                let args = operands
                    .iter()
                    .map(|operand| operand.compute(previous, site, flow, insts))
                    .collect();
                let result = flow.add_value(*ty, Source::Result);
                insts.push(Inst {
                    operation: *operation,
                    args,
                    result: Some(result),
                    site,
                });
                result
            }
        }
    }
}

impl Carrier {
    /// The loop that carries the result of a copy of `original`.
    fn find(flow: &Flow, original: &Inst) -> Option<Carrier> {
        let is_copy = |spot: &Spot| {
            let inst = flow.inst(*spot);
            inst.site == original.site && inst.effect() == original.effect()
        };
        NaturalLoop::all(flow).into_iter().find_map(|shape| {
            let mut effects = shape.blocks.iter().flat_map(|&it| flow.effects_of(it));
            let call = effects.find(is_copy)?;
            let result = flow.inst(call).result?;
            let params = &flow.blocks[shape.header].params;
            let position = (0..params.len())
                .find(|&it| NaturalLoop::passed(flow, &shape.back_edges, it) == Some(result))?;
            Some(Carrier {
                previous: params[position],
                shape,
                call,
            })
        })
    }
}

/// Puts `next` in place of the call at `spot`, from the loop's second or third iteration on.
///
/// It gives `None` unless every iteration makes the call, the loop may be copied, and `next` is one
/// operation on the last result and on invariants. Whether the two are equal is left to the prover.
pub fn carry_result(
    flow: &Flow,
    symbols: &Symbols,
    shape: &NaturalLoop,
    spot: Spot,
    next: &Formula,
) -> Option<Carried> {
    let Formula::Apply(operation, _, operands) = next else {
        return None;
    };
    let is_nested = |operand: &Formula| *operand != Formula::Previous && operand.has_previous();
    let loses_guard = flow.is_guarded(spot) && matches!(operation, Operation::Pure(..));
    if operands.iter().any(is_nested) || loses_guard || !can_rotate(flow, symbols, shape, spot) {
        return None;
    }
    let call = flow.inst(spot);
    let mut rotated = peel::rotate(flow, shape, spot).flow;
    let mut carrier = Carrier::find(&rotated, call)?;
    if operands.iter().any(|it| it.may_throw(call, symbols)) {
        rotated = peel::peel(&rotated, &carrier.shape).flow;
        carrier = Carrier::find(&rotated, call)?;
    }

    let mut changed = rotated.clone();
    let mut hoisted = Vec::new();
    let args = operands
        .iter()
        .map(|operand| operand.compute(carrier.previous, call.site, &mut changed, &mut hoisted))
        .collect();
    let (block, position) = carrier.call;
    let replaced = &mut changed.blocks[block].insts[position];
    replaced.operation = *operation;
    replaced.args = args;
    let entry = changed.merge_edges(&carrier.shape.entries);
    changed.blocks[entry].insts.extend(hoisted);
    changed.check().ok()?;
    Some(Carried {
        rotated,
        changed: Changed::at(call.site, changed),
    })
}

/// Gives the loop a variable that starts as `first` and goes on as `next`, and uses it in place of
/// `value`. The formulas must be arithmetic, which may run anywhere.
pub fn carry_arithmetic(
    flow: &Flow,
    shape: &NaturalLoop,
    value: &Inst,
    formulas: [&Formula; 2],
) -> Option<Changed> {
    let result = value.result?;
    let mut changed = flow.clone();
    let entry = changed.merge_edges(&shape.entries);
    let latch = changed.merge_edges(&shape.back_edges);
    let variable = changed.add_value(flow.values[result].ty, Source::Merge(None));
    changed.blocks[shape.header].params.push(variable);

    let [first, Formula::Apply(operation, ty, operands)] = formulas else {
        return None;
    };
    let mut hoisted = Vec::new();
    let mut hoist =
        |formula: &Formula| formula.compute(variable, value.site, &mut changed, &mut hoisted);
    let first = hoist(first);
    let operands = operands.iter().map(|it| Formula::Invariant(hoist(it)));
    let next = Formula::Apply(*operation, *ty, operands.collect());
    let mut stepping = Vec::new();
    let next = next.compute(variable, value.site, &mut changed, &mut stepping);
    changed.blocks[entry].insts.extend(hoisted);
    changed.blocks[entry].edges[0].args.push(first);
    changed.blocks[latch].insts.extend(stepping);
    changed.blocks[latch].edges[0].args.push(next);
    changed.replace_uses(|used| if used == result { variable } else { used });
    changed.check().ok()?;
    Some(Changed::at(value.site, changed))
}

fn can_rotate(flow: &Flow, symbols: &Symbols, shape: &NaturalLoop, call: Spot) -> bool {
    let (block, _) = call;
    let dominators = Dominators::new(flow);
    let mut latches = shape.back_edges.iter().map(|&(from, _)| from);
    !shape.has_inner_loops
        && shape.size(flow) <= LARGEST_COPIED
        && latches.all(|latch| dominators.dominates(block, latch))
        && can_copy(flow, symbols, &shape.blocks)
}
