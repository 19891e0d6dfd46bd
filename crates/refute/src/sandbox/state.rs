//! The state of the sandbox, its fuel, and how changes to it are undone.

use super::abrupt::Abrupt;
use super::heap::{Heap, HeapMark};
use super::rounding::RoundingError;
use super::trace::Trace;
use crate::classes::Classes;
use crate::source::ClassSource;
use pegjava_classfile::Name;
use pegjava_jvm::Datum;
use rustc_hash::FxHashMap;

/// Copying this many cells counts as one instruction. So fuel also bounds memory.
const CELLS_PER_STEP: usize = 8;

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
    /// Whether some result so far may differ in its last bits from that of a real JVM.
    pub is_approximate: bool,
    /// Whether some result so far depends on the bits of a NaN, which differ between machines.
    pub has_read_nan_bits: bool,
    pub(super) rounding_error: RoundingError,
    /// What was written to `System.out` and `System.err`. `None` is text that is not known.
    pub(super) printed: Vec<Option<Vec<u16>>>,
    /// How often the time or a random number has been asked for.
    pub(super) clock: i64,
    /// The static fields of each class whose initialization has begun.
    pub(super) statics: FxHashMap<Name, Datum>,
    /// How many initializers are running.
    pub(super) initializers: u32,
    pub(super) depth: u32,
    pub(super) trace: Option<(Trace<'a>, HeapMark)>,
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

    pub(super) fn spend(&mut self, steps: u64) -> Result<(), Abrupt> {
        // Work that is refused takes no time, so it takes no fuel.
        self.fuel = self.fuel.checked_sub(steps).ok_or(Abrupt::Stuck)?;
        Ok(())
    }

    pub fn spend_on_cells(&mut self, cells: usize) -> Result<(), Abrupt> {
        self.spend((cells / CELLS_PER_STEP) as u64)
    }
}
