//! Answers a load from a cell of memory. The `memory` module says why cells are true.
//!
//! Three things are proved here: the addresses are equal, a store since then went to another index,
//! and the load yields what was stored, or a known narrowing of it. Which of several cells answers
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
        let cell = self.cell_at(place, &load.args, state)?;
        // Different indices are different elements, whether or not the arrays are the same.
        if let Some(store) = &cell.overtaken_by {
            let differs =
                self.terms
                    .condition(Relation::Ne, Ty::I32, cell.address[INDEX], store[INDEX]);
            if !self.proves(differs, state) {
                return None;
            }
        }
        if !cell.is_stored {
            return Some(cell.content);
        }
        match place.stored {
            Stored::Exactly => Some(cell.content),
            Stored::Narrowed(operator) => {
                Some(self.terms.arith(operator, Ty::I32, &[cell.content]))
            }
            Stored::AsBit if self.is_proved_a_bit(cell.content, state) => Some(cell.content),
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
