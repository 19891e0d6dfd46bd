//! What is known of a term on every path: its least and greatest value, and the bits that it may
//! have. Bounds are computed exactly, and dropped if they leave 64 bits, since the term may wrap.

use super::mask;
use crate::terms::Terms;
use pegjava_peg::machine::Symbol;
use pegjava_peg::{Arith, Id, Op, Ty};

#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub low: i64,
    pub high: i64,
    /// The bits that may be set.
    pub ones: i64,
    /// The newest unknown that the term depends on.
    newest: Option<Id>,
}

const ANY: Bounds = Bounds {
    low: i64::MIN,
    high: i64::MAX,
    ones: -1,
    newest: None,
};

/// The number whose bits are set from this position on.
fn from_bit(position: u32) -> i64 {
    (-1i64).checked_shl(position).unwrap_or(0)
}

impl Bounds {
    fn between(low: i128, high: i128) -> Bounds {
        match (low.try_into(), high.try_into()) {
            (Ok(low), Ok(high)) => Bounds { low, high, ..ANY },
            _ => ANY,
        }
    }

    /// The bounds of a value that has only these bits.
    fn with_ones(mut self, ones: i64) -> Bounds {
        self.ones &= ones;
        if self.low >= 0 {
            self.ones &= mask(64 - self.high.leading_zeros() as u8);
        }
        if self.ones >= 0 {
            self.low = self.low.max(0);
            self.high = self.high.min(self.ones);
        }
        self
    }

    pub fn is_truth_value(self) -> bool {
        self.ones & !1 == 0
    }

    /// The bounds of a value that also lies between these two. If no value does, any bounds will do.
    pub fn narrowed(self, low: i64, high: i64) -> Bounds {
        let narrowed = Bounds {
            low: low.max(self.low),
            high: high.min(self.high),
            ..self
        }
        .with_ones(-1);
        if narrowed.low <= narrowed.high {
            narrowed
        } else {
            self
        }
    }

    pub fn either(self, other: Bounds) -> Bounds {
        Bounds {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            ones: self.ones | other.ones,
            newest: None,
        }
    }

    /// The bounds of the lowest `width` bits read with a sign, if those are still in one piece.
    pub fn sign_extended(self, width: u8) -> Option<Bounds> {
        self.moved_into(width, -1 << (width - 1))
    }

    /// The bounds, moved by a multiple of 2 to the `width` into the range of that size from `least` on.
    fn moved_into(self, width: u8, least: i128) -> Option<Bounds> {
        let [low, high] = [self.low, self.high].map(i128::from);
        let turns = (low - least) >> width;
        (turns == (high - least) >> width)
            .then(|| Bounds::between(low - (turns << width), high - (turns << width)))
    }

    fn of_sum(left: Bounds, right: Bounds) -> Bounds {
        let either = left.ones | right.ones;
        let has_carries = left.ones & right.ones != 0;
        let sum = Bounds::between(
            i128::from(left.low) + i128::from(right.low),
            i128::from(left.high) + i128::from(right.high),
        );
        sum.with_ones(if has_carries {
            from_bit(either.trailing_zeros())
        } else {
            either
        })
    }

    fn of_product(left: Bounds, right: Bounds) -> Bounds {
        let [a, b, c, d] = [left.low, left.high, right.low, right.high].map(i128::from);
        let product = Bounds::between(
            (a * c).min(a * d).min(b * c).min(b * d),
            (a * c).max(a * d).max(b * c).max(b * d),
        );
        let zeros = right.ones.trailing_zeros();
        product.with_ones(if right.ones.count_ones() == 1 {
            left.ones << zeros
        } else {
            from_bit(left.ones.trailing_zeros() + zeros)
        })
    }

    pub fn of_operator(operator: Arith, left: Bounds, right: Bounds) -> Bounds {
        let constant = (right.low == right.high).then_some(right.low);
        let [low, high] = [left.low, left.high].map(i128::from);
        match (operator, constant) {
            (Arith::Add, _) => Bounds::of_sum(left, right),
            (Arith::Mul, _) => Bounds::of_product(left, right),
            (Arith::Convert(_), _) if left.low >= 0 && left.high <= i32::MAX.into() => {
                Bounds::between(low, high)
            }
            (Arith::And, Some(kept @ 1..)) if kept & kept.wrapping_add(1) == 0 => {
                let moved = left.moved_into(kept.count_ones() as u8, 0);
                moved.unwrap_or(ANY).with_ones(left.ones & kept)
            }
            (Arith::Shl, None) if right.low >= 0 && right.high < 63 => {
                let powers = Bounds::between(1 << right.low, 1 << right.high);
                Bounds::of_product(left, powers)
            }
            (Arith::And, _) if left.low >= 0 => {
                Bounds::between(0, high).with_ones(left.ones & right.ones)
            }
            (Arith::And, _) => ANY.with_ones(left.ones & right.ones),
            (Arith::Or | Arith::Xor, _) => ANY.with_ones(left.ones | right.ones),
            (Arith::Shl, Some(by @ 0..64)) => ANY.with_ones(left.ones << by),
            (Arith::Shr, Some(by @ 0..64)) => {
                Bounds::between(low >> by, high >> by).with_ones(left.ones >> by)
            }
            (Arith::Ushr, Some(by @ 0..64)) if left.low >= 0 => {
                Bounds::between(low >> by, high >> by).with_ones(left.ones >> by)
            }
            (Arith::Ushr, Some(by @ 0..64)) => ANY.with_ones((left.ones as u64 >> by) as i64),
            (Arith::Div, Some(by @ 1..)) => {
                Bounds::between(low / i128::from(by), high / i128::from(by))
            }
            (Arith::Rem, Some(by @ 1..)) => {
                let most = i128::from(by) - 1;
                Bounds::between(low.clamp(-most, 0), high.clamp(0, most))
            }
            (Arith::Shr | Arith::Rem, _) => Bounds::between(low.min(0), high.max(0)),
            (Arith::Ushr, _) if left.low >= 0 => Bounds::between(0, high),
            (Arith::Div, _) if left.low >= 0 && right.low >= 0 => Bounds::between(0, high),
            _ => ANY,
        }
    }
}

impl Terms {
    pub fn bounds(&mut self, term: Id) -> Bounds {
        // A node is newer than its operands, so those have their bounds by then.
        while self.tables.bounds.len() <= term.0 as usize {
            let next = Id(self.tables.bounds.len() as u32);
            let operands = self.peg[next].args.iter();
            let newest = operands.filter_map(|arg| self.tables.bounds[arg.0 as usize].newest);
            let bounds = Bounds {
                newest: newest.max().or(self.is_unknown(next).then_some(next)),
                ..self.new_bounds(next).with_ones(-1)
            };
            self.tables.bounds.push(bounds);
        }
        self.tables.bounds[term.0 as usize]
    }

    /// Whether the term depends on no unknown from `first` on.
    pub fn predates(&mut self, term: Id, first: Id) -> bool {
        self.bounds(term).newest < Some(first)
    }

    /// The newest unknown of a term whose bounds have been asked for.
    pub(super) fn newest_unknown(&self, term: Id) -> Option<Id> {
        self.tables.bounds[term.0 as usize].newest
    }

    fn new_bounds(&self, term: Id) -> Bounds {
        let node = &self.peg[term];
        let operand = |position: usize| self.tables.bounds[node.args[position].0 as usize];
        if let Some(number) = self.as_number(term) {
            return Bounds::between(number.into(), number.into()).with_ones(number);
        }
        match node.op {
            Op::Opaque(number, _) => {
                let facts = self.unknowns[number as usize];
                Bounds::between(facts.low.into(), facts.high.into())
            }
            Op::Phi(_) => operand(1).either(operand(2)),
            Op::Arith(operator, Ty::I64) => {
                Bounds::of_operator(operator, operand(0), operand(node.args.len() - 1))
            }
            // Any numbers will do as names, and 0 and 1 are taken.
            Op::Apply(Symbol::Smear(_) | Symbol::Image, _) => Bounds { low: 2, ..ANY },
            Op::Apply(Symbol::Quotient, _) if operand(1).low >= 2 => {
                Bounds::between(0, i128::from(u64::MAX) / i128::from(operand(1).low))
            }
            Op::Apply(_, width @ 1..64) => ANY.with_ones(mask(width)),
            Op::Apply(..) => match self.object_starting_at(term) {
                Some(object) => ANY.with_ones(from_bit(object.alignment.trailing_zeros())),
                None => ANY,
            },
            _ => ANY,
        }
    }
}
