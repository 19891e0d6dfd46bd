//! What the loop analyses ask of a graph: θs, their steps, and counted exits.

use crate::facts::loop_bit;
use crate::{EClassId, Facts, Graph};
use pegjava_peg::{
    Arith, Bounded, Const, Counter, Expression, LoopId, Op, Relation, Sort, Trips, Ty,
};

/// How many classes of additions and choices are followed.
const MOST_OFFSETS: usize = 32;

/// A θ of a loop with one header.
#[derive(Clone, Copy)]
pub(super) struct Theta {
    pub op: Op,
    pub of: LoopId,
    pub class: EClassId,
    pub first: EClassId,
    pub next: EClassId,
}

impl Graph<'_> {
    pub(super) fn is_invariant(&self, class: EClassId, of: LoopId) -> bool {
        self.facts(class).varies_in & loop_bit(of) == 0
    }

    pub(super) fn thetas_in(&self, class: EClassId) -> impl Iterator<Item = Theta> {
        let class = self.find(class);
        self.members(class).iter().filter_map(move |node| {
            let Op::Theta(_, of, _) = node.op else {
                return None;
            };
            let (first, next) = (self.find(node.args[0]), self.find(node.args[1]));
            (self.has_one_header(of) && !self.is_invariant(class, of)).then_some(Theta {
                op: node.op,
                of,
                class,
                first,
                next,
            })
        })
    }

    pub(super) fn all_thetas(&self) -> impl Iterator<Item = Theta> {
        self.theta_classes().flat_map(|class| self.thetas_in(class))
    }

    /// The ways to read `class` as an integer plus or minus another.
    pub(super) fn sums_in(
        &self,
        class: EClassId,
    ) -> impl Iterator<Item = (EClassId, Arith, EClassId)> {
        let class = self.find(class);
        let readings =
            self.members(class)
                .iter()
                .flat_map(|node| match (node.op, &node.args[..]) {
                    (Op::Arith(operator @ (Arith::Add | Arith::Sub), ty), &[left, right])
                        if ty.is_integer() =>
                    {
                        let (left, right) = (self.find(left), self.find(right));
                        [
                            Some((left, operator, right)),
                            (operator == Arith::Add).then_some((right, operator, left)),
                        ]
                    }
                    _ => [None, None],
                });
        readings
            .flatten()
            .filter(move |sum| sum.0 != class && sum.2 != class)
    }

    /// The invariant that a θ adds or subtracts in each iteration.
    pub(super) fn step_of(&self, theta: Theta) -> Option<(Arith, EClassId)> {
        let mut sums = self.sums_in(theta.next);
        sums.find(|sum| sum.0 == theta.class && self.is_invariant(sum.2, theta.of))
            .map(|sum| (sum.1, sum.2))
    }

    /// Whether on every path the θ only adds or subtracts invariants.
    pub(super) fn is_counter(&self, theta: Theta) -> bool {
        self.is_offset_of(theta.next, theta, &mut Vec::new())
    }

    fn is_offset_of(
        &self,
        class: EClassId,
        theta: Theta,
        known: &mut Vec<(EClassId, bool)>,
    ) -> bool {
        let class = self.find(class);
        let answer = known.iter().find(|it| it.0 == class).map(|it| it.1);
        if class == theta.class || answer.is_some() || known.len() > MOST_OFFSETS {
            return class == theta.class || answer == Some(true);
        }
        let position = known.len();
        known.push((class, false));
        let mut choices = self
            .members(class)
            .iter()
            .filter(|node| matches!(node.op, Op::Phi(_)));
        known[position].1 = self.sums_in(class).any(|sum| {
            self.is_invariant(sum.2, theta.of) && self.is_offset_of(sum.0, theta, known)
        }) || choices.any(|phi| {
            phi.args[1..]
                .iter()
                .all(|&arm| self.is_offset_of(arm, theta, known))
        });
        known[position].1
    }

    /// Whether `class` is a counter plus invariants, in a loop where `factor` is invariant.
    pub(super) fn follows_counter(&self, class: EClassId, factor: EClassId) -> bool {
        let mut scaled = self
            .all_thetas()
            .filter(|it| self.is_invariant(factor, it.of) && !self.is_invariant(class, it.of));
        scaled
            .any(|theta| self.is_offset_of(class, theta, &mut Vec::new()) && self.is_counter(theta))
    }

    /// The iterations before `pass`, if a counter certainly brings it about.
    pub(super) fn trips(&self, pass: EClassId) -> Option<Trips<EClassId>> {
        let (of, leaves) = self.members(pass).iter().find_map(|node| match node.op {
            Op::Pass(of) => Some((of, node.args[0])),
            _ => None,
        })?;
        let tests = self
            .members(leaves)
            .iter()
            .filter_map(|node| match node.op {
                Op::Test(relation, Ty::I32) => {
                    Some((relation.negated(), node.args[0], node.args[1]))
                }
                _ => None,
            });
        let readings = tests.flat_map(|(stays, left, right)| {
            let compared = self
                .members(left)
                .iter()
                .find(|node| node.op == Op::Arith(Arith::Compare, Ty::I64));
            let (ty, left, right) =
                match compared.filter(|_| self.facts(right).as_const() == Some(Const::I32(0))) {
                    Some(longs) => (Ty::I64, longs.args[0], longs.args[1]),
                    None => (Ty::I32, left, right),
                };
            [
                (ty, left, stays, right),
                (ty, right, stays.mirrored(), left),
            ]
        });
        let mut bounded = readings.filter(|reading| self.is_invariant(reading.3, of));
        bounded.find_map(|(ty, tested, stays, bound)| {
            self.counter(of, ty, tested, stays, bound)?.trips()
        })
    }

    fn counter(
        &self,
        of: LoopId,
        ty: Ty,
        tested: EClassId,
        relation: Relation,
        bound: EClassId,
    ) -> Option<Counter<EClassId>> {
        let offsets = self
            .sums_in(tested)
            .filter(|sum| self.is_invariant(sum.2, of));
        let mut readings = [(tested, None)]
            .into_iter()
            .chain(offsets.map(|sum| (sum.0, Some((sum.1, sum.2)))));
        let bounded = |value, facts: Facts| Bounded {
            value,
            low: facts.low,
            high: facts.high,
        };
        readings.find_map(|(class, offset)| {
            let theta = self
                .thetas_in(class)
                .find(|theta| theta.of == of && theta.op.sort() == Sort::Value(ty))?;
            let (operator, step) = self.step_of(theta)?;
            let step = operator
                .apply(&[Const::from_integer(ty, 0), self.facts(step).as_const()?])?
                .integer()?;
            let first = match offset {
                Some((operator, offset)) => bounded(
                    Expression::arith(operator, ty, [theta.first, offset].map(Expression::Leaf)),
                    Facts::of_node(
                        Op::Arith(operator, ty),
                        &[*self.facts(theta.first), *self.facts(offset)],
                    ),
                ),
                None => bounded(Expression::Leaf(theta.first), *self.facts(theta.first)),
            };
            Some(Counter {
                ty,
                first,
                step,
                relation,
                bound: bounded(Expression::Leaf(bound), *self.facts(bound)),
            })
        })
    }
}
