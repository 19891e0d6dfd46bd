//! The value of a load.
//!
//! If the newest write of the range's view covers the range, the load has its value. Otherwise its
//! value is a function of the view and the address. So two loads are the same term if only writes to
//! other places lie between them.
use super::{Parts, Range, Write};
use crate::terms::Terms;
use pegjava_peg::machine::{Kind, Operator, Symbol};
use pegjava_peg::{Arith, Id, Op};

const MOST_CHOICES_SEARCHED: usize = 64;
impl Terms {
    /// The value in a range that has the size of the kind.
    pub fn load(&mut self, memory: Id, range: Range, kind: Kind) -> Id {
        if let Some(constant) = self.constant_content(range, kind) {
            return self.value(constant);
        }
        let view = self.view(memory, range);
        self.read(view, range, kind)
    }

    fn read(&mut self, view: Id, range: Range, kind: Kind) -> Id {
        if let Some(&known) = self.tables.contents.get(&(view, range, kind)) {
            return known;
        }
        let value = if let Some([gate, yes, no]) = self.as_choice(view) {
            let [yes, no] = [yes, no].map(|arm| self.read(arm, range, kind));
            self.select_by_gate(gate, yes, no)
        } else {
            let parts = self.traced(view, range, kind).unwrap_or_else(|| {
                let cell = self.apply(Symbol::Cell, 0, &[view, range.origin, range.address]);
                let mut given = self.given_by(cell, kind.width().into(), kind);
                // Less than whole bytes can only be read from a store of the same type.
                let is_odd = !kind.width().is_multiple_of(8) && self.as_write(view).is_some();
                if is_odd || self.may_hold_undef(view, range) {
                    given.undef = self.undef_of_cell(given);
                }
                given
            });
            self.value(parts)
        };
        self.tables.contents.insert((view, range, kind), value);
        value
    }

    /// Whether all of the range has its bytes from one value of an accepted kind, or from none.
    pub fn is_written_whole(
        &mut self,
        view: Id,
        range: Range,
        accepts: &dyn Fn(Kind) -> bool,
    ) -> Id {
        let mut steps_left = MOST_CHOICES_SEARCHED;
        self.is_whole_within(view, range, accepts, &mut steps_left)
    }

    fn is_whole_within(
        &mut self,
        view: Id,
        range: Range,
        accepts: &dyn Fn(Kind) -> bool,
        steps_left: &mut usize,
    ) -> Id {
        *steps_left = steps_left.saturating_sub(1);
        if let Some([gate, yes, no]) = self.as_choice(view).filter(|_| *steps_left > 0) {
            let [yes, no] =
                [yes, no].map(|arm| self.is_whole_within(arm, range, accepts, steps_left));
            return self.select_by_gate(gate, yes, no);
        }
        let covering = self
            .as_write(view)
            .filter(|write| self.covers(write.range, range));
        let is_whole = match covering.and_then(|write| self.symbol_of(write.content)) {
            // The null pointer has no origin to lose.
            Some(Symbol::Value(kind)) => {
                accepts(kind)
                    || covering
                        .is_some_and(|it| self.as_number(self.parts(it.content).bits) == Some(0))
            }
            Some(symbol) => symbol == Symbol::Repeat,
            None => self.symbol_of(view) == Some(Symbol::Blank),
        };
        self.truth(is_whole)
    }

    /// One part of what a cell holds, now that its operands have changed.
    pub(super) fn reread(&mut self, part: Symbol, width: u8, cell: Id) -> Id {
        let (
            Symbol::Bits(bits) | Symbol::Poison(bits) | Symbol::Origin(bits),
            &[memory, origin, address],
        ) = (part, &self.peg[cell].args[..])
        else {
            unreachable!("the caller has checked both")
        };
        let kind = match part {
            Symbol::Origin(_) => Kind::Pointer,
            _ => Kind::Integer(bits as u8),
        };
        let range = Range {
            origin,
            address,
            length: Some(self.number(kind.size())),
            spared: 0,
            is_aligned: false,
            tag: 0,
        };
        let value = self.load(memory, range, kind);
        let parts = self.parts(value);
        match part {
            _ if self.as_number(parts.undef) != Some(0) => self.apply(part, width, &[cell]),
            Symbol::Bits(_) => parts.bits,
            Symbol::Poison(_) => parts.poison,
            _ => parts.origin,
        }
    }

    /// The value in the range, if the view's newest writes tell it.
    fn traced(&mut self, view: Id, range: Range, kind: Kind) -> Option<Parts> {
        if self.symbol_of(view) == Some(Symbol::Blank) {
            return self.unwritten(range.origin, kind);
        }
        let write = self.as_write(view)?;
        let Some(offset) = self.offset_within(range, write.range) else {
            return self.pieced_together(view, write, range, kind);
        };
        let content = self.peg[write.content].clone();
        match (content.op, &content.args[..]) {
            (Op::Apply(Symbol::Cell, _), &[memory, origin, start]) => {
                let source = Range {
                    origin,
                    address: self.plus_number(start, offset),
                    spared: 0,
                    is_aligned: false,
                    tag: 0,
                    ..range
                };
                let value = self.load(memory, source, kind);
                Some(self.parts(value))
            }
            (Op::Apply(Symbol::Repeat, _), &[byte]) => {
                let byte = self.parts(byte);
                let bits = self.scaled(byte.bits, 0x0101_0101_0101_0101);
                self.reinterpreted(Parts { bits, ..byte }, kind)
            }
            _ => {
                let stored = self.parts(write.content);
                if stored.kind == kind {
                    return Some(stored);
                }
                let bits = self.shift_by(Arith::Ushr, stored.bits, 8 * offset);
                self.reinterpreted(Parts { bits, ..stored }, kind)
            }
        }
    }

    /// The value of bytes on the stack that nothing has written, unless that depends on the object.
    fn unwritten(&mut self, origin: Id, kind: Kind) -> Option<Parts> {
        let starts_dead = match self.object(origin) {
            Some(object) => object.starts_dead,
            None if self.machine().objects.iter().any(|it| it.starts_dead) => return None,
            None => false,
        };
        Some(if starts_dead {
            self.result(Operator::Poison(kind), &[])
        } else {
            self.undef(kind)
        })
    }

    /// The low bytes of a value as one of another kind. The bits that fill up a byte are not known.
    pub(super) fn reinterpreted(&mut self, value: Parts, kind: Kind) -> Option<Parts> {
        let bits = self.wrapped(value.bits, kind.width());
        let is_whole = kind.width().is_multiple_of(8) && value.kind.width().is_multiple_of(8);
        if !is_whole || !self.bounds(value.undef).is_truth_value() {
            return None;
        }
        let plain = match self.as_number(bits) {
            Some(0) => self.zero(kind),
            _ if kind == Kind::Pointer => self.pointer_at(bits),
            _ => self.plain(kind, bits),
        };
        Some(Parts {
            poison: value.poison,
            undef: value.undef,
            ..plain
        })
    }

    /// An integer of which the newest write has one end, as its two pieces.
    fn pieced_together(
        &mut self,
        view: Id,
        write: Write,
        range: Range,
        kind: Kind,
    ) -> Option<Parts> {
        let size = kind.size();
        let start = self.distance(write.range.address, range.address)?;
        let end = start.checked_add(self.size_of(write.range)?)?;
        let cut = [start, end]
            .into_iter()
            .find(|cut| (1..size).contains(cut))?;
        if kind != Kind::Integer(8 * size as u8) || write.range.origin != range.origin {
            return None;
        }
        let zero = self.number(0);
        let mut whole = self.plain(kind, zero);
        for (offset, size) in [(0, cut), (cut, size - cut)] {
            let piece = Range {
                address: self.plus_number(range.address, offset),
                length: Some(self.number(size)),
                is_aligned: false,
                tag: 0,
                ..range
            };
            let value = self.load(view, piece, Kind::Integer(8 * size as u8));
            let piece = self.parts(value);
            if piece.undef != zero {
                return None;
            }
            let moved = self.shift_by(Arith::Shl, piece.bits, 8 * offset);
            whole.bits = self.plus(whole.bits, moved);
            whole.poison = self.or(whole.poison, piece.poison);
        }
        Some(whole)
    }
}
