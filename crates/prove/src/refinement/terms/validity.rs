//! The conditions under which a pointer may be moved or used.
//!
//! Of an object without a name nothing is known, so these are mostly functions without a definition.
//! BEFORE's accesses make them facts. An *epoch* is a stretch of the run in which no object ends,
//! so a fact about one epoch says nothing of the next.

use super::{Parts, Range};
use crate::terms::Terms;
use pegjava_peg::machine::{Access, Object, Storage, Symbol};
use pegjava_peg::{Arith, Id, Relation};

impl Terms {
    /// Whether `length` bytes from the address lie within what is known of a named object.
    fn fits_named_object(&mut self, origin: Id, address: Id, length: i64) -> Id {
        let object = self.object(origin);
        let is_known = |storage| matches!(storage, Storage::Stack | Storage::Global);
        let Some(size) = object.filter(|it| is_known(it.storage)).map(|it| it.size) else {
            return self.truth(false);
        };
        let start = self.apply(Symbol::Bits(0), 64, &[origin]);
        let offset = self.minus(address, start);
        self.within(offset, 0, size - length)
    }

    /// Whether the address lies in the origin's object, or at its end.
    pub fn inside(&mut self, origin: Id, address: Id) -> Id {
        let fits = self.fits_named_object(origin, address, 0);
        let is_decided = self.symbol_of(origin) == Some(Symbol::Nowhere)
            || self.object(origin).is_some_and(|it| it.is_size_exact);
        if is_decided {
            return fits;
        }
        let is_inside = self.apply(Symbol::Inside, 1, &[origin, address]);
        self.or(fits, is_inside)
    }

    /// Like [`Terms::inside`], together with what follows: no object reaches the address zero.
    pub fn is_in_bounds(&mut self, origin: Id, address: Id) -> Id {
        let is_inside = self.inside(origin, address);
        let is_not_null = self.differs_from(address, 0);
        self.and(is_inside, is_not_null)
    }

    /// What follows from an access to the range, apart from its permission.
    pub fn is_range_in_bounds(&mut self, range: Range) -> Id {
        let starts_inside = self.is_in_bounds(range.origin, range.address);
        match self.size_of(range) {
            Some(size) if self.object(range.origin).is_some_and(|it| it.is_size_exact) => {
                let fits = self.fits_named_object(range.origin, range.address, size);
                self.and(starts_inside, fits)
            }
            _ => starts_inside,
        }
    }

    /// The fact that an access to the range is allowed. Its tag counts, and its alignment does not.
    pub fn permission(&mut self, range: Range, tag: u32, writes: bool, epoch: Id) -> Id {
        let symbol = if writes {
            Symbol::Writable(tag)
        } else {
            Symbol::Readable(tag)
        };
        let length = range.length.expect("an access has a length");
        self.apply(symbol, 1, &[range.origin, range.address, length, epoch])
    }

    /// Whether an access is allowed by what is known of its object. Only an object on the stack may
    /// be written for that reason, since another thread may be reading any other.
    pub fn is_always_permitted(&mut self, range: Range, tag: u32, writes: bool) -> Id {
        let is_open = self.object(range.origin).is_some_and(|object| {
            object.is_always_alive && (!writes || object.storage == Storage::Stack)
        });
        match self.size_of(range) {
            Some(size) if is_open && tag == 0 => {
                self.fits_named_object(range.origin, range.address, size)
            }
            _ => self.truth(false),
        }
    }

    /// Whether a pointer is a single value with the alignment that an access claims.
    pub fn is_well_formed(&mut self, pointer: Parts, access: Access) -> Id {
        let is_defined = self.is_defined(pointer);
        if access.alignment <= 1 {
            return is_defined;
        }
        let rest = self.wrapped(pointer.bits, access.alignment.trailing_zeros() as u8);
        let is_aligned = self.equals(rest, 0);
        self.and(is_defined, is_aligned)
    }

    /// What [`Symbol::Inside`] means: an object is a range of less than half of all addresses.
    pub fn spell_inside(&mut self, origin: Id, address: Id) -> Id {
        let base = self.apply(Symbol::Base, 64, &[origin]);
        let size = self.apply(Symbol::Size, 63, &[origin]);
        let offset = self.minus(address, base);
        let is_beyond = self.below(size, offset);
        self.not(is_beyond)
    }

    /// What is known of the first address of a named object: its alignment, and that the object
    /// does not reach the address zero.
    pub fn facts_of_start(&mut self, start: Id, object: Object) -> Vec<Id> {
        if !matches!(object.storage, Storage::Stack | Storage::Global) {
            return Vec::new();
        }
        // The normalization knows the alignment, and would fold this away.
        let rest = self.node_with(Arith::And, start, object.alignment as i64 - 1);
        let zero = self.number(0);
        let is_aligned = self.comparison(Relation::Eq, rest, zero);
        let before = self.plus_number(start, -1);
        let last = self.number(!object.size);
        vec![is_aligned, self.below(before, last)]
    }
}
