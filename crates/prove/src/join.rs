//! Merges the states that arrive at the same pair of positions.
//!
//! The merged state must describe every run that one of the states describes. So it keeps only the
//! facts, cells and summaries that all of them have. A *column* is the terms that one value has in
//! each state. It becomes a φ if the path conditions tell the states apart, and otherwise a new
//! unknown. Two columns get the same unknown only if they are equal in every state.

use crate::memory::Memory;
use crate::path_condition::{Arrival, DecisionTree};
use crate::side::Side;
use crate::state::{Fact, State, Variable};
use crate::walk::Walk;
use indexmap::IndexMap;
use pegjava_peg::{Const, Id, Op, Ty};
use pegjava_saturate::Facts;
use rustc_hash::FxBuildHasher;
use std::cell::OnceCell;

/// Above this many states, a φ would be too large to help.
const MOST_GATED_STATES: usize = 64;
const MOST_COLUMNS_COMPARED: usize = 16;
const MOST_CONDITIONS_OF_A_CASE: usize = 12;
const DEEPEST_BOUNDS: usize = 4;

struct Merger<'a> {
    states: &'a [State],
    tree: OnceCell<Option<DecisionTree>>,
    /// The term of each column. Equal columns merge to the same term, whichever side they are on.
    merged: IndexMap<Vec<Id>, Id, FxBuildHasher>,
    /// The nodes from this one on were made by the merge.
    first_new: Id,
}

impl Walk<'_> {
    pub fn join(&mut self, mut states: Vec<State>) -> State {
        if states.len() == 1 {
            return states.swap_remove(0);
        }
        let mut joined = states[0].clone();
        for state in &states[1..] {
            joined.facts.intersect_with(&state.facts);
            joined.guessed.intersect_with(&state.guessed);
            joined
                .debts
                .spares
                .retain(|spare| state.debts.spares.contains(spare));
            joined.rounds = joined.rounds.max(state.rounds);
            joined.leads_in = joined.leads_in.filter(|&of| state.leads_in == Some(of));
        }
        assert!(
            !states.iter().any(|state| state.debts.has_stores()),
            "a state that owes a store is not merged"
        );
        if self.tactic.solves {
            self.learn_disjunction(&states, &mut joined);
        }
        let paths = states.iter().flat_map(|state| state.paths.iter().copied());
        joined.paths = self.paths.unite(paths.collect());
        if states.iter().any(|state| state.epoch != joined.epoch) {
            self.begin_epoch(&mut joined);
        }
        let mut merger = Merger {
            states: &states,
            tree: OnceCell::new(),
            merged: IndexMap::default(),
            first_new: self.terms.next_id(),
        };
        if self.tactic.refines {
            let tree = self.decision_tree(&states);
            merger.tree = Some(self.keep_cases(tree, &states, &mut joined)).into();
        }
        for side in Side::BOTH {
            self.merge_cursors(side, &mut merger, &mut joined);
        }
        if self.tactic.refines {
            self.define_merged_variables(&states, &mut joined);
        }
        self.merge_functions(&merger);
        let memories: Vec<_> = states.iter().map(|state| &state.memory).collect();
        joined.memory = Memory::join(&memories, |column| {
            self.merge(column, &mut merger, &mut joined)
        });
        joined
    }

    /// Notes that the conditions of one of the states hold, as far as the merge has lost them.
    fn learn_disjunction(&mut self, states: &[State], joined: &mut State) {
        if states.len() > MOST_GATED_STATES {
            return;
        }
        let mut cases = Vec::new();
        for state in states {
            let lost = state.facts.difference(&joined.facts);
            let conditions = lost.filter_map(|number| self.facts[number].as_condition());
            let conditions: Vec<_> = conditions.take(MOST_CONDITIONS_OF_A_CASE).collect();
            // The two arms of one test say nothing together.
            let is_complete = matches!(conditions[..], [only] if cases.contains(&only.negated()));
            if conditions.is_empty() || is_complete {
                return;
            }
            cases.push(self.terms.all(&conditions));
        }
        joined.learn(Fact::Holds(self.terms.any(&cases)), &mut self.facts);
    }

    fn merge_cursors(&mut self, side: Side, merger: &mut Merger, joined: &mut State) {
        let states = merger.states;
        let cursor = &mut joined.cursors[side];
        let carried = cursor.carried(&self.flows[side]);
        // The floating values are worked out again, from the merged operands.
        cursor.values.clear();
        cursor.summaries.retain(|summary| {
            states
                .iter()
                .all(|state| state.cursors[side].summaries.contains(summary))
        });
        for value in carried {
            let variable = Variable { side, value };
            let column = states.iter().map(|state| state.term_of(variable)).collect();
            let merged = self.merge(column, merger, joined);
            // An older unknown also stands for its value on other paths, where the types may
            // differ.
            if merged >= merger.first_new && self.terms.is_unknown(merged) {
                self.note_value_types(merged, variable);
            }
            joined.bind(variable, merged);
        }
    }

    /// Defines a function of a merged operand as the merge of its results. One side may have passed
    /// over a length before the merge, and the other ask for it after.
    fn merge_functions(&mut self, merger: &Merger) {
        for (column, &merged) in &merger.merged {
            let actions: Vec<_> = column
                .iter()
                .flat_map(|&term| self.terms.functions_of(term))
                .collect();
            for action in actions {
                let results: Option<Vec<_>> = column
                    .iter()
                    .map(|&term| self.terms.known_function(action, &[term]))
                    .collect();
                if let Some(results) = results
                    && let Some(&result) = merger.merged.get(&results)
                    && self.terms.known_function(action, &[merged]).is_none()
                {
                    self.terms.define(action, &[merged], result);
                }
            }
        }
    }

    /// The term that is `column[n]` in the runs of state `n`.
    fn merge(&mut self, column: Vec<Id>, merger: &mut Merger, joined: &mut State) -> Id {
        if column.iter().all(|&term| term == column[0]) {
            return column[0];
        }
        if let Some(&known) = merger.merged.get(&column) {
            return known;
        }
        let states = merger.states;
        let is_reference = self.terms.ty(column[0]) == Ty::Ref;
        if is_reference
            && column
                .iter()
                .zip(states)
                .all(|(&term, state)| self.shows_null(term, state))
        {
            return self.terms.constant(Const::Null);
        }
        let merged = match merger.tree.get_or_init(|| self.decision_tree(states)) {
            Some(tree) => tree.choose(&column, &mut self.terms),
            None => self
                .merged_alike(&column, merger)
                .unwrap_or_else(|| self.unknown_among(&column)),
        };
        if is_reference
            && column
                .iter()
                .zip(states)
                .all(|(&term, state)| self.shows_non_null(term, state))
        {
            self.learn_non_null(merged, joined);
        }
        merger.merged.insert(column, merged);
        merged
    }

    fn shows_null(&mut self, reference: Id, state: &State) -> bool {
        let is_null = self.terms.non_null(reference).negated();
        state.shows(is_null, &self.terms, &self.facts)
    }

    fn decision_tree(&self, states: &[State]) -> Option<DecisionTree> {
        if states.len() > MOST_GATED_STATES {
            return None;
        }
        let mut arrivals = Vec::new();
        for (number, state) in states.iter().enumerate() {
            arrivals.extend(state.paths.iter().map(|&path| Arrival {
                path,
                state: number,
            }));
        }
        self.paths.tree(&arrivals)
    }

    /// The unknown of an earlier column that is equal in every state, though written differently.
    fn merged_alike(&self, column: &[Id], merger: &Merger) -> Option<Id> {
        let sort = self.terms.sort(column[0]);
        let is_equal = |other: &[Id]| {
            let mut states = merger.states.iter().enumerate();
            states.all(|(number, state)| self.are_equal(column[number], other[number], state))
        };
        merger
            .merged
            .iter()
            .filter(|(other, _)| self.terms.sort(other[0]) == sort)
            .take(MOST_COLUMNS_COMPARED)
            .find(|(other, _)| is_equal(other))
            .map(|(_, &merged)| merged)
    }

    /// An unknown within the bounds of all of `column`.
    fn unknown_among(&mut self, column: &[Id]) -> Id {
        let merged = self.terms.unknown_like(column[0]);
        let bounds: Vec<_> = column
            .iter()
            .map(|&term| self.shallow_facts(term, DEEPEST_BOUNDS))
            .collect();
        if let Some(facts) = self.terms.unknowns.last_mut() {
            facts.low = bounds.iter().map(|it| it.low).min().unwrap_or(facts.low);
            facts.high = bounds.iter().map(|it| it.high).max().unwrap_or(facts.high);
        }
        merged
    }

    /// What the top `depth` levels of a term show of its value, on every path.
    pub fn shallow_facts(&self, term: Id, depth: usize) -> Facts {
        let node = &self.terms.peg[term];
        match node.op {
            Op::Opaque(number, _) => self.terms.unknowns[number as usize],
            Op::Val(_) => match self.terms.peg[node.args[0]].op {
                Op::Effect { id, .. } => Facts::of_effect(&self.settings.symbols.effects[id]),
                _ => Facts::unknown(node.op.sort()),
            },
            op if depth == 0 && !node.args.is_empty() => Facts::unknown(op.sort()),
            op => {
                let operands: Vec<_> = node
                    .args
                    .iter()
                    .map(|&arg| self.shallow_facts(arg, depth - 1))
                    .collect();
                Facts::of_node(op, &operands)
            }
        }
    }
}
