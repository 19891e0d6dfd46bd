//! Matches effects, and lets the first side leave out those that change nothing.

use crate::state::{Cell, Fact, State};
use crate::terms::Operands;
use crate::walk::Walk;
use pegjava_peg::{
    Action, Const, Effect, EffectId, Exit, Id, Op, Operation, ProofStep, Relation, Shape, Stored,
    Ty,
};
use pegjava_saturate::Facts;

const MOST_CELLS: usize = 64;
const DEEPEST_USE: usize = 3;
const MOST_READS_OF_A_CELL: usize = 3;
const MOST_FACTS_EXAMINED: usize = 256;

/// An effect that a side is about to run.
pub(crate) struct Pending {
    pub id: EffectId,
    pub effect: Effect,
    pub args: Operands,
}

impl Walk<'_> {
    pub fn pending_effect(&mut self, side: usize, state: &mut State) -> Option<Pending> {
        let cursor = &mut state.cursors[side];
        let inst = cursor
            .inst(&self.sides[side])
            .filter(|_| !cursor.is_at_header)?;
        let Operation::Effect { id, .. } = inst.operation else {
            return None;
        };
        Some(Pending {
            id,
            effect: self.settings.symbols.effects[id],
            args: cursor.terms(&inst.args, &self.sides[side], &mut self.terms),
        })
    }

    /// From the facts as they stand, without saturation.
    pub fn cannot_throw(&mut self, pending: &Pending, state: &State) -> bool {
        let Pending { effect, args, .. } = pending;
        match effect.action {
            Action::Divide(..)
                if self
                    .terms
                    .as_constant(args[1])
                    .and_then(Const::integer)
                    .is_some_and(|it| it != 0) =>
            {
                true
            }
            Action::Cast(_) | Action::InstanceOf(_)
                if self.terms.as_constant(args[0]) == Some(Const::Null) =>
            {
                true
            }
            Action::Load(place) if place.shape == Shape::Static && !effect.may_initialize => true,
            _ if effect.never_throws() => true,
            _ if effect.is_null_checked_read() => {
                let condition = self.terms.non_null(args[0]);
                state.shows(condition, &self.terms, &self.facts)
            }
            action if action.as_read() == Some(action) => {
                state.knows(&Fact::Completed(action, args.clone()), &self.facts)
            }
            _ => self
                .returned(pending, state)
                .is_some_and(|fact| state.knows(&fact, &self.facts)),
        }
    }

    /// Like [`Walk::cannot_throw`], with saturation. The operands may become equal ones that a
    /// completed effect had.
    pub fn is_proved_not_to_throw(&mut self, pending: &mut Pending, state: &State) -> bool {
        if self.cannot_throw(pending, state) {
            return true;
        }
        if !pending.effect.action.is_quiet_call() && self.is_like_a_returned_call(pending, state) {
            return true;
        }
        if pending.effect.action.as_read() != Some(pending.effect.action)
            && !pending.effect.action.is_quiet_call()
        {
            return false;
        }
        if let Some(args) = self.completed_alike(pending.effect.action, &pending.args, state) {
            pending.args = args;
            return true;
        }
        let condition = match pending.effect.action {
            Action::Divide(_, ty) => {
                let zero = self.terms.constant(Const::from_integer(ty, 0));
                self.terms
                    .condition(Relation::Ne, ty, pending.args[1], zero)
            }
            _ if pending.effect.is_null_checked_read() => self.terms.non_null(pending.args[0]),
            _ => return false,
        };
        self.proves(condition, state)
    }

    /// The operands, equal to `own`, with which `action` has completed.
    fn completed_alike(&self, action: Action, own: &[Id], state: &State) -> Option<Operands> {
        let recent = state
            .facts
            .ones()
            .rev()
            .take(MOST_FACTS_EXAMINED)
            .map(|number| &self.facts[number]);
        let mut completed = recent.filter_map(|fact| match fact {
            Fact::Completed(other, args) if *other == action => Some(args),
            _ => None,
        });
        completed
            .find(|args| self.are_equal(args, own, state))
            .cloned()
    }

    /// Leaves out the effect if it only reads and cannot throw. Only the first side may skip a load.
    pub fn try_skipping(&mut self, side: usize, mut pending: Pending, state: &mut State) -> bool {
        let can_skip = (side == 0
            || self.settings.allows_added_reads
            || pending.effect.action.is_function()
            || pending.effect.action.is_quiet_call())
            && self.is_proved_not_to_throw(&mut pending, state);
        if can_skip {
            self.skip(side, &pending, state);
        }
        can_skip
    }

    pub fn skip(&mut self, side: usize, pending: &Pending, state: &mut State) {
        if self.tactic.reorders_reads && self.claims_read(side, pending, state) {
            return;
        }
        if let Some(fact) = self.returned(pending, state) {
            state.learn(fact, &mut self.facts);
        }
        let known = self
            .known_content(pending, state)
            .filter(|_| !self.is_awaited(pending, state));
        let result = known.or_else(|| self.result(pending, state));
        self.record(|| {
            [ProofStep::Skipped(
                state.cursors[side].site(&self.sides[side]),
                result.map(|it| self.terms.unfold(it)),
            )]
        });
        // A later read may have been answered by this one before both were dropped.
        if let (Action::Load(_), true) = (
            pending.effect.action,
            known.is_none()
                || state
                    .memory
                    .iter()
                    .any(|cell| cell.overtaken_by.is_some() && cell.address == pending.args),
        ) {
            remember(pending, result, state);
            let is_open = self.tactic.reorders_reads && side == 0 && known.is_none();
            state
                .memory
                .last_mut()
                .into_iter()
                .for_each(|cell| cell.awaits = is_open.then_some(1));
        }
        self.finish(side, result, state);
    }

    /// Leaves out a store of the first side that cannot throw, if a later one in its block
    /// overwrites it and only reads that can be left out lie in between.
    pub fn skips_overwritten(&mut self, store: &Pending, state: &mut State) -> bool {
        let action @ Action::Store(place) = store.effect.action else {
            return false;
        };
        let address = action.address(&store.args);
        let repeats = |cell: &Cell| {
            (
                cell.place,
                &cell.address[..],
                Some(&cell.content),
                cell.is_stored,
            ) == (place, address, store.args.last(), true)
                && cell.overtaken_by.is_none()
        };
        // The same store has just been made.
        if state.memory.last().is_some_and(repeats) {
            self.skip(0, store, state);
            return true;
        }
        let value_type = state.cursors[0]
            .inst(&self.sides[0])
            .and_then(|inst| inst.args.last())
            .map(|&it| self.sides[0].flow.values[it].ty);
        let mut as_load = Pending {
            id: store.id,
            effect: Effect {
                action: Action::Load(place),
                ..store.effect
            },
            args: address.into(),
        };
        // A reference that is stored in an array is checked against the array's class.
        if place.shape == Shape::Element && value_type == Some(Ty::Ref)
            || !self.is_proved_not_to_throw(&mut as_load, state)
        {
            return false;
        }
        let mut ahead = state.clone();
        remember(store, None, &mut ahead);
        self.skip(0, store, &mut ahead);
        while ahead.cursors[0].inst(&self.sides[0]).is_some() {
            let Some(next) = self.pending_effect(0, &mut ahead) else {
                ahead.cursors[0].position += 1;
                continue;
            };
            if next.id == store.id && self.are_equal(address, action.address(&next.args), &ahead) {
                *state = ahead;
                return true;
            }
            if matches!(next.effect.action, Action::Call(_))
                || !self.try_skipping(0, next, &mut ahead)
            {
                break;
            }
        }
        false
    }

    /// Whether the second side holds `term`, or something that was read through it.
    fn is_in_use(&self, term: Id, state: &State, depth: usize) -> bool {
        let functions = self
            .terms
            .functions_of(term)
            .into_iter()
            .filter_map(|action| self.terms.known_function(action, &[term]));
        let contents = state
            .memory
            .iter()
            .filter(|cell| cell.address.first() == Some(&term))
            .map(|cell| cell.content);
        state.cursors[1].values.values().any(|&held| held == term)
            || depth > 0
                && functions
                    .chain(contents)
                    .any(|read| self.is_in_use(read, state, depth - 1))
    }

    pub fn known_content(&mut self, pending: &Pending, state: &State) -> Option<Id> {
        let Action::Load(place) = pending.effect.action else {
            return None;
        };
        let cells = || state.memory.iter().rev().filter(|cell| cell.place == place);
        // Of several reads of one cell, any may answer. The likely one is that which the second side still holds.
        let is_in_use = |cell: &&Cell| self.is_in_use(cell.content, state, DEEPEST_USE);
        let alike = || cells().filter(|cell| cell.address == pending.args);
        let same = alike()
            .nth(1)
            .and_then(|_| alike().find(is_in_use))
            .or_else(|| alike().next());
        let cell = same
            .or_else(|| cells().find(|cell| self.are_equal(&cell.address, &pending.args, state)))?;
        if let Some(store) = &cell.overtaken_by {
            let differs = self
                .terms
                .condition(Relation::Ne, Ty::I32, cell.address[1], store[1]);
            self.proves(differs, state).then_some(())?;
        }
        match place.stored {
            _ if !cell.is_stored => Some(cell.content),
            Stored::Exactly => Some(cell.content),
            Stored::Narrowed(operator) => {
                Some(self.terms.arith(operator, Ty::I32, &[cell.content]))
            }
            Stored::AsBit => {
                let is_bit =
                    [(Relation::Ge, 0), (Relation::Le, 1)]
                        .into_iter()
                        .all(|(relation, bound)| {
                            let bound = self.terms.constant(Const::I32(bound));
                            let condition =
                                self.terms.condition(relation, Ty::I32, cell.content, bound);
                            self.proves(condition, state)
                        });
                is_bit.then_some(cell.content)
            }
            Stored::Unknown => None,
        }
    }

    pub fn result(&mut self, pending: &Pending, state: &mut State) -> Option<Id> {
        if let Some(known) = self.known_result(pending) {
            return Some(known);
        }
        let Pending { effect, args, .. } = pending;
        let (ty, facts) = (effect.result?, Facts::of_effect(effect));
        if let Some(call) = self.call_node(pending, state) {
            let result = self.terms.peg.add(Op::Val(ty), [call]);
            self.note_result_types(result, pending, state);
            if effect.result_is_non_null {
                state.learn(Fact::Holds(self.terms.non_null(result)), &mut self.facts);
            }
            return Some(result);
        }
        let result = match effect.action {
            Action::Cast(_) => return Some(args[0]),
            Action::InstanceOf(_) if self.terms.as_constant(args[0]) == Some(Const::Null) => {
                self.terms.constant(Const::I32(0))
            }
            Action::Divide(operator, ty) => self.terms.arith(operator, ty, args),
            action if action.is_function() => self.terms.function(action, args, ty, facts),
            _ => self.terms.unknown(ty, facts),
        };
        self.note_result_types(result, pending, state);
        Some(result)
    }

    pub fn finish(&mut self, side: usize, result: Option<Id>, state: &mut State) {
        let cursor = &mut state.cursors[side];
        cursor.values.extend(
            cursor
                .inst(&self.sides[side])
                .and_then(|inst| inst.result)
                .zip(result),
        );
        cursor.position += 1;
    }

    /// Runs the same effect on both sides, and queues the states in which it throws to a handler.
    pub fn run_together(
        &mut self,
        [pending, other]: [&Pending; 2],
        state: &mut State,
    ) -> Result<(), &'static str> {
        let is_safe = self.cannot_throw(pending, state) && pending.id == other.id;
        let (before, call) = (state.epoch, self.call_node(pending, state));
        if [pending, other]
            .iter()
            .any(|it| it.effect.clobbers_memory())
            && !is_safe
        {
            state.memory.clear();
        }
        let changes_memory =
            [pending, other].iter().any(|it| it.effect.changes_memory()) && !is_safe;
        if changes_memory {
            self.begin_epoch(state);
        }
        if !is_safe {
            self.throw(pending, state)?;
        }
        let after = std::mem::replace(&mut state.epoch, before);
        let (result, action) = (self.result(pending, state), pending.effect.action);
        let other_result = if pending.id == other.id {
            result
        } else {
            self.result(other, state)
        };
        state.epoch = call
            .filter(|_| changes_memory)
            .map(|call| self.terms.peg.add(Op::Out, [call]))
            .or(after);
        for completed in [pending, other]
            .map(|it| self.returned(it, state))
            .into_iter()
            .flatten()
        {
            state.learn(completed, &mut self.facts);
        }
        for Pending { effect, args, .. } in [pending, other] {
            if effect.dereferences {
                state.learn(Fact::Holds(self.terms.non_null(args[0])), &mut self.facts);
            }
            if let Some(read) = effect.action.as_read() {
                state.learn(
                    Fact::Completed(read, effect.action.address(args).into()),
                    &mut self.facts,
                );
            }
        }
        remember(pending, result, state);
        if let (Action::NewArray, Some(array)) = (action, result) {
            self.terms.define(Action::Length, &[array], pending.args[0]);
        }
        self.finish(0, result, state);
        self.finish(1, other_result, state);
        Ok(())
    }

    pub fn throw(&mut self, pending: &Pending, state: &mut State) -> Result<(), &'static str> {
        let blocks = [0, 1].map(|side| state.cursors[side].block(&self.sides[side]));
        let catches = [0, 1].map(|side| match &blocks[side].exit {
            Exit::Guard { catches }
                if state.cursors[side].position + 1 == blocks[side].insts.len() =>
            {
                &catches[..]
            }
            _ => &[],
        });
        if catches[0] != catches[1] {
            let mut pending = Pending {
                args: pending.args.clone(),
                ..*pending
            };
            return if self.is_proved_not_to_throw(&mut pending, state) {
                Ok(())
            } else {
                Err("the handlers differ")
            };
        }
        if catches[0].is_empty() {
            return Ok(());
        }
        let split = self.trails.split(None, catches[0].len() + 1);
        let exception = self.terms.unknown(
            Ty::Ref,
            Facts {
                is_non_null: true,
                ..Facts::unknown(pegjava_peg::Sort::Value(Ty::Ref))
            },
        );
        for (number, caught) in catches[0].iter().enumerate() {
            for (side, block) in blocks.iter().enumerate() {
                state.cursors[side].terms(
                    &block.edges[number].args,
                    &self.sides[side],
                    &mut self.terms,
                );
            }
            let mut thrown = state.clone();
            self.trails.extend(&mut thrown.trails, split, number);
            if let Some(class) = *caught
                && self.tracks_types()
            {
                thrown.learn(
                    Fact::Completed(Action::Cast(class), [exception][..].into()),
                    &mut self.facts,
                );
            }
            for (side, block) in blocks.iter().enumerate() {
                thrown.cursors[side].follow(
                    &block.edges[number],
                    &self.sides[side],
                    &mut self.terms,
                );
                self.finish(side, Some(exception), &mut thrown);
            }
            self.arrive(thrown);
        }
        self.trails
            .extend(&mut state.trails, split, catches[0].len());
        Ok(())
    }
}

/// Notes what a load has found or a store has left.
pub(crate) fn remember(pending: &Pending, result: Option<Id>, state: &mut State) {
    let action = pending.effect.action;
    if let Action::Load(place) | Action::Store(place) = action {
        let (address, is_stored) = (action.address(&pending.args), result.is_none());
        let mut earlier = 0;
        let mut survives = |cell: &mut Cell| match cell.address[..] == *address {
            true => {
                !is_stored && cell.overtaken_by.is_none() && {
                    earlier += 1;
                    earlier < MOST_READS_OF_A_CELL
                }
            }
            false => {
                !is_stored
                    || place.shape == Shape::Element
                        && cell.overtaken_by.replace(address.into()).is_none()
            }
        };
        state
            .memory
            .retain_mut(|cell| cell.place != place || survives(cell));
        state
            .memory
            .drain(..(state.memory.len() + 1).saturating_sub(MOST_CELLS));
        let content = result.or(pending.args.last().copied());
        state.memory.extend(content.map(|content| Cell {
            place,
            address: address.into(),
            content,
            is_stored,
            overtaken_by: None,
            awaits: None,
        }));
    }
}
