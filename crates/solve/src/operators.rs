//! The circuit of each of the core's operators.

use crate::circuit::{Bit, Circuit};
use crate::floats::{Format, negated};
use crate::integers::{Bits, is_constant, resized, sign};
use pegjava_peg::{Arith, Ty};

/// The bits of a reference. A problem must have fewer references than these can number.
pub(crate) const REFERENCE_WIDTH: usize = 16;

pub(crate) fn width_of(ty: Ty) -> usize {
    match ty {
        Ty::I32 | Ty::F32 => 32,
        Ty::I64 | Ty::F64 => 64,
        Ty::Ref => REFERENCE_WIDTH,
    }
}

/// Whether the divisor is a power of two, or an `int` below 8.
fn is_easy_divisor(divisor: &[Bit]) -> bool {
    let ones = divisor.iter().filter(|&&bit| bit == Bit::TRUE).count();
    let is_small = divisor.len() == 32 && !divisor[3..].contains(&Bit::TRUE);
    is_constant(divisor) && (ones == 1 || is_small)
}

/// Whether the circuit is so large that a question is better tried without it first.
pub(crate) fn is_costly(operator: Arith, ty: Ty, left: &[Bit], right: &[Bit]) -> bool {
    match operator {
        Arith::Convert(to) => !ty.is_integer() || !to.is_integer(),
        Arith::Mul if ty.is_integer() => !is_constant(left) && !is_constant(right),
        Arith::Div | Arith::Rem if ty.is_integer() => !is_easy_divisor(right),
        Arith::Add | Arith::Sub | Arith::Mul | Arith::Div | Arith::Rem => !ty.is_integer(),
        _ => false,
    }
}

impl Circuit {
    /// What [`Arith::apply`] gives. A unary operator ignores `right`. The remainder of floats has
    /// no circuit.
    pub fn apply(&mut self, operator: Arith, ty: Ty, left: &[Bit], right: &[Bit]) -> Option<Bits> {
        if ty.is_integer() {
            Some(self.on_integers(operator, left, right))
        } else {
            self.on_floats(operator, left, right)
        }
    }

    fn on_integers(&mut self, operator: Arith, left: &[Bit], right: &[Bit]) -> Bits {
        let distance = &right[..left.len().ilog2() as usize];
        match operator {
            Arith::Add => self.add(left, right),
            Arith::Sub => self.subtract(left, right),
            Arith::Mul => self.multiply(left, right),
            Arith::Div => self.divide(left, right).quotient,
            Arith::Rem => self.divide(left, right).remainder,
            Arith::Neg => self.negate_if(Bit::TRUE, left),
            Arith::Shl => self.shift_left(left, distance),
            Arith::Shr => self.shift_right(left, distance, sign(left)),
            Arith::Ushr => self.shift_right(left, distance, Bit::FALSE),
            Arith::And => self.bitwise(Circuit::and, left, right),
            Arith::Or => self.bitwise(Circuit::or, left, right),
            Arith::Xor => self.bitwise(Circuit::xor, left, right),
            Arith::Convert(to) if to.is_integer() => resized(left, width_of(to), sign(left)),
            Arith::Convert(to) => self.integer_to_float(left, Format::of_width(width_of(to))),
            Arith::ToByte => resized(&left[..8], 32, left[7]),
            Arith::ToChar => resized(&left[..16], 32, Bit::FALSE),
            Arith::ToShort => resized(&left[..16], 32, left[15]),
            Arith::Compare | Arith::CompareNanHigh => {
                let is_less = self.less(left, right);
                let is_greater = self.less(right, left);
                self.ordering(is_less, is_greater)
            }
        }
    }

    fn on_floats(&mut self, operator: Arith, left: &[Bit], right: &[Bit]) -> Option<Bits> {
        Some(match operator {
            Arith::Add => self.add_floats(left, right),
            Arith::Sub => self.add_floats(left, &negated(right)),
            Arith::Mul => self.multiply_floats(left, right),
            Arith::Div => self.divide_floats(left, right),
            Arith::Neg => negated(left),
            Arith::Convert(to) if to.is_integer() => self.float_to_integer(left, width_of(to)),
            Arith::Convert(to) => self.float_to_float(left, Format::of_width(width_of(to))),
            Arith::Compare | Arith::CompareNanHigh => {
                let mut is_less = self.less_float(left, right);
                let mut is_greater = self.less_float(right, left);
                let nans = [left, right].map(|bits| self.is_nan(bits));
                let is_unordered = self.any(&nans);
                if operator == Arith::Compare {
                    is_less = self.or(is_less, is_unordered);
                } else {
                    is_greater = self.or(is_greater, is_unordered);
                }
                self.ordering(is_less, is_greater)
            }
            _ => return None,
        })
    }
}
