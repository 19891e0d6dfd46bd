//! The intrinsics that compute a value from their operands.

use pegjava_llvm_ir::{BinaryOp, Call, Flags};

use super::float::Arithmetic;
use super::integer::{binary, wrapping};
use crate::stop::{OrUnmodelled, Step, unmodelled};
use crate::value::{Scalar, Value, mask, signed, width};
use crate::world::Side;

/// Computes the intrinsic whose name, without `llvm.`, is `name`.
pub(crate) fn compute(
    name: &str,
    call: &Call,
    flags: Flags,
    side: Side,
    arguments: &[Value],
) -> Step<Value> {
    let first = arguments.first().or_unmodelled("an intrinsic")?;
    let operands = [0, 1, 2].map(|index| arguments.get(index).unwrap_or(first));
    let ty = call.arguments[0].value.ty();
    let bits = width(ty)?;
    let (head, rest) = name.split_once('.').unwrap_or((name, ""));
    if let Some(reduction) = name.strip_prefix("vector.reduce.") {
        return reduce(reduction.split('.').next().unwrap_or_default(), bits, first);
    }
    if rest.starts_with("with.overflow") {
        return with_overflow(head, bits, [first, operands[1]]);
    }
    if ty.scalar().float_kind().is_some() {
        let arithmetic = Arithmetic::new(ty, flags, side)?;
        if matches!(head, "fptosi" | "fptoui") {
            let to = width(call.signature.result)?;
            return first.map(&mut |it| Ok(arithmetic.truncate(head == "fptosi", true, to, it)));
        }
        return Value::lanewise(operands, |it| arithmetic.intrinsic(head, it));
    }
    let result_bits = width(call.signature.result)?;
    Value::lanewise(operands, |it| {
        if rest.starts_with("sat") {
            return saturating(head, bits, [it[0], it[1]]);
        }
        let result = integer(head, bits, it)?;
        Ok(Scalar {
            bits: result.bits & mask(result_bits),
            ..result
        })
    })
}

fn integer(name: &str, width: u32, operands: [Scalar; 3]) -> Step<Scalar> {
    let [first, second, third] = operands.map(|it| it.bits);
    let unsigned_order = first.cmp(&second);
    let signed_order = signed(first, width).cmp(&signed(second, width));
    let pick = |takes_first: bool| if takes_first { first } else { second };
    let distance = (third % u128::from(width)) as u32;
    let funnel =
        |up: u32| first.checked_shl(up).unwrap_or(0) | second.checked_shr(width - up).unwrap_or(0);
    let bits = match name {
        "umin" => pick(unsigned_order.is_lt()),
        "umax" => pick(unsigned_order.is_gt()),
        "smin" => pick(signed_order.is_lt()),
        "smax" => pick(signed_order.is_gt()),
        "ucmp" => unsigned_order as i128 as u128,
        "scmp" => signed_order as i128 as u128,
        "abs" => signed(first, width).unsigned_abs(),
        "ctpop" => first.count_ones().into(),
        "ctlz" => (first.leading_zeros() - (128 - width)).into(),
        "cttz" => first.trailing_zeros().min(width).into(),
        "bswap" => first.swap_bytes() >> (128 - width),
        "bitreverse" => first.reverse_bits() >> (128 - width),
        "fshl" => funnel(distance),
        "fshr" => funnel(width - distance),
        _ => return unmodelled("an intrinsic"),
    };
    // For these, the second operand says whether one value of the first gives poison.
    let excluded = match name {
        "abs" if second == 1 => Some(1 << (width - 1)),
        "ctlz" | "cttz" if second == 1 => Some(0),
        _ => None,
    };
    if operands.iter().any(|it| !it.is_known()) {
        return Ok(Scalar::derived(&operands, excluded.is_some()));
    }
    Ok(Scalar::unless(excluded == Some(first), bits))
}

/// The operator in a name such as `sadd`.
fn operator(name: &str) -> Step<BinaryOp> {
    match name {
        "sadd" | "uadd" => Ok(BinaryOp::Add),
        "ssub" | "usub" => Ok(BinaryOp::Sub),
        "smul" | "umul" => Ok(BinaryOp::Mul),
        _ => unmodelled("an intrinsic"),
    }
}

fn saturating(name: &str, width: u32, operands: [Scalar; 2]) -> Step<Scalar> {
    let op = operator(name)?;
    let [left, right] = operands;
    if !left.is_known() || !right.is_known() {
        return Ok(Scalar::derived(&operands, false));
    }
    let result = wrapping(op, width, left.bits, right.bits);
    Ok(Scalar::known(match name {
        "uadd" if result.unsigned => mask(width),
        "usub" if result.unsigned => 0,
        "sadd" | "ssub" if result.signed && signed(left.bits, width) < 0 => 1 << (width - 1),
        "sadd" | "ssub" if result.signed => mask(width) >> 1,
        _ => result.bits,
    }))
}

fn with_overflow(name: &str, width: u32, operands: [&Value; 2]) -> Step<Value> {
    let op = operator(name)?;
    let result = Value::lanewise(operands, |it| binary(op, Flags::empty(), width, it));
    let overflow = Value::lanewise(operands, |[left, right]| {
        if !left.is_known() || !right.is_known() {
            return Ok(Scalar::derived(&[left, right], false));
        }
        let wrapped = wrapping(op, width, left.bits, right.bits);
        let overflows = if name.starts_with('s') {
            wrapped.signed
        } else {
            wrapped.unsigned
        };
        Ok(Scalar::known(overflows.into()))
    });
    Value::from_members([result, overflow].into_iter())
}

fn reduce(name: &str, width: u32, vector: &Value) -> Step<Value> {
    let lanes = vector.scalars();
    let (&first, rest) = lanes.split_first().or_unmodelled("an intrinsic")?;
    let combine = |sum: Scalar, &lane: &Scalar| match name {
        "add" | "mul" | "and" | "or" | "xor" => {
            let op = BinaryOp::from_word(name).or_unmodelled("an intrinsic")?;
            binary(op, Flags::empty(), width, [sum, lane])
        }
        _ => integer(name, width, [sum, lane, lane]),
    };
    if name.starts_with('f') {
        return unmodelled("a floating-point reduction");
    }
    Ok(rest.iter().try_fold(first, combine)?.into())
}
