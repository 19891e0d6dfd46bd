//! Proves two flows equivalent.
//!
//! The two are walked together. Each effect of one must meet the same effect of the other, and the
//! values on the way become nodes of one shared PEG: a φ where paths meet, and an unknown for each
//! effect's result and each loop variable. Nodes that differ are handed to saturation.
//!
//! Why a success is a proof:
//! - A state claims that some values of its unknowns describe both runs. Every step keeps that
//!   claim true, and a state that returns to a loop must be an instance of the one assumed there.
//! - Every cycle passes a loop header of both sides, so one run is endless only if the other is. A loop
//!   that one side passes over alone has a counter that ends it.
//! - Only the first side may answer a read of memory from an earlier one, so the second never adds one
//!   whose value it uses.
//!
//! It shares no analysis with the optimizer. It does trust the rules, the count of a loop's
//! iterations, and what the front end says of each effect.

mod algebra;
mod calls;
mod effects;
mod join;
mod loops;
mod polynomial;
mod prover;
mod reordering;
mod side;
mod state;
mod terms;
mod trail;
mod types;
mod walk;

use pegjava_peg::{Flow, ProofStep, Site, Symbols};
use pegjava_saturate::{Budget, RuleSet};

/// What a proof may use, and what it must show.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub symbols: &'a Symbols,
    pub rules: &'a RuleSet,
    pub budget: Budget,
    /// Matching effects must also be on the same line.
    pub compares_lines: bool,
    /// The second side may read memory again where the first does not, which only a race can show.
    pub allows_added_reads: bool,
    /// If the plain walk fails, those that cost more and know more are tried.
    pub is_persistent: bool,
}

/// The first point at which the two sides could not be matched. It does not mean that they differ.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause} (instruction {} before, {} after)", sites[0].index, sites[1].index)]
pub struct Unproved {
    pub cause: &'static str,
    pub sites: [Site; 2],
}

/// Both flows must be lifted with the same symbols.
pub fn prove(before: &Flow, after: &Flow, settings: Settings) -> Result<(), Unproved> {
    walk::prove([before, after].map(side::Side::new), settings, false).map(drop)
}

/// Like [`prove`], and returns the steps that go beyond matching equal code.
pub fn prove_with_steps(
    before: &Flow,
    after: &Flow,
    settings: Settings,
) -> Result<Vec<ProofStep>, Unproved> {
    walk::prove([before, after].map(side::Side::new), settings, true)
}
