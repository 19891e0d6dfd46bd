//! Splits bytecode into basic blocks, and finds the locals that each one needs.

use crate::{LiftError, Result};
use fixedbitset::FixedBitSet;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Constant, Handler, HandlerIndex, Insn, constant_size};
use smallvec::SmallVec;
use std::ops::Range;

pub(crate) struct RawBlock {
    pub insns: Range<u32>,
    /// The handlers that an exception from the last instruction tries, in order.
    pub handlers: SmallVec<[Handler; 2]>,
    /// The number of edges into the block, exception edges aside.
    pub entries: u32,
    pub live: FixedBitSet,
}

pub(crate) struct Blocks {
    pub list: Vec<RawBlock>,
    /// The block of each instruction.
    pub containing: Vec<u32>,
    /// The slots that change anywhere.
    pub assigned: FixedBitSet,
    pub has_locks: bool,
}

impl Blocks {
    pub fn new(body: &Body) -> Result<Blocks> {
        let slots = usize::from(body.max_locals);
        let has_locks = body
            .insns
            .iter()
            .any(|insn| matches!(insn, Insn::Plain(MONITORENTER | MONITOREXIT)));
        let mut blocks = Blocks {
            list: Vec::new(),
            containing: Vec::new(),
            assigned: FixedBitSet::with_capacity(slots),
            has_locks,
        };
        let mut starts = vec![false; body.insns.len() + 1];
        let targets = body
            .insns
            .iter()
            .flat_map(Insn::targets)
            .chain(body.handlers.iter().map(|it| it.target));
        targets
            .chain([body.insns.len() as u32])
            .for_each(|target| starts[target as usize] = true);
        let handler_index = HandlerIndex::new(body);
        let mut start = 0;
        for (index, insn) in (0..).zip(&body.insns) {
            if let Insn::Load(_, slot) | Insn::Store(_, slot) | Insn::Increment(slot, _) = *insn {
                if usize::from(slot) >= slots {
                    return Err(LiftError::Unverifiable("more locals than declared"));
                }
                blocks
                    .assigned
                    .extend((!matches!(insn, Insn::Load(..))).then_some(slot.into()));
            }
            let handlers = if blocks.may_throw(insn) {
                handlers_at(&handler_index, index)
            } else {
                SmallVec::new()
            };
            blocks.containing.push(blocks.list.len() as u32);
            if starts[index as usize + 1]
                || !handlers.is_empty()
                || !insn.falls_through()
                || insn.targets().next().is_some()
            {
                let live = FixedBitSet::with_capacity(slots);
                blocks.list.push(RawBlock {
                    insns: start..index + 1,
                    handlers,
                    entries: u32::from(start == 0),
                    live,
                });
                start = index + 1;
            }
        }
        if blocks.list.len() > 1
            || body
                .insns
                .iter()
                .any(|insn| insn.targets().next().is_some())
            || !body.handlers.is_empty()
        {
            blocks.connect(body);
        }
        Ok(blocks)
    }

    /// A `monitorexit` cannot fail once locking is shown to be nested. Where there are locks, HotSpot
    /// wants even `ldc` covered by their handlers, so it keeps its place and its edges.
    pub fn may_throw(&self, insn: &Insn) -> bool {
        match *insn {
            Insn::Plain(opcode) => matches!(
                opcode,
                IALOAD..=SALOAD | IASTORE..=SASTORE | IDIV | LDIV | IREM | LREM | ARRAYLENGTH | ATHROW | MONITORENTER
            ),
            Insn::Const(Constant::Class(_) | Constant::Linked { .. }) => true,
            Insn::Const(constant) => self.has_locks && constant_size(constant).is_none(),
            Insn::Field(..) | Insn::Invoke(..) | Insn::InvokeDynamic(_) | Insn::Typed(..) => true,
            Insn::NewPrimitiveArray(_) | Insn::NewMultiArray(..) => true,
            _ => false,
        }
    }

    fn connect(&mut self, body: &Body) {
        let mut sources = vec![SmallVec::<[usize; 2]>::new(); self.list.len()];
        for from in 0..self.list.len() {
            let end = self.list[from].insns.end;
            let last = &body.insns[end as usize - 1];
            for target in last.targets().chain(last.falls_through().then_some(end)) {
                if let Some(&to) = self.containing.get(target as usize) {
                    self.list[to as usize].entries += 1;
                    sources[to as usize].push(from);
                }
            }
            for handler in &self.list[from].handlers {
                sources[self.containing[handler.target as usize] as usize].push(from);
            }
        }
        // A throwing instruction ends its block and sets no local, so its edges count as normal ones.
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
            for &source in sources[id].iter() {
                if !block.live.is_subset(&live_out[source]) {
                    live_out[source].union_with(&block.live);
                    pending.extend(
                        (!std::mem::replace(&mut is_pending[source], true)).then_some(source),
                    );
                }
            }
        }
    }
}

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
