//! Normalizes terms under assumptions.
//!
//! A context is a set of facts. Each is made anew with what the others say: a truth value that is a
//! fact becomes 1, a term that equals another is replaced by it, and a comparison with a constant
//! is decided by known bounds. The outcome is a fact too, since only equals were put for equals.
//! The context is contradictory once some fact has become 0.

use super::intervals::Intervals;
use super::{Facts, Need};
use crate::terms::Operands;
use crate::walk::Walk;
use pegjava_peg::{Arith, Id, Op, Relation};
use rustc_hash::FxHashMap;

const MOST_ROUNDS: usize = 4;
const DEEPEST_TERM: usize = 300;
const FUEL_PER_TERM: usize = 12;

#[derive(Clone)]
pub(super) struct Context {
    facts: Facts,
    /// The parts of the claim's denial, in their latest form.
    pub denied: Vec<Id>,
    /// The other facts that bear on it, likewise.
    pub given: Vec<Id>,
    /// Whether it is one of several cases.
    pub has_cases: bool,
    /// Whether normalizing has nothing more to give.
    is_settled: bool,
}

impl Context {
    pub fn truths(&self) -> Vec<Id> {
        [&self.denied[..], &self.given].concat()
    }
}

/// What one round knows, and what it has made.
#[derive(Default)]
struct Round {
    /// A simpler term for each of some terms.
    equals: FxHashMap<Id, Id>,
    intervals: Intervals,
    made: FxHashMap<Id, Id>,
    depth: usize,
}

impl Walk<'_> {
    pub(super) fn context_for(&mut self, denial: Id, facts: &Facts, need: Need) -> Context {
        let mut context = Context {
            facts: facts.clone(),
            denied: Vec::new(),
            given: self.facts_on(denial, facts, need),
            has_cases: false,
            is_settled: false,
        };
        self.assume_and_list(denial, &mut context.facts, &mut context.denied);
        context
    }

    /// The context with one more fact.
    pub(super) fn narrowed_context(&mut self, context: &Context, case: Id) -> Context {
        let mut narrowed = Context {
            has_cases: true,
            is_settled: false,
            ..context.clone()
        };
        self.assume_and_list(case, &mut narrowed.facts, &mut narrowed.given);
        narrowed
    }

    /// Normalizes the facts until they no longer change. Says whether they are contradictory.
    pub(super) fn propagate(&mut self, context: &mut Context) -> bool {
        if context.is_settled {
            return false;
        }
        for _ in 0..MOST_ROUNDS {
            let Some(mut round) = self.round_for(context) else {
                return true;
            };
            let facts = &mut context.facts;
            let has_changed = [&mut context.denied, &mut context.given]
                .map(|truths| self.remake_all(truths, facts, &mut round));
            self.settings
                .symbols
                .fuel
                .spend(FUEL_PER_TERM * round.made.len());
            let count = context.given.len();
            for equation in self.tight_orders(&context.truths()) {
                self.assume_and_list(equation, &mut context.facts, &mut context.given);
            }
            if self.is_contradictory(&context.facts)
                || self.contradicts_ranges(&context.truths(), &round.intervals)
            {
                return true;
            }
            if !has_changed.contains(&true) && context.given.len() == count {
                break;
            }
        }
        context.is_settled = true;
        false
    }

    /// Puts each fact's new form in its place, and says whether any is new.
    fn remake_all(&mut self, truths: &mut Vec<Id>, facts: &mut Facts, round: &mut Round) -> bool {
        let mut has_changed = false;
        for truth in std::mem::take(truths) {
            let (atom, holds) = match self.terms.as_negation(truth) {
                Some(atom) => (atom, false),
                None => (truth, true),
            };
            let remade = self.remake_fact(atom, facts, round);
            if remade == atom {
                truths.push(truth);
                continue;
            }
            let remade = if holds {
                remade
            } else {
                self.terms.not(remade)
            };
            // An equation or a bound may have served to make the new form, which then lacks it.
            let is_source = self.as_test(atom).is_some_and(|(relation, left, _)| {
                holds && relation == Relation::Eq || self.terms.as_sign_extension(left).is_some()
            });
            if is_source {
                truths.push(truth);
            }
            let count = truths.len();
            self.assume_and_list(remade, facts, truths);
            has_changed |= truths.len() > count;
            // A part that was a fact before may not have been picked.
            if truths.len() == count
                && self.terms.as_truth(remade).is_none()
                && !truths.contains(&remade)
            {
                truths.push(remade);
            }
        }
        has_changed
    }

    pub(super) fn as_test(&self, truth: Id) -> Option<(Relation, Id, Id)> {
        let node = &self.terms.peg[self.terms.as_comparison(truth)?];
        match (node.op, &node.args[..]) {
            (Op::Test(relation, _), &[left, right]) => Some((relation, left, right)),
            _ => None,
        }
    }

    /// The equations and bounds among the facts. `None` if the bounds contradict each other.
    fn round_for(&mut self, context: &Context) -> Option<Round> {
        let mut round = Round::default();
        let mut tests = Vec::new();
        for &truth in context.denied.iter().chain(&context.given) {
            let atom = self.terms.as_negation(truth).unwrap_or(truth);
            let Some((relation, left, right)) = self.as_test(atom) else {
                continue;
            };
            let holds = atom == truth;
            if relation == Relation::Eq && holds {
                // The newer term gives way, so no chain of replacements comes back to its start.
                let is_constant = self.terms.as_number(right).is_some();
                let (from, to) = if is_constant || left > right {
                    (left, right)
                } else {
                    (right, left)
                };
                round.equals.entry(from).or_insert(to);
            }
            let gate = self.terms.as_condition(atom).test;
            round.intervals.assume(gate, holds, &mut self.terms)?;
            tests.push((gate, holds));
        }
        // Bounds also pass from the operands of a comparison up to it.
        for (gate, holds) in tests {
            round.intervals.assume(gate, holds, &mut self.terms)?;
            if round.intervals.decide(gate, &mut self.terms) == Some(!holds) {
                return None;
            }
        }
        Some(round)
    }

    /// A fact's atom from the new forms of its operands, without using that it is a fact.
    fn remake_fact(&mut self, atom: Id, facts: &Facts, round: &mut Round) -> Id {
        let Some((relation, left, right)) = self.as_test(atom) else {
            return self.remake_operands(atom, facts, round);
        };
        let [new_left, new_right] = [left, right].map(|side| match round.equals.get(&side) {
            Some(&other)
                if relation == Relation::Eq
                    && [left, right].contains(&other)
                    && self.is_known(atom, facts) =>
            {
                self.remake_operands(side, facts, round)
            }
            _ => self.remake(side, facts, round),
        });
        match relation {
            _ if [new_left, new_right] == [left, right] => atom,
            Relation::Eq => self.terms.equal(new_left, new_right),
            _ => self.terms.less(new_left, new_right),
        }
    }

    /// The simplest term that the facts make equal to this one.
    fn remake(&mut self, term: Id, facts: &Facts, round: &mut Round) -> Id {
        if let Some(&known) = round.made.get(&term) {
            return known;
        }
        if round.depth > DEEPEST_TERM || self.terms.as_constant(term).is_some() {
            return term;
        }
        round.depth += 1;
        let made = match self.replacement(term, facts, round) {
            Some(other) => self.remake(other, facts, round),
            None => {
                let remade = self.remake_operands(term, facts, round);
                let replaced = (remade != term).then(|| self.replacement(remade, facts, round));
                replaced.flatten().unwrap_or(remade)
            }
        };
        round.depth -= 1;
        round.made.insert(term, made);
        made
    }

    /// What the facts say the term is, without looking into it.
    fn replacement(&mut self, term: Id, facts: &Facts, round: &Round) -> Option<Id> {
        if let Some(&other) = round.equals.get(&term) {
            return Some(other);
        }
        if self.terms.as_constant(term).is_some() || !self.terms.bounds(term).is_truth_value() {
            return None;
        }
        let opposite = self.terms.not(term);
        for (truth, holds) in [(term, true), (opposite, false)] {
            if self.is_known(truth, facts) {
                return Some(self.terms.truth(holds));
            }
        }
        let gate = self.terms.as_comparison(term)?;
        let holds = round.intervals.decide(gate, &mut self.terms)?;
        Some(self.terms.truth(holds))
    }

    fn remake_operands(&mut self, term: Id, facts: &Facts, round: &mut Round) -> Id {
        if self.is_sealed(term) {
            return term;
        }
        if let Some(&exact) = self.terms.tables.exact.get(&term) {
            let overflows = self.remake(exact.overflows, facts, round);
            if self.terms.as_truth(overflows) == Some(false) {
                return self.remake(exact.number, facts, round);
            }
        }
        if let Some((inner, width)) = self.terms.as_sign_extension(term) {
            let remade = self.remake(inner, facts, round);
            let is_natural = round.intervals.bounds(term, &mut self.terms).low >= 0;

            return match remade {
                _ if is_natural => self.terms.wrapped(remade, width),
                _ if remade == inner => term,
                _ => self.terms.sign_extended(remade, width),
            };
        }
        if let Some([gate, yes, no]) = self.terms.as_choice(term) {
            return self.remake_choice(term, [gate, yes, no], facts, round);
        }
        let node = self.terms.peg[term].clone();
        let mut args = Operands::new();
        for &arg in &node.args {
            let remade = self.remake(arg, facts, round);
            let is_disjunction = matches!(node.op, Op::Arith(Arith::Or, _))
                && self.terms.bounds(term).is_truth_value();
            if is_disjunction && self.terms.as_truth(remade) == Some(true) {
                return remade;
            }
            args.push(remade);
        }
        if args == node.args {
            return term;
        }
        self.terms.remade(term, &args)
    }

    fn remake_choice(
        &mut self,
        term: Id,
        [test, yes, no]: [Id; 3],
        facts: &Facts,
        round: &mut Round,
    ) -> Id {
        if self.terms.as_comparison(term).is_some() {
            let operands = self.terms.peg[test].args.clone();
            let remade: Operands = operands
                .iter()
                .map(|&it| self.remake(it, facts, round))
                .collect();
            return if remade == operands {
                term
            } else {
                self.terms.remade(test, &remade)
            };
        }
        let condition = self
            .terms
            .truth_of(crate::terms::Condition { test, holds: true });
        let remade = self.remake(condition, facts, round);
        match self.terms.as_truth(remade) {
            Some(true) => self.remake(yes, facts, round),
            Some(false) => self.remake(no, facts, round),
            None => {
                let arms = [yes, no].map(|arm| self.remake(arm, facts, round));
                if remade == condition && arms == [yes, no] {
                    return term;
                }
                self.terms.select(remade, arms[0], arms[1])
            }
        }
    }
}
