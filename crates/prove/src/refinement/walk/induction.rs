//! Makes the hypothesis of a loop, and checks the states that come back against it.
//!
//! The hypothesis says of each variable that it keeps its first value, that it is an unknown, or
//! that it has a [`Definition`] in terms of BEFORE's variables. A state is an instance of it if the
//! unknowns can be given values with which:
//! - each variable of BEFORE is refined by what the hypothesis has for it, and
//! - each variable of AFTER refines what the hypothesis has for it.
//!
//! That is checked for the state that enters, and for each that comes back. A failure is noted in
//! the point's weakening, and the walk starts over. The facts and the path condition are those of
//! the entry, which do not mention the new unknowns.

use super::definitions::Definition;
use super::invariants::Invariant;
use super::memory_in_loops::{LoopMemory, PromotedStore};
use super::{EPOCH, OWED};
use crate::hypothesis::{Group, Hypothesis, Invariants, Point, Weakening};
use crate::loops::weaken_facts;
use crate::objects::is_slot;
use crate::path_condition::PathCondition;
use crate::refinement::deciding::Need;
use crate::refinement::terms::Parts;
use crate::side::Side::{self, After, Before};
use crate::state::{State, Variable};
use crate::walk::Walk;
use pegjava_peg::{Id, ProofStep, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

/// What earlier walks have found that a hypothesis must not assume.
#[derive(Default)]
pub(crate) struct Doubts {
    /// The pointers that do not stay in one object.
    wanderers: FxHashSet<Variable>,
    /// Those among them that may come to be for one of the function's own objects.
    owners: FxHashSet<Variable>,
    /// The variables that may become undef.
    unsettled: FxHashSet<Variable>,
    pub(super) refuted: FxHashSet<(Value, Definition)>,
    /// For a variable of AFTER, a definition that a returning state has borne out.
    pub(super) preferred: FxHashMap<Value, Definition>,
    pub(super) broken: FxHashSet<Invariant>,
    /// The least and the greatest value that some variables seem to have.
    pub(super) ranges: FxHashMap<Variable, (i64, i64)>,
    /// The regions in which the two sides' memories are not related.
    pub(super) parted: FxHashSet<u32>,
    pub(super) promoted: Vec<PromotedStore>,
    /// The fingerprints of the ranges that the loop changes.
    pub(super) changed: FxHashSet<u64>,
    /// The regions to which the loop may store undef.
    pub(super) given_undef: FxHashSet<u32>,
}

/// Variables of one side that share an unknown. The first gives it its next value.
pub(super) struct Class {
    pub members: Vec<Variable>,
    pub first: Id,
    pub current: Id,
}

/// What a hypothesis says beyond its state.
#[derive(Default)]
pub(super) struct Assumptions {
    pub classes: Vec<Class>,
    pub definitions: Vec<(Value, Definition)>,
    /// The state that has entered.
    pub entry: State,
    /// The unknowns from this one on belong to the loop.
    pub first_new: Id,
    /// Each guess, with what it says of the hypothesis.
    pub invariants: Vec<(Invariant, Id)>,
    pub ranking: Option<Invariant>,
    pub memories: Vec<LoopMemory>,
}

impl Walk<'_> {
    /// Makes `state` stand for all iterations, lets it pass its headers, and returns the hypothesis.
    pub fn generalize_refining(&mut self, point: Point, state: &mut State) -> Hypothesis {
        self.settle(state);
        if state.cursors[After].is_at_header {
            self.check_promise_to_end(state);
        }
        let mut weakening = self.weakenings.remove(&point).unwrap_or_default();
        let facts_on_entry = state.facts.clone();
        self.forget_floating_values(state);
        self.mark_likely_changes(&mut weakening, state);
        let first_new = self.terms.next_id();
        let mut assumed = Assumptions {
            entry: state.clone(),
            first_new,
            ..Assumptions::default()
        };
        let changing: Vec<_> = self
            .values_among(state)
            .filter(|it| weakening.groups.contains_key(it))
            .collect();
        for &variable in changing.iter().filter(|it| it.side == Before) {
            self.put_in_class(variable, &weakening, &mut assumed, state);
        }
        self.generalize_memories(first_new, &mut weakening, &mut assumed, state);
        if weakening.changes_epoch {
            state.bind(EPOCH, self.terms.any_number(64));
        }
        for &variable in changing.iter().filter(|it| it.side == After) {
            if !self.define(variable.value, &weakening.doubts, &mut assumed, state) {
                self.put_in_class(variable, &weakening, &mut assumed, state);
            }
        }
        self.record_classes(&assumed, state);
        let ranked = state.facts.ones().enumerate();
        let lost: FxHashSet<_> = weakening.lost_facts.iter().collect();
        state.facts = ranked
            .filter(|(rank, _)| !lost.contains(rank))
            .map(|(_, fact)| fact)
            .collect();
        let path = if weakening.forgets_path {
            self.paths.mark(&[PathCondition::START])
        } else {
            self.paths.mark(&state.paths)
        };
        state.paths = smallvec![path];
        state.rounds = 0;
        let hypothesis = Hypothesis {
            state: state.clone(),
            invariants: Invariants::default(),
            path,
            related: Vec::new(),
            rising: Vec::new(),
            facts_on_entry,
        };
        self.assume_guesses(&mut weakening.doubts, &mut assumed, state);
        self.weakenings.insert(point, weakening);
        self.refining.loops.insert(point, assumed);
        self.pass_headers(state);
        hypothesis
    }

    fn record_classes(&self, assumed: &Assumptions, state: &State) {
        let bits = |value: Id| self.terms.unfold(self.terms.parts(value).bits);
        let step = |class: &Class| ProofStep::Induction {
            unknown: bits(class.current),
            first: bits(class.first),
            count: self
                .values_among(state)
                .filter(|&it| state.term_of(it) == class.current)
                .count(),
        };
        self.record(|| assumed.classes.iter().map(step));
    }

    /// A floating value may have been worked out from what is about to be replaced.
    fn forget_floating_values(&self, state: &mut State) {
        for side in Side::BOTH {
            let cursor = &mut state.cursors[side];
            // The source of a call's results has been used up.
            cursor.values.retain(|&value, &mut term| {
                is_slot(value)
                    || self.flows[side].is_carried(value, cursor.block) && self.terms.is_value(term)
            });
        }
    }

    /// The variables that are no memories, epochs or obligations.
    pub(super) fn values_among(&self, state: &State) -> impl Iterator<Item = Variable> + use<> {
        let mut variables = self.carried(state);
        variables.retain(|&it| !is_slot(it.value) && self.terms.is_value(state.term_of(it)));
        variables.into_iter()
    }

    /// Takes the loop to change what it assigns, which saves a walk.
    fn mark_likely_changes(&self, weakening: &mut Weakening, state: &State) {
        if self.tactic.is_optimistic {
            return;
        }
        for variable in self.values_among(state) {
            let info = &self.flows[variable.side];
            let cursor = &state.cursors[variable.side];
            let of = match variable.side {
                _ if cursor.is_at_header => info.loops.headed_by(cursor.block),
                Before => state.leads_in,
                After => None,
            };
            let is_inside =
                of.is_some_and(|of| info.loops.contains(of, info.homes[variable.value]));
            if is_inside && (info.changes[variable.value] || !cursor.is_at_header) {
                weakening.groups.entry(variable).or_insert(Group::FIRST);
            }
        }
    }

    /// Gives the variable the unknown of those that start alike and are in its group.
    fn put_in_class(
        &mut self,
        variable: Variable,
        weakening: &Weakening,
        assumed: &mut Assumptions,
        state: &mut State,
    ) {
        let first = state.term_of(variable);
        let is_alike = |class: &&mut Class| {
            let leader = class.members[0];
            class.first == first
                && leader.side == variable.side
                && weakening.groups[&leader] == weakening.groups[&variable]
        };
        if let Some(class) = assumed.classes.iter_mut().find(is_alike) {
            class.members.push(variable);
            state.bind(variable, class.current);
            return;
        }
        let start = self.terms.parts(first);
        let mut unknown = Parts {
            bits: self.terms.any_number(start.kind.width()),
            poison: self.terms.any_number(1),
            ..start
        };
        if weakening.doubts.wanderers.contains(&variable) {
            let may_be_own =
                weakening.doubts.owners.contains(&variable) || self.terms.may_be_own(start.origin);
            unknown.origin = self.terms.any_origin(may_be_own);
        }
        if weakening.doubts.unsettled.contains(&variable)
            || self.terms.as_number(start.undef) != Some(0)
        {
            unknown.undef = self.terms.any_number(64);
        }

        let current = self.terms.value(unknown);
        state.bind(variable, current);
        assumed.classes.push(Class {
            members: vec![variable],
            first,
            current,
        });
    }

    /// Whether the term that a hypothesis has for a variable may stand for what the variable is.
    pub(super) fn stands_for(
        &mut self,
        side: Side,
        assumed: Id,
        actual: Id,
        state: &State,
        need: Need,
    ) -> bool {
        let claim = match side {
            Before => self.terms.refines(actual, assumed),
            After => self.terms.refines(assumed, actual),
        };
        self.follows(claim, &state.facts, need)
    }

    /// Weakens the point's hypothesis unless `arriving` is an instance of it. Says whether the walk
    /// must be made again.
    pub fn weaken_refining(
        &mut self,
        point: Point,
        hypothesis: &Hypothesis,
        arriving: &mut State,
    ) -> bool {
        self.settle(arriving);
        debug_assert_eq!(self.terms.as_truth(arriving.term_of(OWED)), Some(true));
        self.forget_floating_values(arriving);
        let mut weakening = self.weakenings.remove(&point).unwrap_or_default();
        let mut assumed = std::mem::take(&mut self.refining.loops[&point]);
        let has_new_epoch =
            !weakening.changes_epoch && arriving.term_of(EPOCH) != hypothesis.state.term_of(EPOCH);
        weakening.changes_epoch |= has_new_epoch;
        // All of these run, so that one walk finds as many failures as it can. They leave `arriving`
        // with the next values of the hypothesis, in which the later ones are stated.
        let failures = [
            has_new_epoch,
            self.weaken_path(&mut weakening, hypothesis, arriving),
            weaken_facts(&mut weakening, hypothesis, arriving),
            self.weaken_constants(&mut weakening, &hypothesis.state, arriving),
            self.weaken_classes(&mut weakening, &assumed, arriving),
            self.widen_ranges(&mut weakening.doubts, &assumed, arriving),
            self.weaken_memories(&mut weakening, &mut assumed, &hypothesis.state, arriving),
        ];
        let mut is_weakened = failures.contains(&true);
        is_weakened |=
            self.weaken_definitions(&mut weakening.doubts, &assumed, arriving, is_weakened);
        is_weakened = is_weakened
            || !self.is_weakened
                && self.weaken_guesses_refining(&mut weakening.doubts, &assumed, arriving);
        self.weakenings.insert(point, weakening);
        self.refining.loops[&point] = assumed;
        is_weakened
    }

    /// Finds the variables that were taken to keep their first values, and do not.
    fn weaken_constants(
        &mut self,
        weakening: &mut Weakening,
        hypothesis: &State,
        arriving: &mut State,
    ) -> bool {
        let mut is_weakened = false;
        for variable in self.values_among(hypothesis) {
            let assumed = hypothesis.term_of(variable);
            let actual = arriving.term_of(variable);
            if assumed == actual || weakening.groups.contains_key(&variable) {
                continue;
            }
            // One direction would be sound, but would let poison stand for a value that is needed.
            if Side::BOTH
                .into_iter()
                .all(|side| self.stands_for(side, assumed, actual, arriving, Need::Useful))
            {
                arriving.bind(variable, assumed);
            } else {
                is_weakened |= weakening.assign(variable, Group::FIRST);
            }
        }
        is_weakened
    }

    /// Splits the classes whose members do not come back alike.
    fn weaken_classes(
        &mut self,
        weakening: &mut Weakening,
        assumed: &Assumptions,
        arriving: &mut State,
    ) -> bool {
        let mut is_weakened = false;
        for class in &assumed.classes {
            let leader = class.members[0];
            let next = self.next_of_class(class, &mut weakening.doubts, arriving);
            is_weakened |= next.is_none();
            let next = next.unwrap_or(arriving.term_of(leader));
            let mut subgroups: Vec<(Id, Group)> = Vec::new();
            for &member in &class.members[1..] {
                let actual = arriving.term_of(member);
                if self.stands_for(member.side, next, actual, arriving, Need::Useful) {
                    arriving.bind(member, next);
                    continue;
                }
                let known = subgroups.iter().find(|(other, _)| *other == actual);
                let group = known.map_or_else(|| weakening.new_group(), |&(_, group)| group);
                subgroups.push((actual, group));
                is_weakened |= weakening.assign(member, group);
            }
            arriving.bind(leader, next);
        }
        is_weakened
    }

    /// The next value of a class's unknown, if it keeps the parts that were taken to be fixed.
    fn next_of_class(
        &mut self,
        class: &Class,
        doubts: &mut Doubts,
        arriving: &State,
    ) -> Option<Id> {
        let leader = class.members[0];
        let [first, current] = [class.first, class.current].map(|it| self.terms.parts(it));
        let actual = arriving.term_of(leader);
        let mut next = self.terms.parts(actual);
        let mut is_kept = true;
        if current.undef == first.undef && next.undef != first.undef {
            doubts.unsettled.extend(&class.members);
            is_kept = false;
        }
        let is_foreign = current.origin != first.origin && !self.terms.may_be_own(current.origin);
        if is_foreign && self.terms.may_be_own(next.origin) {
            doubts.owners.extend(&class.members);
            is_kept = false;
        }
        if current.origin == first.origin && next.origin != first.origin {
            next.origin = first.origin;
            let fixed = self.terms.value(next);
            if !self.stands_for(leader.side, fixed, actual, arriving, Need::Slight) {
                doubts.wanderers.extend(&class.members);
                is_kept = false;
            }
        }
        is_kept.then(|| self.terms.value(next))
    }
}
