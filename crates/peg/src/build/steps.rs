//! The builder's steps: changes that are only right on some paths, and so cannot be equalities.

use super::{facts, returns, threading};
use crate::{Flow, Symbols};

/// A named change that the builder makes before the graph exists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    KnownBranch,
    CannotThrow,
    ThreadJump,
    ReturnInPlace,
    SharedReturn,
    OverwrittenStore,
}

impl Step {
    pub const ALL: [Step; 6] = [
        Step::KnownBranch,
        Step::CannotThrow,
        Step::ThreadJump,
        Step::ReturnInPlace,
        Step::SharedReturn,
        Step::OverwrittenStore,
    ];

    /// The name in reports and on the command line.
    pub fn name(self) -> &'static str {
        ["known-branch", "cannot-throw", "thread-jump", "return-in-place", "shared-return", "overwritten-store"]
            [self as usize]
    }

    pub fn description(self) -> &'static str {
        match self {
            Step::KnownBranch => "drops a branch that constants or earlier checks decide",
            Step::CannotThrow => "finds reads that cannot fail, and drops their handlers",
            Step::ThreadJump => "jumps straight to the arm that a merged constant would select",
            Step::ReturnInPlace => "returns where the code jumped to a return",
            Step::OverwrittenStore => "drops a store that cannot throw and is overwritten at once",
            Step::SharedReturn => "lets branches share one return of the same value",
        }
    }
}

/// A set of steps.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct StepSet(u32);

impl StepSet {
    pub fn contains(self, step: Step) -> bool {
        self.0 & 1 << step as u32 != 0
    }

    pub fn insert(&mut self, step: Step) {
        self.0 |= 1 << step as u32;
    }

    pub fn iter(self) -> impl Iterator<Item = Step> {
        Step::ALL.into_iter().filter(move |&step| self.contains(step))
    }
}

impl FromIterator<Step> for StepSet {
    fn from_iter<Steps: IntoIterator<Item = Step>>(steps: Steps) -> Self {
        StepSet(steps.into_iter().fold(0, |bits, step| bits | 1 << step as u32))
    }
}

/// Says whether it changed the flow.
type Reshaping<'a> = &'a dyn Fn(&mut Flow) -> bool;

const MOST_PASSES: usize = 4;

/// Applies the `enabled` steps to a cleaned-up `flow`, and returns those that changed its code.
pub fn simplify(flow: &mut Flow, symbols: &Symbols, enabled: StepSet) -> StepSet {
    let mut applied = StepSet::default();
    for _ in 0..MOST_PASSES {
        let mut changed = facts::apply(flow, symbols, enabled);
        if changed != StepSet::default() {
            flow.clean_up();
        }
        let reshapings: [(Step, Reshaping); 3] = [
            (Step::ThreadJump, &|flow| threading::thread_jumps(flow, symbols)),
            (Step::ReturnInPlace, &returns::return_in_place),
            (Step::SharedReturn, &returns::share_returns),
        ];
        for (step, reshape) in reshapings {
            if enabled.contains(step) && flow.blocks.len() > 1 && reshape(flow) {
                changed.insert(step);
                flow.clean_up();
            }
        }
        if changed == StepSet::default() {
            break;
        }
        applied.0 |= changed.0;
    }
    applied
}
