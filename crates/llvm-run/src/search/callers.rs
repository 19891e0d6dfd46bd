//! What a pass may have learned from the callers of an internal function.
//!
//! Such a function need only keep its behaviour for the calls that its module makes. LLVM leaves a
//! mark for each fact that it uses: an attribute on the parameter, a parameter that is no longer
//! used, or a result or a body that is no longer there.

use pegjava_llvm_ir::{ConstantKind, Function, Op, Operand, ValueId};

fn operations(function: &Function) -> impl Iterator<Item = &Op> {
    function
        .body
        .iter()
        .flat_map(|it| &it.instructions)
        .map(|it| &it.op)
}

fn uses(function: &Function, parameter: ValueId) -> bool {
    operations(function).any(|op| {
        let mut found = false;
        op.for_each_operand(|it| found |= it.as_value() == Some(parameter));
        found
    })
}

/// Whether the function may have been specialized in a way that no attribute records.
pub(super) fn may_be_specialized([before, after]: [&Function; 2]) -> bool {
    let mut parameters = (0..before.parameters.len() as u32).map(ValueId);
    before.symbol.linkage.is_local()
        && (matches!(operations(after).next(), Some(Op::Unreachable))
            || parameters.any(|it| uses(before, it) && !uses(after, it)))
}

/// Whether the callers may have been given the result, so that the function no longer returns it.
pub(super) fn may_have_lost_result([before, after]: [&Function; 2]) -> bool {
    let is_empty = |op: &Op| match op {
        Op::Ret {
            value: Some(Operand::Constant(it)),
        } => matches!(it.kind(), ConstantKind::Undef | ConstantKind::Poison),
        _ => false,
    };
    before.symbol.linkage.is_local() && operations(after).any(is_empty)
}
