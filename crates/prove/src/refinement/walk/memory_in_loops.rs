//! What a hypothesis says of memory.
//!
//! A region that the loop changes becomes an unknown, which both sides share if AFTER's memory
//! refines BEFORE's on entry and after each iteration. AFTER may keep some cells in variables
//! instead, and nothing is then assumed of its memory there.
//!
//! A range whose address is older than the loop is assumed to keep its content, as soon as a load
//! asks. At the end of the walk, each such range is checked against every state that has come back.

use super::alone::{Next, written_by};
use super::induction::Assumptions;
use super::memory;
use super::peeking::Peeked;
use crate::hypothesis::Group;
use crate::hypothesis::Weakening;
use crate::refinement::deciding::Need;
use crate::refinement::terms::{Iteration, Range};
use crate::side::Side::{self, After, Before};
use crate::state::State;
use crate::walk::Walk;
use pegjava_peg::machine::{Access, Instruction, Reach, Symbol};
use pegjava_peg::{Id, Inst, Value};

/// A store of BEFORE whose cell AFTER keeps in a variable while the loop runs.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PromotedStore {
    pointer: Value,
    region: u32,
    size: i64,
}

/// One side's memory of a region in all iterations.
pub(super) struct LoopMemory {
    region: u32,
    side: Side,
    current: Id,
    /// AFTER has it too, apart from these ranges.
    shared_except: Option<Vec<Range>>,
    /// What the side has had on coming back.
    returned: Vec<Id>,
}

impl<'a> Walk<'a> {
    /// The instructions of the loop that a side is about to run.
    fn loop_body(&self, side: Side, state: &State) -> impl Iterator<Item = &'a Inst> + use<'a> {
        let info = &self.flows[side];
        let cursor = &state.cursors[side];
        let of = match side {
            _ if cursor.is_at_header => info.loops.headed_by(cursor.block),
            Before => state.leads_in,
            After => None,
        };
        let blocks = of.map_or(&[][..], |of| info.loops.blocks(of));
        blocks
            .iter()
            .flat_map(|&block| &info.flow.blocks[block].insts)
    }

    /// Takes the loop to change the regions that it writes. Says whether it calls unknown code.
    fn mark_likely_writes(&self, weakening: &mut Weakening, state: &State) -> bool {
        let mut changes_escaped = false;
        for side in Side::BOTH {
            for inst in self.loop_body(side, state) {
                let region = match self.instruction(inst, self.terms.machine()) {
                    Instruction::Call(call) if call.writes != Reach::NOTHING => {
                        changes_escaped |= call.writes.is_anywhere;
                        weakening.changes_epoch |= call.may_free;
                        0
                    }
                    other => match written_by(other) {
                        Some(access) => access.region,
                        None => continue,
                    },
                };
                weakening
                    .groups
                    .entry(memory(side, region))
                    .or_insert(Group::FIRST);
            }
        }
        changes_escaped
    }

    pub(super) fn generalize_memories(
        &mut self,
        first_new: Id,
        weakening: &mut Weakening,
        assumed: &mut Assumptions,
        state: &mut State,
    ) {
        let changes_escaped =
            !self.tactic.is_optimistic && self.mark_likely_writes(weakening, state);
        let iteration = |walk: &mut Self, region: u32, first: Id| {
            let unknown = walk.terms.any_number(64);
            let current = walk.terms.apply(Symbol::Iteration, 0, &[unknown, first]);
            let iteration = Iteration {
                first_new,
                changed: weakening.doubts.changed.clone(),
                changes_escaped,
                stores_undef: weakening.doubts.given_undef.contains(&region),
                kept: Vec::new(),
            };
            walk.terms.tables.iterations.insert(current, iteration);
            current
        };
        let changes = |side, region| weakening.groups.contains_key(&memory(side, region));
        for region in self.regions() {
            let is_shared = self.terms.machine().is_region_shared[region as usize]
                && !weakening.doubts.parted.contains(&region);
            let firsts = self.memories(region, state);
            for side in Side::BOTH {
                let is_changed =
                    changes(side, region) || is_shared && changes(side.other(), region);
                if !is_changed {
                    continue;
                }
                let mut assumption = LoopMemory {
                    region,
                    side,
                    current: iteration(self, region, firsts[side]),
                    shared_except: None,
                    returned: Vec::new(),
                };
                state.bind(memory(side, region), assumption.current);
                if side == Before && is_shared {
                    let cells =
                        self.promoted_cells(region, first_new, &weakening.doubts.promoted, state);
                    assumption.shared_except = self.share_in_loop(region, firsts, cells, state);
                }
                let is_done = assumption.shared_except.is_some();
                assumed.memories.push(assumption);
                if is_done {
                    break;
                }
            }
        }
    }

    fn promoted_cells(
        &mut self,
        region: u32,
        first_new: Id,
        promoted: &[PromotedStore],
        state: &State,
    ) -> Vec<Range> {
        let mut cells = Vec::new();
        for &PromotedStore { pointer, size, .. } in promoted.iter().filter(|it| it.region == region)
        {
            if let Some(pointer) = self.peek(pointer, state, &mut Peeked::default())
                && let pointer = self.terms.parts(pointer)
                && self.terms.predates(pointer.bits, first_new)
                && self.terms.predates(pointer.origin, first_new)
            {
                cells.push(self.terms.range_at(pointer, size, Access::PLAIN));
            }
        }
        cells
    }

    /// Gives AFTER the memory of BEFORE outside some cells, if it refines that on entry. Returns
    /// those cells, which may include some of the loops around this one.
    fn share_in_loop(
        &mut self,
        region: u32,
        firsts: [Id; 2],
        mut cells: Vec<Range>,
        state: &mut State,
    ) -> Option<Vec<Range>> {
        if !self.memory_refines(firsts, &cells, &state.facts, Need::Vital) {
            let outer = self
                .refining
                .loops
                .values()
                .flat_map(|it| &it.memories)
                .filter(|it| it.region == region);
            cells.extend(outer.flat_map(|it| it.shared_except.iter().flatten()));
            if !self.memory_refines(firsts, &cells, &state.facts, Need::Useful) {
                return None;
            }
        }
        let mut own = state.term_of(memory(Before, region));
        for &cell in &cells {
            let anything = self.terms.any_number(64);
            let content = self
                .terms
                .apply(Symbol::Cell, 0, &[anything, cell.origin, cell.address]);
            own = self.terms.written(own, cell, content);
        }
        state.bind(memory(After, region), own);
        Some(cells)
    }

    /// Checks what the hypothesis says of memory, and says whether any of it has failed.
    pub(super) fn weaken_memories(
        &mut self,
        weakening: &mut Weakening,
        assumed: &mut Assumptions,
        hypothesis: &State,
        arriving: &State,
    ) -> bool {
        let mut is_weakened = false;
        for region in self.regions() {
            for side in Side::BOTH {
                let variable = memory(side, region);
                let is_unknown = assumed.memories.iter().any(|it| {
                    it.region == region && (it.side == side || it.shared_except.is_some())
                });
                if !is_unknown && hypothesis.term_of(variable) != arriving.term_of(variable) {
                    weakening.assign(variable, Group::FIRST);
                    is_weakened = true;
                }
            }
        }
        for assumption in &mut assumed.memories {
            let memories = self.memories(assumption.region, arriving);
            assumption.returned.push(memories[assumption.side]);
            let next = memories[assumption.side];
            if self.terms.has_stored_undef(assumption.current, next) {
                is_weakened |= weakening.doubts.given_undef.insert(assumption.region);
            }
            let Some(cells) = &assumption.shared_except else {
                continue;
            };
            if self.memory_refines(memories, cells, &arriving.facts, Need::Vital) {
                continue;
            }
            is_weakened = true;
            let promoted = self.stores_that_after_lacks(assumption.region, hypothesis, arriving);
            let known = &mut weakening.doubts.promoted;
            let count = known.len();
            for store in promoted {
                if !known.contains(&store) {
                    known.push(store);
                }
            }
            if known.len() == count && !self.is_weakened {
                weakening.doubts.parted.insert(assumption.region);
            }
            self.is_weakened |= known.len() > count;
        }
        is_weakened
    }

    /// Each store of BEFORE's loop whose cell only BEFORE has changed.
    fn stores_that_after_lacks(
        &mut self,
        region: u32,
        hypothesis: &State,
        arriving: &State,
    ) -> Vec<PromotedStore> {
        let mut stores = Vec::new();
        let mut peeked = Peeked::default();
        let after = arriving.term_of(memory(After, region));
        for inst in self.loop_body(Before, hypothesis) {
            if self.role(inst) != Next::Write(region) {
                continue;
            }
            let Instruction::Store(_, kind) = *self.instruction(inst, self.terms.machine()) else {
                continue;
            };
            let Some(pointer) = self.peek(inst.args[0], hypothesis, &mut peeked) else {
                continue;
            };
            let range = self
                .terms
                .range_at(self.terms.parts(pointer), kind.size(), Access::PLAIN);
            let views = [
                after,
                hypothesis.term_of(memory(After, region)),
                arriving.term_of(memory(Before, region)),
            ]
            .map(|it| self.terms.view(it, range));
            if views[0] == views[1] && views[0] != views[2] {
                stores.push(PromotedStore {
                    pointer: inst.args[0],
                    region,
                    size: kind.size(),
                });
            }
        }
        stores
    }

    /// Checks each range that a loop was taken to keep. Checking one may assume more.
    pub fn check_kept_ranges(&mut self) {
        let loops = std::mem::take(&mut self.refining.loops);
        let mut has_checked = true;
        while std::mem::take(&mut has_checked) {
            for (point, assumed) in &loops {
                for assumption in &assumed.memories {
                    let kept =
                        std::mem::take(&mut self.terms.tables.iterations[&assumption.current].kept);
                    has_checked |= !kept.is_empty();
                    for range in kept {
                        let first = self.terms.view(assumption.current, range);
                        if assumption
                            .returned
                            .iter()
                            .any(|&it| self.terms.view(it, range) != first)
                        {
                            let doubts = &mut self.weakenings.entry(*point).or_default().doubts;
                            doubts.changed.insert(self.terms.fingerprint(range));
                            self.is_weakened = true;
                        }
                    }
                }
            }
        }
    }
}
