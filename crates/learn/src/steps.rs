//! The steps that take a goal apart: congruence, algebra and cases. `loops` has those for loops.

use crate::algebra;
use crate::proof::{Need, Proof};
use crate::term::Term;
use pegjava_peg::{Arith, Op, Relation, Sort, Ty};
use std::cell::Cell;
use std::cmp::Ordering;

/// The search for the proofs of one equality.
pub(crate) struct Search<'s> {
    /// The first origin of the example's right side.
    pub first_right: usize,
    /// In nodes of goals.
    pub fuel: &'s Cell<usize>,
}

impl Search<'_> {
    pub fn prove(&self, sides: [&Term; 2]) -> Option<Proof> {
        self.fuel.set(
            self.fuel
                .get()
                .checked_sub(sides.iter().map(|side| side.parts().len()).sum())?,
        );
        if sides[0] == sides[1] {
            return Some(Proof {
                needs: vec![Need::Same(sides[0].clone(), sides[1].clone())],
                premises: Vec::new(),
            });
        }
        self.by_congruence(sides)
            .or_else(|| algebra::prove(sides, self.first_right))
            .or_else(|| self.by_differences(sides))
            .or_else(|| self.by_induction(sides))
            .or_else(|| self.in_last_iteration(sides))
            .or_else(|| self.in_first_iteration(sides))
            .or_else(|| self.by_cases(sides))
    }

    fn by_congruence(&self, [left, right]: [&Term; 2]) -> Option<Proof> {
        let mut step = Proof::default();
        let exchanged = match left.op() {
            Some(Op::Test(relation, ty)) => Some(Op::Test(relation.mirrored(), ty)),
            op => op.filter(|op| matches!(op, Op::Arith(operator, _) if operator.is_commutative())),
        };
        let (old, new) = (step.open(left), step.open(right));
        let pairwise = |new: Vec<&Term>| {
            old.iter()
                .zip(new)
                .map(|it| self.prove(it.into()))
                .collect()
        };
        let in_order = (left.head == right.head && !left.is_theta())
            .then(|| pairwise(new.iter().collect()))
            .flatten();
        let reversed = || {
            exchanged
                .filter(|&op| right.op() == Some(op))
                .and_then(|_| pairwise(new.iter().rev().collect()))
        };
        Some(Proof {
            premises: in_order.or_else(reversed)?,
            ..step
        })
    }

    /// `a == b` is `c == d` if `c - d` is an odd multiple of `a - b`, since an odd factor has an inverse.
    fn by_differences(&self, [left, right]: [&Term; 2]) -> Option<Proof> {
        (left.head == right.head
            && matches!(left.op()?, Op::Test(Relation::Eq | Relation::Ne, Ty::I32)))
        .then_some(())?;
        let mut step = Proof::default();
        let [old, new] =
            [left, right].map(|side| Term::arith(Arith::Sub, &step.open(side)[0], &side.args[1]));
        let units = [1, -1].map(|unit| Term::integer(Ty::I32, unit));
        let mut factors = units
            .iter()
            .chain(right.parts())
            .filter(|it| it.is_constant() && it.sort() == old.sort());
        factors.find_map(|factor| {
            let is_odd = Term::test(
                Relation::Eq,
                Term::arith(Arith::And, factor, &units[0]),
                units[0].clone(),
            );
            let scaled = Term::arith(Arith::Mul, &old, factor);
            let premise = algebra::prove([&scaled, &new], self.first_right)
                .filter(|_| is_odd.outcome() == Some(true))?;
            let mut step = step.clone().given(premise);
            step.needs
                .extend([Need::Constant(factor.clone()), Need::Holds(is_odd)]);
            Some(step)
        })
    }

    /// Takes a condition to hold, and then to fail.
    fn by_cases(&self, sides: [&Term; 2]) -> Option<Proof> {
        let choices = sides
            .iter()
            .flat_map(|side| side.parts())
            .filter(|part| matches!(part.op(), Some(Op::Phi(_))));
        let tests = choices
            .map(|choice| &choice.args[0])
            .filter(|test| test.is_closed());
        let test = tests
            .filter(|test| !matches!(test.op(), Some(Op::Phi(_) | Op::Case(_))))
            .min_by_key(|it| it.parts().len())?;
        let mut step = Proof::default();
        let outcomes = step
            .decide(test)
            .map_or(vec![true, false], |outcome| vec![outcome]);
        for outcome in outcomes {
            let goal = sides.map(|side| step.assuming(side, test, outcome));
            (goal.each_ref() != sides).then_some(())?;
            step.premises.push(self.prove(goal.each_ref())?);
        }
        Some(step)
    }
}

impl Proof {
    /// The outcome of a condition, where its form or the bounds of its parts settle it.
    pub fn decide(&mut self, test: &Term) -> Option<bool> {
        if let (Some(Op::Test(relation, _)), [left, right]) = (test.op(), &test.args[..])
            && left == right
        {
            self.open(test);
            self.same(left, right);
            return Some(relation.admits(Ordering::Equal));
        }
        let outcome = test.outcome()?;
        self.open(test);
        self.needs.push(Need::Holds(if outcome {
            test.clone()
        } else {
            test.negated()
        }));
        Some(outcome)
    }

    /// Whether `part` is `test` or its opposite, however it is spelled.
    fn agrees(&mut self, part: &Term, test: &Term) -> Option<bool> {
        if part == test {
            self.same(part, test);
            return Some(true);
        }
        let (Op::Test(own, own_type), Op::Test(other, other_type)) = (part.op()?, test.op()?)
        else {
            return None;
        };
        let spellings = [(other, [0, 1]), (other.mirrored(), [1, 0])];
        let (relation, order) = spellings.into_iter().find(|(relation, order)| {
            own_type == other_type
                && [own, own.negated()].contains(relation)
                && part.args.iter().eq(order.map(|it| &test.args[it]))
        })?;
        for (arg, position) in self.open(part).iter().zip(order) {
            let other = &self.open(test)[position];
            self.same(arg, other);
        }
        Some(relation == own)
    }

    /// A loop operator reads other iterations, so only an invariant condition is assumed below one.
    fn assuming(&mut self, term: &Term, test: &Term, outcome: bool) -> Term {
        self.rewrite(term, &mut |step, part| {
            if part.sort() == Sort::Gate
                && let Some(agrees) = step.agrees(part, test)
            {
                return Some(Term::truth(agrees == outcome));
            }
            if let Some(of) = part.own_loop() {
                let is_inside = part
                    .parts()
                    .into_iter()
                    .any(|it| Proof::default().agrees(it, test).is_some());
                return (!is_inside || !step.invariant(test, of)).then(|| part.clone());
            }
            let Some(Op::Phi(_)) = part.op() else {
                return None;
            };
            let Op::Case(case) = step.assuming(&part.args[0], test, outcome).op()? else {
                return None;
            };
            let taken = &step.open(part)[1 + case as usize];
            Some(step.assuming(taken, test, outcome))
        })
    }
}
