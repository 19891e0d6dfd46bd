//! The table of passes and laws. The driver knows no change by its name, only by its row here.

use crate::options::Tune::{self, Interpreter, Jit, Size};
use pegjava_laws::{self as laws, Law};
use pegjava_passes::Simplification::{Alone, OnFacts};
use pegjava_passes::{self as passes, FactUse, Restructuring, Simplification};

/// One pass or law, or the policy for some rules.
pub struct Entry {
    /// Its name in reports and on the command line.
    pub name: &'static str,
    /// What `axioms list` says of it.
    pub description: &'static str,
    /// The cost models under which it runs without `--enable`.
    pub default_for: &'static [Tune],
    /// When its result counts as better.
    pub gain: Gain,
    /// What it does.
    pub run: Run,
}

/// How an entry is applied.
#[derive(Clone, Copy)]
pub enum Run {
    /// The idioms that are laws or passes. They come first, and again after saturation.
    Idioms,
    /// A pass whose result is always kept.
    Simplify(Phase, Simplification),
    /// A pass whose result is saturated by itself, and then competes with the flow that it came
    /// from.
    Restructure(Restructuring),
    /// A law whose result competes in the same way.
    Law(&'static Law),
    /// The rule or group of this name in `axioms/`. Most rules need no row.
    Rules,
}

/// When a simplification runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Before each saturation.
    First,
    /// After those, and in a stage of the proof of its own.
    Second,
    /// After the last saturation, since the graph does not say where arithmetic is done.
    Motion,
    /// Just before the code is emitted. These break up the φs that rules match.
    Last,
}

/// When a change counts as a gain. Under `--tune jit`, only what HotSpot cannot do by itself does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gain {
    /// If it lowers the cost. Under `--tune jit`, only if `--enable` names it.
    Cost,
    /// The same, and under `--tune jit` also if it brings a method under one of HotSpot's limits.
    CostOrSize,
    /// It copies a loop, so it must save a share of the method's cost.
    ShareOfCost,
    /// It must save a share of the cost of loops. HotSpot does it too, but knows no declared calls.
    ShareOfLoops,
    /// It halves the tests and jumps of a loop, which must be a share of that loop's cost.
    FewerTests,
    /// It shares or drops calls. Under `--tune jit` that counts if they are costly.
    CostlyCalls,
    /// It takes over the work of callees, which then does not count against it.
    CallOverhead,
    /// Always.
    Certain,
}

const ALWAYS: &[Tune] = &[Jit, Interpreter, Size];
const FOR_TIME: &[Tune] = &[Jit, Interpreter];

/// Simplifications of one phase run in this order, and so do restructurings and laws.
pub static TABLE: &[Entry] = &[
    Entry {
        name: "idioms",
        description: "rewrite the uses of the JDK that a JIT cannot see through",
        default_for: &[Jit, Interpreter],
        gain: Gain::Certain,
        run: Run::Idioms,
    },
    Entry {
        name: "known-branch",
        description: "drops a branch that constants or earlier checks decide",
        default_for: ALWAYS,
        gain: Gain::Cost,
        run: Run::Simplify(Phase::First, OnFacts(FactUse::KnownBranch)),
    },
    Entry {
        name: "cannot-throw",
        description: "finds reads that cannot fail, and drops their handlers",
        default_for: ALWAYS,
        gain: Gain::Cost,
        run: Run::Simplify(Phase::First, OnFacts(FactUse::CannotThrow)),
    },
    Entry {
        name: "overwritten-store",
        description: "drops a store that cannot throw and is overwritten at once",
        default_for: ALWAYS,
        gain: Gain::Cost,
        run: Run::Simplify(Phase::First, OnFacts(FactUse::OverwrittenStore)),
    },
    Entry {
        name: "thread-jump",
        description: "jumps straight to the arm that a merged constant would select",
        default_for: ALWAYS,
        gain: Gain::Cost,
        run: Run::Simplify(Phase::First, Alone(passes::thread_jumps)),
    },
    Entry {
        name: "fold-into-merge",
        description: "folds arithmetic into a choice among three or more constants",
        default_for: &[Interpreter],
        gain: Gain::Cost,
        run: Run::Simplify(Phase::First, Alone(passes::fold_into_merges)),
    },
    Entry {
        name: "stored-neighbour",
        description: "answers a read of an array from a store, past stores to neighbouring elements",
        default_for: &[Interpreter, Size],
        gain: Gain::Cost,
        run: Run::Simplify(Phase::First, Alone(passes::forward_neighbours)),
    },
    Entry {
        name: "hoist-read",
        description: "moves an invariant read that starts a loop in front of it",
        default_for: &[Interpreter],
        gain: Gain::Cost,
        run: Run::Simplify(Phase::Second, Alone(passes::hoist_reads)),
    },
    Entry {
        name: "hoist-invariant",
        description: "moves invariant arithmetic in front of its loop",
        default_for: &[Interpreter],
        gain: Gain::Cost,
        run: Run::Simplify(Phase::Motion, Alone(passes::hoist_arithmetic)),
    },
    Entry {
        name: "common-value",
        description: "reuses arithmetic that every path has done",
        default_for: &[Interpreter],
        gain: Gain::CostOrSize,
        run: Run::Simplify(Phase::Motion, Alone(passes::share_values)),
    },
    Entry {
        name: "partial-redundancy",
        description: "reuses arithmetic that some paths have done",
        default_for: &[Interpreter],
        gain: Gain::Cost,
        run: Run::Simplify(Phase::Motion, Alone(passes::complete_partial_values)),
    },
    Entry {
        name: "return-in-place",
        description: "returns where the code jumped to a return",
        default_for: ALWAYS,
        gain: Gain::Cost,
        run: Run::Simplify(Phase::Last, Alone(passes::return_in_place)),
    },
    Entry {
        name: "shared-return",
        description: "lets branches share one return of the same value",
        default_for: ALWAYS,
        gain: Gain::Cost,
        run: Run::Simplify(Phase::Last, Alone(passes::share_returns)),
    },
    // It is off by default, since it turns runaway recursion into a hang.
    Entry {
        name: laws::TAIL_RECURSION.name(),
        description: "turns a method's tail calls to itself into a loop",
        default_for: &[],
        gain: Gain::Certain,
        run: Run::Law(&laws::TAIL_RECURSION),
    },
    Entry {
        name: laws::OUTLINE.name(),
        description: "puts a call to a method that is declared `outline` in place of a loop that does the same",
        default_for: ALWAYS,
        gain: Gain::Cost,
        run: Run::Law(&laws::OUTLINE),
    },
    // Inlining comes before the changes to loops, since it may bring in loops.
    Entry {
        name: laws::INLINE.name(),
        description: "puts a method's body in place of a call to it",
        default_for: ALWAYS,
        gain: Gain::CallOverhead,
        run: Run::Law(&laws::INLINE),
    },
    Entry {
        name: laws::FUSE_LOOPS.name(),
        description: "runs two loops with the same counter as one",
        default_for: &[Interpreter, Size],
        gain: Gain::Cost,
        run: Run::Law(&laws::FUSE_LOOPS),
    },
    Entry {
        name: "fuse-branches",
        description: "joins the arms of two tests of one condition",
        default_for: &[Interpreter, Size],
        gain: Gain::Cost,
        run: Run::Restructure(passes::fuse_branches),
    },
    Entry {
        name: "unswitch-loop",
        description: "makes an invariant test before its loop, with a copy of the loop for each arm",
        default_for: &[Interpreter],
        gain: Gain::ShareOfCost,
        run: Run::Restructure(passes::unswitch_loop),
    },
    Entry {
        name: "rotate-loop",
        description: "starts a loop after a pure call, so that the next call can use its result",
        default_for: &[Jit, Interpreter],
        gain: Gain::ShareOfLoops,
        run: Run::Restructure(passes::rotate_loop),
    },
    Entry {
        name: "peel-loop",
        description: "runs the first iteration before the loop",
        default_for: &[Jit, Interpreter],
        gain: Gain::ShareOfLoops,
        run: Run::Restructure(passes::peel_loop),
    },
    // Unrolling comes last, since the other changes do better on one copy of a body.
    Entry {
        name: "unroll-loop",
        description: "runs two iterations of a counted loop for each test",
        default_for: &[Interpreter],
        gain: Gain::FewerTests,
        run: Run::Restructure(passes::unroll_loop),
    },
    rules("strength-reduction", &[Interpreter], Gain::Cost),
    rules("empty-loop", ALWAYS, Gain::Certain),
    rules("repeated-call", ALWAYS, Gain::CostlyCalls),
    rules("shared-call", FOR_TIME, Gain::CostlyCalls),
    rules("contains-index", FOR_TIME, Gain::CostlyCalls),
    rules("carried-call", ALWAYS, Gain::CostlyCalls),
    rules("unused-read", ALWAYS, Gain::CostlyCalls),
    rules("inline-result", ALWAYS, Gain::CostlyCalls),
];

/// A row for a rule or group, which `axioms/` describes.
const fn rules(name: &'static str, default_for: &'static [Tune], gain: Gain) -> Entry {
    Entry {
        name,
        description: "",
        default_for,
        gain,
        run: Run::Rules,
    }
}

/// The row of this name. A rule without one runs under every cost model, and has [`Gain::Cost`].
pub fn entry_named(name: &str) -> Option<&'static Entry> {
    TABLE.iter().find(|entry| entry.name == name)
}

/// Every simplification, whatever its phase.
pub fn simplifications() -> impl Iterator<Item = Simplification> {
    TABLE.iter().filter_map(|entry| match entry.run {
        Run::Simplify(_, pass) => Some(pass),
        _ => None,
    })
}

impl Entry {
    /// Whether it is one pass or one law, and not a row for idioms or rules.
    pub fn is_single(&self) -> bool {
        !matches!(self.run, Run::Idioms | Run::Rules)
    }
}
