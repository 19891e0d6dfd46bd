//! Memory as a term: the start, and the writes, calls and choices since then.
//!
//! The *view* of a range is the memory without whatever cannot change that range.
//!
//! # What it assumes
//!
//! - No other thread writes memory while no call runs.
//! - A range that a loop is assumed to keep is checked by the walk, in `walk::memory_in_loops`.

use super::{Parts, Range};
use crate::terms::Terms;
use pegjava_peg::machine::{Access, Instruction, Kind, Storage, Symbol};
use pegjava_peg::{Id, Op};
use rustc_hash::{FxHashSet, FxHasher};
use std::hash::{Hash, Hasher};

/// A view leaves anything deeper as it is.
const DEEPEST_VIEW: usize = 600;
/// How many writes are searched for one that a new write makes dead.
const MOST_WRITES_SEARCHED: usize = 16;
const DEEPEST_FINGERPRINT: usize = 8;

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
    /// An earlier iteration may have stored undef.
    pub stores_undef: bool,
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
        // An integer as wide as a pointer would take the origin from one.
        earlier == write.content && kind.width().is_multiple_of(8) && kind != Kind::Integer(64)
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
}
