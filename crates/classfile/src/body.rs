//! A method's code and its tables, addressed by instruction index.

use crate::{Insn, Name, Type};

/// The content of a `Code` attribute.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Body {
    /// The instructions. Jumps and tables refer to positions in this list.
    pub insns: Vec<Insn>,
    /// The line that a stack trace shows for each instruction.
    pub lines: Vec<Option<u16>>,
    /// Lines that the table only has right before another at the same offset, each with that other.
    /// HotSpot reads the first and other tools the second, so the two are written together.
    pub doubled_lines: Vec<(u16, u16)>,
    /// The exception table, in the order in which the JVM tries it.
    pub handlers: Vec<Handler>,
    /// The stack map frames, sorted by instruction. The assembler leaves out those that the
    /// verifier does not need.
    pub frames: Vec<(u32, Frame)>,
    /// The names that a debugger shows for slots.
    pub variables: Vec<Variable>,
    /// The most slots that the operand stack may take.
    pub max_stack: u16,
    /// The number of slots for locals, with `this` and the parameters.
    pub max_locals: u16,
}

impl Body {
    /// The frame that is declared for the start of an instruction.
    pub fn frame_at(&self, index: u32) -> Option<&Frame> {
        let position = self
            .frames
            .binary_search_by_key(&index, |&(at, _)| at)
            .ok()?;
        let (_, frame) = &self.frames[position];
        Some(frame)
    }
}

/// Gives the handlers that cover each instruction, in time that grows with their number and not
/// with the table's.
pub struct HandlerIndex<'b> {
    handlers: &'b [Handler],
    /// For each run of [`HandlerIndex::RUN`] instructions, the positions of the handlers that cover
    /// any of them.
    runs: Vec<Vec<usize>>,
}

impl<'b> HandlerIndex<'b> {
    const RUN: usize = 64;

    /// Indexes the exception table of `body`.
    pub fn new(body: &'b Body) -> Self {
        let mut runs = Vec::new();
        for (position, handler) in body.handlers.iter().enumerate() {
            let end = (handler.end as usize).div_ceil(Self::RUN);
            runs.resize(runs.len().max(end), Vec::new());
            for run in runs
                .iter_mut()
                .take(end)
                .skip(handler.start as usize / Self::RUN)
            {
                run.push(position);
            }
        }
        HandlerIndex {
            handlers: &body.handlers,
            runs,
        }
    }

    /// The handlers that cover an instruction, in the order of the table.
    pub fn covering(&self, index: u32) -> impl Iterator<Item = &'b Handler> {
        let near = self
            .runs
            .get(index as usize / Self::RUN)
            .into_iter()
            .flatten();
        near.map(|&position| &self.handlers[position])
            .filter(move |handler| handler.covers(index))
    }
}

/// An exception table entry. Without a class it catches everything.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Handler {
    /// The first instruction that is covered.
    pub start: u32,
    /// The instruction after the last that is covered.
    pub end: u32,
    /// The first instruction of the handler's code.
    pub target: u32,
    /// The class of the exceptions that are caught.
    pub class: Option<Name>,
}

impl Handler {
    /// Whether the instruction at `index` is in the entry's range.
    pub fn covers(&self, index: u32) -> bool {
        (self.start..self.end).contains(&index)
    }
}

/// The types at one instruction. Locals have one entry per slot, the stack one per value.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Frame {
    /// The type in each slot. The upper half of a long or double is `Top`.
    pub locals: Vec<Type>,
    /// The type of each operand, with the top last.
    pub stack: Vec<Type>,
}

impl Frame {
    /// Gives each object that awaits its constructor the new index of its `new`.
    pub fn move_allocations(&mut self, moved: impl Fn(u32) -> u32) {
        for value in self.locals.iter_mut().chain(&mut self.stack) {
            if let Type::Uninitialized(index) = value {
                *index = moved(*index);
            }
        }
    }

    /// The type in a slot, which is `Top` beyond those listed.
    pub fn local(&self, slot: usize) -> Type {
        self.locals.get(slot).copied().unwrap_or(Type::Top)
    }
}

/// A `LocalVariableTable` entry, with its generic signature if it has one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Variable {
    /// The first instruction at which the variable has a value.
    pub start: u32,
    /// The instruction after the last at which it has one.
    pub end: u32,
    /// The slot that holds it, or the lower of two.
    pub slot: u16,
    /// Its name in the source.
    pub name: Name,
    /// Its erased type.
    pub descriptor: Name,
    /// Its generic type, from the `LocalVariableTypeTable`.
    pub signature: Option<Name>,
}
