//! Small examples, from two terms to the text of the rule.

use crate::term::Head;
use crate::{Learner, Member, Prover, Rule, Spelling, Term};
use pegjava_peg::{Arith, EffectId, LoopId, Op, Relation, Sort, Symbols, Ty};
use pegjava_saturate::RuleSet;

const INT: Sort = Sort::Value(Ty::I32);

struct NoMembers;

impl Spelling for NoMembers {
    fn member(&self, _: EffectId) -> Member {
        unreachable!("no example has a call")
    }

    fn parameter(&self, _: u32) -> Option<String> {
        None
    }
}

fn parameter(position: u32) -> Term {
    Term::variable(position, INT, 0)
}

fn int(value: i64) -> Term {
    Term::integer(Ty::I32, value)
}

fn add(left: &Term, right: &Term) -> Term {
    Term::arith(Arith::Add, left, right)
}

fn multiply(left: &Term, right: &Term) -> Term {
    Term::arith(Arith::Mul, left, right)
}

/// A value that starts at `first`, and grows by `step` in each iteration.
fn counter(first: Term, step: &Term) -> Term {
    let own = Term::new(Head::Own(0, INT), Vec::new());
    let theta = Op::Theta(INT, LoopId(0), Default::default());
    Term::node(theta, vec![first, add(&own, step)])
}

/// The rules that are learned without any given rule, or `None` if there is no proof.
fn learned(before: &Term, after: &Term) -> Option<Vec<String>> {
    let prover = Prover::new(&RuleSet::new([]), Vec::new(), &Symbols::default());
    let mut learner = Learner::new(&prover);
    if !learner.study(before, after) {
        return None;
    }
    let rules = learner.into_rules();
    rules.iter().map(|rule| rule.text(&NoMembers)).collect()
}

#[test]
fn a_part_that_the_proof_does_not_look_into_becomes_a_variable() {
    let factor = Term::arith(Arith::Xor, &parameter(0), &int(5));
    let [x, y] = [1, 2].map(parameter);
    let before = add(&multiply(&factor, &x), &multiply(&factor, &y));
    let after = multiply(&factor, &add(&x, &y));
    assert_eq!(
        learned(&before, &after).unwrap(),
        [
            "(operator op1, operator op2, operator op3, operand a, operand b, operand c): \
             op1(op2(a, b), op2(c, b)) => op2(op3(a, c), b) if distributes(op2, op3, op1)"
        ]
    );
}

#[test]
fn a_folded_constant_is_computed_from_the_others() {
    let before = add(&add(&parameter(0), &int(3)), &int(4));
    let after = add(&parameter(0), &int(7));
    assert_eq!(
        learned(&before, &after).unwrap(),
        ["(operator op1, operand a, operand b, operand c): \
             op1(op1(a, b), c) => op1(a, op1(b, c)) if associative(op1)"]
    );
}

#[test]
fn strength_reduction_is_proved_by_induction_for_an_invariant_factor() {
    let before = multiply(&counter(int(0), &int(1)), &parameter(0));
    let after = counter(int(0), &parameter(0));
    let rules = learned(&before, &after).unwrap();
    assert_eq!(rules.len(), 1);
    assert!(
        rules[0].contains("theta") && rules[0].contains("invariant("),
        "{rules:?}"
    );
}

#[test]
fn a_repeated_test_is_decided_by_cases() {
    let [x, y, z] = [0, 1, 2].map(parameter);
    let test = Term::test(Relation::Lt, x.clone(), y.clone());
    let choice = |yes: &Term, no: &Term| {
        Term::node(Op::Phi(INT), vec![test.clone(), yes.clone(), no.clone()])
    };
    let rules = learned(&choice(&choice(&x, &y), &z), &choice(&x, &z));
    assert_eq!(rules.unwrap().len(), 1);
}

#[test]
fn a_false_equality_is_not_proved() {
    let x = parameter(0);
    assert_eq!(learned(&add(&x, &x), &multiply(&x, &x)), None);
}

#[test]
fn an_unproved_rule_has_no_loop_and_does_more_than_exchange_operands() {
    let [x, y] = [0, 1].map(parameter);
    assert!(Rule::unproved(&add(&x, &y), &multiply(&x, &y)).is_some());
    assert!(Rule::unproved(&add(&x, &y), &add(&y, &x)).is_none());
    assert!(Rule::unproved(&counter(int(0), &x), &y).is_none());
}
