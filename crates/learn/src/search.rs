//! The steps that take a goal apart: congruence, algebra, induction and cases.

use crate::algebra;
use crate::loops::names_next_iteration;
use crate::proof::{Need, Proof};
use crate::term::Term;
use crate::theory::Theory;
use pegjava_peg::{Arith, Op, Relation, Ty};
use std::cell::Cell;

/// The search for the proofs of one equality.
pub(crate) struct Search<'s> {
    /// The first origin of the example's right side.
    pub first_right: usize,
    /// How many more nodes of goals may be looked at.
    pub fuel: &'s Cell<usize>,
    /// What is known of the symbols, if the sides have any.
    pub theory: Option<&'s Theory>,
}

impl Search<'_> {
    /// Takes `amount` of the fuel. If there is not enough, it takes none and gives `None`.
    pub fn spend(&self, amount: usize) -> Option<()> {
        let left = self.fuel.get().checked_sub(amount)?;
        self.fuel.set(left);
        Some(())
    }

    /// Proves the two sides equal with the first kind of step that leads to a proof.
    pub fn prove(&self, sides: [&Term; 2]) -> Option<Proof> {
        let [left, right] = sides;
        self.spend(left.parts().len() + right.parts().len())?;
        if left == right {
            let mut step = Proof::default();
            step.same(left, right);
            return Some(step);
        }
        self.by_congruence(left, right)
            .or_else(|| self.theory?.prove(sides))
            .or_else(|| algebra::prove(sides, self.first_right))
            .or_else(|| self.by_differences(left, right))
            .or_else(|| self.by_induction(sides))
            .or_else(|| self.in_last_iteration(sides))
            .or_else(|| self.in_first_iteration(sides))
            .or_else(|| self.by_cases(sides))
    }

    /// Finishes a step that has turned `sides` into `goal`. A step that has changed nothing fails.
    fn reduced(&self, step: Proof, sides: [&Term; 2], goal: &[Term; 2]) -> Option<Proof> {
        if goal.each_ref() == sides {
            return None;
        }
        let premise = self.prove(goal.each_ref())?;
        Some(step.given(premise))
    }

    /// Equal operators on equal operands are equal. The operands may be exchanged if the operator
    /// allows it.
    fn by_congruence(&self, left: &Term, right: &Term) -> Option<Proof> {
        let mut step = Proof::default();
        let old = step.open(left);
        let new = step.open(right);
        let mut premises = None;
        if left.head == right.head && !left.is_theta() {
            premises = self.prove_pairwise(old, new.iter());
        }
        if premises.is_none() && is_exchanged_form(left, right) {
            premises = self.prove_pairwise(old, new.iter().rev());
        }
        step.premises = premises?;
        Some(step)
    }

    fn prove_pairwise<'t>(
        &self,
        lefts: &[Term],
        rights: impl Iterator<Item = &'t Term>,
    ) -> Option<Vec<Proof>> {
        lefts
            .iter()
            .zip(rights)
            .map(|(left, right)| self.prove([left, right]))
            .collect()
    }

    /// `a == b` is `c == d` if `c - d` is an odd multiple of `a - b`, since an odd factor has an
    /// inverse.
    fn by_differences(&self, left: &Term, right: &Term) -> Option<Proof> {
        let is_equality = matches!(left.op()?, Op::Test(Relation::Eq | Relation::Ne, Ty::I32));
        if !is_equality || left.head != right.head {
            return None;
        }
        let mut step = Proof::default();
        let [old, new] = [left, right].map(|side| {
            let operands = step.open(side);
            Term::arith(Arith::Sub, &operands[0], &operands[1])
        });
        let [one, minus_one] = [1, -1].map(|unit| Term::integer(Ty::I32, unit));
        for factor in [&one, &minus_one].into_iter().chain(right.parts()) {
            if !factor.is_constant() || factor.sort() != old.sort() {
                continue;
            }
            let lowest_bit = Term::arith(Arith::And, factor, &one);
            let is_odd = Term::test(Relation::Eq, lowest_bit, one.clone());
            if is_odd.outcome() != Some(true) {
                continue;
            }
            let scaled = Term::arith(Arith::Mul, &old, factor);
            if let Some(premise) = algebra::prove([&scaled, &new], self.first_right) {
                step.needs.push(Need::Constant(factor.clone()));
                step.needs.push(Need::Holds(is_odd));
                return Some(step.given(premise));
            }
        }
        None
    }

    /// A term is a θ if it starts as the θ does, and goes on as the θ would from it.
    fn by_induction(&self, sides: [&Term; 2]) -> Option<Proof> {
        self.by_induction_on(1, sides)
            .or_else(|| self.by_induction_on(0, sides))
    }

    /// Tries induction with the side at `position` as the θ.
    fn by_induction_on(&self, position: usize, sides: [&Term; 2]) -> Option<Proof> {
        let theta = sides[position];
        let other = sides[1 - position];
        if !theta.is_theta() || sides.into_iter().any(names_next_iteration) {
            return None;
        }
        let of = theta.own_loop()?;
        let mut step = Proof::default();
        let firsts = sides.map(|side| step.first(side, of));
        let base = self.prove(firsts.each_ref())?;
        let next_of_other = step.next(other, of)?;
        let next_of_theta = step.next_of(theta, other);
        // If a next value is one of the sides again, another induction could only restate this one.
        let repeats_side = sides.contains(&&next_of_other) || sides.contains(&&next_of_theta);
        if repeats_side && next_of_other != next_of_theta {
            return None;
        }
        let nexts = if position == 0 {
            [&next_of_theta, &next_of_other]
        } else {
            [&next_of_other, &next_of_theta]
        };
        Some(step.given(base).given(self.prove(nexts)?))
    }

    /// What holds in every iteration holds in the last.
    fn in_last_iteration(&self, sides: [&Term; 2]) -> Option<Proof> {
        let mut step = Proof::default();
        let goal = step.in_every_iteration(sides)?;
        self.reduced(step, sides, &goal)
    }

    /// A loop whose test stops it at once leaves its first values.
    fn in_first_iteration(&self, sides: [&Term; 2]) -> Option<Proof> {
        let mut step = Proof::default();
        let goal = sides.map(|side| step.rewrite(side, &mut Proof::skip_loop));
        self.reduced(step, sides, &goal)
    }

    /// Takes the smallest condition of a choice to hold, and then to fail.
    fn by_cases(&self, sides: [&Term; 2]) -> Option<Proof> {
        let test = sides
            .into_iter()
            .flat_map(Term::parts)
            .filter(|part| matches!(part.op(), Some(Op::Phi(_))))
            .map(|choice| &choice.args[0])
            .filter(|test| test.is_closed())
            .filter(|test| !matches!(test.op(), Some(Op::Phi(_) | Op::Case(_))))
            .min_by_key(|test| test.parts().len())?;
        let mut step = Proof::default();
        let outcomes = match step.decide(test) {
            Some(outcome) => vec![outcome],
            None => vec![true, false],
        };
        for outcome in outcomes {
            let goal = sides.map(|side| step.assuming(side, test, outcome));
            step = self.reduced(step, sides, &goal)?;
        }
        Some(step)
    }
}

/// Whether the operator of `right` is that of `left` with its operands exchanged.
fn is_exchanged_form(left: &Term, right: &Term) -> bool {
    match left.op() {
        Some(Op::Test(relation, ty)) => right.op() == Some(Op::Test(relation.mirrored(), ty)),
        Some(Op::Arith(operator, _)) => operator.is_commutative() && right.op() == left.op(),
        _ => false,
    }
}
