//! Numbers and named constants, which take the type of their context.

use super::mistake;
use super::syntax::Span;
use super::typing::{Typed, describe};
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
    let sign = if is_negative { "-" } else { "" };
    let digits = format!("{sign}{}", plain.trim_end_matches(['l', 'f', 'd']));
    let constant = match (ty, hexadecimal) {
        (_, Some(digits)) => u64::from_str_radix(digits.trim_end_matches('l'), 16)
            .ok()
            .filter(|&bits| ty == Ty::I64 || bits <= u32::MAX.into())
            .map(|bits| {
                Const::from_integer(
                    ty,
                    if is_negative {
                        bits.wrapping_neg()
                    } else {
                        bits
                    } as i64,
                )
            }),
        (Ty::I32, _) => digits.parse().ok().map(Const::I32),
        (Ty::I64, _) => digits.parse().ok().map(Const::I64),
        (Ty::F32, _) => digits
            .parse()
            .ok()
            .map(|value: f32| Const::F32(value.to_bits())),
        _ => digits
            .parse()
            .ok()
            .map(|value: f64| Const::F64(value.to_bits())),
    };
    let wrong = || {
        mistake(
            span,
            format!("`{text}` is not {}", describe(Sort::Value(ty))),
            "numbers are written as in Java",
        )
    };
    constant.map_or_else(wrong, |constant| {
        Ok((Pattern::leaf(Op::Const(constant)), Sort::Value(ty)))
    })
}
