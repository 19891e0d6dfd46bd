//! What the native rules about loops ask of a graph: θs, their steps, and counted exits.
//!
//! Steps are read only from sums of integers, which wrap alike in any order. This module finds a
//! counter, its bound and what is known of both. Whether that counter certainly ends its loop,
//! without wrapping past the bound, is decided by [`Counter::trips`].

use crate::facts::Facts;
use crate::graph::{EClassId, ENode, Graph};
use pegjava_peg::{
    Arith, Bounded, Const, Counter, Expression, LoopId, Op, Relation, Sort, Trips, Ty,
};

/// How many classes of additions and choices are followed.
const MOST_OFFSETS: usize = 32;

/// A θ of a loop with one header. Its classes are canonical.
#[derive(Clone, Copy)]
pub(super) struct Theta {
    pub op: Op,
    pub of: LoopId,
    pub class: EClassId,
    pub first: EClassId,
    pub next: EClassId,
}

/// The integer `base + offset` or `base - offset`.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    pub base: EClassId,
    pub operator: Arith,
    pub offset: EClassId,
}

/// The test `tested stays bound`, under which a loop goes on.
#[derive(Clone, Copy)]
struct LoopTest {
    ty: Ty,
    tested: EClassId,
    stays: Relation,
    bound: EClassId,
}

impl Graph<'_> {
    pub(super) fn is_invariant(&self, class: EClassId, of: LoopId) -> bool {
        self.facts(class).is_invariant(of)
    }

    /// The θs in a class, except those that have been found not to vary.
    pub(super) fn thetas_in(&self, class: EClassId) -> impl Iterator<Item = Theta> {
        let class = self.find(class);
        self.members(class).iter().filter_map(move |node| {
            let Op::Theta(_, of, _) = node.op else {
                return None;
            };
            // With several headers, an iteration need not pass this θ.
            if self.only_header(of).is_none() || self.is_invariant(class, of) {
                return None;
            }
            Some(Theta {
                op: node.op,
                of,
                class,
                first: self.find(node.args[0]),
                next: self.find(node.args[1]),
            })
        })
    }

    pub(super) fn all_thetas(&self) -> impl Iterator<Item = Theta> {
        self.theta_classes().flat_map(|class| self.thetas_in(class))
    }

    /// The ways to read `class` as an integer plus or minus another, neither of which is itself.
    pub(super) fn sums_in(&self, class: EClassId) -> impl Iterator<Item = Sum> {
        let class = self.find(class);
        self.members(class)
            .iter()
            .flat_map(|node| self.as_sums(node))
            .flatten()
            .filter(move |sum| sum.base != class && sum.offset != class)
    }

    /// An addition is a sum in both orders of its operands, and a subtraction in one.
    fn as_sums(&self, node: &ENode) -> [Option<Sum>; 2] {
        let Op::Arith(operator, ty) = node.op else {
            return [None, None];
        };
        let sum = |base: usize, offset: usize| Sum {
            base: self.find(node.args[base]),
            operator,
            offset: self.find(node.args[offset]),
        };
        match operator {
            Arith::Add if ty.is_integer() => [Some(sum(0, 1)), Some(sum(1, 0))],
            Arith::Sub if ty.is_integer() => [Some(sum(0, 1)), None],
            _ => [None, None],
        }
    }

    /// The next value of a θ, if it is the θ plus or minus an invariant.
    pub(super) fn step_of(&self, theta: Theta) -> Option<Sum> {
        self.sums_in(theta.next)
            .find(|sum| sum.base == theta.class && self.is_invariant(sum.offset, theta.of))
    }

    /// Whether on every path the θ only adds or subtracts invariants.
    pub(super) fn is_counter(&self, theta: Theta) -> bool {
        self.is_offset_of(theta.next, theta, &mut Vec::new())
    }

    /// Whether `class` is `theta` plus invariants. `known` holds the answers so far, with false for
    /// the classes that are being asked about.
    fn is_offset_of(
        &self,
        class: EClassId,
        theta: Theta,
        known: &mut Vec<(EClassId, bool)>,
    ) -> bool {
        let class = self.find(class);
        if class == theta.class {
            return true;
        }
        if let Some(&(_, answer)) = known.iter().find(|&&(asked, _)| asked == class) {
            return answer;
        }
        if known.len() > MOST_OFFSETS {
            return false;
        }
        let position = known.len();
        known.push((class, false));
        let mut sums = self
            .sums_in(class)
            .filter(|sum| self.is_invariant(sum.offset, theta.of));
        let mut choices = self
            .members(class)
            .iter()
            .filter(|node| matches!(node.op, Op::Phi(_)));
        let answer = sums.any(|sum| self.is_offset_of(sum.base, theta, known))
            || choices.any(|phi| {
                phi.args[1..]
                    .iter()
                    .all(|&arm| self.is_offset_of(arm, theta, known))
            });
        known[position] = (class, answer);
        answer
    }

    /// Whether `class` is a counter plus invariants, in a loop where `factor` is invariant.
    pub(super) fn follows_counter(&self, class: EClassId, factor: EClassId) -> bool {
        self.all_thetas().any(|theta| {
            self.is_invariant(factor, theta.of)
                && !self.is_invariant(class, theta.of)
                && self.is_offset_of(class, theta, &mut Vec::new())
                && self.is_counter(theta)
        })
    }

    /// The iterations before `pass`, if a counter certainly brings it about.
    pub(super) fn trips(&self, pass: EClassId) -> Option<Trips<EClassId>> {
        let (of, leaves) = self.members(pass).iter().find_map(|node| match node.op {
            Op::Pass(of) => Some((of, node.args[0])),
            _ => None,
        })?;
        for test in self
            .members(leaves)
            .iter()
            .filter_map(|node| self.loop_test(node))
        {
            let mirrored = LoopTest {
                ty: test.ty,
                tested: test.bound,
                stays: test.stays.mirrored(),
                bound: test.tested,
            };
            for reading in [test, mirrored] {
                if self.is_invariant(reading.bound, of)
                    && let Some(counter) = self.counter(of, reading)
                    && let Some(trips) = counter.trips()
                {
                    return Some(trips);
                }
            }
        }
        None
    }

    /// The test under which a loop goes on, if it is left when `leaves` holds.
    fn loop_test(&self, leaves: &ENode) -> Option<LoopTest> {
        let Op::Test(relation, Ty::I32) = leaves.op else {
            return None;
        };
        let test = LoopTest {
            ty: Ty::I32,
            tested: leaves.args[0],
            stays: relation.negated(),
            bound: leaves.args[1],
        };
        // Longs are tested as `compare(a, b) < 0`, which is `a < b`, and so on for each relation.
        let compared = self
            .members(test.tested)
            .iter()
            .find(|node| node.op == Op::Arith(Arith::Compare, Ty::I64));
        if let Some(longs) = compared
            && self.facts(test.bound).as_const() == Some(Const::I32(0))
        {
            return Some(LoopTest {
                ty: Ty::I64,
                tested: longs.args[0],
                stays: test.stays,
                bound: longs.args[1],
            });
        }
        Some(test)
    }

    /// The counter that `test` looks at: a θ with a constant step, or such a θ plus an invariant.
    fn counter(&self, of: LoopId, test: LoopTest) -> Option<Counter<EClassId>> {
        let (first, step) = match self.constant_step(test.tested, of, test.ty) {
            Some((theta, step)) => (self.bounded(theta.first), step),
            None => self.shifted_counter(of, test)?,
        };
        Some(Counter {
            ty: test.ty,
            first,
            step,
            relation: test.stays,
            bound: self.bounded(test.bound),
        })
    }

    /// The first value and the step of a tested value that is a counter plus an invariant.
    fn shifted_counter(&self, of: LoopId, test: LoopTest) -> Option<(Bounded<EClassId>, i64)> {
        let mut sums = self
            .sums_in(test.tested)
            .filter(|sum| self.is_invariant(sum.offset, of));
        sums.find_map(|sum| {
            let (theta, step) = self.constant_step(sum.base, of, test.ty)?;
            let operands = [theta.first, sum.offset];
            let facts = Facts::of_node(
                Op::Arith(sum.operator, test.ty),
                &operands.map(|class| *self.facts(class)),
            );
            let value = Expression::arith(sum.operator, test.ty, operands.map(Expression::Leaf));
            Some((
                Bounded {
                    value,
                    low: facts.low,
                    high: facts.high,
                },
                step,
            ))
        })
    }

    /// The θ in `class`, and the constant that it adds in each iteration.
    fn constant_step(&self, class: EClassId, of: LoopId, ty: Ty) -> Option<(Theta, i64)> {
        let theta = self
            .thetas_in(class)
            .find(|theta| theta.of == of && theta.op.sort() == Sort::Value(ty))?;
        let next = self.step_of(theta)?;
        let offset = self.facts(next.offset).as_const()?;
        let step = next.operator.apply(&[Const::from_integer(ty, 0), offset])?;
        Some((theta, step.integer()?))
    }

    fn bounded(&self, class: EClassId) -> Bounded<EClassId> {
        let facts = self.facts(class);
        Bounded {
            value: Expression::Leaf(class),
            low: facts.low,
            high: facts.high,
        }
    }
}
