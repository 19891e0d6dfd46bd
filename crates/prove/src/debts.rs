//! What one side has done alone, and the other has yet to do.
//!
//! Each side's heap is the one that `memory` describes, followed by that side's own stores here. So
//! the two heaps are known to be equal only while no store is owed.

use crate::pending::Pending;
use crate::side::Side;
use pegjava_peg::Id;

/// An array that one side has made alone. Nothing shows if the other never makes it.
#[derive(Clone, PartialEq)]
pub(crate) struct Spare {
    pub maker: Side,
    pub allocation: Pending,
    pub array: Id,
}

#[derive(Clone, Default)]
pub(crate) struct Debts {
    /// For each side, the stores that only it has made, oldest first.
    pub stores: [Vec<Pending>; 2],
    pub spares: Vec<Spare>,
}

impl Debts {
    pub fn has_stores(&self) -> bool {
        self.stores.iter().any(|stores| !stores.is_empty())
    }
}
