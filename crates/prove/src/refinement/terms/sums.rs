//! Gives sums one spelling, and removes what cannot affect the low bits that are wanted.
//!
//! The low bits of a sum, a product or a bitwise operator depend only on the low bits of its
//! operands. So masks and sign extensions below such an operator can go, if they keep those bits.

use super::{mask, signed};
use crate::terms::Terms;
use pegjava_peg::{Arith, Const, Id, Ty};
use smallvec::SmallVec;

/// How many operators of one sum are regrouped.
const LARGEST_SUM: usize = 96;
const DEEPEST_NARROWING: usize = 48;

/// Terms with their coefficients, and a constant.
#[derive(Default, Clone)]
pub(crate) struct Sum {
    pub summands: SmallVec<[(Id, i64); 4]>,
    pub constant: i64,
}

impl Terms {
    /// A sum that has the same lowest `width` bits as the sum of `multiples`.
    pub fn sum_of(&mut self, multiples: &[(Id, i64)], width: u8) -> Sum {
        let mut sum = Sum::default();
        let mut pending: SmallVec<[(Id, i64); 8]> = multiples.into();
        let mut steps_left = LARGEST_SUM;
        while let Some((term, factor)) = pending.pop() {
            // A factor of two pushes one bit of the term out of sight.
            let wanted = width.saturating_sub(factor.trailing_zeros() as u8);
            steps_left = steps_left.saturating_sub(1);
            if wanted == 0 {
                continue;
            }
            if let Some(number) = self.as_number(term) {
                sum.constant = sum.constant.wrapping_add(number.wrapping_mul(factor));
            } else if steps_left == 0 {
                sum.summands.push((term, factor));
            } else if let Some(operands) = self.operands_of(Arith::Add, term) {
                pending.extend(operands.map(|operand| (operand, factor)));
            } else if let Some((inner, number)) = self.with_number(Arith::Mul, term) {
                pending.push((inner, factor.wrapping_mul(number)));
            } else if let Some((inner, number)) = self.with_number(Arith::Xor, term)
                && wanted > 1
                && !number & mask(wanted) == 0
            {
                sum.constant = sum.constant.wrapping_sub(factor);
                pending.push((inner, factor.wrapping_neg()));
            } else {
                let narrowed = self.narrowed_summand(term, wanted);
                if narrowed == term {
                    sum.summands.push((term, factor));
                } else {
                    pending.push((narrowed, factor));
                }
            }
        }
        sum.summands.sort_unstable();
        sum.summands.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                kept.1 = kept.1.wrapping_add(later.1);
            }
            is_same
        });
        for (_, coefficient) in &mut sum.summands {
            *coefficient = signed(*coefficient, width);
        }
        sum.summands.retain(|(_, coefficient)| *coefficient != 0);
        sum.constant = signed(sum.constant, width);
        sum
    }

    /// A term with the same lowest `width` bits as one that is no sum.
    fn narrowed_summand(&mut self, term: Id, width: u8) -> Id {
        if width == 64 || self.tables.depth > DEEPEST_NARROWING {
            return term;
        }
        if let Some(&known) = self.tables.narrowed.get(&(term, width)) {
            return known;
        }
        self.tables.depth += 1;
        let narrowed = self.narrow_anew(term, width);
        self.tables.depth -= 1;
        self.tables.narrowed.insert((term, width), narrowed);

        narrowed
    }

    fn narrow_anew(&mut self, term: Id, width: u8) -> Id {
        if self.bounds(term).ones & mask(width) == 0 {
            return self.number(0);
        }
        if let Some((inner, kept)) = self.with_number(Arith::And, term)
            && self.bounds(inner).ones & !kept & mask(width) == 0
        {
            return inner;
        }
        if let Some((inner, from)) = self.as_sign_extension(term)
            && from >= width
        {
            return inner;
        }
        for operator in [Arith::And, Arith::Or, Arith::Xor, Arith::Mul, Arith::Shl] {
            let Some([left, right]) = self.operands_of(operator, term) else {
                continue;
            };
            let left = self.narrowed(left, width);
            let right = match self.as_number(right) {
                _ if operator == Arith::Shl => right,
                Some(number) => self.number(number & mask(width)),
                None => self.narrowed(right, width),
            };
            return self.remade(term, &[left, right]);
        }
        term
    }

    /// The simplest term with the same lowest `width` bits.
    pub fn narrowed(&mut self, term: Id, width: u8) -> Id {
        let sum = self.sum_of(&[(term, 1)], width);
        self.spelled(&sum)
    }

    pub fn spelled(&mut self, sum: &Sum) -> Id {
        let mut total = None;
        let constant = (sum.constant != 0).then(|| (self.number(sum.constant), 1));
        for &(term, coefficient) in sum.summands.iter().chain(&constant) {
            let multiple = match coefficient {
                1 => term,
                _ => self.node_with(Arith::Mul, term, coefficient),
            };
            total = Some(match total {
                Some(total) => self.arith(Arith::Add, Ty::I64, &[total, multiple]),
                None => multiple,
            });
        }
        total.unwrap_or_else(|| self.number(0))
    }

    /// The node that applies an operator to a term and a constant.
    pub(super) fn node_with(&mut self, operator: Arith, term: Id, number: i64) -> Id {
        let constant = match operator {
            Arith::Shl | Arith::Shr | Arith::Ushr => Const::I32(number as i32),
            _ => Const::I64(number),
        };
        let constant = self.constant(constant);
        self.arith(operator, Ty::I64, &[term, constant])
    }

    fn combined(&mut self, multiples: &[(Id, i64)]) -> Id {
        let sum = self.sum_of(multiples, 64);
        self.spelled(&sum)
    }

    pub fn plus(&mut self, left: Id, right: Id) -> Id {
        self.combined(&[(left, 1), (right, 1)])
    }

    pub fn plus_number(&mut self, term: Id, number: i64) -> Id {
        let number = self.number(number);
        self.plus(term, number)
    }

    pub fn minus(&mut self, left: Id, right: Id) -> Id {
        self.combined(&[(left, 1), (right, -1)])
    }

    /// `left - right`, if that is a constant.
    pub fn distance(&mut self, left: Id, right: Id) -> Option<i64> {
        let difference = self.sum_of(&[(left, 1), (right, -1)], 64);
        difference
            .summands
            .is_empty()
            .then_some(difference.constant)
    }

    pub fn scaled(&mut self, term: Id, factor: i64) -> Id {
        self.combined(&[(term, factor)])
    }

    pub fn times(&mut self, left: Id, right: Id) -> Id {
        let [(left, first), (right, second)] = [left, right].map(|it| self.without_factor(it));
        let product = match (left, right) {
            (Some(left), Some(right)) => self.arith(Arith::Mul, Ty::I64, &[left, right]),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => self.number(1),
        };
        self.scaled(product, first.wrapping_mul(second))
    }

    /// A term as the product of something, or of nothing, and a constant.
    fn without_factor(&self, term: Id) -> (Option<Id>, i64) {
        if let Some(number) = self.as_number(term) {
            return (None, number);
        }
        let (inner, factor) = self.with_number(Arith::Mul, term).unwrap_or((term, 1));
        (Some(inner), factor)
    }

    /// The term, moved by a multiple of 2 to the `width` so that it lies in the range of that size
    /// which starts at `least`. `None` if no one multiple serves for all its values.
    fn moved_into(&mut self, term: Id, width: u8, least: i64) -> Option<Id> {
        let bounds = self.bounds(term);
        let window = |bound: i64| (i128::from(bound) - i128::from(least)) >> width;
        match window(bounds.low) {
            turns if turns != window(bounds.high) => None,
            0 => Some(term),
            turns => Some(self.plus_number(term, (-turns << width) as i64)),
        }
    }

    /// The lowest `width` bits of a term, as a natural number.
    pub fn wrapped(&mut self, term: Id, width: u8) -> Id {
        if self.bounds(term).ones & !mask(width) == 0 {
            return term;
        }
        let mut sum = self.sum_of(&[(term, 1)], width);
        if width == 1 {
            // The lowest bit of a sum is the parity of the summands.
            let mut parity = self.number(sum.constant & 1);
            for (summand, _) in std::mem::take(&mut sum.summands) {
                let bit = self.masked(summand, 1);
                parity = self.bitwise(Arith::Xor, parity, bit);
            }
            return parity;
        }
        let narrowed = self.spelled(&sum);
        self.moved_into(narrowed, width, 0)
            .unwrap_or_else(|| self.masked(narrowed, mask(width)))
    }

    /// The lowest `width` bits of a term, read with a sign.
    pub fn sign_extended(&mut self, term: Id, width: u8) -> Id {
        if width == 64 {
            return term;
        }
        if width == 1 {
            let bit = self.wrapped(term, 1);
            return self.scaled(bit, -1);
        }
        let least = -1 << (width - 1);
        let bounds = self.bounds(term);
        if bounds.low >= least && bounds.high <= !least {
            return term;
        }
        let narrowed = self.narrowed(term, width);
        if let Some(moved) = self.moved_into(narrowed, width, least) {
            return moved;
        }
        if let Some(chosen) =
            self.on_constant_arms(narrowed, |it, arm| it.sign_extended(arm, width))
        {
            return chosen;
        }
        let raised = self.node_with(Arith::Shl, narrowed, (64 - width).into());
        self.node_with(Arith::Shr, raised, (64 - width).into())
    }

    /// The operand of a sign extension, and the number of its bits that count.
    pub fn as_sign_extension(&self, term: Id) -> Option<(Id, u8)> {
        let (raised, lowered_by) = self.with_number(Arith::Shr, term)?;
        let (inner, raised_by) = self.with_number(Arith::Shl, raised)?;
        (raised_by == lowered_by).then_some((inner, 64 - raised_by as u8))
    }
}
