//! The builder's steps: changes that are only right on some paths, and so cannot be equalities.

use super::{facts, motion, returns, threading};
use crate::{Flow, Symbols};

macro_rules! steps {
    ($($step:ident $name:literal $description:literal)*) => {
        /// A named change to a flow, made outside the graph.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Step { $(#[doc = $description] $step),* }

        impl Step {
            pub const ALL: [Step; [$($name),*].len()] = [$(Step::$step),*];

            /// The name in reports and on the command line.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            pub fn description(self) -> &'static str {
                [$($description),*][self as usize]
            }
        }
    };
}

steps! {
    KnownBranch "known-branch" "drops a branch that constants or earlier checks decide"
    CannotThrow "cannot-throw" "finds reads that cannot fail, and drops their handlers"
    ThreadJump "thread-jump" "jumps straight to the arm that a merged constant would select"
    ReturnInPlace "return-in-place" "returns where the code jumped to a return"
    SharedReturn "shared-return" "lets branches share one return of the same value"
    OverwrittenStore "overwritten-store" "drops a store that cannot throw and is overwritten at once"
    CommonValue "common-value" "reuses arithmetic that every path has done"
    PartialRedundancy "partial-redundancy" "reuses arithmetic that some paths have done"
    HoistInvariant "hoist-invariant" "moves invariant arithmetic in front of its loop"
    HoistRead "hoist-read" "moves an invariant read that starts a loop in front of it"
    FuseBranches "fuse-branches" "joins the arms of two tests of one condition"
    FuseLoops "fuse-loops" "runs two loops with the same counter as one"
    UnswitchLoop "unswitch-loop" "makes an invariant test before its loop, with a copy of the loop for each arm"
    PeelLoop "peel-loop" "runs the first iteration before the loop"
    RotateLoop "rotate-loop" "starts a loop after a pure call, so that the next call can use its result"
    Inline "inline" "puts a method's body in place of a call to it"
    Outline "outline" "puts a call to a method that is declared `outline` in place of a loop that does the same"
    TailRecursion "tail-recursion" "turns a method's tail calls to itself into a loop"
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
        Step::ALL
            .into_iter()
            .filter(move |&step| self.contains(step))
    }

    /// Those of `steps` that are in the set.
    pub fn among(self, steps: &[Step]) -> StepSet {
        steps
            .iter()
            .copied()
            .filter(|&step| self.contains(step))
            .collect()
    }
}

impl FromIterator<Step> for StepSet {
    fn from_iter<Steps: IntoIterator<Item = Step>>(steps: Steps) -> Self {
        StepSet(
            steps
                .into_iter()
                .fold(0, |bits, step| bits | 1 << step as u32),
        )
    }
}

/// Says whether it changed the flow.
type Reshaping<'a> = &'a dyn Fn(&mut Flow) -> bool;

const MOST_PASSES: usize = 4;

/// Applies those of the `enabled` steps that need no weighing to a cleaned-up `flow`, and returns
/// those that changed its code.
pub fn simplify(flow: &mut Flow, symbols: &Symbols, enabled: StepSet) -> StepSet {
    let mut applied = StepSet::default();
    let uses_facts = enabled
        .among(&[Step::KnownBranch, Step::CannotThrow, Step::OverwrittenStore])
        .0
        != 0;
    for _ in 0..MOST_PASSES {
        let mut changed = if uses_facts {
            facts::apply(flow, symbols, enabled)
        } else {
            StepSet::default()
        };
        if changed != StepSet::default() {
            flow.clean_up();
        }
        let reshapings: [(Step, Reshaping); 7] = [
            (Step::ThreadJump, &|flow| {
                threading::thread_jumps(flow, symbols)
            }),
            (Step::ReturnInPlace, &returns::return_in_place),
            (Step::SharedReturn, &returns::share_returns),
            (Step::HoistInvariant, &motion::hoist_arithmetic),
            (Step::HoistRead, &|flow| motion::hoist_reads(flow, symbols)),
            (Step::CommonValue, &motion::share_values),
            (Step::PartialRedundancy, &motion::complete_partial_values),
        ];
        for (step, reshape) in reshapings {
            if enabled.contains(step)
                && (flow.blocks.len() > 1 || step == Step::CommonValue)
                && reshape(flow)
            {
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
