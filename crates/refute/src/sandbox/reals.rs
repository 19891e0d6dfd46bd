//! The functions of `Math` and `StrictMath`, whose results may differ from a real JVM's in their
//! last bits.

use super::abrupt::{Abrupt, Completion};
use super::state::Sandbox;
use pegjava_classfile::Member;
use pegjava_jvm::Datum;
use pegjava_peg::{Const, Ty};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A function of one operand ignores the second.
pub(super) fn real_function(name: &str) -> Option<fn(f64, f64) -> f64> {
    Some(match name {
        "sqrt" => |x, _| x.sqrt(),
        "cbrt" => |x, _| x.cbrt(),
        "exp" => |x, _| x.exp(),
        "expm1" => |x, _| x.exp_m1(),
        "log" => |x, _| x.ln(),
        "log10" => |x, _| x.log10(),
        "log1p" => |x, _| x.ln_1p(),
        "sin" => |x, _| x.sin(),
        "cos" => |x, _| x.cos(),
        "tan" => |x, _| x.tan(),
        "asin" => |x, _| x.asin(),
        "acos" => |x, _| x.acos(),
        "atan" => |x, _| x.atan(),
        "sinh" => |x, _| x.sinh(),
        "cosh" => |x, _| x.cosh(),
        "tanh" => |x, _| x.tanh(),
        "atan2" => f64::atan2,
        "hypot" => f64::hypot,
        "pow" => power,
        _ => return None,
    })
}

/// C gives 1 where Java gives NaN.
fn power(base: f64, exponent: f64) -> f64 {
    if base.abs() == 1.0 && !exponent.is_finite() {
        f64::NAN
    } else {
        base.powf(exponent)
    }
}

pub(super) fn compute_real(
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
    let mut result = function(real(arguments.first())?, real(arguments.last())?);
    if method.name != "sqrt" {
        sandbox.is_approximate = true;
        result = sandbox.rounding_error.added_to(
            result,
            FxBuildHasher.hash_one((method.name.as_str(), arguments)),
        );
    }
    Ok(Some(Datum::Const(Const::from_float(Ty::F64, result))))
}
