//! Memory as a term: the start, and the writes, calls and choices since then.
//!
//! A load first takes the *view* of its range, which is the memory without whatever cannot change
//! that range. If the newest write of the view covers the range, the load has its value. Otherwise
//! its value is a function of the view and the address. So two loads are the same term if only
//! writes to other places lie between them.
//!
//! # What it assumes
//!
//! - No other thread writes memory while no call runs.
//! - A value that cannot be traced to its write may be poison, but is not undef.
//! - A range that a loop is assumed to keep is checked by the walk, in `walk::memory_in_loops`.

use super::{Parts, Range};
use crate::terms::Terms;
use pegjava_peg::machine::{Access, Datum, Instruction, Kind, Storage, Symbol};
use pegjava_peg::{Arith, Id, Op};
use rustc_hash::{FxHashSet, FxHasher};
use std::hash::{Hash, Hasher};

/// A view leaves anything deeper as it is.
const DEEPEST_VIEW: usize = 600;
/// How many writes are searched for one that a new write makes dead.
const MOST_WRITES_SEARCHED: usize = 16;
const DEEPEST_FINGERPRINT: usize = 8;
const LARGEST_TABLE: i64 = 260;
const SIZE_OF_ERRNO: i64 = 4;

/// The newest write of a memory.
#[derive(Clone, Copy)]
pub(crate) struct Write {
    pub earlier: Id,
    pub range: Range,
    /// A whole value, a repeated byte, or the cell that is copied.
    pub content: Id,
}

/// What is assumed of the memory that stands for all iterations of a loop.
pub(crate) struct Iteration {
    /// The unknowns from this one on belong to the loop.
    pub first_new: Id,
    /// The fingerprints of the ranges that the loop has been seen to change.
    pub changed: FxHashSet<u64>,
    /// The loop has a call that may write all that has escaped.
    pub changes_escaped: bool,
    /// The ranges that have been taken to keep their content from the loop's entry.
    pub kept: Vec<Range>,
}

impl Terms {
    pub fn as_write(&self, memory: Id) -> Option<Write> {
        let node = &self.peg[memory];
        let (
            Op::Apply(Symbol::Write, _),
            &[
                earlier,
                origin,
                address,
                length,
                content,
                spared,
                is_aligned,
                tag,
            ],
        ) = (node.op, &node.args[..])
        else {
            return None;
        };
        let range = Range {
            origin,
            address,
            length: Some(length),
            spared: self.as_number(spared)? as u64,
            is_aligned: self.as_truth(is_aligned)?,
            tag: self.as_number(tag)? as u32,
        };
        Some(Write {
            earlier,
            range,
            content,
        })
    }

    pub fn after_write(&mut self, write: Write) -> Id {
        let Range {
            origin,
            address,
            length,
            spared,
            is_aligned,
            tag,
        } = write.range;
        let length = length.expect("a write has a length");
        let spared = self.number(spared as i64);
        let args = [
            write.earlier,
            origin,
            address,
            length,
            write.content,
            spared,
            self.truth(is_aligned),
            self.number(tag.into()),
        ];
        self.apply(Symbol::Write, 0, &args)
    }

    /// The memory after a write, without the recent writes that it covers.
    pub fn written(&mut self, memory: Id, range: Range, content: Id) -> Id {
        if self.size_of(range) == Some(0) {
            return memory;
        }
        let earlier = self.without_dead_writes(memory, range, MOST_WRITES_SEARCHED);
        self.after_write(Write {
            earlier,
            range,
            content,
        })
    }

    fn without_dead_writes(&mut self, memory: Id, covered: Range, most: usize) -> Id {
        let Some(write) = self.as_write(memory).filter(|_| most > 0) else {
            return memory;
        };
        let earlier = self.without_dead_writes(write.earlier, covered, most - 1);
        if self.covers(covered, write.range) {
            earlier
        } else if earlier == write.earlier {
            memory
        } else {
            self.after_write(Write { earlier, ..write })
        }
    }

    /// A memory that has the same bytes in the range.
    pub fn view(&mut self, memory: Id, range: Range) -> Id {
        if self.object(range.origin).is_some_and(|it| it.is_constant) {
            return self.apply(Symbol::Start, 0, &[]);
        }
        self.view_within(memory, range, DEEPEST_VIEW)
    }

    fn view_within(&mut self, memory: Id, range: Range, depth: usize) -> Id {
        if let Some(&known) = self.tables.views.get(&(memory, range)) {
            return known;
        }
        let Some(depth) = depth.checked_sub(1) else {
            return memory;
        };
        let view = if let Some(write) = self.as_write(memory) {
            self.view_of_write(write, range, depth)
        } else if let Some([gate, yes, no]) = self.as_choice(memory) {
            let [yes, no] = [yes, no].map(|arm| self.view_within(arm, range, depth));
            self.select_by_gate(gate, yes, no)
        } else {
            match self.symbol_of(memory) {
                Some(Symbol::Clobber(_)) if self.call_spares(memory, range) => {
                    self.view_within(self.peg[memory].args[0], range, depth)
                }
                Some(Symbol::Iteration) if self.loop_keeps(memory, range) => {
                    self.view_within(self.peg[memory].args[1], range, depth)
                }
                Some(Symbol::Start) if self.is_on_stack(range.origin) => {
                    self.apply(Symbol::Blank, 0, &[])
                }
                _ => memory,
            }
        };
        self.tables.views.insert((memory, range), view);
        view
    }

    fn view_of_write(&mut self, mut write: Write, range: Range, depth: usize) -> Id {
        if self.are_apart(write.range, range) || self.restores(write, range) {
            return self.view_within(write.earlier, range, depth);
        }
        write.earlier = if self.covers(write.range, range) {
            self.apply(Symbol::Blank, 0, &[])
        } else {
            self.view_within(write.earlier, range, depth)
        };
        write.range.spared = 0;
        write.range.is_aligned = false;
        write.range.tag = 0;
        self.after_write(write)
    }

    /// Whether a write stores what the range holds, and either hits it exactly or misses it.
    fn restores(&mut self, write: Write, range: Range) -> bool {
        let Some(Symbol::Value(kind)) = self.symbol_of(write.content) else {
            return false;
        };
        let is_all_or_nothing =
            write.range.is_aligned && range.is_aligned && write.range.length == range.length;
        if !is_all_or_nothing || self.covers(write.range, range) {
            return false;
        }
        let earlier = self.load(write.earlier, range, kind);
        earlier == write.content && kind.width().is_multiple_of(8)
    }

    fn call_spares(&mut self, memory: Id, range: Range) -> bool {
        let node = self.peg[memory].clone();
        let machine = self.machine().clone();
        let Op::Apply(Symbol::Clobber(number), _) = node.op else {
            return false;
        };
        let Instruction::Call(call) = &machine.instructions[pegjava_peg::EffectId(number)] else {
            return false;
        };
        if self.is_among(range.origin, call.spared) {
            return true;
        }
        let may_be_errno =
            !self.is_on_stack(range.origin) && self.size_of(range) <= Some(SIZE_OF_ERRNO);
        if call.writes.is_anywhere || call.writes.has_errno && may_be_errno {
            return false;
        }
        node.args[2..].iter().all(|&origin| {
            let object = Range {
                origin,
                address: origin,
                length: None,
                spared: call.spared,
                is_aligned: false,
                tag: 0,
            };
            self.are_apart(object, range)
        })
    }

    /// Assumes that a loop keeps the range, unless there is reason for doubt.
    fn loop_keeps(&mut self, memory: Id, range: Range) -> bool {
        let iteration = &self.tables.iterations[&memory];
        let first_new = iteration.first_new;
        let is_local = self
            .object(range.origin)
            .is_some_and(|it| it.storage != Storage::Global);
        if iteration.changes_escaped && !is_local {
            return false;
        }
        let terms = [range.origin, range.address]
            .into_iter()
            .chain(range.length);
        if !terms
            .collect::<Vec<_>>()
            .into_iter()
            .all(|it| self.predates(it, first_new))
        {
            return false;
        }
        let fingerprint = self.fingerprint(range);
        let iteration = &mut self.tables.iterations[&memory];
        if iteration.changed.contains(&fingerprint) {
            return false;
        }
        iteration.kept.push(range);
        true
    }

    /// A number for the range that mostly stays the same from walk to walk. Nothing rests on it.
    pub fn fingerprint(&self, range: Range) -> u64 {
        let size = self.size_of(range).unwrap_or(0) as u64;
        self.term_fingerprint(range.address, DEEPEST_FINGERPRINT)
            .wrapping_add(size)
    }

    fn term_fingerprint(&self, term: Id, depth: usize) -> u64 {
        let node = &self.peg[term];
        let mut hasher = FxHasher::default();
        let args = match node.op {
            _ if depth == 0 => return 0,
            Op::Opaque(..) => return 1,
            Op::Phi(_) => return 2,
            Op::Apply(Symbol::Cell, _) => &node.args[2..],
            _ => &node.args[..],
        };
        node.op.hash(&mut hasher);
        let operands = args
            .iter()
            .map(|&arg| self.term_fingerprint(arg, depth - 1));
        operands.fold(0, u64::wrapping_add).hash(&mut hasher);
        hasher.finish()
    }

    /// The range that a value of this kind takes up at a pointer.
    pub fn range_at(&mut self, pointer: Parts, size: i64, access: Access) -> Range {
        Range {
            origin: pointer.origin,
            address: pointer.bits,
            length: Some(self.number(size)),
            spared: access.spared,
            tag: access.tag,
            is_aligned: size.count_ones() == 1 && access.alignment >= size as u64,
        }
    }

    /// The bytes from the range's start on, as the source of a copy.
    pub fn cell(&mut self, memory: Id, range: Range) -> Id {
        let view = self.view(memory, range);
        self.apply(Symbol::Cell, 0, &[view, range.origin, range.address])
    }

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
                self.given_by(cell, kind.width().into(), kind)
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
        let mut steps_left = MOST_WRITES_SEARCHED * 4;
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
            Some(Symbol::Value(kind)) => accepts(kind),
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
            return Some(self.undef(kind));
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

    /// The low bytes of a value as one of another kind. The bits that fill up a byte are not known.
    fn reinterpreted(&mut self, value: Parts, kind: Kind) -> Option<Parts> {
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
    fn constant_content(&mut self, range: Range, kind: Kind) -> Option<Parts> {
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
