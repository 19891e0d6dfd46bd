//! Merges the states that arrive at the same pair of positions.

use crate::state::{Cell, Fact, State};
use crate::trail::Tree;
use crate::walk::Walk;
use indexmap::IndexMap;
use pegjava_peg::{Id, Op, Ty};
use pegjava_saturate::Facts;
use rustc_hash::FxBuildHasher;

/// Above this many states, a φ would be too large to help.
const MOST_GATED_STATES: usize = 64;
const MOST_COLUMNS_COMPARED: usize = 16;

struct Merger<'a> {
    states: &'a [State],
    tree: std::cell::OnceCell<Option<Tree>>,
    /// Equal columns merge to the same term, whichever side they are on.
    merged: IndexMap<Vec<Id>, Id, FxBuildHasher>,
}

impl Walk<'_> {
    pub fn join(&mut self, mut states: Vec<State>) -> State {
        if states.len() == 1 {
            return states.swap_remove(0);
        }
        let mut joined = states[0].clone();
        states[1..]
            .iter()
            .for_each(|state| joined.facts.intersect_with(&state.facts));
        joined.trails = self.trails.unite(
            states
                .iter()
                .flat_map(|state| state.trails.iter().copied())
                .collect(),
        );
        if states.iter().any(|state| state.epoch != joined.epoch) {
            self.begin_epoch(&mut joined);
        }
        let first_new = Id(self.terms.peg.nodes.len() as u32);
        let mut merger = Merger {
            states: &states,
            tree: Default::default(),
            merged: IndexMap::default(),
        };
        for side in 0..2 {
            let carried = joined.cursors[side].carried(&self.sides[side]);
            joined.cursors[side].values.clear();
            joined.cursors[side].summaries.retain(|it| {
                states
                    .iter()
                    .all(|state| state.cursors[side].summaries.contains(it))
            });
            for value in carried {
                let column = states
                    .iter()
                    .map(|state| state.cursors[side].values[&value])
                    .collect();
                let merged = self.merge(column, &mut merger, &mut joined);
                if merged >= first_new && matches!(self.terms.peg[merged].op, Op::Opaque(..)) {
                    self.note_value_types(merged, side, value);
                }
                joined.cursors[side].values.insert(value, merged);
            }
        }
        self.merge_functions(&merger);
        for cell in std::mem::take(&mut joined.memory) {
            let is_same = |other: &&Cell| {
                (
                    other.place,
                    &other.address,
                    other.is_stored,
                    &other.overtaken_by,
                ) == (
                    cell.place,
                    &cell.address,
                    cell.is_stored,
                    &cell.overtaken_by,
                )
            };
            let content = |state: &State| {
                let alike = || {
                    state
                        .memory
                        .iter()
                        .filter(is_same)
                        .map(|other| other.content)
                };
                alike()
                    .find(|&content| content == cell.content)
                    .or(alike().next_back())
            };
            if let Some(column) = states.iter().map(content).collect() {
                let content = self.merge(column, &mut merger, &mut joined);
                let awaits = cell
                    .awaits
                    .filter(|_| states.iter().all(|state| state.memory.contains(&cell)));
                joined.memory.push(Cell {
                    content,
                    awaits,
                    ..cell
                });
            }
        }
        joined
    }

    /// One side may have passed over a length before the merge, and the other ask for it after.
    fn merge_functions(&mut self, merger: &Merger) {
        for (column, &merged) in &merger.merged {
            for action in column
                .iter()
                .flat_map(|&term| self.terms.functions_of(term))
                .collect::<Vec<_>>()
            {
                let results: Option<Vec<_>> = column
                    .iter()
                    .map(|&term| self.terms.known_function(action, &[term]))
                    .collect();
                let result = results.and_then(|results| merger.merged.get(&results));
                if let Some(&result) =
                    result.filter(|_| self.terms.known_function(action, &[merged]).is_none())
                {
                    self.terms.define(action, &[merged], result);
                }
            }
        }
    }

    fn merge(&mut self, column: Vec<Id>, merger: &mut Merger, joined: &mut State) -> Id {
        if column.iter().all(|&term| term == column[0]) {
            return column[0];
        }
        if let Some(&known) = merger.merged.get(&column) {
            return known;
        }
        let is_reference = self.terms.ty(column[0]) == Ty::Ref;
        let is_null = |(&term, state): (&Id, &State)| {
            let condition = self.terms.non_null(term).negated();
            state.shows(condition, &self.terms, &self.facts)
        };
        if is_reference && column.iter().zip(merger.states).all(is_null) {
            return self.terms.constant(pegjava_peg::Const::Null);
        }
        let tree = merger.tree.get_or_init(|| {
            let entries = merger
                .states
                .iter()
                .enumerate()
                .flat_map(|(number, it)| it.trails.iter().map(move |&trail| (trail, number)));
            (merger.states.len() <= MOST_GATED_STATES)
                .then(|| self.trails.tree(&entries.collect::<Vec<_>>()))
                .flatten()
        });
        let merged = match tree {
            Some(tree) => tree.choose(&column, &mut self.terms),
            None => self
                .merged_alike(&column, merger)
                .unwrap_or_else(|| self.unknown_among(&column)),
        };

        let is_non_null = |(&term, state): (&Id, &State)| {
            let condition = self.terms.non_null(term);
            state.shows(condition, &self.terms, &self.facts)
        };
        if is_reference && column.iter().zip(merger.states).all(is_non_null) {
            joined.learn(Fact::Holds(self.terms.non_null(merged)), &mut self.facts);
        }

        merger.merged.insert(column, merged);
        merged
    }

    /// The unknown of an earlier column that is equal in every state, though written differently.
    fn merged_alike(&self, column: &[Id], merger: &Merger) -> Option<Id> {
        let sort = |term: Id| self.terms.peg[term].op.sort();
        let earlier = merger
            .merged
            .iter()
            .filter(|(other, _)| sort(other[0]) == sort(column[0]));
        let is_equal = |other: &[Id]| {
            let mut pairs = column.iter().zip(other).zip(merger.states);
            pairs.all(|((&left, &right), state)| self.are_equal(&[left], &[right], state))
        };
        earlier
            .take(MOST_COLUMNS_COMPARED)
            .find(|(other, _)| is_equal(other))
            .map(|(_, &merged)| merged)
    }

    /// An unknown within the bounds of all of `column`.
    fn unknown_among(&mut self, column: &[Id]) -> Id {
        let merged = self.terms.unknown_like(column[0]);
        let bounds: Vec<_> = column
            .iter()
            .map(|&term| self.shallow_facts(term, 4))
            .collect();
        if let Some(facts) = self.terms.unknowns.last_mut() {
            facts.low = bounds.iter().map(|it| it.low).min().unwrap_or(facts.low);
            facts.high = bounds.iter().map(|it| it.high).max().unwrap_or(facts.high);
        }
        merged
    }

    pub fn shallow_facts(&self, term: Id, depth: usize) -> Facts {
        let node = &self.terms.peg[term];
        match node.op {
            Op::Opaque(number, _) => self.terms.unknowns[number as usize],
            Op::Val(_) => match self.terms.peg[node.args[0]].op {
                Op::Effect { id, .. } => Facts::of_effect(&self.settings.symbols.effects[id]),
                _ => Facts::unknown(node.op.sort()),
            },
            op if depth == 0 && !node.args.is_empty() => Facts::unknown(op.sort()),
            op => Facts::of_node(
                op,
                &node
                    .args
                    .iter()
                    .map(|&arg| self.shallow_facts(arg, depth - 1))
                    .collect::<Vec<_>>(),
            ),
        }
    }
}
