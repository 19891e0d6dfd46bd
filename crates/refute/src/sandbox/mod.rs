//! A JVM with one thread and no way out, whose every change can be undone.
//!
//! It runs the JDK's own bytecode, so only native methods are modelled. That is what sets it apart from the JVM that
//! runs witnesses, which models a few of the JDK's classes and makes up its heap as it goes. What it cannot do exactly
//! is [`Abrupt::Stuck`].

mod calls;
mod concurrency;
mod frame;
mod heap;
mod initialization;
mod natives;
mod null_tests;
mod objects;
mod reals;
mod text;

pub(crate) use heap::{Cell, Kind, UNKNOWN, narrowed};
pub(crate) use reals::RoundingError;

use crate::classes::{ClassSource, Classes, Field, LoadedMethod};
use heap::{Heap, HeapMark};
use indexmap::{IndexMap, IndexSet};
use pegjava_classfile::{Member, Name};
use pegjava_jvm::Datum;
use pegjava_peg::Const;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// Copying this many cells counts as one instruction. So fuel also bounds memory.
const CELLS_PER_STEP: usize = 8;

/// Why code has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Abrupt {
    Threw(Datum),
    /// It needs something that is not modelled, or more fuel.
    Stuck,
    /// The trial must start over once this class is initialized, so that undoing it does not undo the initializer.
    Uninitialized(Name),
}

/// The result of a call or instruction, if it has one.
pub(crate) type Completion = Result<Option<Datum>, Abrupt>;

/// `None` for code that threw or was stuck. The only error left is the one that restarts the trial.
pub(crate) fn tolerated<T>(outcome: Result<T, Abrupt>) -> Result<Option<T>, Abrupt> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Abrupt::Threw(_) | Abrupt::Stuck) => Ok(None),
        Err(restart) => Err(restart),
    }
}

pub(crate) fn int(value: Datum) -> Result<i32, Abrupt> {
    if let Datum::Const(Const::I32(value)) = value {
        Ok(value)
    } else {
        Err(Abrupt::Stuck)
    }
}

/// The first read of a field, in an object that was there before the traced call.
#[derive(Clone, Copy)]
pub(crate) struct Read {
    pub field: Field,
    pub holder: Datum,
    pub value: Datum,
}

/// An instruction in a call that has not ended.
#[derive(Clone)]
pub(crate) struct Position<'a> {
    pub method: LoadedMethod<'a>,
    pub index: u32,
    /// The slots of the parameters that hold an object from before the outermost call.
    pub old_slots: Vec<u16>,
}

/// What a call did in code and fields that are not the JDK's.
#[derive(Default)]
pub(crate) struct Trace<'a> {
    pub reads: IndexMap<Member, Read, FxBuildHasher>,
    pub methods: FxHashSet<Member>,
    /// The static fields of each class whose statics it used.
    pub statics: IndexSet<Datum, FxBuildHasher>,
    /// The static fields in which it found null where it needed an object.
    pub needed_statics: FxHashSet<Member>,
    /// If it was stuck, the place in each of its frames, from the innermost on.
    pub stuck_at: Vec<Position<'a>>,
}

/// A state of the sandbox that can be returned to.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub heap: HeapMark,
    printed: usize,
    clock: i64,
}

pub(crate) struct Sandbox<'a> {
    pub classes: Classes<'a>,
    pub heap: Heap<'a>,
    /// The instructions that it may still run.
    pub fuel: u64,
    /// Some result so far may differ in its last bits from that of a real JVM.
    pub is_approximate: bool,
    /// Some result so far depends on the bits of a NaN, which differ between machines.
    pub has_read_nan_bits: bool,
    rounding_error: RoundingError,
    /// What was written to `System.out` and `System.err`. `None` is text that is not known.
    printed: Vec<Option<Vec<u16>>>,
    /// How often the time or a random number has been asked for.
    clock: i64,
    /// The static fields of each class whose initialization has begun.
    statics: FxHashMap<Name, Datum>,
    /// How many initializers are running.
    initializers: u32,
    depth: u32,
    trace: Option<(Trace<'a>, HeapMark)>,
}

impl<'a> Sandbox<'a> {
    pub fn new(source: &'a dyn ClassSource) -> Sandbox<'a> {
        Sandbox {
            classes: Classes::new(source),
            heap: Heap::default(),
            fuel: 0,
            is_approximate: false,
            has_read_nan_bits: false,
            rounding_error: RoundingError::default(),
            printed: Vec::new(),
            clock: 0,
            statics: FxHashMap::default(),
            initializers: 0,
            depth: 0,
            trace: None,
        }
    }

    /// Runs `work` and undoes it. The classes that it needs are initialized first, and stay so.
    pub fn attempt<T>(
        &mut self,
        fuel: u64,
        error: RoundingError,
        mut work: impl FnMut(&mut Self) -> Result<T, Abrupt>,
    ) -> Option<T> {
        loop {
            self.fuel = fuel;
            self.is_approximate = false;
            self.has_read_nan_bits = false;
            let start = self.mark();
            self.rounding_error = error;
            let outcome = work(self);
            self.rounding_error = RoundingError::default();
            self.roll_back(start);
            let Err(Abrupt::Uninitialized(name)) = outcome else {
                return outcome.ok();
            };
            let class = self.classes.load(name)?;
            self.initialize(&class);
            self.heap.commit();
            self.printed.clear();
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            heap: self.heap.mark(),
            printed: self.printed.len(),
            clock: self.clock,
        }
    }

    pub fn roll_back(&mut self, mark: Mark) {
        self.heap.roll_back(mark.heap);
        self.printed.truncate(mark.printed);
        self.rewind_clock(mark);
    }

    pub fn rewind_clock(&mut self, mark: Mark) {
        self.clock = mark.clock;
    }

    pub fn has_read_clock_since(&self, mark: Mark) -> bool {
        self.clock != mark.clock
    }

    pub fn printed_since(&self, mark: Mark) -> &[Option<Vec<u16>>] {
        &self.printed[mark.printed..]
    }

    pub fn traced<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Trace<'a>) {
        self.trace = Some((Trace::default(), self.heap.mark()));
        let result = work(self);
        let (trace, _) = self.trace.take().expect("traces do not nest");
        (result, trace)
    }

    fn spend(&mut self, steps: u64) -> Result<(), Abrupt> {
        // Work that is refused takes no time, so it takes no fuel.
        self.fuel = self.fuel.checked_sub(steps).ok_or(Abrupt::Stuck)?;
        Ok(())
    }

    pub fn spend_on_cells(&mut self, cells: usize) -> Result<(), Abrupt> {
        self.spend((cells / CELLS_PER_STEP) as u64)
    }
}
