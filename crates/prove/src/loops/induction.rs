//! The induction step: checks a state that returns to a point against the hypothesis there.
//!
//! The returning state was derived from the hypothesis, so it speaks of the same unknowns, at their
//! values in the iteration that has just ended. It is an *instance* of the hypothesis if the
//! unknowns can be given next values with which the hypothesis describes it:
//!
//! | The hypothesis has | The returning state must have |
//! |---|---|
//! | A variable that keeps its first value | A term that is proved equal to that |
//! | Variables that share an unknown | Terms that are proved equal: the unknown's next value |
//! | A variable that is a term over unknowns | That term over their next values |
//! | A counter with a lower bound | The counter plus one, without overflow |
//! | An invariant | That invariant of the next values, as `invariants` checks |
//! | A cell, a fact, a summary or the epoch of the entry | The same one |
//! | A path condition | Only extensions of it |
//!
//! The cells, facts and summaries of a hypothesis come from the entering state. They do not mention
//! its new unknowns, so they mean the same in every iteration and are compared as they stand.
//!
//! Each failure is noted in the point's [`Weakening`], so that the next walk assumes less. Whether
//! the loop ends is not checked here, but in `progress`.

use crate::hypothesis::{Group, Hypothesis, Point, Weakening};
use crate::state::{Fact, State, Variable};
use crate::terms::Substitution;
use crate::walk::Walk;
use pegjava_peg::{Arith, Const, Id, Op, Relation, Ty};
use rustc_hash::FxHashMap;

/// Variables that shared an unknown, and that also come back equal.
struct Subgroup {
    next: Id,
    group: Group,
}

impl Walk<'_> {
    /// Weakens the point's hypothesis unless `arriving` is an instance of it. Says whether the walk
    /// must be made again.
    pub fn weaken(&mut self, point: Point, hypothesis: &Hypothesis, arriving: &State) -> bool {
        let mut weakening = self.weakenings.remove(&point).unwrap_or_default();
        // All of these run, so that one walk finds as many failures as it can.
        let failures = [
            self.weaken_variables(&mut weakening, hypothesis, arriving),
            self.weaken_path(&mut weakening, hypothesis, arriving),
            weaken_memory(&mut weakening, hypothesis, arriving),
            weaken_epoch(&mut weakening, hypothesis, arriving),
            weaken_facts(&mut weakening, hypothesis, arriving),
            weaken_summaries(&mut weakening, hypothesis, arriving),
        ];
        // A guess may fail only for what was wrongly assumed beside it, and is never made again. So
        // guesses are checked only while all else holds, which it does in the walk that counts.
        let is_weakened = failures.contains(&true)
            || self.is_weakened
            || self.weaken_guesses(&mut weakening, hypothesis, arriving);
        self.weakenings.insert(point, weakening);
        is_weakened
    }

    /// Finds the variables that were taken to be invariant and are not, and splits the groups whose
    /// members do not come back equal. Says whether it did either.
    fn weaken_variables(
        &self,
        weakening: &mut Weakening,
        hypothesis: &Hypothesis,
        arriving: &State,
    ) -> bool {
        let mut is_weakened = false;
        // For each unknown and its group, the different terms that arrive in its place.
        let mut arrivals: FxHashMap<(Id, Group), Vec<Subgroup>> = FxHashMap::default();
        for variable in self.carried(&hypothesis.state) {
            if hypothesis.related.contains(&variable) {
                continue;
            }
            let assumed = hypothesis.state.term_of(variable);
            let next = arriving.term_of(variable);
            let Some(&group) = weakening.groups.get(&variable) else {
                if !self.are_equal(assumed, next, arriving) {
                    weakening.assign(variable, Group::FIRST);
                    is_weakened = true;
                }
                continue;
            };
            let subgroups = arrivals.entry((assumed, group)).or_default();
            let next_group = self
                .group_arriving_as(next, subgroups, arriving)
                .unwrap_or_else(|| {
                    // The first variable keeps the group, and each that differs from all starts
                    // one.
                    let group = if subgroups.is_empty() {
                        group
                    } else {
                        weakening.new_group()
                    };
                    subgroups.push(Subgroup { next, group });
                    group
                });
            is_weakened |= weakening.assign(variable, next_group);
        }
        is_weakened
    }

    /// The group of the subgroup whose next value is `next`, or is proved equal to it.
    fn group_arriving_as(
        &self,
        next: Id,
        subgroups: &[Subgroup],
        arriving: &State,
    ) -> Option<Group> {
        let identical = subgroups.iter().find(|subgroup| subgroup.next == next);
        let equal = identical.or_else(|| {
            subgroups
                .iter()
                .find(|subgroup| self.are_equal(subgroup.next, next, arriving))
        });
        equal.map(|subgroup| subgroup.group)
    }

    /// A state that did not come through the hypothesis need not satisfy its path condition.
    pub fn weaken_path(
        &self,
        weakening: &mut Weakening,
        hypothesis: &Hypothesis,
        arriving: &State,
    ) -> bool {
        if weakening.forgets_path {
            return false;
        }
        let paths = arriving.paths.iter().copied().chain([hypothesis.path]);
        weakening.forgets_path = self.paths.common_prefix(paths) != hypothesis.path;
        weakening.forgets_path
    }

    /// Gives up each guessed relation and bound that the iteration does not keep. Says whether
    /// there was one.
    fn weaken_guesses(
        &mut self,
        weakening: &mut Weakening,
        hypothesis: &Hypothesis,
        arriving: &State,
    ) -> bool {
        let mut is_weakened = false;
        let next_values = next_values(weakening, hypothesis, arriving);
        for &variable in &hypothesis.related {
            let expected = self
                .terms
                .substitute(hypothesis.state.term_of(variable), &next_values);
            // A walk with objects also assumes that the call of such a variable has returned.
            let has_returned = self.guide.is_none() || self.has_returned(expected, arriving);
            if !has_returned || !self.are_equal(expected, arriving.term_of(variable), arriving) {
                weakening.unrelated.push(variable);
                is_weakened = true;
            }
        }
        // An invariant may fail only because a relation has, so it waits for the next walk.
        is_weakened = is_weakened
            || self.weaken_invariants(weakening, &hypothesis.invariants, &next_values, arriving);
        for &variable in &hypothesis.rising {
            let counter = hypothesis.state.term_of(variable);
            let one = self.terms.constant(Const::I32(1));
            let successor = self.terms.arith(Arith::Add, Ty::I32, &[counter, one]);
            // An `int` that is less than another is not the greatest, so adding one does not wrap.
            let rises = self.is_below_something(counter, arriving)
                && self.are_equal(successor, arriving.term_of(variable), arriving);
            if !rises {
                weakening.unbounded.push(variable);
                is_weakened = true;
            }
        }
        is_weakened
    }

    /// Whether the state has a fact `term < x` or `x > term`.
    fn is_below_something(&self, term: Id, state: &State) -> bool {
        let conditions = state
            .newest_facts(&self.facts)
            .filter_map(Fact::as_condition);
        conditions
            .filter(|condition| condition.holds)
            .any(|condition| {
                let test = &self.terms.peg[condition.test];
                match (test.op, &test.args[..]) {
                    (Op::Test(Relation::Lt, _), &[less, _])
                    | (Op::Test(Relation::Gt, _), &[_, less]) => less == term,
                    _ => false,
                }
            })
    }
}

/// The value that each unknown of the hypothesis has in the next iteration.
fn next_values(weakening: &Weakening, hypothesis: &Hypothesis, arriving: &State) -> Substitution {
    let has_own_unknown = |variable: &Variable| {
        !hypothesis.related.contains(variable)
            && hypothesis.state.cursors[variable.side]
                .values
                .contains_key(&variable.value)
    };
    let mut variables: Vec<_> = weakening
        .groups
        .keys()
        .copied()
        .filter(has_own_unknown)
        .collect();
    variables.sort_unstable();
    variables
        .into_iter()
        .map(|variable| {
            (
                hypothesis.state.term_of(variable),
                arriving.term_of(variable),
            )
        })
        .collect()
}

fn weaken_memory(weakening: &mut Weakening, hypothesis: &Hypothesis, arriving: &State) -> bool {
    let lost = hypothesis.state.memory.places_lost_in(&arriving.memory);
    weakening.changed_places.extend(&lost);
    !lost.is_empty()
}

/// Once the epoch is known to change, the hypothesis has an unknown for it, which fits any epoch.
fn weaken_epoch(weakening: &mut Weakening, hypothesis: &Hypothesis, arriving: &State) -> bool {
    if weakening.changes_epoch {
        return false;
    }
    weakening.changes_epoch = arriving.epoch != hypothesis.state.epoch;
    weakening.changes_epoch
}

pub(crate) fn weaken_facts(
    weakening: &mut Weakening,
    hypothesis: &Hypothesis,
    arriving: &State,
) -> bool {
    let assumed = &hypothesis.state.facts;
    // The next walk numbers its facts anew, so a lost one is noted by its rank.
    for (rank, fact) in hypothesis.facts_on_entry.ones().enumerate() {
        if assumed.contains(fact) && !arriving.facts.contains(fact) {
            weakening.lost_facts.push(rank);
        }
    }
    !assumed.is_subset(&arriving.facts)
}

fn weaken_summaries(weakening: &mut Weakening, hypothesis: &Hypothesis, arriving: &State) -> bool {
    let mut cursors = hypothesis.state.cursors.iter().zip(&arriving.cursors);
    let is_lost = cursors.any(|(assumed, arrived)| {
        assumed
            .summaries
            .iter()
            .any(|summary| !arrived.summaries.contains(summary))
    });
    weakening.forgets_summaries |= is_lost;
    is_lost
}
