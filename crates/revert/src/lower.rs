//! Turns stack code and slots into instructions, block by block and without the jumps.

use crate::Context;
use crate::items::{Action, Code, Item};
use crate::slots::Slots;
use pegjava_classfile::opcode::{DUP, DUP2, IADD, NEW};
use pegjava_classfile::{Constant, Insn, Kind};
use pegjava_lift::kind_of;
use pegjava_peg::{BlockId, Exit, Flow, IdVec, Site, Value};

/// An instruction, or a change that the tables need to know of.
pub(crate) enum Event {
    Insn(Insn, Site),
    /// An instruction that may throw. The last of a block goes to the block's handlers.
    Effect(Insn, Site),
    /// The next instruction is the `new` that yields this value.
    Allocates(Value),
    /// From here on the slot holds this value, or nothing.
    Holds(u16, Option<Value>),
    /// The input's variable takes this value here.
    Assigned(u16, Option<Value>, Site),
    ThisInitialized,
}

#[derive(Clone, Default)]
pub(crate) struct Entry {
    /// What is on the stack when the block starts.
    pub stack: Vec<Value>,
    pub is_this_initialized: bool,
}

pub(crate) struct Lowered {
    pub events: IdVec<BlockId, Vec<Event>>,
    pub entries: IdVec<BlockId, Entry>,
    pub max_stack: usize,
}

impl Lowered {
    pub fn is_empty(&self, id: BlockId) -> bool {
        !self.events[id]
            .iter()
            .any(|event| matches!(event, Event::Insn(..) | Event::Effect(..)))
    }
}

struct Lowerer<'a> {
    context: &'a Context<'a>,
    slots: &'a Slots,
    events: Vec<Event>,
    site: Site,
    /// The most slots that the current item uses above the stack's depth.
    scratch: usize,
}

pub(crate) fn lower(context: &Context, code: &Code, slots: &Slots) -> Lowered {
    let flow = context.flow;
    let entries = IdVec::filled(flow.blocks.len(), Entry::default());
    let mut lowered = Lowered {
        events: flow.blocks.iter().map(|_| Vec::new()).collect(),
        entries,
        max_stack: 0,
    };
    let mut lowerer = Lowerer {
        context,
        slots,
        events: Vec::new(),
        site: Site::default(),
        scratch: 0,
    };
    let width = |value: Value| context.types[value].width();
    let is_constructor =
        context.entry_locals.first() == Some(&pegjava_classfile::Type::UninitializedThis);
    lowered.entries[Flow::ENTRY].is_this_initialized = !is_constructor;
    let mut is_reached = IdVec::filled(flow.blocks.len(), false);
    for id in flow.reverse_postorder() {
        let block = &flow.blocks[id];
        let Entry {
            mut stack,
            mut is_this_initialized,
        } = lowered.entries[id].clone();
        let mut was_initialized_on_throw = is_this_initialized;
        for item in &code.blocks[id] {
            // A merge or a jump has no site of its own.
            let has_site = item.site != Site::MERGE && item.site != Site::default();
            if has_site || id == Flow::ENTRY {
                lowerer.site = item.site;
            }
            let depth: usize = stack.iter().map(|&value| width(value)).sum();
            lowerer.item(item);
            match item.action {
                Action::Run {
                    ref insn,
                    result,
                    is_effect: true,
                    ..
                } => {
                    was_initialized_on_throw = is_this_initialized;
                    if insn.is_constructor_call() && result.is_none() {
                        is_this_initialized = true;
                        lowerer.events.push(Event::ThisInitialized);
                    }
                }
                Action::Leave { .. } if block.exit == Exit::Goto => {
                    lowerer.moves(code.moves(flow, &block.edges[0]))
                }
                Action::Enter(_, arriving) => lowered.entries[id].stack.extend(arriving),
                _ => {}
            }
            lowered.max_stack = lowered
                .max_stack
                .max(depth + std::mem::take(&mut lowerer.scratch));
            item.action.apply(&mut stack, width);
        }
        for (number, edge) in block.edges.iter().enumerate() {
            if is_reached[edge.target] {
                continue;
            }
            is_reached[edge.target] = true;
            lowered.entries[edge.target] = if number < block.exit.catches().len() {
                Entry {
                    stack: Vec::new(),
                    is_this_initialized: was_initialized_on_throw,
                }
            } else {
                Entry {
                    stack: stack.clone(),
                    is_this_initialized,
                }
            };
        }
        lowered.events[id] = std::mem::take(&mut lowerer.events);
    }
    lowered
}

impl Lowerer<'_> {
    fn emit(&mut self, insn: Insn) {
        self.events.push(Event::Insn(insn, self.site));
    }

    fn kind(&self, value: Value) -> Kind {
        kind_of(self.context.flow.values[value].ty)
    }

    fn slot(&self, value: Value) -> u16 {
        self.slots.of(value).expect("a stored value has a slot")
    }

    fn push(&mut self, value: Value) {
        let kind = self.kind(value);
        let slot = self.slots.of(value);
        match (self.context.flow.as_constant(value), &self.events[..]) {
            (Some(constant), _) => self.emit(Insn::Const(
                self.context.original.symbol_table.constant(constant),
            )),
            // A `dup` is shorter than loading a high slot again.
            (None, [.., Event::Insn(Insn::Store(_, stored), _), Event::Holds(..)])
                if Some(*stored) == slot && *stored >= 4 =>
            {
                let dup = Insn::Plain(if kind.width() == 2 { DUP2 } else { DUP });
                self.events
                    .insert(self.events.len() - 2, Event::Insn(dup, self.site));
                self.scratch += 2 * kind.width();
            }
            (None, _) => self.emit(Insn::Load(kind, self.slot(value))),
        }
    }

    fn store(&mut self, value: Value) {
        self.emit(Insn::Store(self.kind(value), self.slot(value)));
        self.events
            .push(Event::Holds(self.slot(value), Some(value)));
    }

    /// All sources are pushed before any is overwritten.
    fn moves(&mut self, moves: impl Iterator<Item = (Value, Value)>) {
        let (in_place, moved): (Vec<_>, Vec<_>) =
            moves.partition(|&(to, from)| self.slots.of(to) == self.slots.of(from));
        for &(_, from) in &moved {
            self.push(from);
        }
        for &(to, _) in moved.iter().rev() {
            self.store(to);
        }
        self.scratch += moved
            .iter()
            .map(|&(to, _)| self.kind(to).width())
            .sum::<usize>();
        for (to, _) in in_place {
            self.events.push(Event::Holds(self.slot(to), Some(to)));
        }
    }

    fn item(&mut self, item: &Item) {
        match item.action {
            Action::Push(value) | Action::PushLock(value) => self.push(value),
            Action::Store(value) => self.store(value),
            Action::Run {
                ref insn,
                is_effect: false,
                ..
            } => self.emit(insn.clone()),
            Action::Run {
                ref insn, result, ..
            } => {
                if let Insn::Typed(NEW, _) = insn {
                    self.events.extend(result.map(Event::Allocates));
                }
                self.events.push(Event::Effect(insn.clone(), self.site));
            }
            Action::Shuffle(opcode) => self.emit(Insn::Plain(opcode)),
            Action::Copy { to, from } => self.moves([(to, from)].into_iter()),
            Action::Increment { to, from, amount } if self.slots.of(to) == self.slots.of(from) => {
                self.emit(Insn::Increment(self.slot(to), amount));
                self.events.push(Event::Holds(self.slot(to), Some(to)));
            }
            Action::Increment { to, from, amount } => {
                self.push(from);
                self.emit(Insn::Const(Constant::Int(amount.into())));
                self.emit(Insn::Plain(IADD));
                self.store(to);
                self.scratch += 2;
            }
            Action::Release(slot) => {
                self.emit(Insn::Const(Constant::Null));
                self.emit(Insn::Store(Kind::Reference, slot));
                self.events.push(Event::Holds(slot, None));
                self.scratch += 1;
            }
            Action::Note(variable, value) => self
                .events
                .push(Event::Assigned(variable, value, item.site)),
            Action::Found(_) | Action::Enter(..) | Action::Leave { .. } => {}
        }
    }
}
