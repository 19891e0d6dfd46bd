//! Lets each side run alone for as long as nothing can be observed.
//!
//! This module only chooses the next step. `reordering` says why a read may come early, `stores`
//! why a store may, and `skipping` what may be left out. An array may be made alone too: nothing
//! can reach it until its side passes it to an effect, and the other side can only match that
//! effect after it has made an array of the same kind and length. One array is given to it once.

use crate::debts::Spare;
use crate::pending::Pending;
use crate::side::Side::{self, After, Before};
use crate::state::State;
use crate::walk::Walk;
use pegjava_peg::{Action, Const, Relation};

impl Walk<'_> {
    /// Lets a side do what the other has done alone, and says whether either did.
    pub fn catch_up(&mut self, effects: &[Option<Pending>; 2], state: &mut State) -> bool {
        Side::BOTH.into_iter().any(|side| {
            let Some(pending) = &effects[side] else {
                return false;
            };
            match pending.effect.action {
                Action::Store(_) => self.try_paying_store(side, pending, state),
                Action::NewArray => self.try_claiming_array(side, pending, state),
                // BEFORE chooses among the reads of a side that leads only once it has made all.
                Action::Load(_) if side == Before && self.tactic.after_leads => false,
                Action::Load(_) => {
                    !self.may_see_debt(side, pending, state)
                        && self.try_claiming_read(side, pending, state)
                }
                _ => false,
            }
        })
    }

    /// Lets one side run an effect alone, and says whether either did.
    pub fn step_alone(&mut self, effects: &[Option<Pending>; 2], state: &mut State) -> bool {
        if self.try_alone(After, effects, state) {
            return true;
        }
        let may_branch = self.is_at_branch(After, state);
        if may_branch && self.tactic.after_leads {
            return false;
        }
        if self.try_alone(Before, effects, state) {
            return true;
        }
        // AFTER may yet make the store and the load, and then needs BEFORE to make that load too.
        !may_branch
            && effects[Before]
                .as_ref()
                .is_some_and(|load| self.try_forwarding_debt(load, state))
    }

    fn try_alone(&mut self, side: Side, effects: &[Option<Pending>; 2], state: &mut State) -> bool {
        let Some(pending) = &effects[side] else {
            return false;
        };
        let is_held_back = self.tactic.keeps_pace && state.cursors[side.other()].is_at_header;
        match pending.effect.action {
            Action::Store(_) => !is_held_back && self.try_owing_store(side, pending, state),
            Action::NewArray => self.try_making_array(side, pending, state),
            _ if self.may_see_debt(side, pending, state) => false,
            Action::Load(_) if is_held_back => self.try_claiming_read(side, pending, state),
            Action::Load(_) if side == After => self.try_reading_early(pending.clone(), state),
            _ => self.try_skipping(side, pending.clone(), state),
        }
    }

    fn try_making_array(&mut self, side: Side, allocation: &Pending, state: &mut State) -> bool {
        let functions = &self.settings.symbols.functions;
        if !functions.plain_allocations.contains(&allocation.id) {
            return false;
        }
        let zero = self.terms.constant(Const::I32(0));
        let completes = self.terms.compare(Relation::Ge, allocation.args[0], zero);
        if !self.proves(completes, state) {
            return false;
        }
        let Some(array) = self.result(allocation, state) else {
            return false;
        };
        self.note_new_array(array, allocation);
        state.debts.spares.push(Spare {
            maker: side,
            allocation: allocation.clone(),
            array,
        });
        self.finish(side, Some(array), state);
        true
    }

    fn try_claiming_array(&mut self, side: Side, allocation: &Pending, state: &mut State) -> bool {
        let found = state.debts.spares.iter().position(|spare| {
            spare.maker != side
                && spare.allocation.id == allocation.id
                && self.are_all_equal(&spare.allocation.args, &allocation.args, state)
        });
        let Some(position) = found else { return false };
        let spare = state.debts.spares.remove(position);
        self.finish(side, Some(spare.array), state);
        true
    }
}
