//! Operations on the bits of floats. All NaNs count as one.
//!
//! C widens a `float` to a `double` at many places, and an optimizer narrows such code again. Each
//! `float` is exactly a `double`, so comparisons and signs do not depend on the width. A `double` has
//! over twice the digits, so rounding a sum, a product or a quotient twice is the same as once.

use super::mask;
use crate::terms::{Operands, Terms};
use pegjava_peg::machine::{Float, Symbol};
use pegjava_peg::{Arith, Const, Id, Ty};

const WIDEN: Float = Float::Arith(Arith::Convert(Ty::F64));
const NARROW: Float = Float::Arith(Arith::Convert(Ty::F32));

impl Terms {
    /// An operation on floats of the width `from`, with a result of the width `to`.
    pub fn float(&mut self, operation: Float, from: u8, to: u8, args: &[Id]) -> Id {
        let numbers: Option<Vec<_>> = args.iter().map(|&arg| self.as_number(arg)).collect();
        if let Some(folded) = numbers.and_then(|it| folded_float(operation, from, to, &it)) {
            return self.number(folded);
        }
        if let Some(simpler) = self.simpler_float(operation, from, args) {
            return simpler;
        }
        let mut args = args.to_vec();
        if matches!(
            operation,
            Float::Equal | Float::Arith(Arith::Add | Arith::Mul)
        ) {
            args.sort_unstable();
        }
        self.apply(Symbol::Float(operation, from), to, &args)
    }

    fn simpler_float(&mut self, operation: Float, width: u8, args: &[Id]) -> Option<Id> {
        match (operation, args) {
            (Float::Arith(Arith::Div), &[dividend, divisor]) => {
                let factor = self.number(exact_reciprocal(self.as_number(divisor)?, width)?);
                Some(self.float(Float::Arith(Arith::Mul), width, width, &[dividend, factor]))
            }
            (Float::Less | Float::Equal, _) if width == 64 => {
                let narrow = self.all_as_narrow(args)?;
                Some(self.float(operation, 32, 1, &narrow))
            }
            (NARROW, &[wide]) => self.as_narrow(wide).or_else(|| self.computed_narrow(wide)),
            _ => None,
        }
    }

    /// The `float` that is exactly this `double`, if its spelling shows one.
    fn as_narrow(&mut self, wide: Id) -> Option<Id> {
        if let Some(bits) = self.as_number(wide) {
            let number = f64::from_bits(bits as u64);
            let narrow = number as f32;
            return (f64::from(narrow) == number).then(|| self.number(narrow.to_bits().into()));
        }
        if self.symbol_of(wide) == Some(Symbol::Float(WIDEN, 32)) {
            return Some(self.peg[wide].args[0]);
        }
        if let Some((negated, i64::MIN)) = self.with_number(Arith::Xor, wide) {
            let narrow = self.as_narrow(negated)?;
            let sign = self.number(1 << 31);
            return Some(self.bitwise(Arith::Xor, narrow, sign));
        }
        let Some((signed, i64::MAX)) = self.with_number(Arith::And, wide) else {
            return None;
        };
        let narrow = self.as_narrow(signed)?;
        Some(self.wrapped(narrow, 31))
    }

    fn all_as_narrow(&mut self, wide: &[Id]) -> Option<Operands> {
        wide.iter().map(|&it| self.as_narrow(it)).collect()
    }

    /// The same arithmetic on `float`s, if the `double` is one operation on such.
    fn computed_narrow(&mut self, wide: Id) -> Option<Id> {
        let Symbol::Float(operation @ Float::Arith(Arith::Add | Arith::Mul | Arith::Div), 64) =
            self.symbol_of(wide)?
        else {
            return None;
        };
        let operands = self.peg[wide].args.clone();
        let narrow = self.all_as_narrow(&operands)?;
        Some(self.float(operation, 32, 32, &narrow))
    }
}

/// The bits of one over a float, if both are normal powers of two.
fn exact_reciprocal(bits: i64, width: u8) -> Option<i64> {
    let (is_normal, fraction, reciprocal) = if width == 32 {
        let number = f32::from_bits(bits as u32);
        let is_normal = number.is_normal() && number.recip().is_normal();
        (is_normal, mask(23), number.recip().to_bits().into())
    } else {
        let number = f64::from_bits(bits as u64);
        let is_normal = number.is_normal() && number.recip().is_normal();
        (is_normal, mask(52), number.recip().to_bits() as i64)
    };
    (is_normal && bits & fraction == 0).then_some(reciprocal)
}

fn folded_float(operation: Float, from: u8, to: u8, operands: &[i64]) -> Option<i64> {
    let as_float = |&bits: &i64| match from {
        32 => Const::F32(bits as u32),
        _ => Const::F64(bits as u64),
    };
    let floats: Vec<_> = operands.iter().map(as_float).collect();
    let result = match operation {
        Float::Less => return Some((floats[0].float() < floats[1].float()).into()),
        Float::Equal => return Some((floats[0].float() == floats[1].float()).into()),
        Float::Arith(operator) => operator.apply(&floats)?,
        Float::FromInteger if to == 32 => Const::from_integer(Ty::F32, operands[0]),
        Float::FromInteger => Const::from_integer(Ty::F64, operands[0]),
    };
    match result {
        // The sign and the payload of a NaN are not known.
        _ if result.float().is_some_and(f64::is_nan) => None,
        Const::F32(bits) => Some(bits.into()),
        Const::F64(bits) => Some(bits as i64),
        other => Some(other.integer()? & mask(to)),
    }
}
