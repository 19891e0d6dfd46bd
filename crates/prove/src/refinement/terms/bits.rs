//! Bitwise operators, shifts and divisions, on all 64 bits.

use super::mask;
use crate::terms::Terms;
use pegjava_peg::machine::Symbol;
use pegjava_peg::{Arith, Id, Ty};

impl Terms {
    /// `&`, `|` or `^`.
    pub fn bitwise(&mut self, operator: Arith, left: Id, right: Id) -> Id {
        let [first, second] = [left, right].map(|term| self.bounds(term));
        if first.is_truth_value() && second.is_truth_value() {
            return match operator {
                Arith::And => self.and(left, right),
                Arith::Or => self.or(left, right),
                _ => self.xor(left, right),
            };
        }
        match (self.as_number(left), self.as_number(right)) {
            (Some(_), Some(_)) => self.arith(operator, Ty::I64, &[left, right]),
            (Some(_), None) => self.bitwise(operator, right, left),
            _ if left == right && operator == Arith::Xor => self.number(0),
            _ if left == right => left,
            _ if first.ones & second.ones == 0 && operator == Arith::And => self.number(0),
            _ if first.ones & second.ones == 0 => self.plus(left, right),
            (None, Some(number)) if operator == Arith::And => self.and_number(left, number),
            (None, Some(number)) => match self.with_number(operator, left) {
                Some((inner, other)) => {
                    let merged = self.number(other);
                    let merged = self.bitwise(operator, merged, right);
                    self.bitwise(operator, inner, merged)
                }
                None if operator == Arith::Or && first.ones & !number == 0 => right,
                None => self.arith(operator, Ty::I64, &[left, right]),
            },
            (None, None) => {
                let rest = self
                    .without_xor(left, right)
                    .or_else(|| self.without_xor(right, left));
                match rest {
                    Some(rest) if operator == Arith::Xor => rest,
                    _ => self.arith(operator, Ty::I64, &[left, right]),
                }
            }
        }
    }

    /// The `rest` for which `term` is `part ^ rest`, if it is spelled so.
    fn without_xor(&self, term: Id, part: Id) -> Option<Id> {
        match self.operands_of(Arith::Xor, term)? {
            [first, rest] | [rest, first] if first == part => Some(rest),
            _ => None,
        }
    }

    fn and_number(&mut self, term: Id, kept: i64) -> Id {
        let ones = self.bounds(term).ones;
        let width = 64 - (kept & ones).leading_zeros() as u8;
        if ones & !kept & mask(width) == 0 {
            return self.wrapped(term, width);
        }
        let narrowed = self.narrowed(term, width);
        self.masked(narrowed, kept & mask(width))
    }

    /// `term & kept`, without narrowing the term.
    pub(super) fn masked(&mut self, term: Id, kept: i64) -> Id {
        let ones = self.bounds(term).ones;
        if ones & !kept == 0 {
            return term;
        }
        if ones & kept == 0 {
            return self.number(0);
        }
        if let Some((inner, other)) = self.with_number(Arith::And, term) {
            return self.masked(inner, kept & other);
        }
        for operator in [Arith::Or, Arith::Xor] {
            if let Some((inner, other)) = self.with_number(operator, term)
                && other & kept == 0
            {
                return self.masked(inner, kept);
            }
        }
        self.on_constant_arms(term, |it, arm| it.masked(arm, kept))
            .unwrap_or_else(|| self.node_with(Arith::And, term, kept & ones))
    }

    /// A shift by the lowest six bits of `distance`, which may be an `int` or a `long`.
    pub fn shift(&mut self, operator: Arith, term: Id, distance: Id) -> Id {
        let operator = match operator {
            Arith::Shr if self.bounds(term).low >= 0 => Arith::Ushr,
            other => other,
        };
        if let Some(distance) = self.as_number(distance) {
            return self.shift_by(operator, term, distance & 63);
        }
        let distance = if self.ty(distance) == Ty::I32 {
            distance
        } else {
            let low_bits = self.narrowed(distance, 6);
            self.arith(Arith::Convert(Ty::I32), Ty::I64, &[low_bits])
        };
        self.arith(operator, Ty::I64, &[term, distance])
    }

    pub fn shift_by(&mut self, operator: Arith, term: Id, distance: i64) -> Id {
        if operator == Arith::Shl || distance == 0 {
            return self.scaled(term, 1 << distance);
        }
        if let Some((inner, earlier)) = self.with_number(operator, term)
            && earlier + distance < 64
            && self.as_sign_extension(term).is_none()
        {
            return self.shift_by(operator, inner, earlier + distance);
        }
        if operator == Arith::Ushr
            && let Some((inner, kept)) = self.with_number(Arith::And, term)
        {
            let shifted = self.shift_by(operator, inner, distance);
            let kept = self.number((kept as u64 >> distance) as i64);
            return self.bitwise(Arith::And, shifted, kept);
        }
        let shifted = self.node_with(operator, term, distance);
        let bounds = self.bounds(shifted);
        if bounds.low == bounds.high {
            return self.number(bounds.low);
        }
        shifted
    }

    /// A signed division or remainder. By zero it gives what [`Arith::apply`] does.
    pub fn divide(&mut self, operator: Arith, left: Id, right: Id) -> Id {
        match self.as_number(right) {
            Some(divisor @ 1..)
                if divisor.count_ones() == 1 && (divisor == 1 || self.bounds(left).low >= 0) =>
            {
                let exponent = divisor.trailing_zeros();
                match operator {
                    Arith::Div => self.shift_by(Arith::Ushr, left, exponent.into()),
                    _ => self.wrapped_or_zero(left, exponent as u8),
                }
            }
            _ => self.arith(operator, Ty::I64, &[left, right]),
        }
    }

    fn wrapped_or_zero(&mut self, term: Id, width: u8) -> Id {
        match width {
            0 => self.number(0),
            _ => self.wrapped(term, width),
        }
    }

    /// The quotient of natural numbers. By zero it is zero.
    pub fn unsigned_quotient(&mut self, left: Id, right: Id) -> Id {
        if self.bounds(left).low >= 0 && self.bounds(right).low >= 0 {
            return self.divide(Arith::Div, left, right);
        }
        match (self.as_number(left), self.as_number(right)) {
            (Some(left), Some(right)) => {
                self.number((left as u64).checked_div(right as u64).unwrap_or(0) as i64)
            }
            (_, Some(divisor)) if divisor.count_ones() == 1 => {
                self.shift_by(Arith::Ushr, left, divisor.trailing_zeros().into())
            }
            _ => self.apply(Symbol::Quotient, 64, &[left, right]),
        }
    }

    pub fn unsigned_remainder(&mut self, left: Id, right: Id) -> Id {
        if self.bounds(left).low >= 0 && self.bounds(right).low >= 0 {
            return self.divide(Arith::Rem, left, right);
        }
        if let Some(divisor) = self.as_number(right)
            && divisor.count_ones() == 1
        {
            return self.wrapped_or_zero(left, divisor.trailing_zeros() as u8);
        }
        let quotient = self.unsigned_quotient(left, right);
        let multiple = self.times(quotient, right);
        self.minus(left, multiple)
    }
}
