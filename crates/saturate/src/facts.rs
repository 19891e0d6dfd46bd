//! What is known of every value of an e-class, on all paths and in all iterations.
//!
//! The facts of a node follow from those of its operands, and the facts of a class are what its
//! members know together. They start as unknown and only ever sharpen, so each is derived in a
//! finite number of steps from constants and from what the caller has stated. Nothing is assumed
//! round a cycle, where `x = x * 1` would prove itself: a θ has no bounds of its own.
//!
//! Bounds are computed exactly, in 128 bits, and dropped if they leave the result's type, since the
//! operation may then wrap. Floats have no bounds, and a branch tells nothing about its arms.

use pegjava_peg::{Arith, Const, Effect, LoopId, Op, Relation, Sort, Ty};
use std::cmp::Ordering;

/// What holds of every value of a class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Facts {
    /// A constant or case that is a member of the class.
    pub constant: Option<Op>,
    /// The least value of an integer or a gate. A gate is 0 for true, and 1 for false.
    pub low: i64,
    /// The greatest value of an integer or a gate.
    pub high: i64,
    /// Whether the value is a reference that is never null.
    pub is_non_null: bool,
    /// A bit for each loop in which the value may vary. All loops from the 64th on share the last.
    pub varies_in: u64,
}

/// The bit of [`Facts::varies_in`] that all loops from this number on share.
const SHARED_BIT: u32 = 63;

pub(crate) fn loop_bit(id: LoopId) -> u64 {
    1 << id.0.min(SHARED_BIT)
}

impl Facts {
    /// The facts of a value that may be anything, but varies in no loop.
    pub fn unknown(sort: Sort) -> Facts {
        let (low, high) = match sort {
            Sort::Value(Ty::I32) => (i32::MIN.into(), i32::MAX.into()),
            _ => (i64::MIN, i64::MAX),
        };
        Facts {
            constant: None,
            low,
            high,
            is_non_null: false,
            varies_in: 0,
        }
    }

    /// What holds of an effect's result.
    pub fn of_effect(effect: &Effect) -> Facts {
        let unknown = Facts {
            is_non_null: effect.result_is_non_null,
            ..Facts::unknown(Sort::Value(effect.result.unwrap_or(Ty::Ref)))
        };
        effect.range.map_or(unknown, |(low, high)| Facts {
            low: low.into(),
            high: high.into(),
            ..unknown
        })
    }

    /// The constant value in the class. A constant gate is none.
    pub fn as_const(&self) -> Option<Const> {
        if let Some(Op::Const(constant)) = self.constant {
            Some(constant)
        } else {
            None
        }
    }

    /// The one value that the facts allow, whether or not the class holds it yet.
    pub fn only_value(&self, sort: Sort) -> Option<Op> {
        match sort {
            Sort::Gate if self.low == self.high => Some(Op::Case(self.low as u32)),
            Sort::Value(ty) if ty.is_integer() && self.low == self.high => {
                Some(Op::Const(Const::from_integer(ty, self.low)))
            }
            _ => self.constant,
        }
    }

    /// What holds of a value of which both hold, or `None` if they contradict each other.
    pub(crate) fn meet(&self, other: &Facts) -> Option<Facts> {
        let met = Facts {
            constant: self.constant.or(other.constant),
            low: self.low.max(other.low),
            high: self.high.min(other.high),
            is_non_null: self.is_non_null || other.is_non_null,
            varies_in: self.varies_in & other.varies_in,
        };
        let is_null = met.constant == Some(Op::Const(Const::Null));
        let has_two_constants = other.constant.is_some() && other.constant != met.constant;
        if met.low > met.high || has_two_constants || (is_null && met.is_non_null) {
            return None;
        }
        Some(met)
    }

    /// Whether the value is the same in all iterations of a loop.
    pub(crate) fn is_invariant(&self, of: LoopId) -> bool {
        self.varies_in & loop_bit(of) == 0
    }

    fn between(self, low: i64, high: i64) -> Facts {
        Facts { low, high, ..self }
    }

    /// The facts of a pure or control node, from those of its operands.
    pub fn of_node(op: Op, args: &[Facts]) -> Facts {
        let varies_in = args.iter().fold(0, |loops, arg| loops | arg.varies_in);
        let unknown = Facts {
            varies_in,
            ..Facts::unknown(op.sort())
        };
        match op {
            Op::Const(constant) => {
                let bounded = constant
                    .integer()
                    .map_or(unknown, |value| unknown.between(value, value));
                Facts {
                    constant: Some(op),
                    is_non_null: matches!(constant, Const::Text(_)),
                    ..bounded
                }
            }
            Op::Case(case) => Facts {
                constant: Some(op),
                ..unknown.between(case.into(), case.into())
            },
            Op::Arith(operator, ty) => {
                match bounds(operator, ty, &args[0], &args[args.len() - 1]) {
                    // Bounds that leave the type say nothing, because the result may have wrapped.
                    Some((low, high))
                        if low >= unknown.low.into() && high <= unknown.high.into() =>
                    {
                        unknown.between(low as i64, high as i64)
                    }
                    _ => unknown,
                }
            }
            Op::Test(relation, ty) => match decide(relation, ty, &args[0], &args[1]) {
                Some(true) => unknown.between(0, 0),
                Some(false) => unknown.between(1, 1),
                None => unknown.between(0, 1),
            },
            Op::Apply(_, width @ 1..63) => unknown.between(0, (1 << width) - 1),
            Op::Not => unknown.between(1 - args[0].high.clamp(0, 1), 1 - args[0].low.clamp(0, 1)),
            Op::Val(_) => Facts {
                constant: None,
                ..args[0]
            },
            // What holds in all iterations holds in the one that is picked.
            Op::Eval(_, id) => Facts {
                constant: None,
                varies_in: outside(args[0].varies_in, id) | args[1].varies_in,
                ..args[0]
            },
            Op::Pass(id) => Facts {
                varies_in: outside(varies_in, id),
                ..unknown
            },
            Op::Theta(_, id, _) => Facts {
                varies_in: varies_in | loop_bit(id),
                ..unknown
            },
            Op::Phi(_) => unknown.of_choice(&args[0], &args[1..]),
            _ => unknown,
        }
    }

    /// Adds what all the alternatives that the gate may choose have in common.
    fn of_choice(self, gate: &Facts, alternatives: &[Facts]) -> Facts {
        let possible = (0..)
            .zip(alternatives)
            .filter(|(case, _)| (gate.low..=gate.high).contains(case))
            .map(|(_, alternative)| alternative);
        let low = possible.clone().map(|it| it.low).min();
        let high = possible.clone().map(|it| it.high).max();
        Facts {
            is_non_null: possible.clone().all(|it| it.is_non_null),
            ..self.between(low.unwrap_or(self.low), high.unwrap_or(self.high))
        }
    }
}

/// The loops in which a value still varies once the loop `id` has ended.
fn outside(loops: u64, id: LoopId) -> u64 {
    // The last bit is shared, so it may stand for another loop, and must stay.
    if id.0 < SHARED_BIT {
        loops & !loop_bit(id)
    } else {
        loops
    }
}

/// The ways in which two integers within these bounds may compare.
fn orderings(left: &Facts, right: &Facts) -> impl Iterator<Item = Ordering> + Clone {
    let overlap = left.low <= right.high && right.low <= left.high;
    let possible = [
        (Ordering::Less, left.low < right.high),
        (Ordering::Equal, overlap),
        (Ordering::Greater, left.high > right.low),
    ];
    possible
        .into_iter()
        .filter(|&(_, is_possible)| is_possible)
        .map(|(ordering, _)| ordering)
}

/// The outcome of a test, if the facts of its operands allow only one.
fn decide(relation: Relation, ty: Ty, left: &Facts, right: &Facts) -> Option<bool> {
    if ty.is_integer() {
        let mut outcomes = orderings(left, right).map(|ordering| relation.admits(ordering));
        let first = outcomes.next()?;
        if outcomes.any(|outcome| outcome != first) {
            return None;
        }
        return Some(first);
    }
    match (left.as_const(), right.as_const()) {
        (Some(left), Some(right)) => Some(relation.holds(left, right)),
        (Some(Const::Null), _) | (_, Some(Const::Null))
            if left.is_non_null || right.is_non_null =>
        {
            Some(relation == Relation::Ne)
        }
        _ => None,
    }
}

/// The exact bounds of a result, which the caller discards if they leave the result's type.
fn bounds(operator: Arith, ty: Ty, left: &Facts, right: &Facts) -> Option<(i128, i128)> {
    if !ty.is_integer() {
        return match operator {
            Arith::Compare | Arith::CompareNanHigh => Some((-1, 1)),
            _ => None,
        };
    }
    let [low, high, right_low, right_high] =
        [left.low, left.high, right.low, right.high].map(i128::from);
    let bits = if ty == Ty::I32 { 32 } else { 64 };
    // A shift uses only the low bits of its distance, so bounds on the distance do not help.
    let distance = if right_low == right_high {
        Some(right_low & (bits - 1))
    } else {
        None
    };
    let narrowed = |least: i128, greatest: i128| {
        Some(if least <= low && high <= greatest {
            (low, high)
        } else {
            (least, greatest)
        })
    };
    match operator {
        Arith::Add => Some((low + right_low, high + right_high)),
        Arith::Sub => Some((low - right_high, high - right_low)),
        Arith::Mul => {
            let corners = [
                low * right_low,
                low * right_high,
                high * right_low,
                high * right_high,
            ];
            corners.into_iter().min().zip(corners.into_iter().max())
        }
        Arith::Div if right_low == right_high && right_low > 0 => {
            Some((low / right_low, high / right_low))
        }
        Arith::Rem if right_low > 0 => {
            Some((if low < 0 { 1 - right_high } else { 0 }, right_high - 1))
        }
        Arith::Neg => Some((-high, -low)),
        Arith::Shl => distance.map(|distance| (low << distance, high << distance)),
        Arith::Shr => distance.map(|distance| (low >> distance, high >> distance)),
        Arith::Ushr if low >= 0 => {
            Some(distance.map_or((0, high), |distance| (low >> distance, high >> distance)))
        }
        Arith::Ushr => distance.map(|distance| (0, ((1 << bits) - 1) >> distance)),
        // An operand that is not negative clears the sign, and every bit that it lacks.
        Arith::And => [(low, high), (right_low, right_high)]
            .into_iter()
            .filter(|&(least, _)| least >= 0)
            .map(|(_, greatest)| (0, greatest))
            .min(),
        // No bit is set above the highest bit of either operand.
        Arith::Or | Arith::Xor if low >= 0 && right_low >= 0 => Some((
            0,
            (high.max(right_high) as u128 + 1).next_power_of_two() as i128 - 1,
        )),
        Arith::Convert(to) if to.is_integer() => Some((low, high)),
        Arith::ToByte => narrowed(i8::MIN.into(), i8::MAX.into()),
        Arith::ToChar => narrowed(0, u16::MAX.into()),
        Arith::ToShort => narrowed(i16::MIN.into(), i16::MAX.into()),
        Arith::Compare | Arith::CompareNanHigh => {
            let results = orderings(left, right).map(|ordering| ordering as i128);
            results.clone().min().zip(results.max())
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_hold_for_every_value_between_the_operands_bounds() {
        use Arith::*;
        let edges = [
            i64::MIN,
            i32::MIN.into(),
            -129,
            -2,
            -1,
            0,
            1,
            3,
            31,
            33,
            255,
            65536,
            i32::MAX.into(),
            i64::MAX,
        ];
        let operators = [
            Add,
            Sub,
            Mul,
            Div,
            Rem,
            Neg,
            Shl,
            Shr,
            Ushr,
            And,
            Or,
            Xor,
            Convert(Ty::I32),
            ToByte,
            ToChar,
            ToShort,
            Compare,
        ];
        for ty in [Ty::I32, Ty::I64] {
            let whole = Facts::unknown(Sort::Value(ty));
            let points: Vec<i64> = edges
                .into_iter()
                .filter(|value| (whole.low..=whole.high).contains(value))
                .collect();
            let spans: Vec<&[i64]> = (0..points.len())
                .flat_map(|from| (from..points.len()).map(move |to| (from, to)))
                .map(|(from, to)| &points[from..=to])
                .collect();
            let facts = |span: &[i64]| Facts {
                low: span[0],
                high: span[span.len() - 1],
                ..whole
            };
            for (operator, left, right) in operators
                .iter()
                .flat_map(|&it| spans.iter().map(move |left| (it, left)))
                .flat_map(|(it, left)| spans.iter().map(move |right| (it, left, right)))
            {
                let known = Facts::of_node(Op::Arith(operator, ty), &[facts(left), facts(right)]);
                for (&x, &y) in left.iter().flat_map(|x| right.iter().map(move |y| (x, y))) {
                    let result = operator
                        .apply(&[x, y].map(|it| Const::from_integer(ty, it)))
                        .unwrap()
                        .integer()
                        .unwrap();
                    assert!(
                        (known.low..=known.high).contains(&result),
                        "{operator:?} {ty:?} {x} {y}: {known:?}"
                    );
                }
            }
        }
    }
}
