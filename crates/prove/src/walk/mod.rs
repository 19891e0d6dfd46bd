//! The walk through both flows.
//!
//! Each side runs ahead through whatever cannot be observed. States that then stand at the same
//! pair of positions are merged, so it does not matter where either side has its merges.

mod branches;

use crate::loops::{Assumed, Assumption, Link, both_sides_advance};
use crate::side::Side;
use crate::state::{Fact, FactTable, State};
use crate::terms::Terms;
use crate::trail::Trails;
use crate::{Settings, Unproved};

use pegjava_peg::{Action, EffectId, Exit, Operation, ProofStep};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeMap;

const MOST_WALKS: usize = 64;
/// Bounds a walk, per block of the two flows.
const MEETINGS_PER_BLOCK: usize = 32;
const FUEL_PER_MEETING: usize = 1000;
/// A step may learn a fact and move neither side. Two effects have only a few such facts to give.
const MOST_STEPS_IN_PLACE: usize = 16;

/// For each side its block's position in the loop order, and its progress there. A forward step
/// makes the key greater.
pub(crate) type Key = [(usize, usize, bool); 2];

/// Each tactic is sound. The later ones cost more and know more.
#[derive(Clone, Copy)]
pub(crate) struct Tactic {
    /// Every loop variable starts as an invariant, even if it is assigned in the loop.
    pub is_optimistic: bool,
    /// States are merged only at loop headers, so each path keeps its conditions.
    keeps_paths_apart: bool,
    /// Counted loops get closed forms, and variables that only one side has are related to others.
    pub relates_variables: bool,
    pub skips_idle_loops: bool,
    /// Variables that both sides have are related to each other too.
    pub relates_all: bool,
    /// A side enters its loop before the other takes a branch, as when work was hoisted out of it.
    enters_first: bool,
    /// A side stops at a call with which a loop of the other begins, so that the operands meet there.
    waits_at_calls: bool,
    /// It would move an exception to another line.
    pub reorders_reads: bool,
}

const PLAIN: Tactic = Tactic {
    is_optimistic: false,
    keeps_paths_apart: false,
    relates_variables: false,
    skips_idle_loops: false,
    relates_all: false,
    enters_first: false,
    waits_at_calls: false,
    reorders_reads: false,
};
const OPTIMISTIC: Tactic = Tactic {
    is_optimistic: true,
    ..PLAIN
};
const RELATING: Tactic = Tactic {
    relates_variables: true,
    skips_idle_loops: true,
    ..OPTIMISTIC
};
const PATH_BY_PATH: Tactic = Tactic {
    keeps_paths_apart: true,
    ..OPTIMISTIC
};
const REORDERING: Tactic = Tactic {
    reorders_reads: true,
    ..OPTIMISTIC
};
const WAITING: Tactic = Tactic {
    waits_at_calls: true,
    enters_first: true,
    ..OPTIMISTIC
};

const TACTICS_FOR_LOOPS: [Tactic; 7] = [
    OPTIMISTIC,
    RELATING,
    Tactic {
        enters_first: true,
        ..OPTIMISTIC
    },
    Tactic {
        enters_first: true,
        ..RELATING
    },
    Tactic {
        skips_idle_loops: false,
        relates_all: true,
        ..RELATING
    },
    PATH_BY_PATH,
    Tactic {
        keeps_paths_apart: true,
        ..RELATING
    },
];

pub(crate) struct Walk<'a> {
    pub sides: &'a [Side<'a>; 2],
    pub settings: Settings<'a>,
    pub tactic: Tactic,
    pub has_modelled_calls: bool,
    pub terms: Terms,
    pub facts: FactTable,

    pub trails: Trails,
    pub assumptions: FxHashMap<Key, Assumption>,
    waiting: BTreeMap<Key, Vec<State>>,
    /// The number of each meeting point, and what was assumed if it is in a loop.
    met: FxHashMap<Key, (usize, Option<Assumed>)>,
    points: usize,
    links: Vec<Link>,
    pub is_weakened: bool,
    steps: Option<RefCell<Vec<ProofStep>>>,
}

pub(crate) fn prove(
    sides: [Side; 2],
    settings: Settings,
    records: bool,
) -> Result<Vec<ProofStep>, Unproved> {
    let attempt = |tactic: Tactic| prove_with(&sides, settings, tactic, records);
    let has_loops = sides.iter().any(|side| side.loops.ids().next().is_some());
    let others = if has_loops {
        &TACTICS_FOR_LOOPS[..]
    } else {
        &[PATH_BY_PATH]
    };
    let others = (!settings.compares_lines)
        .then_some(&REORDERING)
        .into_iter()
        .chain(others);
    let is_quiet = |id: EffectId| settings.symbols.effects[id].action.is_quiet_call();
    let others = others.chain(
        sides
            .iter()
            .flat_map(Side::effects_that_begin_loops)
            .any(is_quiet)
            .then_some(&WAITING),
    );
    attempt(PLAIN).or_else(|first| {
        others
            .filter(|_| settings.is_persistent && !settings.symbols.fuel.is_spent())
            .find_map(|&tactic| attempt(tactic).ok())
            .ok_or(first)
    })
}

fn prove_with(
    sides: &[Side; 2],
    settings: Settings,
    tactic: Tactic,
    records: bool,
) -> Result<Vec<ProofStep>, Unproved> {
    let mut assumptions = FxHashMap::default();
    for _ in 0..MOST_WALKS {
        let (terms, facts, waiting, met, links) = Default::default();
        let trails = Trails::new();
        let mut walk = Walk {
            sides,
            settings,
            tactic,
            has_modelled_calls: settings.symbols.has_modelled_calls(),
            points: 1,
            steps: records.then(RefCell::default),
            terms,
            facts,
            trails,
            assumptions,
            waiting,
            met,
            links,
            is_weakened: false,
        };
        let outcome = walk.run();
        if !walk.is_weakened {
            return outcome.map(|()| walk.steps.unwrap_or_default().into_inner());
        }
        assumptions = walk.assumptions;
    }
    Err(Unproved {
        cause: "no loop invariant was found",
        sites: Default::default(),
    })
}

impl Walk<'_> {
    pub fn record<Steps: IntoIterator<Item = ProofStep>>(&self, steps: impl FnOnce() -> Steps) {
        if let Some(recorded) = &self.steps {
            recorded.borrow_mut().extend(steps());
        }
    }

    fn run(&mut self) -> Result<(), Unproved> {
        let mut entry = State {
            trails: [Trails::START].into_iter().collect(),
            ..State::default()
        };
        let flow = self.sides[0].flow;
        for &position in &flow.non_null_params {
            let param =
                entry.cursors[0].term(flow.params[position], &self.sides[0], &mut self.terms);
            entry.learn(Fact::Holds(self.terms.non_null(param)), &mut self.facts);
        }
        self.note_parameter_types();
        self.arrive(entry);
        let limit = MEETINGS_PER_BLOCK
            * self
                .sides
                .iter()
                .map(|side| side.flow.blocks.len())
                .sum::<usize>();
        while let Some((key, mut states)) = self.waiting.pop_first() {
            if !self.is_merged_at(key) && states.len() > 1 {
                let last = states.split_off(states.len() - 1);
                self.waiting
                    .insert(key, std::mem::replace(&mut states, last));
            }
            let mut state = self.meet(key, states);

            // Equal code is proved even without fuel, so that the plainest version can still be shipped.
            let has_fuel = self.settings.symbols.fuel.spend(FUEL_PER_MEETING)
                || !self.tactic.is_optimistic && !self.tactic.keeps_paths_apart;
            let outcome = if self.points > limit || !has_fuel {
                Err("the two take too many different ways")
            } else {
                self.advance(&mut state)
            };
            outcome.map_err(|cause| Unproved {
                cause,
                sites: [0, 1].map(|side| state.cursors[side].site(&self.sides[side])),
            })?;
        }
        let has_cycles = self.met.values().any(|point| point.1.is_some());
        if has_cycles && !both_sides_advance(&self.links, self.points) {
            return Err(Unproved {
                cause: "a loop has no counterpart",
                sites: Default::default(),
            });
        }
        Ok(())
    }

    fn meet(&mut self, key: Key, states: Vec<State>) -> State {
        let number = self.points;
        self.points += 1;
        self.links.extend(states.iter().map(|state| Link {
            from: state.origin,
            to: number,
            has_looped: state.has_looped,
        }));
        let mut state = self.join(states);
        (state.origin, state.has_looped) = (number, [false; 2]);
        let is_in_loop = state.cursors.iter().all(|cursor| cursor.is_at_header)
            || self.assumptions.contains_key(&key);
        let assumed = is_in_loop.then(|| self.generalize(key, &mut state));
        if self.is_merged_at(key) {
            self.met.insert(key, (number, assumed));
        }
        state
    }

    fn is_merged_at(&self, key: Key) -> bool {
        !self.tactic.keeps_paths_apart || key.iter().any(|&(_, _, is_past_header)| !is_past_header)
    }

    /// Queues a state that has taken an edge.
    pub fn arrive(&mut self, mut state: State) {
        for side in 0..2 {
            self.run_ahead(side, &mut state);
            while self.tactic.relates_variables && self.summarize(side, &mut state) {
                self.run_ahead(side, &mut state);
            }
        }
        self.drop_unmatched_loads(&mut state);
        let key = [0, 1].map(|side| {
            let cursor = &state.cursors[side];
            (
                self.sides[side].loops.position(cursor.block),
                cursor.position,
                !cursor.is_at_header,
            )
        });
        let Some((number, assumed)) = self.met.remove(&key) else {
            return self.waiting.entry(key).or_default().push(state);
        };
        self.links.push(Link {
            from: state.origin,
            to: number,
            has_looped: state.has_looped,
        });
        match &assumed {
            Some(assumed) => self.is_weakened |= self.weaken(key, assumed, &state),
            None => {
                self.assumptions.entry(key).or_default();
                self.is_weakened = true;
            }
        }
        self.met.insert(key, (number, assumed));
    }

    /// Done before a merge, while the path's conditions can still decide the branches behind them.
    fn drop_unmatched_loads(&mut self, state: &mut State) {
        let next = |walk: &Self, state: &State, side: usize| {
            let cursor = &state.cursors[side];
            cursor
                .inst(&walk.sides[side])
                .filter(|_| !cursor.is_at_header)
                .and_then(|inst| inst.effect())
        };
        while next(self, state, 0) != next(self, state, 1)
            && let Some(load) = self
                .pending_effect(0, state)
                .filter(|pending| self.cannot_throw(pending, state))
            && !self.waits_at(load.id, 0)
        {
            self.skip(0, &load, state);
            self.run_ahead(0, state);
        }
    }

    fn waits_at(&self, effect: EffectId, side: usize) -> bool {
        self.tactic.waits_at_calls
            && self.sides[1 - side]
                .effects_that_begin_loops()
                .any(|it| it == effect)
    }

    fn take_edge(&mut self, side: usize, edge: usize, state: &mut State) {
        self.end_counted_loop(side, edge, state);
        let cursor = &mut state.cursors[side];
        cursor.follow(
            &cursor.block(&self.sides[side]).edges[edge],
            &self.sides[side],
            &mut self.terms,
        );
    }

    /// Runs one side up to its next effect, open branch, loop header or end. Says whether it took an edge.
    pub fn run_ahead(&mut self, side: usize, state: &mut State) -> bool {
        let mut has_moved = false;
        while !state.cursors[side].is_at_header {
            let Some(inst) = state.cursors[side].inst(&self.sides[side]) else {
                let Some(edge) = self.decided_edge(side, state) else {
                    break;
                };
                self.take_edge(side, edge, state);
                has_moved = true;
                continue;
            };
            let Operation::Effect { id, .. } = inst.operation else {
                state.cursors[side].position += 1;
                continue;
            };
            let action = self.settings.symbols.effects[id].action;
            if self.waits_at(id, side) {
                break;
            }
            let function = (action.is_function() || action.is_quiet_call())
                .then(|| self.pending_effect(side, state))
                .flatten();
            match function.filter(|pending| self.cannot_throw(pending, state)) {
                Some(pending) => self.skip(side, &pending, state),
                None => break,
            }
        }
        has_moved
    }

    /// Takes a state on until it ends, or has been queued for its next meeting points.
    fn advance(&mut self, state: &mut State) -> Result<(), &'static str> {
        let (mut positions, mut steps_in_place) = (None, 0);
        loop {
            let now = Some(
                state
                    .cursors
                    .each_ref()
                    .map(|cursor| (cursor.block, cursor.position)),
            );
            steps_in_place = if std::mem::replace(&mut positions, now) == now {
                steps_in_place + 1
            } else {
                0
            };
            if steps_in_place > MOST_STEPS_IN_PLACE {
                return Err("the effects differ");
            }
            let effects = [0, 1].map(|side| self.pending_effect(side, state));
            let lines = [0, 1].map(|side| state.cursors[side].site(&self.sides[side]).line);
            let is_same_line = lines[0] == lines[1] || !self.settings.compares_lines;
            match effects {
                [Some(left), Some(right)]
                    if left.id == right.id
                        && is_same_line
                        && self.are_equal(&left.args, &right.args, state) =>
                {
                    let is_last = left.effect.action == Action::Throw;
                    self.run_together([&left, &right], state)?;
                    if is_last {
                        return Ok(());
                    }
                }
                [left, right] => {
                    let mismatch = match (&left, &right) {
                        (Some(left), Some(right)) if left.id == right.id && !is_same_line => {
                            "an effect moved to another line"
                        }
                        (Some(left), Some(right)) if left.id == right.id => {
                            "an effect's operands differ"
                        }
                        _ => "the effects differ",
                    };
                    let is_matched = match &left {
                        Some(left) if !self.settings.symbols.callees.is_empty() => self
                            .match_by_rule(left, right.as_ref().filter(|_| is_same_line), state)?,
                        _ => false,
                    };
                    let is_skipped = is_matched
                        || left.is_some_and(|it| {
                            self.skips_overwritten(&it, state) || self.try_skipping(0, it, state)
                        })
                        || right.is_some_and(|it| self.try_skipping(1, it, state))
                        || self.tactic.reorders_reads && self.reorder(state);
                    if !is_skipped {
                        return self.leave_blocks(state, mismatch);
                    }
                }
            }
            if [0, 1]
                .map(|side| self.run_ahead(side, state))
                .contains(&true)
            {
                self.arrive(std::mem::take(state));
                return Ok(());
            }
        }
    }

    /// Deals with a branch, a loop header or the returns.
    fn leave_blocks(
        &mut self,
        state: &mut State,
        mismatch: &'static str,
    ) -> Result<(), &'static str> {
        let exits = [0, 1].map(|side| {
            let cursor = &state.cursors[side];
            (!cursor.is_at_header && cursor.inst(&self.sides[side]).is_none())
                .then(|| &cursor.block(&self.sides[side]).exit)
        });
        let is_at_header = state.cursors.iter().any(|cursor| cursor.is_at_header);
        let branching = exits
            .iter()
            .position(|exit| matches!(exit, Some(Exit::Branch(..) | Exit::Switch(..))));
        if let Some(side) = branching.filter(|_| !(is_at_header && self.tactic.enters_first)) {
            self.branch(side, exits, std::mem::take(state));
            return Ok(());
        }
        if is_at_header {
            state.has_looped = state
                .cursors
                .each_mut()
                .map(|cursor| std::mem::take(&mut cursor.is_at_header));
            self.arrive(std::mem::take(state));
            return Ok(());
        }
        let [Some(left @ Exit::Return(_)), Some(right @ Exit::Return(_))] = exits else {
            return Err(mismatch);
        };
        let results = [(0, left), (1, right)].map(|(side, exit)| {
            state.cursors[side].terms(exit.args(), &self.sides[side], &mut self.terms)
        });
        if self.are_equal(&results[0], &results[1], state) {
            Ok(())
        } else {
            Err("the results differ")
        }
    }
}
