//! The steps of a walk that proves refinement.
//!
//! Each side keeps its memories, and AFTER its obligations, among its variables. So merges and
//! loops treat them as they treat any value.
//!
//! | Module | Does |
//! |---|---|
//! | `alone` | Runs what only one side sees |
//! | `together` | Chooses which side moves, and matches calls and returns |
//! | `obligations` | Meets what AFTER owes |
//! | `forks`, `merges` | Judges branches, and keeps facts and shared terms at merges |
//! | `peeking` | Works out values of BEFORE ahead of their time |
//! | `induction`, `definitions`, `invariants`, `ranges`, `memory_in_loops` | Makes and checks the hypothesis of a loop |

mod alone;
mod definitions;
mod forks;
mod induction;
mod invariants;
mod memory_in_loops;
mod merges;
mod obligations;
mod peeking;
mod ranges;
mod together;

pub(crate) use induction::Doubts;

use super::Means;
use super::deciding::{Candidate, Facts, Leaves, Need};
use crate::hypothesis::Point;
use crate::objects::FIRST_SLOT;
use crate::settings::Unproved;
use crate::side::Side::{self, After, Before};
use crate::state::{State, Variable};
use crate::walk::Walk;
use indexmap::IndexMap;
use induction::Assumptions;
use pegjava_peg::machine::Symbol;
use pegjava_peg::{Id, ProofStep, Value};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// A walk with loops goes on after a failure, since it may yet refute the hypothesis behind it.
const MOST_FAILURES: usize = 8;

/// The epoch, which both sides share, since only matched calls change it.
const EPOCH: Variable = Variable {
    side: Before,
    value: Value(FIRST_SLOT),
};
/// The truth value that must be 1 for AFTER to have been defined so far.
const OWED: Variable = Variable {
    side: After,
    value: Value(FIRST_SLOT),
};

/// The variable that holds one region of a side's memory.
fn memory(side: Side, region: u32) -> Variable {
    Variable {
        side,
        value: Value(FIRST_SLOT + 1 + region),
    }
}

/// What a refinement proof adds to a walk.
#[derive(Default)]
pub(crate) struct Refining {
    pub strongest: Means,
    pub used: Means,
    /// The walk may well have to be made again, so no claim gets much effort.
    pub is_sketch: bool,
    /// By the number of a fact, how it may be picked for a claim.
    pub candidates: FxHashMap<usize, Option<Candidate>>,
    /// The first failure. The walk proves nothing if there is one.
    pub failure: Option<Unproved>,
    failures: usize,
    /// By the number of a fact, its truth value, unless it is a conjunction.
    pub simple_facts: Vec<Option<Id>>,
    /// The facts that are outcomes of branches.
    pub branch_facts: Facts,
    pub leaves: Leaves,
    /// For each fact that a merge has guarded, what it says where the guard holds.
    pub guarded: FxHashMap<Id, Id>,
    /// The facts about reads of BEFORE that AFTER has made too.
    matched: FxHashSet<Id>,
    /// The obligations that a first attempt has not met.
    postponed: FxHashSet<Id>,
    loops: IndexMap<Point, Assumptions, FxBuildHasher>,
}

impl Walk<'_> {
    fn regions(&self) -> std::ops::Range<u32> {
        0..self.terms.machine().is_region_shared.len() as u32
    }

    fn memories(&self, region: u32, state: &State) -> [Id; 2] {
        Side::BOTH.map(|side| state.term_of(memory(side, region)))
    }

    pub fn begin_refining(&mut self, entry: &mut State) {
        let start = self.terms.apply(Symbol::Start, 0, &[]);
        let blank = self.terms.apply(Symbol::Blank, 0, &[]);
        entry.bind(EPOCH, start);
        entry.bind(OWED, self.terms.truth(true));
        for region in self.regions() {
            for side in Side::BOTH {
                entry.bind(
                    memory(side, region),
                    if region == 0 { start } else { blank },
                );
            }
        }
    }

    /// Whether the walk's outcome is settled, so that what it still proves does not count.
    pub fn is_moot(&self) -> bool {
        self.is_weakened || self.refining.failure.is_some()
    }

    /// Whether nothing can come of walking on.
    pub fn is_hopeless(&self) -> bool {
        let most = if self.refining.loops.is_empty() {
            0
        } else {
            MOST_FAILURES
        };
        self.refining.failures > most
    }

    /// Notes that the walk has failed, unless no run gets to the state.
    pub fn fail_unless_impossible(&mut self, cause: &'static str, state: &State) {
        if !self.is_moot() && self.is_unreachable(state) {
            self.record(|| [ProofStep::Impossible(self.site(Before, state))]);
            return;
        }
        self.refining.failures += 1;
        if self.refining.failure.is_none() {
            self.refining.failure = Some(self.failure(cause, state));
        }
    }

    /// Proves a claim that the walk needs, or notes the failure. Either way it is a fact from now on.
    fn demand(&mut self, claim: Id, cause: &'static str, state: &mut State) {
        if !self.is_moot() && !self.follows(claim, &state.facts, Need::Vital) {
            self.fail_unless_impossible(cause, state);
        }
        if self.terms.as_truth(claim).is_none() {
            self.assume(claim, &mut state.facts);
        }
    }
}
