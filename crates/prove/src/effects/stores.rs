//! Matches stores that the two sides make in another order.
//!
//! A side may make a store alone if it cannot throw. The store is then *owed*, and the walk takes no
//! step that could show the heap until the other side has made it too. Two equal stores leave the
//! debts together if each commutes with the older debts of its own side: they go to other cells, or
//! leave the same value. With no synchronization in between, another thread could already see them
//! in either order.
//!
//! BEFORE may also lose an owed store that it overwrites, since another thread need not see that.

use crate::pending::Pending;
use crate::side::Side::{self, Before};
use crate::state::State;
use crate::walk::Walk;
use pegjava_peg::{Action, Id, Place, ProofStep, Relation};

const MOST_OWED_STORES: usize = 32;

/// The address and the content of a store.
fn parts(store: &Pending) -> (&[Id], Id) {
    let (&content, address) = store.args.split_last().expect("a store has a value");
    (address, content)
}

impl Walk<'_> {
    /// Makes a store that the other side has made alone, and says whether it did.
    pub fn try_paying_store(&mut self, side: Side, store: &Pending, state: &mut State) -> bool {
        let Action::Store(place) = store.effect.action else {
            return false;
        };
        // The other side's store has completed, so an equal one cannot throw.
        let owed = &state.debts.stores[side.other()];
        let is_equal = |other: &Pending| {
            other.id == store.id && self.are_all_equal(&other.args, &store.args, state)
        };
        let Some(position) = owed.iter().position(is_equal) else {
            return false;
        };
        let Some(own) = self.debts_passed(side, &state.debts.stores[side], store, state) else {
            return false;
        };
        let Some(mut others) = self.debts_passed(side.other(), &owed[..position], store, state)
        else {
            return false;
        };
        if !own.is_empty() || !others.is_empty() {
            self.record(|| [ProofStep::MovedStore(self.site(side, state))]);
        }
        others.extend_from_slice(&owed[position + 1..]);
        state.debts.stores[side] = own;
        state.debts.stores[side.other()] = others;
        let (address, content) = parts(store);
        state.memory.remember_store(place, address, content);
        self.begin_epoch(state);
        self.finish(side, None, state);
        true
    }

    /// What is left of the `older` debts of a side once its `store` is moved in front of them.
    /// `None` if it cannot be moved.
    fn debts_passed(
        &mut self,
        side: Side,
        older: &[Pending],
        store: &Pending,
        state: &State,
    ) -> Option<Vec<Pending>> {
        let mut left = Vec::new();
        for debt in older {
            if debt.effect.action != store.effect.action {
                left.push(debt.clone());
                continue;
            }
            let is_overwritten =
                side == Before && self.are_all_equal(parts(debt).0, parts(store).0, state);
            if is_overwritten {
                continue;
            }
            if !self.commute(debt, store, state) {
                return None;
            }
            left.push(debt.clone());
        }
        Some(left)
    }

    /// Whether two stores to one place leave the same heap in either order.
    fn commute(&mut self, first: &Pending, second: &Pending, state: &State) -> bool {
        let (first_address, first_content) = parts(first);
        let (second_address, second_content) = parts(second);
        let pairs = first_address.iter().zip(second_address);
        let meetings: Vec<_> = pairs
            .map(|(&left, &right)| self.terms.compare(Relation::Eq, left, right))
            .collect();
        let is_same_cell = self.terms.all(&meetings);
        let last_content = self
            .terms
            .choice_by(is_same_cell, first_content, second_content);
        self.are_equal(last_content, second_content, state)
    }

    /// Makes a store alone if it cannot throw, and says whether it did.
    pub fn try_owing_store(&mut self, side: Side, store: &Pending, state: &mut State) -> bool {
        let Action::Store(place) = store.effect.action else {
            return false;
        };
        if store.effect.may_initialize
            || state.debts.stores[side].len() >= MOST_OWED_STORES
            || !self.store_cannot_throw(store, place, state)
        {
            return false;
        }
        state.debts.stores[side].push(store.clone());
        self.finish(side, None, state);
        true
    }

    /// Whether the effect may see a store that only its own side has made.
    pub fn may_see_debt(&mut self, side: Side, pending: &Pending, state: &State) -> bool {
        let debts = &state.debts.stores[side];
        match pending.effect.action {
            Action::Load(place) => self
                .last_debt_at(place, &pending.args, debts, state)
                .is_some(),
            action => !action.is_function() && !debts.is_empty(),
        }
    }

    /// The newest of `debts` that is not proved to go elsewhere than `address`.
    fn last_debt_at<'d>(
        &mut self,
        place: Place,
        address: &[Id],
        debts: &'d [Pending],
        state: &State,
    ) -> Option<&'d Pending> {
        let mut to_place = debts
            .iter()
            .filter(|debt| debt.effect.action == Action::Store(place));
        to_place.rfind(|debt| !self.are_apart(parts(debt).0, address, state))
    }

    /// Answers a load of BEFORE from a store that only BEFORE has made, and says whether it did.
    pub fn try_forwarding_debt(&mut self, load: &Pending, state: &mut State) -> bool {
        let Action::Load(place) = load.effect.action else {
            return false;
        };
        let Some(debt) = self.last_debt_at(place, &load.args, &state.debts.stores[Before], state)
        else {
            return false;
        };
        // A store to this address has completed, so the load cannot throw.
        let (address, content) = parts(debt);
        if !self.are_all_equal(address, &load.args, state) {
            return false;
        }
        let Some(content) = self.loaded_after_store(place, content, state) else {
            return false;
        };
        self.record_skipped(Before, Some(content), state);
        self.finish(Before, Some(content), state);
        true
    }
}
