//! Loads from objects whose content is fixed, and known to the front end.

use super::{Parts, Range};
use crate::terms::Terms;
use pegjava_peg::machine::{Access, Datum, Kind, Symbol};
use pegjava_peg::{Id, Op};

const LARGEST_TABLE: i64 = 260;

impl Terms {
    /// What a term is at each address, if it is the bits of a load from a small constant.
    pub fn table_of(&mut self, bits: Id) -> Vec<Id> {
        let Op::Apply(Symbol::Bits(_), width @ 8..) = self.peg[bits].op else {
            return Vec::new();
        };
        let cell = self.peg[bits].args[0];
        let (Some(Symbol::Cell), &[_, origin, address]) =
            (self.symbol_of(cell), &self.peg[cell].args[..])
        else {
            return Vec::new();
        };
        let kind = Kind::Integer(width);
        let count = self
            .object(origin)
            .filter(|it| !it.content.is_empty())
            .map_or(0, |it| it.size / kind.size());
        if count > LARGEST_TABLE {
            return Vec::new();
        }
        let start = self.apply(Symbol::Bits(0), 64, &[origin]);
        let loaded = self.given_by(cell, width.into(), kind);
        let mut entries = Vec::new();
        for index in 0..count {
            let pointer = Parts {
                bits: self.plus_number(start, index * kind.size()),
                origin,
                ..loaded
            };
            let range = self.range_at(pointer, kind.size(), Access::PLAIN);
            let Some(entry) = self.constant_content(range, kind) else {
                continue;
            };
            let is_here = self.equal(address, pointer.bits);
            let is_entry = self.equal(loaded.bits, entry.bits);
            let is_sound = self.not(loaded.poison);
            let is_right = self.and(is_entry, is_sound);
            entries.push(self.implies(is_here, is_right));
        }
        entries
    }

    /// The value at a fixed place of a constant.
    pub(super) fn constant_content(&mut self, range: Range, kind: Kind) -> Option<Parts> {
        let machine = self.machine().clone();
        let content = &machine.objects[self.object_number(range.origin)? as usize].content;
        if content.is_empty() || !kind.width().is_multiple_of(8) {
            return None;
        }
        let start = self.apply(Symbol::Bits(0), 64, &[range.origin]);
        let offset = self.distance(range.address, start)?;
        let piece_at = |offset: i64| {
            let (start, datum) = content[content
                .partition_point(|it| it.0 <= offset)
                .checked_sub(1)?];
            Some((offset.abs_diff(start), datum))
        };
        if let (0, Datum::Address(object, moved)) = piece_at(offset)?
            && kind == Kind::Pointer
        {
            let mut pointer = self.address_of(object);
            pointer.bits = self.plus_number(pointer.bits, moved);
            return Some(pointer);
        }
        let mut number = 0;
        for position in 0..kind.size() {
            let byte = match piece_at(offset.checked_add(position)?)? {
                (within, Datum::Zeros(size)) if within < size => 0,
                (within, Datum::Integer(size, bits)) if within < size.into() => {
                    bits >> (8 * within) & 0xff
                }
                _ => return None,
            };
            number |= byte << (8 * position);
        }
        let bits = self.number(number as i64);
        let whole = self.plain(Kind::Integer(64), bits);
        self.reinterpreted(whole, kind)
    }
}
