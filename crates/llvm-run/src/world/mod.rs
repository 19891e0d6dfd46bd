//! What the two runs of one trial share: the input, the objects, and what `BEFORE` did.
//!
//! `BEFORE` runs first, and each part of the input is drawn when a run first needs it. `AFTER`
//! then finds the same input, with one twist: each object of the input is made as small and as
//! read-only as `BEFORE`'s run allows. That is as valid an input as any, and the hardest for `AFTER`.

mod draw;
mod objects;
mod pool;

use std::ops::Range;

use pegjava_llvm_ir::{Function, Module};
use rustc_hash::FxHashMap;

pub(crate) use draw::{Choice, Draw, Input, Source, Style};
pub(crate) use objects::{MAX_OBJECT, ObjectId, Objects, Origin};
pub(crate) use pool::Pool;

use crate::machine::{Byte, Event};
use crate::stop::{Step, unmodelled};
use crate::value::Scalar;

/// One of the two functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// The one that is to be refined.
    Before,
    /// The one that is to refine it.
    After,
}

/// How the rest of the program is treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Callees with a body run, and the others only go along with a difference.
    Witness,
    /// Every callee may do whatever its attributes allow, and every call is observed.
    Judge,
    /// The module is the whole program, and has just started.
    Whole,
}

/// The two functions, and how they are compared.
pub(crate) struct Pair<'a> {
    pub modules: [&'a Module; 2],
    pub functions: [&'a Function; 2],
    pub mode: Mode,
    pub pool: Pool,
}

/// What `BEFORE` needs of an object of the input.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    pub addresses: Range<u64>,
    pub written: bool,
    /// Whether a callee without a body got it, and may need more of it.
    pub open: bool,
    /// The number of events before its last use.
    pub last_use: usize,
}

/// A value that a comparison suggests for a part of the input.
#[derive(Clone, Copy)]
pub(crate) struct Hint {
    pub draw: u16,
    pub value: Scalar,
}

/// Names a byte that no run has written: its object, the event that last changed it, and its address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    pub object: ObjectId,
    pub epoch: u32,
    pub address: u64,
}

/// What the two runs of one trial share.
pub(crate) struct World<'a> {
    pub pair: &'a Pair<'a>,
    pub objects: &'a mut Objects,
    pub input: &'a Input,
    pub style: Style,
    /// The parts of the input that were needed, in order.
    pub draws: Vec<Draw>,
    /// The pointers of the input that others may alias.
    pub pointers: Vec<Scalar>,
    /// The content of memory that was drawn.
    pub cells: FxHashMap<Cell, Byte>,
    pub extents: FxHashMap<ObjectId, Extent>,
    /// The addresses of the allocas of both runs. Each is aligned no better than it must be.
    pub locals: FxHashMap<ObjectId, Range<u64>>,
    /// The calls and the volatile and atomic accesses of `BEFORE`.
    pub events: Vec<Event>,
    pub hints: Vec<Hint>,
    /// The work that the current run may still do.
    pub fuel: u64,
}

impl<'a> World<'a> {
    pub fn new(pair: &'a Pair<'a>, objects: &'a mut Objects, input: &'a Input) -> Self {
        Self {
            pair,
            objects,
            input,
            style: Style::of(input.seed, input.callee_seed),
            draws: Vec::new(),
            pointers: Vec::new(),
            cells: FxHashMap::default(),
            extents: FxHashMap::default(),
            locals: FxHashMap::default(),
            events: Vec::new(),
            hints: Vec::new(),
            fuel: 0,
        }
    }

    pub fn spend(&mut self, work: u64) -> Step {
        let Some(left) = self.fuel.checked_sub(work) else {
            return unmodelled("a run this long");
        };
        self.fuel = left;
        Ok(())
    }

    /// Notes that `BEFORE` needs these addresses to be in an object.
    pub fn need(&mut self, object: ObjectId, addresses: Range<u64>) -> &mut Extent {
        let extent = self.extents.entry(object).or_insert(Extent {
            addresses: addresses.clone(),
            written: false,
            open: false,
            last_use: 0,
        });
        extent.addresses.start = extent.addresses.start.min(addresses.start);
        extent.addresses.end = extent.addresses.end.max(addresses.end);
        extent
    }

    /// Notes that a comparison would go the other way if one operand were near the other.
    pub fn hint(&mut self, operands: [Scalar; 2]) {
        const MAX_HINTS: usize = 512;
        let [left, right] = operands;
        for (from, value) in [(left, right), (right, left)] {
            if let Some(draw) = from.draw
                && self.hints.len() < MAX_HINTS
                && value.is_known()
            {
                self.hints.push(Hint { draw, value });
            }
        }
    }

    /// Whether an object that was placed just below another is overlapped by that one.
    pub fn has_overlap(&self) -> bool {
        self.draws.iter().any(|draw| {
            let Origin::Neighbour(end) = self.objects.origin(draw.value.object()) else {
                return false;
            };
            let above = self.extents.get(&self.objects.at(end));
            above.is_some_and(|it| it.addresses.start < end)
        })
    }
}
