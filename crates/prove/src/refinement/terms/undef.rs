//! Decides whether a load that cannot be traced to one store may give undef.
//!
//! The function's own undef has two sources: the objects that it allocates, which start without a
//! content, and the values that it stores. Both are followed through copies, choices and loops, and
//! the first through calls too.
//!
//! # What it assumes
//!
//! Other code hands over no undef. So a load is taken not to give undef if its pointer is for a global,
//! or was itself loaded or given, and the function has stored no undef since the last call.

use super::{Range, Write};
use crate::terms::Terms;
use pegjava_peg::Id;
use pegjava_peg::machine::{Instruction, Operator, Storage, Symbol};
use rustc_hash::FxHashSet;

impl Terms {
    /// Whether some byte of the range may be one that nothing has written, or that undef was stored to.
    pub(super) fn may_hold_undef(&mut self, view: Id, range: Range) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(view, range)];
        while let Some((view, range)) = pending.pop() {
            if !seen.insert((view, range)) {
                continue;
            }
            if let Some([_, yes, no]) = self.as_choice(view) {
                pending.extend([(yes, range), (no, range)]);
                continue;
            }
            if let Some(write) = self.as_write(view) {
                if self.writes_undef(write) {
                    return true;
                }
                pending.extend(self.source_of_copy(write));
                if !self.covers(write.range, range) {
                    pending.push((write.earlier, range));
                }
                continue;
            }
            // A loop or a call may have left the range as it was.
            let earlier = match self.symbol_of(view) {
                Some(Symbol::Iteration) if self.tables.iterations[&view].stores_undef => {
                    return true;
                }
                Some(Symbol::Iteration) => self.peg[view].args[1],
                Some(Symbol::Clobber(_)) if self.may_be_own(range.origin) => self.peg[view].args[0],
                Some(Symbol::Blank) => return true,
                _ if self.may_be_own(range.origin) => return true,
                _ => continue,
            };
            pending.push((self.view(earlier, range), range));
        }
        false
    }

    /// Whether some write between the memory `start` and `end` may have stored undef.
    pub fn has_stored_undef(&mut self, start: Id, end: Id) -> bool {
        let mut seen = FxHashSet::from_iter([start]);
        let mut pending = vec![end];
        while let Some(memory) = pending.pop() {
            if !seen.insert(memory) {
                continue;
            }
            if let Some([_, yes, no]) = self.as_choice(memory) {
                pending.extend([yes, no]);
            } else if let Some(write) = self.as_write(memory) {
                let source = self.source_of_copy(write);
                if self.writes_undef(write)
                    || source.is_some_and(|(view, range)| self.may_hold_undef(view, range))
                {
                    return true;
                }
                pending.push(write.earlier);
            } else if let Some(iteration) = self.tables.iterations.get(&memory) {
                if iteration.stores_undef {
                    return true;
                }
                pending.push(self.peg[memory].args[1]);
            } else if let Some(Symbol::Clobber(_)) = self.symbol_of(memory) {
                pending.push(self.peg[memory].args[0]);
            }
        }
        false
    }

    fn writes_undef(&self, write: Write) -> bool {
        let value = match self.symbol_of(write.content) {
            Some(Symbol::Value(_)) => write.content,
            Some(Symbol::Repeat) => self.peg[write.content].args[0],
            _ => return false,
        };
        self.as_number(self.parts(value).undef) != Some(0)
    }

    /// The view and the range that a write has copied, if it is a copy.
    fn source_of_copy(&self, write: Write) -> Option<(Id, Range)> {
        let (Some(Symbol::Cell), &[view, origin, address]) = (
            self.symbol_of(write.content),
            &self.peg[write.content].args[..],
        ) else {
            return None;
        };
        let source = Range {
            origin,
            address,
            length: write.range.length,
            spared: 0,
            is_aligned: false,
            tag: 0,
        };
        Some((view, source))
    }

    /// An unknown origin.
    pub fn any_origin(&mut self, may_be_own: bool) -> Id {
        let origin = self.any_number(64);
        if may_be_own {
            self.tables.own_origins.insert(origin);
        }
        origin
    }

    /// Whether the origin may be an object that the function has allocated, on the stack or by a call.
    pub fn may_be_own(&self, origin: Id) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![origin];
        while let Some(origin) = pending.pop() {
            if let Some([_, yes, no]) = self.as_choice(origin) {
                pending.extend([yes, no].into_iter().filter(|&it| seen.insert(it)));
                continue;
            }
            let may_be_own = match self.symbol_of(origin) {
                Some(Symbol::Fresh) => true,
                // Only a pointer has an operand here. It may be for any object that has escaped.
                Some(Symbol::Anywhere) => !self.peg[origin].args.is_empty() && self.allocates(),
                Some(Symbol::Object(_)) => self.is_on_stack(origin),
                _ => self.tables.own_origins.contains(&origin),
            };
            if may_be_own {
                return true;
            }
        }
        false
    }

    fn allocates(&self) -> bool {
        let machine = self.machine();
        let allocation = Instruction::Pure(Operator::Allocated);
        machine
            .objects
            .iter()
            .any(|it| it.storage == Storage::Stack)
            || machine.instructions.iter().any(|it| *it == allocation)
    }
}
