//! What is known of every value of an e-class, on all paths and in all iterations.

use pegjava_peg::{Arith, Const, Effect, LoopId, Op, Relation, Sort, Ty};
use std::cmp::Ordering;

/// Facts only ever sharpen. Nothing is assumed round a cycle, where `x = x * 1` would prove itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Facts {
    /// A constant or case that is a member of the class.
    pub constant: Option<Op>,
    /// The bounds of an integer or a gate.
    pub low: i64,
    pub high: i64,
    pub is_non_null: bool,
    /// The loops in which it may vary. All loops from the 64th on share the last bit.
    pub varies_in: u64,
}

pub(crate) fn loop_bit(id: LoopId) -> u64 {
    1 << id.0.min(63)
}

impl Facts {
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

    /// `None` if the two contradict each other.
    pub(crate) fn meet(&self, other: &Facts) -> Option<Facts> {
        let met = Facts {
            constant: self.constant.or(other.constant),
            low: self.low.max(other.low),
            high: self.high.min(other.high),
            is_non_null: self.is_non_null || other.is_non_null,
            varies_in: self.varies_in & other.varies_in,
        };
        let is_null = met.constant == Some(Op::Const(Const::Null));
        (met.low <= met.high
            && other.constant.is_none_or(|it| Some(it) == met.constant)
            && !(is_null && met.is_non_null))
            .then_some(met)
    }

    /// The facts of a pure or control node, from those of its operands.
    pub fn of_node(op: Op, args: &[Facts]) -> Facts {
        let varies_in = args.iter().fold(0, |loops, arg| loops | arg.varies_in);
        let unknown = Facts {
            varies_in,
            ..Facts::unknown(op.sort())
        };
        let between = |(low, high): (i64, i64)| Facts {
            low,
            high,
            ..unknown
        };
        let without = |loops: u64, id: LoopId| {
            if id.0 < 63 {
                loops & !loop_bit(id)
            } else {
                loops
            }
        };
        match op {
            Op::Const(constant) => {
                let bounded = constant
                    .integer()
                    .map_or(unknown, |value| between((value, value)));
                Facts {
                    constant: Some(op),
                    is_non_null: matches!(constant, Const::Text(_)),
                    ..bounded
                }
            }
            Op::Case(case) => Facts {
                constant: Some(op),
                ..between((case.into(), case.into()))
            },
            Op::Arith(operator, ty) => bounds(operator, ty, &args[0], &args[args.len() - 1])
                .filter(|&(low, high)| low >= unknown.low.into() && high <= unknown.high.into())
                .map_or(unknown, |(low, high)| between((low as i64, high as i64))),
            Op::Test(relation, ty) => between(
                decide(relation, ty, &args[0], &args[1])
                    .map_or((0, 1), |holds| ((!holds).into(), (!holds).into())),
            ),
            Op::Not => between((1 - args[0].high.clamp(0, 1), 1 - args[0].low.clamp(0, 1))),
            Op::Val(_) => Facts {
                constant: None,
                ..args[0]
            },
            Op::Eval(_, id) => Facts {
                constant: None,
                varies_in: without(args[0].varies_in, id) | args[1].varies_in,
                ..args[0]
            },
            Op::Pass(id) => Facts {
                varies_in: without(varies_in, id),
                ..unknown
            },
            Op::Theta(_, id, _) => Facts {
                varies_in: varies_in | loop_bit(id),
                ..unknown
            },
            Op::Phi(_) => {
                let possible = || {
                    (0..)
                        .zip(&args[1..])
                        .filter(|(case, _)| (args[0].low..=args[0].high).contains(case))
                        .map(|it| it.1)
                };
                let hull = possible()
                    .map(|arg| arg.low)
                    .min()
                    .zip(possible().map(|arg| arg.high).max());
                Facts {
                    is_non_null: possible().all(|arg| arg.is_non_null),
                    ..hull.map_or(unknown, between)
                }
            }
            _ => unknown,
        }
    }
}

fn orderings(left: &Facts, right: &Facts) -> impl Iterator<Item = Ordering> + Clone {
    let overlap = left.low <= right.high && right.low <= left.high;
    let possible = [
        (Ordering::Less, left.low < right.high),
        (Ordering::Equal, overlap),
        (Ordering::Greater, left.high > right.low),
    ];
    possible
        .into_iter()
        .filter(|entry| entry.1)
        .map(|entry| entry.0)
}

fn decide(relation: Relation, ty: Ty, left: &Facts, right: &Facts) -> Option<bool> {
    if ty.is_integer() {
        let mut outcomes = orderings(left, right).map(|ordering| relation.admits(ordering));
        return outcomes
            .next()
            .filter(|&first| outcomes.all(|outcome| outcome == first));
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

/// Exact bounds, which the caller discards if they leave the result's type.
fn bounds(operator: Arith, ty: Ty, left: &Facts, right: &Facts) -> Option<(i128, i128)> {
    if !ty.is_integer() {
        return matches!(operator, Arith::Compare | Arith::CompareNanHigh).then_some((-1, 1));
    }
    let [low, high, right_low, right_high] =
        [left.low, left.high, right.low, right.high].map(i128::from);
    let bits = if ty == Ty::I32 { 32 } else { 64 };
    let distance = (right_low == right_high).then_some(right_low & (bits - 1));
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
        Arith::And => [(low, high), (right_low, right_high)]
            .into_iter()
            .filter(|it| it.0 >= 0)
            .map(|it| (0, it.1))
            .min(),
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
