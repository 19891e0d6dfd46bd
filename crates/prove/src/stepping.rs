//! Drives a walk: takes states from the queue, and each on to its next meeting points.
//!
//! Each side runs ahead through whatever cannot be observed. States that then stand at the same
//! pair of positions are merged, so it does not matter where either side has its merges.
//!
//! No pair of runs is lost. A state ends only where both sides return equal results or throw the
//! same exception. Otherwise its successors are queued, or checked against the hypothesis of a
//! point that the walk has been at, or the walk fails. Every limit makes the walk fail.

use crate::hypothesis::{Point, Position};
use crate::path_condition::PathCondition;
use crate::pending::Pending;
use crate::progress::{Link, both_sides_advance};
use crate::settings::Unproved;
use crate::side::Side::{self, After, Before};
use crate::state::State;
use crate::tactic::Induction;
use crate::walk::{Meeting, Walk};
use pegjava_peg::{Action, EffectId, Exit, Inst};

/// Bounds a walk, per block of the two flows.
const MEETINGS_PER_BLOCK: usize = 32;
const FUEL_PER_MEETING: usize = 1000;
/// A step may learn a fact and move neither side. Two effects have only a few such facts to give.
const MOST_STEPS_IN_PLACE: usize = 16;
const TOO_MANY_WAYS: &str = "the two take too many different ways";

/// What has come of an attempt to run an effect.
pub(crate) enum Step {
    Taken,
    /// Both sides have thrown.
    Ended,
    /// No effect can run. This is the cause of the failure, if no exit can be taken either.
    Stuck(&'static str),
}

impl Walk<'_> {
    /// Walks both flows once. The outcome counts only if no hypothesis was weakened on the way.
    pub fn run(&mut self) -> Result<(), Unproved> {
        let entry = self.entry_state();
        self.note_parameter_types();
        self.arrive(entry);
        let blocks: usize = self.flows.iter().map(|info| info.flow.blocks.len()).sum();
        while let Some((point, states)) = self.next_waiting() {
            let mut state = self.meet(point, states);
            let has_fuel = self.settings.symbols.fuel.spend(FUEL_PER_MEETING);
            let rounds = self.tactic.most_rounds();
            let gives_up = self.meetings > (MEETINGS_PER_BLOCK + rounds.unwrap_or(0)) * blocks
                || rounds.is_some_and(|most| state.rounds > most)
                || !has_fuel && self.tactic.needs_fuel();
            if gives_up {
                return Err(self.failure(TOO_MANY_WAYS, &state));
            }
            self.unequal = None;
            if let Err(cause) = self.advance(&mut state) {
                if self.tactic.refines {
                    self.fail_unless_impossible(cause, &state);
                    if self.is_hopeless() {
                        break;
                    }
                    continue;
                }
                // A walk that is to be made again need not go on.
                let asks = self.tactic.solves && !self.is_weakened;
                if asks && self.is_impossible(&state) {
                    continue;
                }
                let mut failure = self.failure(cause, &state);
                if asks {
                    failure
                        .suggestions
                        .extend(self.suggest(self.unequal, &state));
                }
                return Err(failure);
            }
        }
        // Induction shows that the effects agree, but not that one run ends if the other does.
        let has_cycles = self
            .met
            .values()
            .any(|meeting| meeting.hypothesis.is_some());
        if has_cycles && !both_sides_advance(&self.links, self.meetings) {
            return Err(Unproved::anywhere("a loop has no counterpart"));
        }
        Ok(())
    }

    pub fn failure(&self, cause: &'static str, state: &State) -> Unproved {
        Unproved {
            sites: Side::BOTH.map(|side| self.site(side, state)),
            ..Unproved::anywhere(cause)
        }
    }

    fn entry_state(&mut self) -> State {
        let mut entry = State {
            paths: [PathCondition::START].into_iter().collect(),
            ..State::default()
        };
        if self.tactic.refines {
            self.begin_refining(&mut entry);
        }
        let info = &self.flows[Before];
        for &position in &info.flow.non_null_params {
            let param =
                entry.cursors[Before].term(info.flow.params[position], info, &mut self.terms);
            self.learn_non_null(param, &mut entry);
        }
        entry
    }

    /// Takes the states at the least point from the queue, or only one if they are kept apart.
    fn next_waiting(&mut self) -> Option<(Point, Vec<State>)> {
        let (point, mut states) = self.waiting.pop_first()?;
        // A state that owes a store goes on by itself.
        let owing = states.iter().rposition(|state| state.debts.has_stores());
        let is_merged = match self.guide {
            Some(_) => self.is_in_step(&states[0]),
            None if self.is_in_guard(point) => false,
            None => !self.tactic.keeps_paths_apart || self.may_induct_at(point),
        };
        if states.len() <= 1 || is_merged && owing.is_none() {
            return Some((point, states));
        }
        let single = states.remove(owing.unwrap_or(states.len() - 1));
        self.waiting.insert(point, states);
        Some((point, vec![single]))
    }

    /// Makes one state of those at a point. In a loop, that state stands for all iterations.
    fn meet(&mut self, point: Point, states: Vec<State>) -> State {
        let number = self.meetings;
        self.meetings += 1;
        for state in &states {
            self.link(state, number, false);
        }
        let mut state = self.join(states);
        state.origin = number;
        state.has_looped = [false; 2];
        if !self.may_induct_at(point) || state.debts.has_stores() {
            return state;
        }
        let is_in_loop = state.cursors.iter().all(|cursor| cursor.is_at_header)
            || self.weakenings.contains_key(&point);
        let hypothesis = if self.tactic.refines {
            Some(self.generalize_refining(point, &mut state))
        } else if is_in_loop {
            Some(self.generalize(point, &mut state))
        } else {
            None
        };
        self.met.insert(point, Meeting { number, hypothesis });
        state
    }

    fn link(&mut self, state: &State, to: usize, nears_end: bool) {
        self.links.push(Link {
            from: state.origin,
            to,
            has_looped: state.has_looped,
            nears_end,
        });
    }

    /// Whether AFTER may be on its way through a guard, whose conditions a lemma needs.
    fn is_in_guard(&self, point: Point) -> bool {
        let [before, after] = point.positions;
        self.tactic.has_lemmas && !before.is_under_way && after.is_under_way
    }

    /// Whether a state that comes to the point later is checked against the first.
    fn may_induct_at(&self, point: Point) -> bool {
        if self.tactic.refines {
            return point.shape != 0;
        }
        if self.is_in_guard(point) {
            return false;
        }
        let headers = point
            .positions
            .iter()
            .filter(|position| !position.is_under_way)
            .count();
        match self.tactic.induction {
            Induction::Anywhere => true,
            Induction::AtAnyHeader => headers > 0,
            Induction::AtBothHeaders => headers == 2,
            Induction::Nowhere => false,
        }
    }

    /// Queues a state that has taken an edge, or checks it if the walk has been at its point.
    pub fn arrive(&mut self, mut state: State) {
        if self.tactic.refines {
            return self.arrive_refining(state);
        }
        for side in Side::BOTH {
            self.run_ahead(side, &mut state);
            while self.tactic.relates_variables && self.summarize(side, &mut state) {
                self.run_ahead(side, &mut state);
            }
        }
        if self.tactic.aligns_counters {
            self.align_at_headers(&mut state);
        }
        if !self.tactic.solves && self.guide.is_none() {
            self.drop_unmatched_loads(&mut state);
        }
        self.leave_guard(&mut state);
        let point = self.point_of(&mut state);
        self.arrive_at(point, state);
    }

    /// Queues a state that has run ahead, or checks it if the walk has been at its point.
    pub fn arrive_at(&mut self, point: Point, mut state: State) {
        let meeting = if state.debts.has_stores() {
            None
        } else {
            self.met.remove(&point)
        };
        let Some(meeting) = meeting else {
            self.waiting.entry(point).or_default().push(state);
            return;
        };
        let has_ranking = meeting
            .hypothesis
            .as_ref()
            .is_some_and(|it| it.invariants.has_ranking())
            || self.tactic.refines && self.nears_end(point, &state);
        self.link(&state, meeting.number, has_ranking);
        if let Some(hypothesis) = &meeting.hypothesis {
            self.is_weakened |= if self.tactic.refines {
                self.weaken_refining(point, hypothesis, &mut state)
            } else {
                self.weaken(point, hypothesis, &state)
            };
        } else {
            // The walk went on from here without this state. The next one makes a hypothesis here.
            self.weakenings.entry(point).or_default();
            self.is_weakened = true;
        }
        self.met.insert(point, meeting);
    }

    pub fn point_of(&mut self, state: &mut State) -> Point {
        let positions = Side::BOTH.map(|side| {
            let cursor = &state.cursors[side];
            Position {
                block: self.flows[side].loops.position(cursor.block),
                inst: cursor.position,
                is_under_way: !cursor.is_at_header,
            }
        });
        Point {
            positions,
            shape: self.shape_of(state),
        }
    }

    /// Skips the reads of BEFORE that AFTER is not about to make. This is done before a merge,
    /// while the path's conditions can still decide the branches behind them.
    fn drop_unmatched_loads(&mut self, state: &mut State) {
        if self.tactic.awaits_formulas && self.is_at_branch(After, state) {
            return;
        }
        let flows = self.flows;
        let next_effect = |side: Side, state: &State| {
            state.cursors[side]
                .ready_inst(&flows[side])
                .and_then(Inst::effect)
        };
        while next_effect(Before, state) != next_effect(After, state)
            && let Some(load) = self.pending_effect(Before, state)
            && self.cannot_throw(&load, state)
            && !self.waits_at(load.id, Before)
        {
            self.skip(Before, &load, state);
            self.run_ahead(Before, state);
        }
    }

    fn waits_at(&self, effect: EffectId, side: Side) -> bool {
        self.tactic.waits_at_calls
            && self.flows[side.other()]
                .effects_that_begin_loops()
                .any(|first| first == effect)
    }

    pub fn take_edge(&mut self, side: Side, edge: usize, state: &mut State) {
        self.end_counted_loop(side, edge, state);
        let info = &self.flows[side];
        let cursor = &mut state.cursors[side];
        cursor.follow(&cursor.block(info).edges[edge], info, &mut self.terms);
    }

    /// Runs one side up to its next effect, open branch, loop header or end. Says whether it took
    /// an edge.
    pub fn run_ahead(&mut self, side: Side, state: &mut State) -> bool {
        if self.tactic.refines {
            return self.run_ahead_refining(side, state);
        }
        let mut has_taken_edge = false;
        while !state.cursors[side].is_at_header {
            let Some(inst) = state.cursors[side].inst(&self.flows[side]) else {
                let Some(edge) = self.decided_edge(side, state) else {
                    break;
                };
                self.take_edge(side, edge, state);
                has_taken_edge = true;
                continue;
            };
            let Some(id) = inst.effect() else {
                state.cursors[side].position += 1;
                continue;
            };
            if self.guide.is_some() && self.try_local_step(side, state) {
                continue;
            }
            // An effect goes unobserved only if it changes nothing and cannot throw.
            let action = self.settings.symbols.effects[id].action;
            let is_quiet = action.is_quiet_call() && state.debts.stores[side].is_empty();
            if self.waits_at(id, side) || !(action.is_function() || is_quiet) {
                break;
            }
            match self.pending_effect(side, state) {
                Some(pending)
                    if !self.has_handle(&pending.args) && self.cannot_throw(&pending, state) =>
                {
                    self.skip(side, &pending, state)
                }
                _ => break,
            }
        }
        has_taken_edge
    }

    /// Takes a state on until it ends, or has been queued for its next meeting points.
    fn advance(&mut self, state: &mut State) -> Result<(), &'static str> {
        let mut last_positions = None;
        let mut steps_in_place = 0;
        loop {
            let positions = Some(
                state
                    .cursors
                    .each_ref()
                    .map(|cursor| (cursor.block, cursor.position)),
            );
            steps_in_place = if positions == last_positions {
                steps_in_place + 1
            } else {
                0
            };
            last_positions = positions;
            if steps_in_place > MOST_STEPS_IN_PLACE {
                return Err("the effects differ");
            }
            match self.step(state)? {
                Step::Taken => {}
                Step::Ended => return Ok(()),
                Step::Stuck(mismatch) => return self.leave_blocks(state, mismatch),
            }
            let has_taken_edge = Side::BOTH.map(|side| self.run_ahead(side, state));
            if has_taken_edge.contains(&true) {
                self.arrive(std::mem::take(state));
                return Ok(());
            }
        }
    }

    /// Runs the next effect of one side, or of both.
    fn step(&mut self, state: &mut State) -> Result<Step, &'static str> {
        if self.tactic.refines {
            return self.step_refining(state);
        }
        if self.guide.is_some() {
            return self.step_with_objects(state);
        }
        let effects = Side::BOTH.map(|side| self.pending_effect(side, state));
        let lines_agree = !self.settings.compares_lines
            || self.site(Before, state).line == self.site(After, state).line;
        let moves = self.tactic.reorders_stores;
        if moves && self.catch_up(&effects, state) {
            return Ok(Step::Taken);
        }
        // Only on equal heaps is one effect sure to do the same on both sides.
        let pair = match &effects {
            [Some(before), Some(after)]
                if before.id == after.id && lines_agree && !state.debts.has_stores() =>
            {
                Some((before, after))
            }
            _ => None,
        };
        // A store that is made alone first takes no edge to a handler that it cannot reach.
        // Two loads that are used for different things may each belong with another.
        let is_plain = |pending: &Pending| match pending.effect.action {
            Action::Store(_) => !moves,
            Action::Load(_) if self.tactic.after_leads => {
                self.next_purpose(Before, state) == self.next_purpose(After, state)
            }
            _ => true,
        };
        if let Some((before, after)) = pair
            && is_plain(before)
            && self.are_all_equal(&before.args, &after.args, state)
        {
            return self.step_together(before, after, state);
        }
        if moves && self.step_alone(&effects, state) {
            return Ok(Step::Taken);
        }
        let mismatch = describe_mismatch(&effects, lines_agree);
        // Behind its branch AFTER may make the read that BEFORE is about to drop. The solver can
        // match the branches later.
        let waits =
            (self.tactic.solves || self.tactic.awaits_formulas) && self.is_at_branch(After, state);
        if !moves && !waits && self.step_past_mismatch(effects.clone(), lines_agree, state)? {
            return Ok(Step::Taken);
        }
        if moves
            && !state.debts.has_stores()
            && let Some(before) = &effects[Before]
            && !self.settings.symbols.callees.is_empty()
            && self.match_by_rule(before, effects[After].as_ref(), state)?
        {
            return Ok(Step::Taken);
        }
        match pair {
            Some((before, after))
                if self.tactic.solves && self.must_be_equal(&before.args, &after.args, state) =>
            {
                self.step_together(before, after, state)
            }
            _ => Ok(Step::Stuck(mismatch)),
        }
    }

    pub fn step_together(
        &mut self,
        before: &Pending,
        after: &Pending,
        state: &mut State,
    ) -> Result<Step, &'static str> {
        self.run_together(before, after, state)?;
        Ok(if before.effect.action == Action::Throw {
            Step::Ended
        } else {
            Step::Taken
        })
    }

    /// Whether the side has nothing left of its block but a branch or a switch.
    pub fn is_at_branch(&self, side: Side, state: &State) -> bool {
        let exit = state.cursors[side].ready_exit(&self.flows[side]);
        matches!(exit, Some(Exit::Branch(..) | Exit::Switch(..)))
    }

    /// Takes one step where the next effects are not the same, and says whether there was any.
    fn step_past_mismatch(
        &mut self,
        effects: [Option<Pending>; 2],
        lines_agree: bool,
        state: &mut State,
    ) -> Result<bool, &'static str> {
        let [before, after] = effects;
        if let Some(before) = before {
            let partner = if lines_agree { after.as_ref() } else { None };
            let has_callees = !self.settings.symbols.callees.is_empty();
            if has_callees && self.match_by_rule(&before, partner, state)? {
                return Ok(true);
            }
            if self.try_skipping_store(&before, state) || self.try_skipping(Before, before, state) {
                return Ok(true);
            }
        }
        if let Some(after) = after
            && (self.step_in_guard(&after, state) || self.try_skipping(After, after, state))
        {
            return Ok(true);
        }
        Ok(self.tactic.reorders_reads && self.reorder(state))
    }

    /// Deals with a branch, a loop header or the returns. Anything else fails with `mismatch`.
    fn leave_blocks(
        &mut self,
        state: &mut State,
        mismatch: &'static str,
    ) -> Result<(), &'static str> {
        let mut exits = Side::BOTH.map(|side| state.cursors[side].ready_exit(&self.flows[side]));
        if self.guide.is_some() {
            exits = self.exits_to_take(exits, state)?;
        }
        let is_at_header = state.cursors.iter().any(|cursor| cursor.is_at_header);
        let branching = Side::BOTH
            .into_iter()
            .find(|&side| matches!(exits[side], Some(Exit::Branch(..) | Exit::Switch(..))));
        if let Some(side) = branching
            && !(is_at_header && self.tactic.enters_first)
        {
            self.branch(side, exits, std::mem::take(state));
            return Ok(());
        }
        if is_at_header {
            state.rounds += 1;
            for side in Side::BOTH {
                state.has_looped[side] = std::mem::take(&mut state.cursors[side].is_at_header);
            }
            self.arrive(std::mem::take(state));
            return Ok(());
        }
        let [
            Some(before @ Exit::Return(_)),
            Some(after @ Exit::Return(_)),
        ] = exits
        else {
            return Err(mismatch);
        };
        if state.debts.has_stores() {
            return Err("the stores differ");
        }
        if self.guide.is_some() {
            let are_equal = self.try_pairing([before.args(), after.args()], state);
            return if are_equal {
                Ok(())
            } else {
                Err("the results differ")
            };
        }
        let before =
            state.cursors[Before].terms(before.args(), &self.flows[Before], &mut self.terms);
        let after = state.cursors[After].terms(after.args(), &self.flows[After], &mut self.terms);
        if self.must_be_equal(&before, &after, state) {
            Ok(())
        } else {
            Err("the results differ")
        }
    }
}

pub(crate) fn describe_mismatch(effects: &[Option<Pending>; 2], lines_agree: bool) -> &'static str {
    let is_same_effect = matches!(effects, [Some(before), Some(after)] if before.id == after.id);
    if !is_same_effect {
        "the effects differ"
    } else if lines_agree {
        "an effect's operands differ"
    } else {
        "an effect moved to another line"
    }
}
