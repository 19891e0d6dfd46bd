//! Answers a load from a cell of memory. The `memory` module says why cells are true.
//!
//! Three things are proved here: the addresses are equal, each store since then went elsewhere, and
//! the load yields what was stored, or a known narrowing of it. Which of several cells answers
//! is only a guess at what AFTER uses.

use crate::memory::Cell;
use crate::pending::Pending;
use crate::side::Side::After;
use crate::state::State;
use crate::walk::Walk;
use pegjava_peg::{Action, Const, Id, Place, Relation, Stored, Ty};

/// How many reads may lie between a cell's content and a term that AFTER holds.
const DEEPEST_USE: usize = 3;
/// The position of the index in the address of an array's element.
const INDEX: usize = 1;

impl Walk<'_> {
    /// A value that the load may yield, if memory has one.
    pub fn known_content(&mut self, load: &Pending, state: &State) -> Option<Id> {
        let Action::Load(place) = load.effect.action else {
            return None;
        };
        self.content_at(place, &load.args, state)
    }

    /// A value that a load from this address may yield, if memory has one.
    pub fn content_at(&mut self, place: Place, address: &[Id], state: &State) -> Option<Id> {
        let cell = self.cell_at(place, address, state)?;
        if !self.is_untouched(cell, state) {
            return None;
        }
        if !cell.is_stored {
            return Some(cell.content);
        }
        self.loaded_after_store(place, cell.content, state)
    }

    /// Whether every store since the cell was made is proved to have gone elsewhere.
    pub fn is_untouched(&mut self, cell: &Cell, state: &State) -> bool {
        let mut stores = cell.overtaken_by.iter();
        stores.all(|store| self.are_apart(&cell.address, store, state))
    }

    /// Whether two addresses of one place are proved to differ.
    pub fn are_apart(&mut self, left: &[Id], right: &[Id], state: &State) -> bool {
        // Different indices are different elements, whether or not the arrays are the same. Only
        // the solver can tell objects apart.
        let first_compared = if self.tactic.solves { 0 } else { INDEX };
        let pairs = left.iter().zip(right).skip(first_compared);
        let differences: Vec<_> = pairs
            .map(|(&left, &right)| self.terms.compare(Relation::Ne, left, right))
            .collect();
        let differs = self.terms.any(&differences);
        self.proves(differs, state)
    }

    /// What a load yields after a store of `content`, if that is known.
    pub fn loaded_after_store(&mut self, place: Place, content: Id, state: &State) -> Option<Id> {
        match place.stored {
            Stored::Exactly => Some(content),
            Stored::Narrowed(operator) => Some(self.terms.arith(operator, Ty::I32, &[content])),
            Stored::AsBit if self.is_proved_a_bit(content, state) => Some(content),
            Stored::AsBit | Stored::Unknown => None,
        }
    }

    /// A cell whose address is `address`, or is proved equal to it.
    fn cell_at<'s>(&self, place: Place, address: &[Id], state: &'s State) -> Option<&'s Cell> {
        let mut of_place = state
            .memory
            .cells()
            .iter()
            .rev()
            .filter(|cell| cell.place == place);
        let mut identical = of_place.clone().filter(|cell| cell.address[..] == *address);
        let Some(newest) = identical.clone().next() else {
            return of_place.find(|cell| self.are_all_equal(&cell.address, address, state));
        };
        if identical.clone().count() == 1 {
            return Some(newest);
        }
        // A side that leads has mostly used its values already, and keeps a first read in a local.
        if self.tactic.after_leads {
            return identical.next_back();
        }
        // Of several reads of one address, any may answer. The likely one is still held by AFTER.
        let held = identical.find(|cell| self.is_in_use(cell.content, state, DEEPEST_USE));
        Some(held.unwrap_or(newest))
    }

    /// Whether AFTER holds `term`, or something that was read through it.
    fn is_in_use(&self, term: Id, state: &State, depth: usize) -> bool {
        if state.cursors[After]
            .values
            .values()
            .any(|&held| held == term)
        {
            return true;
        }
        if depth == 0 {
            return false;
        }
        let functions = self
            .terms
            .functions_of(term)
            .into_iter()
            .filter_map(|action| self.terms.known_function(action, &[term]));
        let contents = state
            .memory
            .cells()
            .iter()
            .filter(|cell| cell.address.first() == Some(&term))
            .map(|cell| cell.content);
        functions
            .chain(contents)
            .any(|read| self.is_in_use(read, state, depth - 1))
    }

    fn is_proved_a_bit(&mut self, term: Id, state: &State) -> bool {
        for (relation, bound) in [(Relation::Ge, 0), (Relation::Le, 1)] {
            let bound = self.terms.constant(Const::I32(bound));
            let is_within = self.terms.condition(relation, Ty::I32, term, bound);
            if !self.proves(is_within, state) {
                return false;
            }
        }
        true
    }
}
