//! What a caller gives the prover, and what it gets back when there is no proof.

use pegjava_peg::{Const, Site, Symbols};
use pegjava_saturate::{Budget, RuleSet};

/// What a proof may use, and what it must show.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The tables that both flows refer to, with the fuel that the proof spends.
    pub symbols: &'a Symbols,
    /// The equalities that saturation may apply. They are taken on trust.
    pub rules: &'a RuleSet,
    /// The limits of each single saturation.
    pub budget: Budget,
    /// Matching effects must also be on the same line.
    pub compares_lines: bool,
    /// AFTER may read memory again where BEFORE does not, which only a race can show.
    pub allows_added_reads: bool,
    /// Which walks are tried.
    pub tactics: Tactics,
}

/// A choice of the ways to go about a proof, which are tried from the cheapest on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tactics {
    /// One walk, which proves equal code and little more.
    Plain,
    /// That one, and all others that do not use the SAT solver.
    WithoutSolver,
    /// Those, and one in which AFTER may make a read earlier, even if lines are compared.
    WithEarlyReads,
    /// Only those that use the SAT solver. Each but the last gets half of the fuel that is left.
    WithSolver,
    /// Both kinds.
    All,
}

/// A value for some of a method's parameters. Of a reference it can only say that it is null.
pub type Suggestion = Vec<Option<Const>>;

/// The first point at which the two sides could not be matched. It does not mean that they differ.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause} (instruction {} before, {} after)", sites[0].index, sites[1].index)]
pub struct Unproved {
    /// What did not match, in words for the user.
    pub cause: &'static str,
    /// Where BEFORE and AFTER stood, in that order. A cause without a place has default sites.
    pub sites: [Site; 2],
    /// Inputs on which the SAT solver expects the two to part. They are only guesses.
    pub suggestions: Vec<Suggestion>,
    /// Some tactic has used up its fuel.
    pub lacked_fuel: bool,
}

impl Unproved {
    /// A failure that has no place.
    pub(crate) fn anywhere(cause: &'static str) -> Unproved {
        Unproved {
            cause,
            sites: Default::default(),
            suggestions: Vec::new(),
            lacked_fuel: false,
        }
    }
}
