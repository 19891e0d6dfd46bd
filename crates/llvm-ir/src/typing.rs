//! The types that each operation needs of its operands, and the type of its result.

use rustc_hash::FxHashSet;

use crate::{
    Call, Case, CastOp, Constant, ConstantKind, DataLayout, Op, Operand, RmwOp, Type, TypeKind,
};

/// The type of the result, or `None` if the operands do not suit the operation.
///
/// `written` is the type that the text states for a `phi`, `load`, `alloca`, `va_arg`, `landingpad`
/// or funclet instruction. For a `ret` it is the function's result type.
pub(crate) fn result_type(op: &Op, written: Type, layout: &DataLayout) -> Option<Type> {
    let void = Type::void();
    let boolean = Type::int(1);
    let mut result = written;
    let suits = match op {
        Op::Binary { op, left, right } => {
            result = left.ty();
            let is_kind = if op.is_float() { is_float } else { is_int };
            is_kind(result) && right.ty() == result
        }
        Op::FNeg { value } => {
            result = value.ty();
            is_float(result)
        }
        Op::ICmp { left, right, .. } => {
            result = left.ty().with_scalar(boolean);
            (is_int(left.ty()) || is_pointer(left.ty())) && left.ty() == right.ty()
        }
        Op::FCmp { left, right, .. } => {
            result = left.ty().with_scalar(boolean);
            is_float(left.ty()) && left.ty() == right.ty()
        }
        Op::Cast { op, value, to } => {
            result = *to;
            can_cast(*op, value.ty(), *to)
        }
        Op::Select {
            condition,
            if_true,
            if_false,
        } => {
            result = if_true.ty();
            [boolean, result.with_scalar(boolean)].contains(&condition.ty())
                && if_false.ty() == result
        }
        Op::Freeze { value } => return Some(value.ty()),
        Op::GetElementPtr {
            source,
            base,
            indices,
        } => return address_type(*source, base, indices),
        Op::Alloca {
            allocated, count, ..
        } => is_sized(*allocated, layout) && count.ty().int_bits().is_some(),
        Op::Load { pointer, .. } => pointer.ty().is_pointer() && is_sized(written, layout),
        Op::Store { value, pointer, .. } => {
            result = void;
            pointer.ty().is_pointer() && is_sized(value.ty(), layout)
        }
        Op::CmpXchg {
            pointer,
            expected,
            replacement,
            ..
        } => {
            let ty = expected.ty();
            result = Type::new(TypeKind::Struct {
                fields: vec![ty, boolean],
                packed: false,
            });
            pointer.ty().is_pointer() && replacement.ty() == ty && (is_int(ty) || is_pointer(ty))
        }
        Op::AtomicRmw {
            op, pointer, value, ..
        } => {
            result = value.ty();
            let suits_op = match op {
                RmwOp::Xchg => is_int(result) || is_float(result) || is_pointer(result),
                _ if op.word().starts_with('f') => is_float(result),
                _ => is_int(result),
            };
            pointer.ty().is_pointer() && suits_op
        }
        Op::ExtractValue { aggregate, indices } => return member_type(aggregate.ty(), indices),
        Op::InsertValue {
            aggregate,
            value,
            indices,
        } => {
            result = aggregate.ty();
            member_type(result, indices)? == value.ty()
        }
        Op::ExtractElement { vector, index } => {
            result = vector.ty().scalar();
            vector.ty().is_vector() && index.ty().int_bits().is_some()
        }
        Op::InsertElement {
            vector,
            value,
            index,
        } => {
            result = vector.ty();
            result.is_vector() && result.scalar() == value.ty() && index.ty().int_bits().is_some()
        }
        Op::ShuffleVector { left, right, mask } => {
            result = mask.ty().with_scalar(left.ty().scalar());
            left.ty() == right.ty() && is_mask(mask.as_constant()?, left.ty())
        }
        Op::Call(call) | Op::Invoke { call, .. } | Op::CallBr { call, .. } => {
            result = call.signature.result;
            arguments_suit(call)
        }
        Op::VaArg { list } => list.ty().is_pointer() && is_value(written),
        Op::Phi { .. } | Op::LandingPad { .. } => is_value(written),
        Op::Funclet { .. } => true,
        Op::Ret { value } => {
            result = void;
            value.as_ref().map_or(void, Operand::ty) == written
        }
        Op::CondBr { condition, .. } => condition.ty() == boolean,
        Op::Switch { value, cases, .. } => cases_suit(value.ty(), cases),
        Op::IndirectBr { address, .. } => address.ty().is_pointer(),
        Op::Fence { .. } | Op::Br { .. } | Op::Resume { .. } | Op::Unreachable => true,
    };
    suits.then_some(result)
}

/// Whether a parameter, a result or a member may have this type.
pub(crate) fn is_value(ty: Type) -> bool {
    !matches!(
        ty.kind(),
        TypeKind::Void | TypeKind::Function(_) | TypeKind::Metadata
    )
}

/// Scalable vectors and target types have a size, though the layout does not know it.
fn is_sized(ty: Type, layout: &DataLayout) -> bool {
    match ty.kind() {
        TypeKind::Int(_) | TypeKind::Float(_) | TypeKind::Pointer(_) | TypeKind::Vector { .. } => {
            true
        }
        TypeKind::Other(text) => text.starts_with("target") || *text == "x86_amx",
        TypeKind::Struct { fields, .. } if fields.iter().all(|it| it.is_vector()) => true,
        _ => layout.alloc_size(ty).is_some(),
    }
}

fn is_int(ty: Type) -> bool {
    ty.scalar().int_bits().is_some()
}

fn is_float(ty: Type) -> bool {
    ty.scalar().float_kind().is_some()
}

fn is_pointer(ty: Type) -> bool {
    ty.scalar().is_pointer()
}

/// The width of an integer or a floating-point number, or of each in a vector.
fn scalar_bits(ty: Type) -> Option<u32> {
    ty.scalar()
        .int_bits()
        .or(ty.scalar().float_kind().map(|kind| kind.bits()))
}

fn can_cast(op: CastOp, from: Type, to: Type) -> bool {
    let same_shape = from.with_scalar(to.scalar()) == to;
    let narrows = scalar_bits(from) > scalar_bits(to);
    let widens = scalar_bits(from) < scalar_bits(to);
    let scalars_suit = match op {
        CastOp::Trunc => is_int(from) && is_int(to) && narrows,
        CastOp::ZExt | CastOp::SExt => is_int(from) && is_int(to) && widens,
        CastOp::FpTrunc => is_float(from) && is_float(to) && narrows,
        CastOp::FpExt => is_float(from) && is_float(to) && widens,
        CastOp::FpToUi | CastOp::FpToSi => is_float(from) && is_int(to),
        CastOp::UiToFp | CastOp::SiToFp => is_int(from) && is_float(to),
        CastOp::PtrToInt | CastOp::PtrToAddr => is_pointer(from) && is_int(to),
        CastOp::IntToPtr => is_int(from) && is_pointer(to),
        CastOp::AddrSpaceCast => is_pointer(from) && is_pointer(to) && from != to,
        CastOp::BitCast => return can_bitcast(from, to),
    };
    scalars_suit && same_shape
}

fn can_bitcast(from: Type, to: Type) -> bool {
    let lanes = |ty: Type| match *ty.kind() {
        TypeKind::Vector {
            length, scalable, ..
        } => (u64::from(length), scalable),
        _ => (1, false),
    };
    let size = |ty: Type| {
        let (length, scalable) = lanes(ty);
        Some((length * u64::from(scalar_bits(ty)?), scalable))
    };
    if is_pointer(from) || is_pointer(to) {
        return from.scalar() == to.scalar() && lanes(from) == lanes(to);
    }
    let is_other = |ty: Type| matches!(ty.kind(), TypeKind::Other(_));
    is_other(from) || is_other(to) || (size(from).is_some() && size(from) == size(to))
}

fn address_type(source: Type, base: &Operand, indices: &[Operand]) -> Option<Type> {
    let mut result = base.ty();
    let mut current = source;
    if !is_pointer(result) || !is_value(source) {
        return None;
    }
    for (position, index) in indices.iter().enumerate() {
        if !is_int(index.ty()) {
            return None;
        }
        if index.ty().is_vector() {
            let widened = index.ty().with_scalar(result.scalar());
            if result.is_vector() && result != widened {
                return None;
            }
            result = widened;
        }
        current = match *current.kind() {
            _ if position == 0 => current,
            TypeKind::Array { element, .. } | TypeKind::Vector { element, .. } => element,
            _ => current.member(field_index(index.as_constant()?)?)?,
        };
    }
    Some(result)
}

fn field_index(index: &Constant) -> Option<u64> {
    let scalar = index.member(0).unwrap_or_else(|| index.clone());
    if scalar.ty() != Type::int(32) {
        return None;
    }
    u64::try_from(scalar.as_unsigned()?).ok()
}

fn member_type(aggregate: Type, indices: &[u32]) -> Option<Type> {
    if indices.is_empty() {
        return None;
    }
    indices
        .iter()
        .try_fold(aggregate, |ty, &index| match ty.is_aggregate() {
            true => ty.member(index.into()),
            false => None,
        })
}

fn is_mask(mask: &Constant, input: Type) -> bool {
    let TypeKind::Vector { length, .. } = *input.kind() else {
        return false;
    };
    let selects = |lane: &Constant| match *lane.kind() {
        ConstantKind::Int(index) => index < 2 * u128::from(length),
        ConstantKind::Undef | ConstantKind::Poison | ConstantKind::Zero => true,
        _ => false,
    };
    let lanes_suit = match mask.kind() {
        ConstantKind::Aggregate(lanes) => lanes.iter().all(selects),
        ConstantKind::Splat(lane) => selects(lane),
        _ => selects(mask),
    };
    mask.ty().is_vector() && mask.ty().scalar() == Type::int(32) && lanes_suit
}

fn arguments_suit(call: &Call) -> bool {
    let fixed = &call.signature.parameters;
    let given = call.arguments.iter().map(|argument| argument.value.ty());
    given.take(fixed.len()).eq(fixed.iter().copied())
        && (call.signature.variadic || call.arguments.len() == fixed.len())
}

fn cases_suit(ty: Type, cases: &[Case]) -> bool {
    let mut seen = FxHashSet::default();
    let is_number = |it: &Constant| it.as_unsigned().is_some() || ty.int_bits() > Some(128);
    ty.int_bits().is_some()
        && cases
            .iter()
            .all(|Case { value, .. }| value.ty() == ty && is_number(value) && seen.insert(value))
}
