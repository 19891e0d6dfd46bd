//! What a state knows of the heap. Only this module changes that knowledge.
//!
//! # The model
//!
//! Memory is a list of [`Cell`]s, oldest first. A cell says that a load from its address may yield
//! its content. Nothing is known of an address without a cell, so forgetting a cell is always
//! sound, and the list is kept short by forgetting.
//!
//! # Why a cell stays true
//!
//! A cell is made by a load, which has found the content, or by a store, which has left it. After
//! that:
//! - A store to another [`Place`] cannot touch it, because places never overlap.
//! - A store to the same place may touch it whatever the two addresses look like, since different
//!   terms may be one object. The cell is forgotten. Only an array element outlives a few such
//!   stores: it notes their addresses, and whoever uses the cell must prove that its own differs.
//! - An effect that may run unknown code or synchronize forgets all cells. That covers calls, class
//!   initializers, locks and volatile accesses.
//! - Another thread may store to it. Without synchronization in between, Java's memory model lets
//!   the later load see the old content all the same. So a cell names one outcome that the load may
//!   have, and not the only one. That is why only BEFORE may have a load answered from a cell:
//!   AFTER then behaves in one of the ways that BEFORE could. It is also why one address may have
//!   several cells, one for each read.
//! - Where paths meet, a cell is kept only if every path has it. At a loop, a place is forgotten
//!   unless every iteration keeps all its cells.
//!
//! # What it takes on trust
//!
//! The front end gives two accesses different places only if they cannot overlap, and gives no
//! place to a volatile access. This module proves nothing about terms: `effects::loads` compares
//! addresses and indices, and narrows what was stored.

use crate::side::Side;
use crate::terms::Operands;
use pegjava_peg::{Id, Place, Shape};

const MOST_CELLS: usize = 64;
const MOST_READS_OF_A_CELL: usize = 3;
const MOST_STORES_OUTLIVED: usize = 4;

/// An address whose content is known.
#[derive(Clone, PartialEq)]
pub(crate) struct Cell {
    pub place: Place,
    /// An object, nothing, or an array and an index, as the place's shape says.
    pub address: Operands,
    pub content: Id,
    /// The content was stored, and a load may narrow it.
    pub is_stored: bool,
    /// The addresses of later stores to the same place. The content holds if all are others.
    pub overtaken_by: Vec<Operands>,
    /// The side that may still make this read, which the other side has made alone.
    pub awaits: Option<Side>,
}

impl Cell {
    /// Whether the two cells say the same, apart from their contents and who awaits them.
    fn is_like(&self, other: &Cell) -> bool {
        self.place == other.place
            && self.address == other.address
            && self.is_stored == other.is_stored
            && self.overtaken_by == other.overtaken_by
    }
}

#[derive(Clone, Default)]
pub(crate) struct Memory {
    cells: Vec<Cell>,
}

impl Memory {
    /// The cells, oldest first.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Notes what a load has found. `awaits` is the side that may claim the read as its own.
    pub fn remember_load(
        &mut self,
        place: Place,
        address: &[Id],
        content: Id,
        awaits: Option<Side>,
    ) {
        // A load changes nothing, so cells are dropped here only to keep the list short.
        let mut earlier_reads = 0;
        self.cells.retain(|cell| {
            if cell.place != place || cell.address[..] != *address {
                return true;
            }
            if !cell.overtaken_by.is_empty() {
                return false;
            }
            earlier_reads += 1;
            earlier_reads < MOST_READS_OF_A_CELL || cell.awaits == Some(Side::Before)
        });
        self.push(Cell {
            place,
            address: address.into(),
            content,
            is_stored: false,
            overtaken_by: Vec::new(),
            awaits,
        });
    }

    /// Notes what a store has left, and forgets what it may have overwritten.
    pub fn remember_store(&mut self, place: Place, address: &[Id], content: Id) {
        let may_outlive = |cell: &Cell| {
            place.shape == Shape::Element
                && cell.address[..] != *address
                && cell.overtaken_by.len() < MOST_STORES_OUTLIVED
        };
        self.cells
            .retain(|cell| cell.place != place || may_outlive(cell));
        for cell in &mut self.cells {
            if cell.place == place {
                cell.overtaken_by.push(address.into());
            }
        }
        self.push(Cell {
            place,
            address: address.into(),
            content,
            is_stored: true,
            overtaken_by: Vec::new(),
            awaits: None,
        });
    }

    fn push(&mut self, cell: Cell) {
        let excess = (self.cells.len() + 1).saturating_sub(MOST_CELLS);
        self.cells.drain(..excess);
        self.cells.push(cell);
    }

    /// Gives the awaited read at `position` to the side that awaits it. A read is given only once.
    pub fn claim(&mut self, position: usize) -> Id {
        let cell = &mut self.cells[position];
        debug_assert!(cell.awaits.is_some());
        cell.awaits = None;
        cell.content
    }

    pub fn forget_all(&mut self) {
        self.cells.clear();
    }

    /// Keeps what holds in every iteration of a loop that may change the cells of `changed`.
    pub fn forget_at_loop(&mut self, changed: &[Place]) {
        self.cells.retain(|cell| !changed.contains(&cell.place));
        // One read before the loop cannot be the partner of a read in each iteration.
        for cell in &mut self.cells {
            cell.awaits = None;
        }
    }

    /// The place of each cell that `later` does not have unchanged.
    pub fn places_lost_in(&self, later: &Memory) -> Vec<Place> {
        let lost = self.cells.iter().filter(|cell| !later.cells.contains(cell));
        lost.map(|cell| cell.place).collect()
    }

    /// Whether the newest cell comes from a store of `content` to this address.
    pub fn ends_with_store(&self, place: Place, address: &[Id], content: Id) -> bool {
        self.cells.last().is_some_and(|cell| {
            cell.is_stored
                && cell.place == place
                && cell.address[..] == *address
                && cell.content == content
                && cell.overtaken_by.is_empty()
        })
    }

    /// Whether a cell with this address has had a store to its place since it was made.
    pub fn is_overtaken(&self, address: &[Id]) -> bool {
        self.cells
            .iter()
            .any(|cell| !cell.overtaken_by.is_empty() && cell.address[..] == *address)
    }

    /// What is known where paths meet. `merge` makes one term of a cell's content on each path.
    pub fn join(paths: &[&Memory], mut merge: impl FnMut(Vec<Id>) -> Id) -> Memory {
        let mut cells = Vec::new();
        for cell in &paths[0].cells {
            let Some(contents) = paths.iter().map(|path| path.content_like(cell)).collect() else {
                continue;
            };
            let mut joined = Cell {
                content: merge(contents),
                ..cell.clone()
            };
            // A read that was claimed on one path must not be claimed again.
            if joined.awaits.is_some() && !paths.iter().all(|path| path.cells.contains(cell)) {
                joined.awaits = None;
            }
            cells.push(joined);
        }
        Memory { cells }
    }

    /// The content of a cell like `model`: the model's own if one has it, or else the newest.
    fn content_like(&self, model: &Cell) -> Option<Id> {
        let mut newest = None;
        for cell in self.cells.iter().filter(|cell| cell.is_like(model)) {
            if cell.content == model.content {
                return Some(cell.content);
            }
            newest = Some(cell.content);
        }
        newest
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pegjava_peg::Stored;

    const FIELD: Place = Place {
        shape: Shape::Field,
        number: 0,
        stored: Stored::Exactly,
    };
    const OTHER_FIELD: Place = Place { number: 1, ..FIELD };
    const ELEMENT: Place = Place {
        shape: Shape::Element,
        ..FIELD
    };

    fn contents(memory: &Memory) -> Vec<Id> {
        memory.cells().iter().map(|cell| cell.content).collect()
    }

    fn after_store(place: Place, address: &[Id], content: Id) -> Memory {
        let mut memory = Memory::default();
        memory.remember_store(place, address, content);
        memory
    }

    #[test]
    fn a_store_forgets_its_field_of_every_object_and_no_other_field() {
        let mut memory = after_store(FIELD, &[Id(1)], Id(10));
        memory.remember_load(OTHER_FIELD, &[Id(1)], Id(11), None);
        memory.remember_store(FIELD, &[Id(2)], Id(12));
        assert_eq!(contents(&memory), [Id(11), Id(12)]);
    }

    #[test]
    fn an_element_outlives_a_few_stores_and_notes_their_addresses() {
        let mut memory = after_store(ELEMENT, &[Id(1), Id(2)], Id(10));
        for index in 3..7 {
            memory.remember_store(ELEMENT, &[Id(1), Id(index)], Id(11));
        }
        let noted = memory.cells()[0].overtaken_by.iter();
        assert!(noted.map(|address| address[1].0).eq(3..7));
        memory.remember_store(ELEMENT, &[Id(1), Id(7)], Id(11));
        assert!(!contents(&memory).contains(&Id(10)));
    }

    #[test]
    fn a_join_keeps_only_the_cells_that_every_path_has() {
        let stored = after_store(FIELD, &[Id(1)], Id(10));
        let joined_with =
            |other: &Memory| contents(&Memory::join(&[&stored, other], |column| column[1]));
        let mut loaded = Memory::default();
        loaded.remember_load(FIELD, &[Id(1)], Id(10), None);
        assert_eq!(joined_with(&after_store(FIELD, &[Id(1)], Id(11))), [Id(11)]);
        assert_eq!(joined_with(&after_store(FIELD, &[Id(2)], Id(10))), []);
        assert_eq!(joined_with(&after_store(OTHER_FIELD, &[Id(1)], Id(10))), []);
        assert_eq!(joined_with(&loaded), []);
    }

    #[test]
    fn a_read_is_not_awaited_past_a_claim_on_one_path_or_into_a_loop() {
        let mut open = Memory::default();
        open.remember_load(FIELD, &[Id(1)], Id(10), Some(Side::After));
        let mut claimed = open.clone();
        assert_eq!(claimed.claim(0), Id(10));
        let awaits =
            |other: &Memory| Memory::join(&[&open, other], |column| column[0]).cells()[0].awaits;
        assert_eq!(awaits(&open), Some(Side::After));
        assert_eq!(awaits(&claimed), None);
        open.forget_at_loop(&[]);
        assert_eq!(open.cells()[0].awaits, None);
    }
}
