//! Numbers and named constants, which take the type of their context.

use super::mistake::mistake;
use super::scope::{Typed, describe};
use super::syntax::Span;
use crate::pattern::Pattern;
use pegjava_peg::{Const, Op, Sort, Ty};

pub(super) fn named_constant(name: &str, context: Option<Sort>, generic: Ty) -> Option<Op> {
    let ty = if let Some(Sort::Value(ty)) = context {
        ty
    } else {
        Ty::I32
    };
    let (low, high) = if ty == Ty::I64 {
        (i64::MIN, i64::MAX)
    } else {
        (i32::MIN.into(), i32::MAX.into())
    };
    Some(match name {
        "true" => Op::TRUE,
        "false" => Op::FALSE,
        "null" => Op::Const(Const::Null),
        "MIN_VALUE" if ty.is_integer() => Op::Const(Const::from_integer(ty, low)),
        "MAX_VALUE" if ty.is_integer() => Op::Const(Const::from_integer(ty, high)),
        "SIZE" => Op::Const(Const::I32(if matches!(generic, Ty::I64 | Ty::F64) {
            64
        } else {
            32
        })),
        _ => return None,
    })
}

pub(super) fn number(text: &str, is_negative: bool, context: Option<Sort>, span: Span) -> Typed {
    let plain = text.replace('_', "").to_ascii_lowercase();
    let hexadecimal = plain.strip_prefix("0x");
    let is_real = hexadecimal.is_none() && plain.contains(['.', 'e']);
    let ty = match (plain.chars().last(), context) {
        (Some('l'), _) => Ty::I64,
        (Some('f'), _) if hexadecimal.is_none() => Ty::F32,
        (Some('d'), _) if hexadecimal.is_none() => Ty::F64,
        (_, Some(Sort::Value(ty))) if ty != Ty::Ref && !(is_real && ty.is_integer()) => ty,
        _ if is_real => Ty::F64,
        _ => Ty::I32,
    };
    let constant = match hexadecimal {
        Some(digits) => hexadecimal_constant(digits, is_negative, ty),
        None => decimal_constant(&plain, is_negative, ty),
    };
    let sort = Sort::Value(ty);
    match constant {
        Some(constant) => Ok((Pattern::leaf(Op::Const(constant)), sort)),
        None => mistake(
            span,
            format!("`{text}` is not {}", describe(sort)),
            "numbers are written as in Java",
        ),
    }
}

/// As in Java, the digits may fill the sign bit.
fn hexadecimal_constant(digits: &str, is_negative: bool, ty: Ty) -> Option<Const> {
    let bits = u64::from_str_radix(digits.trim_end_matches('l'), 16).ok()?;
    if ty != Ty::I64 && bits > u32::MAX.into() {
        return None;
    }
    let signed = if is_negative {
        bits.wrapping_neg()
    } else {
        bits
    };
    Some(Const::from_integer(ty, signed as i64))
}

/// The sign is parsed with the digits, since the least integer has no positive counterpart.
fn decimal_constant(text: &str, is_negative: bool, ty: Ty) -> Option<Const> {
    let sign = if is_negative { "-" } else { "" };
    let digits = format!("{sign}{}", text.trim_end_matches(['l', 'f', 'd']));
    Some(match ty {
        Ty::I32 => Const::I32(digits.parse().ok()?),
        Ty::I64 => Const::I64(digits.parse().ok()?),
        Ty::F32 => Const::F32(digits.parse::<f32>().ok()?.to_bits()),
        _ => Const::F64(digits.parse::<f64>().ok()?.to_bits()),
    })
}
