//! Describes each variable of a loop by its first value and its step, and foresees which of them
//! change alike.
//!
//! That saves walks, and finds weakenings that a walk would fail before it found. The induction
//! step checks the groups that come of it, so nothing here is trusted.

use super::iteration::{IterationEvaluator, SharedResults};
use crate::algebra::Algebra;
use crate::hypothesis::{Group, Weakening};
use crate::side::Side;
use crate::state::{State, Variable};
use crate::walk::Walk;
use pegjava_peg::Id;
use rustc_hash::FxHashSet;

/// A parameter of a header, in the iteration that stands for all.
#[derive(Clone, Copy)]
pub(super) struct Recurrence {
    pub variable: Variable,
    /// The value on entry to the loop.
    pub first: Id,
    /// The term in the hypothesis: an unknown if the variable changes, and otherwise `first`.
    pub current: Id,
    /// The value in the next iteration, as a term over the current ones.
    pub next: Id,
}

/// The recurrences of both sides at one point.
#[derive(Default)]
pub(super) struct Recurrences {
    pub all: Vec<Recurrence>,
    /// The unknowns for what an iteration computes and no term describes, such as a call's result.
    opaque: FxHashSet<Id>,
}

impl Recurrences {
    /// The recurrences of the variables that have an unknown.
    pub fn changing(&self) -> Vec<Recurrence> {
        self.all
            .iter()
            .copied()
            .filter(|it| it.current != it.first)
            .collect()
    }

    /// The unknowns that may be different in another iteration.
    pub fn varying(&self) -> FxHashSet<Id> {
        let currents = self.changing().into_iter().map(|it| it.current);
        currents.chain(self.opaque.iter().copied()).collect()
    }
}

impl Walk<'_> {
    /// The recurrences of the sides that stand at a header. `state` has unknowns where `entry` has
    /// first values.
    pub(super) fn recurrences(&mut self, entry: &State, state: &State) -> Recurrences {
        let mut shared_results = SharedResults::default();
        let mut recurrences = Recurrences::default();
        for side in Side::BOTH {
            let info = &self.flows[side];
            let cursor = &state.cursors[side];
            let Some(of) = info.loops.innermost(cursor.block) else {
                continue;
            };
            if !cursor.is_at_header || info.loops.headers(of).len() != 1 {
                continue;
            }
            let currents = cursor.param_terms(info);
            let mut evaluator = IterationEvaluator::new(self, state, side);
            evaluator.shared_results = Some(&mut shared_results);
            evaluator.drops_reads = true;
            let nexts = evaluator.within(of, &currents, |this| {
                let nexts = this.next_values();
                recurrences.opaque.extend(&this.scopes[0].varying);
                nexts
            });
            for (position, &value) in cursor.block(info).params.iter().enumerate() {
                let Some(next) = nexts[position] else {
                    continue;
                };
                let variable = Variable { side, value };
                recurrences.all.push(Recurrence {
                    variable,
                    first: entry.term_of(variable),
                    current: currents[position],
                    next,
                });
            }
        }
        recurrences
    }

    /// Finds the variables that change, and then parts the counters whose steps differ, before an
    /// effect that uses them can fail to match. Says whether it learned anything.
    pub(super) fn refine_groups(
        &self,
        recurrences: &Recurrences,
        weakening: &mut Weakening,
        state: &State,
    ) -> bool {
        self.find_changing(recurrences, weakening, state)
            || self.part_counters(recurrences, weakening, state)
    }

    fn find_changing(
        &self,
        recurrences: &Recurrences,
        weakening: &mut Weakening,
        state: &State,
    ) -> bool {
        let mut has_found = false;
        for recurrence in &recurrences.all {
            if !self
                .terms
                .mentions_outside_gates(recurrence.next, &recurrences.opaque)
                && !weakening.groups.contains_key(&recurrence.variable)
                && self.seem_to_differ(recurrence.first, recurrence.next, state)
            {
                weakening.assign(recurrence.variable, Group::FIRST);
                has_found = true;
            }
        }
        has_found
    }

    fn part_counters(
        &self,
        recurrences: &Recurrences,
        weakening: &mut Weakening,
        state: &State,
    ) -> bool {
        let varying = recurrences.varying();
        let (counters, others): (Vec<_>, Vec<_>) = recurrences
            .changing()
            .into_iter()
            .partition(|it| self.is_counter(it, &varying));
        let mut has_parted = false;
        let mut placed: Vec<(Recurrence, Group)> = Vec::new();
        for counter in counters {
            let shares_unknown = |other: &Recurrence| other.current == counter.current;
            let mut peers = placed.iter().filter(|(peer, _)| shares_unknown(peer));
            // The old group stays with the variables that are no counters, or else with the first.
            let keeps_group = peers.clone().next().is_none() && !others.iter().any(shares_unknown);
            let alike =
                peers.find(|(peer, _)| !self.seem_to_differ(peer.next, counter.next, state));
            let group = match (alike, weakening.groups.get(&counter.variable)) {
                (Some(&(_, group)), _) => group,
                (None, Some(&own)) if keeps_group => own,
                (None, _) => weakening.new_group(),
            };
            placed.push((counter, group));
            has_parted |= weakening.assign(counter.variable, group);
        }
        has_parted
    }

    /// Whether the terms differ when all tests hold or when all fail, and are not proved equal. The
    /// tests themselves are not compared, because the two sides may spell one differently.
    fn seem_to_differ(&self, left: Id, right: Id, state: &State) -> bool {
        let in_some_case = [true, false].into_iter().any(|outcome| {
            let mut algebra = Algebra::new(&self.terms);
            algebra.default_outcome = Some(outcome);
            !algebra.are_equal(left, right)
        });
        in_some_case && !self.are_equal(left, right, state)
    }

    /// Whether the variable changes by invariants only, whichever of them a test picks.
    pub(super) fn is_counter(&self, recurrence: &Recurrence, varying: &FxHashSet<Id>) -> bool {
        let mut algebra = Algebra::new(&self.terms);
        let next = algebra.polynomial(recurrence.next);
        let change = next.plus(-1, &algebra.polynomial(recurrence.current));
        let mut parts = change.atoms().filter_map(|atom| algebra.term_of(atom));
        self.terms.ty(recurrence.current).is_integer()
            && parts.all(|part| !self.terms.mentions(part, varying))
    }
}
