//! Decides that an effect cannot throw, and follows it to its handlers if it can.
//!
//! Whether a read or a function throws depends on its operands alone: a reference stays null or
//! not, an array keeps its length, and a class stays initialized. So one that has completed will
//! complete again.
//!
//! Callers leave out an effect that cannot throw. So that is only ever said of an effect that also
//! changes nothing, and never of a store, an allocation, a lock or an unknown call.

use crate::pending::Pending;
use crate::side::Side::{self, After, Before};
use crate::state::{Fact, State};
use crate::terms::{Condition, Operands};
use crate::walk::Walk;
use pegjava_peg::{Action, ClassId, Const, Id, Relation, Shape, Sort, Ty};
use pegjava_saturate::Facts;

const MOST_FACTS_EXAMINED: usize = 256;

/// Whether the action is a load or a function.
fn only_reads(action: Action) -> bool {
    action.as_read() == Some(action)
}

impl<'a> Walk<'a> {
    /// Whether the effect changes nothing and cannot throw, by the facts alone.
    pub fn cannot_throw(&mut self, pending: &Pending, state: &State) -> bool {
        let Pending { effect, args, .. } = pending;
        let always_completes = match effect.action {
            Action::Divide(..) => {
                let divisor = self.terms.as_constant(args[1]).and_then(Const::integer);
                divisor.is_some_and(|divisor| divisor != 0) || self.is_large_divisor(args[1], state)
            }
            // A null is not checked, so the class is not even loaded.
            Action::Cast(_) | Action::InstanceOf(_) => {
                self.terms.as_constant(args[0]) == Some(Const::Null)
            }
            Action::Load(place) => place.shape == Shape::Static && !effect.may_initialize,
            _ => effect.never_throws(),
        };
        if always_completes {
            return true;
        }
        if effect.is_null_checked_read() {
            return self.shows_non_null(args[0], state);
        }
        if only_reads(effect.action) {
            return state.knows(&Fact::Completed(effect.action, args.clone()), &self.facts)
                || self.tactic.solves && self.shows_checks(pending, state);
        }
        self.returned(pending, state)
            .is_some_and(|fact| state.knows(&fact, &self.facts))
    }

    /// The conditions under which a division, or a load of an element, completes.
    fn checks_of(&mut self, pending: &Pending) -> Option<Vec<Condition>> {
        let Pending { effect, args, .. } = pending;
        match effect.action {
            Action::Divide(_, ty) => {
                let zero = self.terms.constant(Const::from_integer(ty, 0));
                Some(vec![self.terms.compare(Relation::Ne, args[1], zero)])
            }
            Action::Load(place) if place.shape == Shape::Element => {
                let zero = self.terms.constant(Const::I32(0));
                let length = self.terms.known_function(Action::Length, &args[..1])?;
                Some(vec![
                    self.terms.non_null(args[0]),
                    self.terms.compare(Relation::Ge, args[1], zero),
                    self.terms.compare(Relation::Lt, args[1], length),
                ])
            }
            _ => None,
        }
    }

    fn shows_checks(&mut self, pending: &Pending, state: &State) -> bool {
        self.checks_of(pending).is_some_and(|checks| {
            checks
                .into_iter()
                .all(|check| state.shows(check, &self.terms, &self.facts))
        })
    }

    /// Like [`Walk::cannot_throw`], with saturation. The operands may become equal ones that a
    /// completed effect had.
    pub fn is_proved_not_to_throw(&mut self, pending: &mut Pending, state: &State) -> bool {
        if self.cannot_throw(pending, state) || self.is_implied_to_return(pending, state) {
            return true;
        }
        let action = pending.effect.action;
        if !action.is_quiet_call() {
            if self.is_like_a_returned_call(pending, state) {
                return true;
            }
            if !only_reads(action) {
                return false;
            }
        }
        if let Some(args) = self.completed_alike(action, &pending.args, state) {
            pending.args = args;
            return true;
        }
        if pending.effect.is_null_checked_read() {
            let non_null = self.terms.non_null(pending.args[0]);
            return self.proves(non_null, state);
        }
        // Only the solver knows enough of order to prove an index within its bounds.
        if !self.tactic.solves && !matches!(action, Action::Divide(..)) {
            return false;
        }
        self.checks_of(pending)
            .is_some_and(|checks| checks.into_iter().all(|check| self.proves(check, state)))
    }

    /// The operands, equal to `own`, with which `action` has completed.
    fn completed_alike(&self, action: Action, own: &[Id], state: &State) -> Option<Operands> {
        for fact in state.newest_facts(&self.facts).take(MOST_FACTS_EXAMINED) {
            if let Fact::Completed(other, args) = fact
                && *other == action
                && self.are_all_equal(args, own, state)
            {
                return Some(args.clone());
            }
        }
        None
    }

    /// The classes that the handlers of a side's next effect catch, in order. `None` catches all.
    pub fn catches(&self, side: Side, state: &State) -> &'a [Option<ClassId>] {
        let info = &self.flows[side];
        let cursor = &state.cursors[side];
        if cursor.is_at_last_inst(info) {
            cursor.block(info).exit.catches()
        } else {
            &[]
        }
    }

    /// Queues the states in which the next effect of both sides throws to a handler. `state` goes
    /// on as the one in which it completes.
    pub fn throw(&mut self, pending: &Pending, state: &mut State) -> Result<(), &'static str> {
        // With equal lists, an exception goes to the handler of the same number on both sides, or
        // leaves both methods.
        let catches = self.catches(Before, state);
        if catches != self.catches(After, state) {
            if self.is_proved_not_to_throw(&mut pending.clone(), state) {
                return Ok(());
            }
            return Err("the handlers differ");
        }
        if catches.is_empty() {
            return Ok(());
        }
        let split = self.paths.split(None, catches.len() + 1);
        let non_null = Facts {
            is_non_null: true,
            ..Facts::unknown(Sort::Value(Ty::Ref))
        };
        let exception = self.terms.unknown(Ty::Ref, non_null);
        let blocks = Side::BOTH.map(|side| state.cursors[side].block(&self.flows[side]));
        for (number, &caught) in catches.iter().enumerate() {
            let edges = blocks.map(|block| &block.edges[number]);
            // The operands are worked out before the state is copied, so that both copies have
            // them.
            for side in Side::BOTH {
                state.cursors[side].terms(&edges[side].args, &self.flows[side], &mut self.terms);
            }
            let mut thrown = state.clone();
            self.paths.extend(&mut thrown.paths, split, number);
            if let Some(class) = caught
                && self.tracks_types()
            {
                let is_instance = Fact::Completed(Action::Cast(class), [exception][..].into());
                thrown.learn(is_instance, &mut self.facts);
            }
            for side in Side::BOTH {
                thrown.cursors[side].follow(edges[side], &self.flows[side], &mut self.terms);
                // A handler starts with the instruction that yields the exception.
                self.finish(side, Some(exception), &mut thrown);
            }
            self.arrive(thrown);
        }
        self.paths.extend(&mut state.paths, split, catches.len());
        Ok(())
    }
}
