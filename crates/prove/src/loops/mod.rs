//! Induction over loops.
//!
//! At a loop, variables that enter equal are assumed to stay equal, and what is known of memory to
//! stay true. A state that comes back and breaks an assumption weakens it, and the walk starts over.

mod preview;
mod relations;
mod summary;

pub(crate) use summary::Summary;

use crate::state::{Fact, State};
use crate::terms::Condition;
use crate::trail::{TrailId, Trails};
use crate::walk::{Key, Walk};
use pegjava_peg::{Arith, Const, Id, Op, Place, ProofStep, Relation, Ty, Value};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

const MOST_STARTS_COMPARED: usize = 16;
const MOST_PARTINGS: usize = 4;

/// A value of one side.
type Variable = (usize, Value);

/// What earlier walks have learned of a point that is reached again.
#[derive(Default)]
pub(crate) struct Assumption {
    /// The variables that change. Only those in one group may be equal.
    groups: FxHashMap<Variable, u32>,
    next_group: u32,
    changed_places: Vec<Place>,
    changes_epoch: bool,
    /// The facts that some way to it lacks, by their rank among those known on entry.
    lost_facts: Vec<usize>,
    forgets_trail: bool,
    forgets_summaries: bool,
    /// The variables whose guessed relation failed, and those whose guessed bound did.
    unrelated: Vec<Variable>,
    unbounded: Vec<Variable>,
}

impl Assumption {
    fn new_group(&mut self) -> u32 {
        self.next_group += 1;
        self.next_group
    }
}

/// The state that stands for all iterations.
pub(crate) struct Assumed {
    state: State,
    trail: TrailId,
    /// The variables that are terms over the unknowns of others.
    related: Vec<Variable>,
    /// The counters that are taken never to fall below their first value.
    rising: Vec<Variable>,
    facts_on_entry: fixedbitset::FixedBitSet,
}

impl Walk<'_> {
    /// Puts unknowns in place of the variables that change.
    pub fn generalize(&mut self, key: Key, state: &mut State) -> Assumed {
        let mut assumption = self.assumptions.remove(&key).unwrap_or_default();
        let entry = self.tactic.relates_variables.then(|| state.clone());
        let (first_new, facts_on_entry) = (self.terms.peg.nodes.len() as u32, state.facts.clone());
        let (mut related, mut rising) = (Vec::new(), Vec::new());
        self.forget_what_changes(&mut assumption, state);
        if let Some(entry) = entry {
            let mut outlook = self.outlook(&entry, state);
            for _ in 0..MOST_PARTINGS {
                if !self.part_groups(&outlook, &mut assumption, state) {
                    break;
                }
                *state = entry.clone();
                self.forget_what_changes(&mut assumption, state);
                outlook = self.outlook(&entry, state);
            }
            let mut guesses = self.guess_relations(&outlook, &assumption, state);
            self.retain_true_on_entry(&mut guesses, first_new, [&entry, state]);
            related = self.relate(&guesses, state);
            for course in outlook.courses.iter().filter(|it| {
                !related.contains(&it.variable) && !assumption.unbounded.contains(&it.variable)
            }) {
                if let (Some(least), Op::Opaque(number, _)) =
                    (self.guess_least(course), self.terms.peg[course.current].op)
                {
                    self.terms.unknowns[number as usize].low = least.into();
                    rising.push(course.variable);
                }
            }
        }
        let trail = self.trails.mark(if assumption.forgets_trail {
            &[Trails::START]
        } else {
            &state.trails
        });
        state.trails = smallvec![trail];
        self.assumptions.insert(key, assumption);
        Assumed {
            state: state.clone(),
            trail,
            related,
            rising,
            facts_on_entry,
        }
    }

    /// A guess may use what is older than the loop, and the unknowns of variables that are not guessed.
    fn retain_true_on_entry(
        &mut self,
        guesses: &mut FxHashMap<Id, Id>,
        first_new: u32,
        [entry, state]: [&State; 2],
    ) {
        let mut firsts = FxHashMap::default();
        for (side, cursor) in state.cursors.iter().enumerate() {
            let carried = cursor.carried(&self.sides[side]).into_iter();
            firsts.extend(
                carried
                    .map(|it| (cursor.values[&it], entry.cursors[side].values[&it]))
                    .filter(|it| it.0 != it.1),
            );
        }
        let new = (first_new..self.terms.peg.nodes.len() as u32)
            .map(Id)
            .filter(|&id| matches!(self.terms.peg[id].op, Op::Opaque(..)));
        let forbidden = new
            .filter(|id| !firsts.contains_key(id) || guesses.contains_key(id))
            .collect();
        guesses.retain(|unknown, guess| {
            let on_entry = self.terms.substitute(*guess, &firsts);
            !self.terms.mentions(*guess, &forbidden, true)
                && self.are_equal(&[on_entry], &[firsts[unknown]], entry)
        });
    }

    /// Puts each guess in place of its unknown, and returns the variables that had those.
    fn relate(&mut self, guesses: &FxHashMap<Id, Id>, state: &mut State) -> Vec<Variable> {
        let mut related = Vec::new();
        for side in 0..2 {
            for value in state.cursors[side].carried(&self.sides[side]) {
                let unknown = state.cursors[side].values[&value];
                let Some(&guess) = guesses.get(&unknown) else {
                    continue;
                };
                self.record(|| {
                    [ProofStep::Related {
                        unknown: self.terms.unfold(unknown),
                        term: self.terms.unfold(guess),
                    }]
                });
                state.cursors[side].values.insert(value, guess);
                related.push((side, value));
            }
        }
        related
    }

    fn forget_what_changes(&mut self, assumption: &mut Assumption, state: &mut State) {
        let mut changing = Vec::new();
        for (side, cursor) in state.cursors.iter_mut().enumerate() {
            cursor.summaries.retain(|_| !assumption.forgets_summaries);
            let is_assigned = |&&param: &&Value| {
                cursor.is_at_header && self.sides[side].changes[param] && !self.tactic.is_optimistic
            };
            for &param in cursor
                .block(&self.sides[side])
                .params
                .iter()
                .filter(is_assigned)
            {
                assumption.groups.entry((side, param)).or_insert(0);
            }
            cursor
                .values
                .retain(|&value, _| self.sides[side].is_carried(value, cursor.block));
            let grouped = |value: Value| {
                Some((
                    (side, value),
                    (
                        cursor.values[&value],
                        *assumption.groups.get(&(side, value))?,
                    ),
                ))
            };
            changing.extend(
                cursor
                    .carried(&self.sides[side])
                    .into_iter()
                    .filter_map(grouped),
            );
        }
        let mut unknowns: FxHashMap<(Id, u32), Id> = FxHashMap::default();
        let starts = self.unify_starts(changing, state);
        for &((side, value), start) in &starts {
            let unknown = *unknowns
                .entry(start)
                .or_insert_with(|| self.terms.unknown_like(start.0));
            self.note_value_types(unknown, side, value);
            state.cursors[side].values.insert(value, unknown);
        }
        self.record(|| {
            let firsts = starts.iter().enumerate().filter(|(position, it)| {
                starts[..*position].iter().all(|earlier| earlier.1 != it.1)
            });
            firsts.map(|(_, &(_, start))| ProofStep::Induction {
                unknown: self.terms.unfold(unknowns[&start]),
                first: self.terms.unfold(start.0),
                count: starts.iter().filter(|it| it.1 == start).count(),
            })
        });
        state
            .memory
            .retain(|cell| !assumption.changed_places.contains(&cell.place));
        state.memory.iter_mut().for_each(|cell| cell.awaits = None);
        if assumption.changes_epoch {
            self.begin_epoch(state);
        }
        state.facts = state
            .facts
            .ones()
            .enumerate()
            .filter(|it| !assumption.lost_facts.contains(&it.0))
            .map(|it| it.1)
            .collect();
    }

    /// A start is a variable's first value and its group. One that only one side has may still equal
    /// one of the other side's.
    fn unify_starts(
        &self,
        mut starts: Vec<(Variable, (Id, u32))>,
        state: &State,
    ) -> Vec<(Variable, (Id, u32))> {
        for position in 0..starts.len() {
            let ((side, _), start) = starts[position];
            let others = || {
                starts
                    .iter()
                    .filter(|other| other.0.0 != side && other.1.1 == start.1)
                    .map(|other| other.1)
            };
            let is_equal = |other: &(Id, u32)| {
                self.terms.peg[other.0].op.sort() == self.terms.peg[start.0].op.sort()
                    && self.are_equal(&[other.0], &[start.0], state)
            };
            if others().all(|other| other != start)
                && let Some(equal) = others().take(MOST_STARTS_COMPARED).find(is_equal)
            {
                starts
                    .iter_mut()
                    .filter(|entry| entry.1 == start)
                    .for_each(|entry| entry.1 = equal);
            }
        }
        starts
    }

    /// Weakens the assumption unless `arriving` is an instance of `assumed`, and says whether it did.
    pub fn weaken(&mut self, key: Key, assumed: &Assumed, arriving: &State) -> bool {
        let mut assumption = self.assumptions.remove(&key).unwrap_or_default();
        let mut is_weakened = false;
        // For each assumed term, the terms that arrive in its place, with their groups.
        let mut successors: FxHashMap<_, Vec<(Id, u32)>> = FxHashMap::default();
        for side in 0..2 {
            for value in assumed.state.cursors[side]
                .carried(&self.sides[side])
                .into_iter()
                .filter(|&it| !assumed.related.contains(&(side, it)))
            {
                let (old, new) = (
                    assumed.state.cursors[side].values[&value],
                    arriving.cursors[side].values[&value],
                );
                let group = assumption.groups.get(&(side, value)).copied();
                if group.is_none() {
                    // All that are found to change start in one group, where equal first values are united.
                    let changes = !self.are_equal(&[old], &[new], arriving);
                    assumption
                        .groups
                        .extend(changes.then_some(((side, value), 0)));
                    is_weakened |= changes;
                    continue;
                }
                let known = successors.entry((old, group)).or_default();
                let same = known.iter().find(|it| it.0 == new).or_else(|| {
                    known
                        .iter()
                        .find(|it| self.are_equal(&[it.0], &[new], arriving))
                });
                let next = same
                    .map(|it| it.1)
                    .or(group.filter(|_| known.is_empty()))
                    .unwrap_or_else(|| assumption.new_group());
                known.extend(same.is_none().then_some((new, next)));
                is_weakened |= assumption.groups.insert((side, value), next) != Some(next);
            }
        }
        let lost = assumed
            .state
            .memory
            .iter()
            .filter(|cell| !arriving.memory.contains(cell))
            .map(|cell| cell.place);
        let before = assumption.changed_places.len();
        assumption.changed_places.extend(lost);
        let loses_facts = !assumed.state.facts.is_subset(&arriving.facts);
        let leaves_trail = !assumption.forgets_trail
            && self
                .trails
                .common(arriving.trails.iter().copied().chain([assumed.trail]))
                != assumed.trail;
        is_weakened |= arriving.epoch != assumed.state.epoch
            && !std::mem::replace(&mut assumption.changes_epoch, true);
        let ranked = assumed.facts_on_entry.ones().enumerate();
        assumption.lost_facts.extend(
            ranked
                .filter(|it| assumed.state.facts.contains(it.1) && !arriving.facts.contains(it.1))
                .map(|it| it.0),
        );
        assumption.forgets_trail |= leaves_trail;
        is_weakened |= assumption.changed_places.len() > before || loses_facts || leaves_trail;
        let mut cursors = assumed.state.cursors.iter().zip(&arriving.cursors);
        let loses_summaries =
            cursors.any(|(old, new)| old.summaries.iter().any(|it| !new.summaries.contains(it)));
        assumption.forgets_summaries |= loses_summaries;
        // A guess may only have failed for what was wrongly assumed beside it.
        is_weakened = is_weakened
            || loses_summaries
            || self.is_weakened
            || self.refute_guesses(&mut assumption, assumed, arriving);
        self.assumptions.insert(key, assumption);
        is_weakened
    }

    fn refute_guesses(
        &mut self,
        assumption: &mut Assumption,
        assumed: &Assumed,
        arriving: &State,
    ) -> bool {
        let course = |(side, value): Variable| {
            (
                assumed.state.cursors[side].values[&value],
                arriving.cursors[side].values[&value],
            )
        };
        let free = assumption.groups.keys().filter(|it| {
            !assumed.related.contains(it) && assumed.state.cursors[it.0].values.contains_key(&it.1)
        });
        let mut free: Vec<_> = free.copied().collect();
        free.sort_unstable();
        let next_values = free.into_iter().map(course).collect();
        let before = assumption.unrelated.len() + assumption.unbounded.len();
        for &variable in &assumed.related {
            let (old, new) = course(variable);
            let expected = self.terms.substitute(old, &next_values);
            assumption
                .unrelated
                .extend((!self.are_equal(&[expected], &[new], arriving)).then_some(variable));
        }
        for &variable in &assumed.rising {
            let (old, new) = course(variable);
            let one = self.terms.constant(Const::I32(1));
            let successor = self.terms.arith(Arith::Add, Ty::I32, &[old, one]);
            let is_below_something = arriving.facts.ones().any(|number| {
                let Fact::Holds(Condition { test, holds: true }) = self.facts[number] else { return false };
                matches!((self.terms.peg[test].op, &self.terms.peg[test].args[..]),
                (Op::Test(Relation::Lt, _), &[less, _]) | (Op::Test(Relation::Gt, _), &[_, less]) if less == old)
            });
            let rises = is_below_something && self.are_equal(&[successor], &[new], arriving);
            assumption.unbounded.extend((!rises).then_some(variable));
        }
        assumption.unrelated.len() + assumption.unbounded.len() > before
    }
}

/// A way from one meeting point to another, and the sides that pass a loop header on it.
pub(crate) struct Link {
    pub from: usize,
    pub to: usize,
    pub has_looped: [bool; 2],
}

/// Whether every cycle of links passes a loop header on both sides.
pub(crate) fn both_sides_advance(links: &[Link], points: usize) -> bool {
    (0..2).all(|side| {
        let (mut entering, mut leaving) = (vec![0; points], vec![Vec::new(); points]);
        for link in links.iter().filter(|link| !link.has_looped[side]) {
            entering[link.to] += 1;
            leaving[link.from].push(link.to);
        }
        let mut free: Vec<_> = (0..points).filter(|&point| entering[point] == 0).collect();
        while let Some(point) = free.pop() {
            for &next in &leaving[point] {
                entering[next] -= 1;
                free.extend((entering[next] == 0).then_some(next));
            }
        }
        entering.iter().all(|&count| count == 0)
    })
}
