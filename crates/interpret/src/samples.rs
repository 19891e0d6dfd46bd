//! Random values. Most are small, so that they collide, or lie at a boundary.

use fastrand::Rng;
use pegjava_jvm::Datum;
use pegjava_peg::{Const, Ty};

const INT_EDGES: [i64; 20] = [
    -129, -128, -2, 7, 8, 16, 31, 32, 33, 63, 64, 127, 128, 255, 256, 300, 32767, 32768, 65535,
    65536,
];
const FLOAT_EDGES: [f64; 10] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.1,
    1e16,
    -1e38,
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
];
/// The number of objects at the start. It is small, so that references often alias.
const OLD_OBJECTS: u64 = 3;

pub(crate) fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.u32(..items.len() as u32) as usize].clone()
}

pub(crate) fn one_in(rng: &mut Rng, cases: u32) -> bool {
    rng.u32(..cases) == 0
}

pub(crate) fn constant(rng: &mut Rng, ty: Ty) -> Const {
    let greatest = if ty == Ty::I64 {
        i64::MAX
    } else {
        i32::MAX.into()
    };
    let integer = match rng.u32(..10) {
        _ if !ty.is_integer() => return Const::from_float(ty, pick(rng, &FLOAT_EDGES)),
        0..5 => rng.i64(0..3),
        5 => rng.i64(-1..6),
        6 => -1,
        7 => pick(rng, &INT_EDGES),
        8 => pick(rng, &[greatest, greatest - 1, -greatest, -greatest - 1]),
        _ => rng.i64(..) >> rng.u32(..64),
    };
    Const::from_integer(ty, integer)
}

/// An object that exists before the method starts. The low half of its number is its length.
pub(crate) fn old_object(rng: &mut Rng) -> Datum {
    let serial = rng.u64(1..=OLD_OBJECTS);
    Datum::Object(serial << 32 | (serial + 1))
}

pub(crate) fn datum(rng: &mut Rng, ty: Ty) -> Datum {
    if ty == Ty::Ref && !one_in(rng, 8) {
        old_object(rng)
    } else {
        Datum::Const(constant(rng, ty))
    }
}
