//! Shows that one memory refines another.
//!
//! The newest write of either is taken off, once the other memory is shown to have a fitting value
//! in its range. That range is then *settled*, and no longer compared. What is left must in the end
//! be the same term. A choice between memories is taken case by case.

use super::{Facts, Need};
use crate::refinement::terms::{Range, Write};
use crate::side::Side::{self, After, Before};
use crate::terms::Condition;
use crate::walk::Walk;
use pegjava_peg::Id;
use pegjava_peg::machine::{Kind, Symbol};

const MOST_STEPS: usize = 600;
/// Into how many pieces a fill or a copy is split.
const MOST_PIECES: usize = 160;

/// One case of a comparison.
#[derive(Clone)]
struct Comparison {
    memories: [Id; 2],
    settled: Vec<Range>,
    facts: Facts,
}

struct Limits {
    need: Need,
    /// The objects on the stack do not count.
    is_at_return: bool,
    steps_left: usize,
}

impl Walk<'_> {
    /// Whether the second memory refines the first, apart from the ranges in `except`.
    pub fn memory_refines(
        &mut self,
        memories: [Id; 2],
        except: &[Range],
        facts: &Facts,
        need: Need,
    ) -> bool {
        self.compare_memories(memories, except, facts, need, false)
    }

    /// Likewise at a return, where the objects on the stack end.
    pub fn final_memory_refines(&mut self, memories: [Id; 2], facts: &Facts) -> bool {
        self.compare_memories(memories, &[], facts, Need::Vital, true)
    }

    fn compare_memories(
        &mut self,
        memories: [Id; 2],
        except: &[Range],
        facts: &Facts,
        need: Need,
        is_at_return: bool,
    ) -> bool {
        if memories[Before] == memories[After] {
            return true;
        }
        let comparison = Comparison {
            memories,
            settled: except.to_vec(),
            facts: facts.clone(),
        };
        let mut limits = Limits {
            need,
            is_at_return,
            steps_left: if need == Need::Vital {
                MOST_STEPS
            } else {
                MOST_STEPS / 20
            },
        };
        self.compare_case(comparison, &mut limits)
    }

    fn compare_case(&mut self, mut case: Comparison, limits: &mut Limits) -> bool {
        while case.memories[Before] != case.memories[After] {
            if limits.steps_left == 0 {
                return false;
            }
            limits.steps_left -= 1;
            if self.drop_irrelevant_write(&mut case, limits)
                || self.take_off_write(&mut case, limits.need)
            {
                continue;
            }
            let gates = case.memories.map(|memory| self.newest_gate(memory));
            let Some(test) = gates.into_iter().flatten().max() else {
                return false;
            };
            return [true, false].into_iter().all(|holds| {
                let mut arm = case.clone();
                let condition = Condition { test, holds };
                let truth = self.terms.truth_of(condition);
                self.assume(truth, &mut arm.facts);
                arm.memories = case.memories.map(|memory| self.in_case(memory, condition));
                self.is_contradictory(&arm.facts)
                    || self.compare_case(arm, limits)
                    || self.is_ruled_out(truth, &case.facts, limits.need)
            });
        }
        true
    }

    fn is_ruled_out(&mut self, truth: Id, facts: &Facts, need: Need) -> bool {
        let opposite = self.terms.not(truth);
        self.follows(opposite, facts, need.min(Need::Useful))
    }

    /// The gate of the choice that lies below a memory's newest writes.
    fn newest_gate(&self, mut memory: Id) -> Option<Id> {
        while let Some(write) = self.terms.as_write(memory) {
            memory = write.earlier;
        }
        Some(self.terms.as_choice(memory)?[0])
    }

    /// The memory with that choice made, if the condition decides it.
    fn in_case(&mut self, memory: Id, condition: Condition) -> Id {
        let mut writes = Vec::new();
        let mut base = memory;
        while let Some(write) = self.terms.as_write(base) {
            writes.push(write);
            base = write.earlier;
        }
        let chosen = match self.terms.as_choice(base) {
            Some([gate, yes, _]) if gate == condition.test && condition.holds => yes,
            Some([gate, _, no]) if gate == condition.test => no,
            _ => return memory,
        };
        writes.into_iter().rev().fold(chosen, |earlier, write| {
            self.terms.after_write(Write { earlier, ..write })
        })
    }

    fn drop_irrelevant_write(&mut self, case: &mut Comparison, limits: &Limits) -> bool {
        for side in Side::BOTH {
            let Some(write) = self.terms.as_write(case.memories[side]) else {
                continue;
            };
            let is_dead = limits.is_at_return && self.terms.is_on_stack(write.range.origin);
            if is_dead
                || case
                    .settled
                    .iter()
                    .any(|&range| self.terms.covers(range, write.range))
            {
                case.memories[side] = write.earlier;
                return true;
            }
        }
        false
    }

    /// Settles the range of a newest write, and says whether it could.
    fn take_off_write(&mut self, case: &mut Comparison, need: Need) -> bool {
        let writes = case.memories.map(|memory| self.terms.as_write(memory));
        if let [Some(before), Some(after)] = writes
            && let Some(claim) = self.write_refines(before, after)
            && self.follows(claim, &case.facts, need)
        {
            case.memories = [before.earlier, after.earlier];
            case.settled.push(before.range);
            return true;
        }
        if let [Some(before), Some(after)] = writes
            && before.content == after.content
            && self.terms.symbol_of(after.content) == Some(Symbol::Repeat)
            && self.terms.covers(before.range, after.range)
        {
            case.memories[After] = after.earlier;
            case.settled.push(after.range);
            return true;
        }
        // The newer term cannot be a part of the older, so its write is the one to go.
        let newer = if case.memories[Before] > case.memories[After] {
            Before
        } else {
            After
        };
        for side in [newer, newer.other()] {
            if let Some(write) = writes[side]
                && self.range_refines(write, case, need)
            {
                case.memories[side] = write.earlier;
                case.settled.push(write.range);
                return true;
            }
        }
        false
    }

    /// The claim that two writes have one range and fitting contents, if they may have.
    fn write_refines(&mut self, before: Write, after: Write) -> Option<Id> {
        let is_same_range = self.terms.are_same_range(before.range, after.range);
        if self.terms.as_truth(is_same_range) == Some(false) {
            return None;
        }
        let [old, new] = [before, after].map(|write| self.terms.peg[write.content].clone());
        let fits = match [before, after].map(|write| self.terms.symbol_of(write.content)) {
            _ if before.content == after.content => self.terms.truth(true),
            [Some(Symbol::Value(_)), Some(Symbol::Value(_))] => {
                self.terms.refines(before.content, after.content)
            }
            [Some(Symbol::Repeat), Some(Symbol::Repeat)] => {
                self.terms.refines(old.args[0], new.args[0])
            }
            [Some(Symbol::Cell), Some(Symbol::Cell)] => {
                let same = [0, 1, 2].map(|it| self.terms.equal(old.args[it], new.args[it]));
                self.terms.and_all(&same)
            }
            _ => return None,
        };
        Some(self.terms.and(is_same_range, fits))
    }

    /// Whether AFTER's bytes refine BEFORE's in the range of a write.
    fn range_refines(&mut self, write: Write, case: &Comparison, need: Need) -> bool {
        if let Some(Symbol::Value(kind)) = self.terms.symbol_of(write.content) {
            let is_whole = kind.width().is_multiple_of(8);
            return is_whole && self.cell_refines(write.range, kind, case, need);
        }
        let Some(size) = self.terms.size_of(write.range) else {
            return false;
        };
        let is_fill = self.terms.symbol_of(write.content) == Some(Symbol::Repeat);
        let one = self.terms.number(1);
        let mut offset = 0;
        for _ in 0..MOST_PIECES {
            if offset >= size {
                return true;
            }
            let byte = Range {
                address: self.terms.plus_number(write.range.address, offset),
                length: Some(one),
                is_aligned: false,
                tag: 0,
                ..write.range
            };
            let rest_of = |&range: &Range| {
                Some(self.terms.size_of(range)? - self.terms.offset_within(byte, range)?)
            };
            offset += match case.settled.iter().find_map(rest_of) {
                Some(rest) => rest.min(size - offset),
                None if is_fill && self.cell_refines(byte, Kind::Integer(8), case, need) => 1,
                None => return false,
            };
        }
        false
    }

    fn cell_refines(&mut self, range: Range, kind: Kind, case: &Comparison, need: Need) -> bool {
        let range = Range {
            is_aligned: false,
            tag: 0,
            ..range
        };
        let [before, after] = case
            .memories
            .map(|memory| self.terms.load(memory, range, kind));
        let mut claim = self.terms.refines(before, after);
        let view = self.terms.view(case.memories[Before], range);
        // A load is poison if one byte is, and that excuses no other byte.
        let is_one_piece = self.terms.is_written_whole(view, range, &|_| true);
        let is_fair = self
            .terms
            .implies(self.terms.parts(before).poison, is_one_piece);
        if range.length != Some(self.terms.number(1)) {
            claim = self.terms.and(claim, is_fair);
        }
        // An integer has no origin, so it cannot stand for what may be a part of a pointer.
        if kind != Kind::Pointer {
            let is_integer = self
                .terms
                .is_written_whole(view, range, &|kind| kind != Kind::Pointer);
            let is_null = match kind.width() {
                64 => self.terms.equals(self.terms.parts(before).bits, 0),
                _ => self.terms.truth(false),
            };
            let has_no_origin = self.terms.or(is_integer, is_null);
            claim = self.terms.and(claim, has_no_origin);
        }
        self.follows(claim, &case.facts, need.min(Need::Useful))
    }
}
