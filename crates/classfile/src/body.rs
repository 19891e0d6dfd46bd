//! A method's code and its tables, addressed by instruction index.

use crate::{Insn, Name, Type};

/// The content of a `Code` attribute.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Body {
    pub insns: Vec<Insn>,
    /// The line that a stack trace shows for each instruction.
    pub lines: Vec<Option<u16>>,
    /// Lines that the table only has right before another at the same offset, each with that other.
    /// HotSpot reads the first and other tools the second, so the two are written together.
    pub doubled_lines: Vec<(u16, u16)>,
    pub handlers: Vec<Handler>,
    /// Sorted by instruction. The assembler leaves out those that the verifier does not need.
    pub frames: Vec<(u32, Frame)>,
    pub variables: Vec<Variable>,
    pub max_stack: u16,
    pub max_locals: u16,
}

impl Body {
    pub fn frame_at(&self, index: u32) -> Option<&Frame> {
        let position = self
            .frames
            .binary_search_by_key(&index, |entry| entry.0)
            .ok()?;
        Some(&self.frames[position].1)
    }
}

/// Gives the handlers that cover each instruction, in time that grows with their number and not with the table's.
pub struct HandlerIndex<'b> {
    handlers: &'b [Handler],
    /// For each run of [`HandlerIndex::RUN`] instructions, the positions of the handlers that cover any of them.
    runs: Vec<Vec<usize>>,
}

impl<'b> HandlerIndex<'b> {
    const RUN: usize = 64;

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

    /// In the order of the table.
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
    pub start: u32,
    pub end: u32,
    pub target: u32,
    pub class: Option<Name>,
}

impl Handler {
    pub fn covers(&self, index: u32) -> bool {
        (self.start..self.end).contains(&index)
    }
}

/// The types at one instruction. Locals have one entry per slot, the stack one per value.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Frame {
    pub locals: Vec<Type>,
    pub stack: Vec<Type>,
}

impl Frame {
    pub fn local(&self, slot: usize) -> Type {
        self.locals.get(slot).copied().unwrap_or(Type::Top)
    }
}

/// A `LocalVariableTable` entry, with its generic signature if it has one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Variable {
    pub start: u32,
    pub end: u32,
    pub slot: u16,
    pub name: Name,
    pub descriptor: Name,
    pub signature: Option<Name>,
}
