//! The functions of `Math` and `StrictMath`, whose results may differ from a real JVM's in their
//! last bits. They come from the crate `libm`, since those of the system differ between platforms.

use crate::abrupt::{Abrupt, Completion};
use crate::state::Sandbox;
use pegjava_classfile::Member;
use pegjava_jvm::Datum;
use pegjava_peg::{Const, Ty};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A function of one operand ignores the second.
pub(crate) fn real_function(name: &str) -> Option<fn(f64, f64) -> f64> {
    Some(match name {
        "sqrt" => |x, _| x.sqrt(),
        "cbrt" => |x, _| libm::cbrt(x),
        "exp" => |x, _| libm::exp(x),
        "expm1" => |x, _| libm::expm1(x),
        "log" => |x, _| libm::log(x),
        "log10" => |x, _| libm::log10(x),
        "log1p" => |x, _| libm::log1p(x),
        "sin" => |x, _| libm::sin(x),
        "cos" => |x, _| libm::cos(x),
        "tan" => |x, _| libm::tan(x),
        "asin" => |x, _| libm::asin(x),
        "acos" => |x, _| libm::acos(x),
        "atan" => |x, _| libm::atan(x),
        "sinh" => |x, _| libm::sinh(x),
        "cosh" => |x, _| libm::cosh(x),
        "tanh" => |x, _| libm::tanh(x),
        "atan2" => libm::atan2,
        "hypot" => libm::hypot,
        "pow" => power,
        _ => return None,
    })
}

/// C gives 1 where Java gives NaN.
fn power(base: f64, exponent: f64) -> f64 {
    if base.abs() == 1.0 && !exponent.is_finite() {
        f64::NAN
    } else {
        libm::pow(base, exponent)
    }
}

/// The result where the specification allows no error: a small power of an integer, and the
/// logarithm of a power of ten.
fn exact_result(name: &str, operands: [f64; 2]) -> Option<f64> {
    /// Up to here a double holds every integer.
    const LARGEST_EXACT: u64 = 1 << 53;
    let integer = |value: f64| {
        let is_exact = value != 0.0 && value as i32 as f64 == value;
        if is_exact { Some(value as i64) } else { None }
    };
    let [base, exponent] = operands;
    match name {
        "pow" if exponent == 0.0 => Some(1.0),
        "pow" if exponent == 1.0 => Some(base),
        "pow" => {
            let power = integer(base)?.checked_pow(integer(exponent)?.try_into().ok()?)?;
            if power.unsigned_abs() > LARGEST_EXACT {
                return None;
            }
            Some(power as f64)
        }
        "log10" => {
            let digits = integer(base)?.checked_ilog10()?;
            if 10i64.pow(digits) as f64 != base {
                return None;
            }
            Some(digits.into())
        }
        _ => None,
    }
}

pub(crate) fn compute_real(
    sandbox: &mut Sandbox,
    method: &Member,
    arguments: &[Datum],
) -> Completion {
    let function = real_function(&method.name).ok_or(Abrupt::Stuck)?;
    let real = |value: Option<&Datum>| {
        value
            .and_then(|it| it.as_const()?.float())
            .ok_or(Abrupt::Stuck)
    };
    let operands = [real(arguments.first())?, real(arguments.last())?];
    let mut result = function(operands[0], operands[1]);
    if sandbox.is_exact
        && let Some(exact) = exact_result(&method.name, operands)
    {
        result = exact;
    } else if method.name != "sqrt" {
        sandbox.is_approximate = true;
        result = sandbox.rounding_error.added_to(
            result,
            FxBuildHasher.hash_one((method.name.as_str(), arguments)),
        );
    }
    Ok(Some(Datum::Const(Const::from_float(Ty::F64, result))))
}
