//! Splits bytecode into basic blocks, and finds the locals that each one needs.
//!
//! A block ends before each target of a jump or handler, and after each instruction that jumps,
//! ends the method, or may throw to a handler. So only the last instruction of a block has
//! handlers. An instruction that [`Blocks::may_throw`] leaves out gets no exception edge, so that
//! list must be complete.

use crate::{LiftError, Result};
use fixedbitset::FixedBitSet;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Constant, Handler, HandlerIndex, Insn, constant_size};
use smallvec::SmallVec;
use std::ops::Range;

/// The positions of the blocks that lead to one block, by any kind of edge.
type Sources = SmallVec<[usize; 2]>;

/// A basic block of the bytecode.
pub(crate) struct RawBlock {
    pub insns: Range<u32>,
    /// The handlers that an exception from the last instruction tries, in order.
    pub handlers: SmallVec<[Handler; 2]>,
    /// The number of edges into the block, exception edges aside.
    pub entries: u32,
    /// The slots that may be read from the block's start on, before they are set.
    pub live: FixedBitSet,
}

/// The basic blocks of one body, in the order of the code.
pub(crate) struct Blocks {
    pub list: Vec<RawBlock>,
    /// The position in `list` of each instruction's block.
    block_of: Vec<u32>,
    /// The slots that change anywhere.
    pub assigned: FixedBitSet,
    /// The body enters or leaves a monitor.
    pub has_locks: bool,
}

impl Blocks {
    pub fn new(body: &Body) -> Result<Blocks> {
        let has_locks = body
            .insns
            .iter()
            .any(|insn| matches!(insn, Insn::Plain(MONITORENTER | MONITOREXIT)));
        let mut blocks = Blocks {
            list: Vec::new(),
            block_of: Vec::new(),
            assigned: assigned_slots(body)?,
            has_locks,
        };
        blocks.split(body);
        let has_edges =
            blocks.list.len() > 1 || body.insns.iter().any(jumps) || !body.handlers.is_empty();
        if has_edges {
            let sources = blocks.connect(body);
            blocks.find_live_locals(body, &sources);
        }
        Ok(blocks)
    }

    /// The block that has the instruction at `index`.
    pub fn containing(&self, index: u32) -> &RawBlock {
        &self.list[self.block_of[index as usize] as usize]
    }

    fn split(&mut self, body: &Body) {
        let mut is_start = vec![false; body.insns.len() + 1];
        is_start[body.insns.len()] = true;
        let jump_targets = body.insns.iter().flat_map(Insn::targets);
        let handler_targets = body.handlers.iter().map(|handler| handler.target);
        for target in jump_targets.chain(handler_targets) {
            is_start[target as usize] = true;
        }
        let handler_index = HandlerIndex::new(body);
        let mut start = 0;
        for (index, insn) in (0..).zip(&body.insns) {
            let handlers = if self.may_throw(insn) {
                handlers_at(&handler_index, index)
            } else {
                SmallVec::new()
            };
            self.block_of.push(self.list.len() as u32);
            let is_last = is_start[index as usize + 1]
                || !handlers.is_empty()
                || !insn.falls_through()
                || jumps(insn);
            if is_last {
                self.list.push(RawBlock {
                    insns: start..index + 1,
                    handlers,
                    entries: u32::from(start == 0),
                    live: FixedBitSet::with_capacity(body.max_locals.into()),
                });
                start = index + 1;
            }
        }
    }

    /// Whether an instruction gets an edge to each handler that covers it.
    ///
    /// A `monitorexit` cannot fail once locking is shown to be nested. Where there are locks,
    /// HotSpot wants even `ldc` covered by their handlers, so it keeps its place and its edges.
    pub fn may_throw(&self, insn: &Insn) -> bool {
        match *insn {
            Insn::Plain(IALOAD..=SALOAD | IASTORE..=SASTORE | ARRAYLENGTH) => true,
            Insn::Plain(IDIV | LDIV | IREM | LREM | ATHROW | MONITORENTER) => true,
            Insn::Const(Constant::Class(_) | Constant::Linked { .. }) => true,
            Insn::Const(constant) => self.has_locks && constant_size(constant).is_none(),
            Insn::Field(..) | Insn::Invoke(..) | Insn::InvokeDynamic(_) | Insn::Typed(..) => true,
            Insn::NewPrimitiveArray(_) | Insn::NewMultiArray(..) => true,
            _ => false,
        }
    }

    /// Counts the entries of each block, and returns the blocks that lead to each.
    fn connect(&mut self, body: &Body) -> Vec<Sources> {
        let mut sources = vec![Sources::new(); self.list.len()];
        for from in 0..self.list.len() {
            let end = self.list[from].insns.end;
            let last = &body.insns[end as usize - 1];
            let next = if last.falls_through() {
                Some(end)
            } else {
                None
            };
            for target in last.targets().chain(next) {
                if let Some(&to) = self.block_of.get(target as usize) {
                    self.list[to as usize].entries += 1;
                    sources[to as usize].push(from);
                }
            }
            for handler in &self.list[from].handlers {
                sources[self.block_of[handler.target as usize] as usize].push(from);
            }
        }
        sources
    }

    /// Carries the reads of locals backwards until nothing changes.
    fn find_live_locals(&mut self, body: &Body, sources: &[Sources]) {
        // A throwing instruction ends its block and sets no local, so its edges count as normal
        // ones.
        let mut live_out: Vec<_> = self.list.iter().map(|block| block.live.clone()).collect();
        let mut pending: Vec<_> = (0..self.list.len()).collect();
        let mut is_pending = vec![true; self.list.len()];
        while let Some(id) = pending.pop() {
            is_pending[id] = false;
            let block = &mut self.list[id];
            block.live.clone_from(&live_out[id]);
            for index in block.insns.clone().rev() {
                match body.insns[index as usize] {
                    Insn::Store(_, slot) => block.live.remove(slot.into()),
                    Insn::Load(_, slot) | Insn::Increment(slot, _) => {
                        block.live.insert(slot.into())
                    }
                    _ => {}
                }
            }
            for &source in &sources[id] {
                if !block.live.is_subset(&live_out[source]) {
                    live_out[source].union_with(&block.live);
                    if !is_pending[source] {
                        is_pending[source] = true;
                        pending.push(source);
                    }
                }
            }
        }
    }
}

fn jumps(insn: &Insn) -> bool {
    insn.targets().next().is_some()
}

/// The slots that some instruction sets. It fails if any slot is out of range.
fn assigned_slots(body: &Body) -> Result<FixedBitSet> {
    let mut assigned = FixedBitSet::with_capacity(body.max_locals.into());
    for insn in &body.insns {
        let (Insn::Load(_, slot) | Insn::Store(_, slot) | Insn::Increment(slot, _)) = *insn else {
            continue;
        };
        if slot >= body.max_locals {
            return Err(LiftError::Unverifiable("more locals than declared"));
        }
        if !matches!(insn, Insn::Load(..)) {
            assigned.insert(slot.into());
        }
    }
    Ok(assigned)
}

/// The handlers that an exception at `index` tries, up to the first that catches everything.
fn handlers_at(all: &HandlerIndex, index: u32) -> SmallVec<[Handler; 2]> {
    let mut handlers = SmallVec::new();
    for handler in all.covering(index) {
        handlers.push(*handler);
        if handler.class.is_none() {
            break;
        }
    }
    handlers
}
