//! The state of the sandbox, its fuel, and how changes to it are undone.

use crate::abrupt::Abrupt;
use crate::classes::Classes;
use crate::exact::{Exact, ExactMark};
use crate::heap::{Heap, HeapMark};
use crate::initialization::Statics;
use crate::rounding::RoundingError;
use crate::source::ClassSource;
use crate::trace::Trace;
use indexmap::IndexMap;
use pegjava_classfile::Name;
use pegjava_jvm::Datum;
use rustc_hash::FxBuildHasher;

/// Copying this many cells counts as one instruction. So fuel also bounds memory.
const CELLS_PER_STEP: usize = 8;

/// A state of the sandbox that can be returned to.
#[derive(Clone, Copy)]
pub struct Mark {
    /// The state of the heap.
    pub heap: HeapMark,
    printed: usize,
    clock: i64,
    statics: usize,
    exact: ExactMark,
}

/// One JVM. Its heap and static fields last from one call to the next.
pub struct Sandbox<'a> {
    /// The classes that it runs.
    pub classes: Classes<'a>,
    /// Its objects and static fields.
    pub heap: Heap<'a>,
    /// The instructions that it may still run.
    pub fuel: u64,
    /// Whether some result so far may differ in its last bits from that of a real JVM.
    pub is_approximate: bool,
    /// Whether some result so far depends on the bits of a NaN, which differ between machines.
    pub has_read_nan_bits: bool,
    /// The error that is added to each approximate result.
    pub rounding_error: RoundingError,
    pub(crate) is_exact: bool,
    /// What only an exact sandbox uses.
    pub exact: Exact,
    /// The monitors that are held, each as often as it was entered.
    pub(crate) locks: Vec<Datum>,
    /// Whether the innermost of the running initializers is the JDK's.
    pub(crate) is_initializing_jdk: bool,
    /// What was written to `System.out` and `System.err`. `None` is text that is not known.
    pub(crate) printed: Vec<Option<Vec<u16>>>,
    /// How often the time or a random number has been asked for.
    pub(crate) clock: i64,
    /// The static fields of each class whose initialization has begun.
    pub(crate) statics: IndexMap<Name, Statics, FxBuildHasher>,
    /// How many initializers are running.
    pub(crate) initializers: u32,
    pub(crate) depth: u32,
    pub(crate) trace: Option<(Trace<'a>, HeapMark)>,
}

impl<'a> Sandbox<'a> {
    /// A sandbox without fuel, which simulates the clock and the like.
    pub fn new(source: &'a dyn ClassSource) -> Sandbox<'a> {
        Sandbox {
            classes: Classes::new(source),
            heap: Heap::default(),
            fuel: 0,
            is_approximate: false,
            has_read_nan_bits: false,
            rounding_error: RoundingError::default(),
            is_exact: false,
            exact: Exact::default(),
            locks: Vec::new(),
            is_initializing_jdk: false,
            printed: Vec::new(),
            clock: 0,
            statics: IndexMap::default(),
            initializers: 0,
            depth: 0,
            trace: None,
        }
    }

    /// A sandbox whose runs a real JVM repeats. `classes` may be those of an earlier such sandbox.
    pub fn exact(classes: Classes<'a>) -> Sandbox<'a> {
        let plain = Sandbox::new(classes.source);
        Sandbox {
            classes,
            is_exact: true,
            ..plain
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
            self.initialize(&class).ok()?;
            self.heap.commit();
            self.printed.clear();
        }
    }

    /// The present state.
    pub fn mark(&self) -> Mark {
        Mark {
            heap: self.heap.mark(),
            printed: self.printed.len(),
            clock: self.clock,
            statics: self.statics.len(),
            exact: self.exact.mark(),
        }
    }

    /// Undoes all that has happened since the mark.
    pub fn roll_back(&mut self, mark: Mark) {
        self.heap.roll_back(mark.heap);
        self.printed.truncate(mark.printed);
        self.statics.truncate(mark.statics);
        self.exact.roll_back(mark.exact);
        self.rewind_clock(mark);
    }

    /// Makes the clock and random numbers repeat from the mark on.
    pub fn rewind_clock(&mut self, mark: Mark) {
        self.clock = mark.clock;
    }

    /// Whether the time or a random number has been asked for.
    pub fn has_read_clock_since(&self, mark: Mark) -> bool {
        self.clock != mark.clock
    }

    /// Each text that has been printed. `None` is one that is not known.
    pub fn printed_since(&self, mark: Mark) -> &[Option<Vec<u16>>] {
        &self.printed[mark.printed..]
    }

    /// Does `work`, and records what it reads and runs.
    pub fn traced<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Trace<'a>) {
        self.trace = Some((Trace::default(), self.heap.mark()));
        let result = work(self);
        let (trace, _) = self.trace.take().expect("traces do not nest");
        (result, trace)
    }

    pub(crate) fn spend(&mut self, steps: u64) -> Result<(), Abrupt> {
        // Work that is refused takes no time, so it takes no fuel.
        let Some(left) = self.fuel.checked_sub(steps) else {
            self.exact.has_run_out = true;
            return Err(Abrupt::Stuck);
        };
        self.fuel = left;
        Ok(())
    }

    /// Takes the fuel for making or copying so many cells.
    pub fn spend_on_cells(&mut self, cells: usize) -> Result<(), Abrupt> {
        self.spend((cells / CELLS_PER_STEP) as u64)
    }
}
