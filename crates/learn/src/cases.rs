//! What a step of a proof does with conditions: it decides them, or assumes their outcome.

use crate::proof::{Need, Proof};
use crate::term::Term;
use pegjava_peg::{Op, Sort};
use std::cmp::Ordering;

impl Proof {
    /// The outcome of a condition, where its form or the bounds of its parts settle it.
    pub fn decide(&mut self, test: &Term) -> Option<bool> {
        if let Some(Op::Test(relation, _)) = test.op()
            && let [left, right] = &test.args[..]
            && left == right
        {
            self.open(test);
            self.same(left, right);
            return Some(relation.admits(Ordering::Equal));
        }
        let outcome = test.outcome()?;
        self.open(test);
        let holding = if outcome {
            test.clone()
        } else {
            test.negated()
        };
        self.needs.push(Need::Holds(holding));
        Some(outcome)
    }

    /// Gives `true` if `part` is `test` and `false` if it is the opposite, however it is spelled.
    fn agrees(&mut self, part: &Term, test: &Term) -> Option<bool> {
        if part == test {
            self.same(part, test);
            return Some(true);
        }
        let Op::Test(own, own_type) = part.op()? else {
            return None;
        };
        let Op::Test(other, other_type) = test.op()? else {
            return None;
        };
        if own_type != other_type {
            return None;
        }
        for (relation, order) in [(other, [0, 1]), (other.mirrored(), [1, 0])] {
            let operands = order.map(|position| &test.args[position]);
            let is_related = relation == own || relation == own.negated();
            if is_related && part.args.iter().eq(operands) {
                for (arg, operand) in self.open(part).iter().zip(operands) {
                    self.open(test);
                    self.same(arg, operand);
                }
                return Some(relation == own);
            }
        }
        None
    }

    /// Simplifies `term` on the assumption that `test` has this outcome.
    pub fn assuming(&mut self, term: &Term, test: &Term, outcome: bool) -> Term {
        self.rewrite(term, &mut |step, part| {
            step.assume_in_part(part, test, outcome)
        })
    }

    /// What a part becomes under the assumption, or `None` if only its operands may change.
    fn assume_in_part(&mut self, part: &Term, test: &Term, outcome: bool) -> Option<Term> {
        if part.sort() == Sort::Gate
            && let Some(agrees) = self.agrees(part, test)
        {
            return Some(Term::truth(agrees == outcome));
        }
        // A loop operator reads other iterations, so only an invariant condition is assumed below
        // one.
        if let Some(of) = part.own_loop() {
            if !mentions(part, test) {
                return Some(part.clone());
            }
            let is_invariant = self.invariant(test, of);
            return if is_invariant {
                None
            } else {
                Some(part.clone())
            };
        }
        let Some(Op::Phi(_)) = part.op() else {
            return None;
        };
        let Op::Case(case) = self.assuming(&part.args[0], test, outcome).op()? else {
            return None;
        };
        let taken = &self.open(part)[1 + case as usize];
        Some(self.assuming(taken, test, outcome))
    }
}

/// Whether some part of `term` is `test` or its opposite.
fn mentions(term: &Term, test: &Term) -> bool {
    term.parts()
        .into_iter()
        .any(|part| Proof::default().agrees(part, test).is_some())
}
