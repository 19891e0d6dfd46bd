//! Truth values, comparisons and choices.
//!
//! A truth value is a term that is 0 or 1. "Not" is `^ 1`, and "and" is spelled with "or". Every
//! comparison is `==` or a signed `<`, with a constant on the right.

use super::mask;
use crate::terms::{Condition, Terms};
use pegjava_peg::{Arith, Id, Op, Relation, Sort, Ty};

const DEEPEST_CHOICE: usize = 12;

impl Terms {
    pub fn truth(&mut self, holds: bool) -> Id {
        self.number(holds.into())
    }

    pub fn as_truth(&self, term: Id) -> Option<bool> {
        self.as_number(term).map(|number| number != 0)
    }

    /// What a truth value is the negation of.
    pub fn as_negation(&self, term: Id) -> Option<Id> {
        let (inner, number) = self.with_number(Arith::Xor, term)?;
        (number == 1).then_some(inner)
    }

    pub fn not(&mut self, term: Id) -> Id {
        self.as_negation(term)
            .unwrap_or_else(|| self.node_with(Arith::Xor, term, 1))
    }

    fn are_opposite(&self, left: Id, right: Id) -> bool {
        self.as_negation(left) == Some(right) || self.as_negation(right) == Some(left)
    }

    pub fn or(&mut self, left: Id, right: Id) -> Id {
        for (one, other) in [(left, right), (right, left)] {
            match self.as_truth(one) {
                Some(true) => return one,
                Some(false) => return other,
                None => {}
            }
            let parts = self.operands_of(Arith::Or, one).unwrap_or([one; 2]);
            if parts.contains(&other) || one == other {
                return one;
            }
            if parts.iter().any(|&part| self.are_opposite(part, other))
                || self.are_opposite(one, other)
            {
                return self.truth(true);
            }
        }
        self.arith(Arith::Or, Ty::I64, &[left, right])
    }

    pub fn and(&mut self, left: Id, right: Id) -> Id {
        let [left, right] = [left, right].map(|term| self.not(term));
        let either_fails = self.or(left, right);
        self.not(either_fails)
    }

    pub fn or_all(&mut self, terms: &[Id]) -> Id {
        let none = self.truth(false);
        terms.iter().fold(none, |any, &term| self.or(any, term))
    }

    pub fn and_all(&mut self, terms: &[Id]) -> Id {
        let none = self.truth(true);
        terms.iter().fold(none, |all, &term| self.and(all, term))
    }

    pub fn implies(&mut self, premise: Id, conclusion: Id) -> Id {
        let fails = self.not(premise);
        self.or(fails, conclusion)
    }

    pub(super) fn xor(&mut self, left: Id, right: Id) -> Id {
        for (one, other) in [(left, right), (right, left)] {
            match self.as_truth(one) {
                Some(true) => return self.not(other),
                Some(false) => return other,
                None => {}
            }
            if let Some(inner) = self.as_negation(one) {
                let opposite = self.xor(inner, other);
                return self.not(opposite);
            }
        }
        if left == right {
            return self.truth(false);
        }
        self.arith(Arith::Xor, Ty::I64, &[left, right])
    }

    /// The gate of a truth value that is a comparison.
    pub fn as_comparison(&self, term: Id) -> Option<Id> {
        let [gate, yes, no] = self.as_choice(term)?;
        (self.as_number(yes) == Some(1) && self.as_number(no) == Some(0)).then_some(gate)
    }

    /// The condition that a truth value is 1.
    pub fn as_condition(&mut self, term: Id) -> Condition {
        if let Some(holds) = self.as_truth(term) {
            let test = self.peg.add(Op::TRUE, []);
            return Condition { test, holds };
        }
        if let Some(inner) = self.as_negation(term) {
            return self.as_condition(inner).negated();
        }
        if let Some(test) = self.as_comparison(term) {
            return Condition { test, holds: true };
        }
        let zero = self.number(0);
        let test = self.peg.add(Op::Test(Relation::Eq, Ty::I64), [term, zero]);
        Condition { test, holds: false }
    }

    /// The truth value of a condition that [`Terms::as_condition`] has made.
    pub fn truth_of(&mut self, condition: Condition) -> Id {
        let node = self.peg[condition.test].clone();
        let holds = match (node.op, &node.args[..]) {
            (Op::Test(Relation::Eq, _), &[left, right])
                if self.as_number(right) == Some(0) && self.bounds(left).is_truth_value() =>
            {
                self.not(left)
            }
            (Op::Test(relation, _), &[left, right]) => self.comparison(relation, left, right),
            (op, _) => self.truth(op == Op::TRUE),
        };
        if condition.holds {
            holds
        } else {
            self.not(holds)
        }
    }

    pub(super) fn comparison(&mut self, relation: Relation, left: Id, right: Id) -> Id {
        let gate = self.peg.add(Op::Test(relation, Ty::I64), [left, right]);
        let [yes, no] = [1, 0].map(|number| self.number(number));
        self.peg.add(Op::Phi(Sort::Value(Ty::I64)), [gate, yes, no])
    }

    /// `yes` if the truth value is 1, and otherwise `no`. Those may be whole values, or memories.
    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        match self.as_truth(condition) {
            Some(true) => yes,
            Some(false) => no,
            None if yes == no => yes,
            None if self.is_value(yes) => self.select_value(condition, yes, no),
            None => self.select_number(condition, yes, no),
        }
    }

    fn select_number(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        let Condition { test, holds } = self.as_condition(condition);
        let (mut first, mut second) = if holds { (yes, no) } else { (no, yes) };
        if let Some([gate, arm, _]) = self.as_choice(first)
            && gate == test
        {
            first = arm;
        }
        if let Some([gate, _, arm]) = self.as_choice(second)
            && gate == test
        {
            second = arm;
        }
        if first == second {
            return first;
        }
        if self.bounds(first).is_truth_value() && self.bounds(second).is_truth_value() {
            let passes = if holds {
                condition
            } else {
                self.not(condition)
            };
            let fails = self.not(passes);
            match (self.as_truth(first), self.as_truth(second)) {
                (Some(true), _) => return self.or(passes, second),
                (Some(false), _) => return self.and(fails, second),
                (_, Some(true)) => return self.or(fails, first),
                (_, Some(false)) => return self.and(passes, first),
                _ => {}
            }
        }
        self.peg
            .add(Op::Phi(Sort::Value(Ty::I64)), [test, first, second])
    }

    /// The choice by a gate, whose first arm is taken if it holds.
    pub fn select_by_gate(&mut self, test: Id, yes: Id, no: Id) -> Id {
        let condition = self.truth_of(Condition { test, holds: true });
        self.select(condition, yes, no)
    }

    /// A function of a choice between two constants, as the choice between its results.
    pub(super) fn on_constant_arms(
        &mut self,
        term: Id,
        function: impl Fn(&mut Terms, Id) -> Id,
    ) -> Option<Id> {
        let [gate, yes, no] = self.as_choice(term)?;
        self.as_number(yes).and(self.as_number(no))?;
        let [yes, no] = [yes, no].map(|arm| function(self, arm));
        Some(self.select_by_gate(gate, yes, no))
    }

    /// A comparison of a choice with a constant, as a choice between comparisons, if that decides
    /// one of them.
    fn compare_arms(&mut self, term: Id, compare: impl Fn(&mut Terms, Id) -> Id) -> Option<Id> {
        let [gate, yes, no] = self.as_choice(term)?;
        let has_constant = self.as_number(yes).or(self.as_number(no)).is_some();
        if !has_constant || self.tables.depth > DEEPEST_CHOICE {
            return None;
        }
        self.tables.depth += 1;
        let [yes, no] = [yes, no].map(|arm| compare(self, arm));
        self.tables.depth -= 1;
        Some(self.select_by_gate(gate, yes, no))
    }

    pub fn equal(&mut self, left: Id, right: Id) -> Id {
        if left == right {
            return self.truth(true);
        }
        let [first, second] = [left, right].map(|term| self.bounds(term));
        if first.high < second.low || second.high < first.low {
            return self.truth(false);
        }
        if first.is_truth_value() && second.is_truth_value() {
            let differ = self.xor(left, right);
            return self.not(differ);
        }
        // Numbers that lie close together are equal if their low bits are.
        let span = first
            .high
            .max(second.high)
            .abs_diff(first.low.min(second.low));
        let width = (64 - span.leading_zeros() as u8).max(1);
        let mut difference = self.sum_of(&[(left, 1), (right, -1)], width);
        let Some(&(_, leading)) = difference.summands.first() else {
            return self.truth(difference.constant == 0);
        };
        if leading < 0 {
            difference = self.sum_of(&[(left, -1), (right, 1)], width);
        }
        let constant = std::mem::take(&mut difference.constant);
        if let [(older, 1), (newer, -1)] = difference.summands[..]
            && constant == 0
        {
            let [older, newer] = [older, newer].map(|term| self.wrapped(term, width));
            return self.comparison(Relation::Eq, newer, older);
        }
        let variable = self.spelled(&difference);
        let variable = self.wrapped(variable, width);
        self.equal_to_number(variable, constant.wrapping_neg() & mask(width))
    }

    fn equal_to_number(&mut self, term: Id, number: i64) -> Id {
        let bounds = self.bounds(term);
        let is_excluded = number < bounds.low || number > bounds.high || number & !bounds.ones != 0;
        if is_excluded || self.is_never_null(term, number.wrapping_neg()) {
            return self.truth(false);
        }
        if bounds.low == bounds.high {
            return self.truth(true);
        }
        if bounds.is_truth_value() {
            return if number == 1 { term } else { self.not(term) };
        }
        // A term with one bit is tested against zero.
        if bounds.ones.count_ones() == 1 && number != 0 {
            let is_clear = self.equal_to_number(term, 0);
            return self.not(is_clear);
        }
        let constant = self.number(number);
        self.compare_arms(term, |it, arm| it.equal(arm, constant))
            .unwrap_or_else(|| self.comparison(Relation::Eq, term, constant))
    }

    pub fn equals(&mut self, term: Id, number: i64) -> Id {
        let number = self.number(number);
        self.equal(term, number)
    }

    pub fn differs_from(&mut self, term: Id, number: i64) -> Id {
        let is_equal = self.equals(term, number);
        self.not(is_equal)
    }

    /// `left < right`, with signs.
    pub fn less(&mut self, left: Id, right: Id) -> Id {
        let [first, second] = [left, right].map(|term| self.bounds(term));
        if first.high < second.low {
            return self.truth(true);
        }
        if first.low >= second.high || left == right {
            return self.truth(false);
        }
        if let Some(number) = self.as_number(left) {
            let is_at_most = self.less_than(right, number + 1);
            return self.not(is_at_most);
        }
        let Some(bound) = self.as_number(right) else {
            return self.comparison(Relation::Lt, left, right);
        };
        if bound == first.low + 1 {
            return self.equals(left, first.low);
        }
        if bound == first.high {
            return self.differs_from(left, bound);
        }
        if let Some((inner, added)) = self.with_number(Arith::Add, left)
            && let inner_bounds = self.bounds(inner)
            && inner_bounds.low.checked_add(added).is_some()
            && inner_bounds.high.checked_add(added).is_some()
            && let Some(moved) = bound.checked_sub(added)
        {
            return self.less_than(inner, moved);
        }
        self.compare_arms(left, |it, arm| it.less(arm, right))
            .unwrap_or_else(|| self.comparison(Relation::Lt, left, right))
    }

    pub fn less_than(&mut self, term: Id, number: i64) -> Id {
        let number = self.number(number);
        self.less(term, number)
    }

    /// `left < right`, without signs.
    pub fn below(&mut self, left: Id, right: Id) -> Id {
        if self.bounds(left).low >= 0 && self.bounds(right).low >= 0 {
            return self.less(left, right);
        }
        let [left, right] = [left, right].map(|term| self.plus_number(term, i64::MIN));
        self.less(left, right)
    }

    /// Whether `low <= term <= high`, with signs.
    pub fn within(&mut self, term: Id, low: i64, high: i64) -> Id {
        let is_below = self.less_than(term, low);
        let high = self.number(high);
        let is_above = self.less(high, term);
        let is_outside = self.or(is_below, is_above);
        self.not(is_outside)
    }
}
