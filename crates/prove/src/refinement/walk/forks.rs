//! Judges branches, and keeps the facts of each way at a merge.
//!
//! A merged state describes the runs of all its states. A fact that only some of them have is kept
//! under the condition that the run has come by one of those.

use crate::branches::Verdict;
use crate::path_condition::DecisionTree;
use crate::refinement::deciding::Need;
use crate::side::Side;
use crate::state::{Fact, State};
use crate::terms::Condition;
use crate::walk::Walk;
use pegjava_peg::{Id, Value};

/// So many facts of one state are kept, from the oldest on, and as many from the newest back.
const MOST_FACTS_KEPT: usize = 40;

impl Walk<'_> {
    /// Tries to prove `test` equal to the partner's test, to its opposite, or to a constant.
    pub fn judge_refining(
        &mut self,
        test: Id,
        partner: Option<Condition>,
        state: &State,
    ) -> Verdict {
        let own = self.terms.truth_of(Condition { test, holds: true });
        let is_shared = partner.is_some_and(|it| it.test == test);
        if !is_shared || self.tactic.keeps_paths_apart {
            for holds in [true, false] {
                let claim = if holds { own } else { self.terms.not(own) };
                if self.follows(claim, &state.facts, Need::Slight) {
                    return Verdict::Always(holds);
                }
            }
        }
        if let Some(partner) = partner {
            for holds in [true, false] {
                let candidate = Condition { holds, ..partner };
                let other = self.terms.truth_of(candidate);
                let claim = self.terms.equal(own, other);
                let need = if self.share_leaves(own, other) {
                    Need::Useful
                } else {
                    Need::Slight
                };
                if self.follows(claim, &state.facts, need) {
                    return Verdict::SameAs(candidate);
                }
            }
        }
        for holds in [true, false] {
            let claim = if holds { own } else { self.terms.not(own) };
            let need = if self.tactic.guesses_invariants && !self.is_moot() {
                Need::Useful
            } else {
                Need::Idle
            };
            if self.follows(claim, &state.facts, need) {
                return Verdict::Always(holds);
            }
        }
        Verdict::Open
    }

    pub fn assume_outcome(&mut self, outcome: Condition, state: &mut State) {
        let holds = self.terms.truth_of(outcome);
        self.assume(holds, &mut state.facts);
        if let Some(number) = self.facts.get_index_of(&Fact::Holds(outcome)) {
            self.refining.branch_facts.grow_and_insert(number);
        }
    }

    /// Guards the facts that a merge has lost, and returns the tree that tells its states apart.
    /// If the path conditions give none, new unknowns say which way the run has come.
    pub fn keep_cases(
        &mut self,
        tree: Option<DecisionTree>,
        states: &[State],
        joined: &mut State,
    ) -> DecisionTree {
        let tree = tree.unwrap_or_else(|| self.selectors(0..states.len()));
        // A state that has come through a hypothesis lacks the used-up sources of calls.
        for side in Side::BOTH {
            let is_in_all = |value: &Value| {
                states
                    .iter()
                    .all(|it| it.cursors[side].values.contains_key(value))
            };
            joined.cursors[side]
                .values
                .retain(|value, _| is_in_all(value));
        }
        let common = joined.facts.clone();
        let [never, always] = [false, true].map(|holds| self.terms.truth(holds));
        for (position, state) in states.iter().enumerate() {
            let mut column = vec![never; states.len()];
            column[position] = always;
            let guard = tree.choose(&column, &mut self.terms);
            let lost: Vec<_> = state
                .facts
                .difference(&common)
                .filter_map(|it| self.simple_fact(it))
                .collect();
            self.settings
                .symbols
                .fuel
                .spend(10 * (lost.len() + states.len()));
            for (rank, &fact) in lost.iter().enumerate() {
                if rank >= MOST_FACTS_KEPT && rank + MOST_FACTS_KEPT < lost.len() {
                    continue;
                }
                let guarded = self.terms.implies(guard, fact);
                let subject = self.refining.guarded.get(&fact).copied().unwrap_or(fact);
                if guarded != fact && (rank > 2 || self.is_range(subject)) {
                    self.refining.guarded.insert(guarded, subject);
                }
                self.assume(guarded, &mut joined.facts);
            }
        }
        tree
    }

    fn selectors(&mut self, states: std::ops::Range<usize>) -> DecisionTree {
        if states.len() == 1 {
            return DecisionTree::State(states.start);
        }
        let middle = states.start + states.len() / 2;
        let selector = self.terms.any_number(1);
        let gate = self.terms.as_condition(selector).test;
        let halves = [states.start..middle, middle..states.end];
        DecisionTree::Choice(gate, halves.map(|half| Some(self.selectors(half))).into())
    }
}
