//! What a caller gives the prover, and what it gets back when there is no proof.

use pegjava_peg::{Site, Symbols};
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
    /// If the plain walk fails, those that cost more and know more are tried.
    pub is_persistent: bool,
}

/// The first point at which the two sides could not be matched. It does not mean that they differ.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause} (instruction {} before, {} after)", sites[0].index, sites[1].index)]
pub struct Unproved {
    /// What did not match, in words for the user.
    pub cause: &'static str,
    /// Where BEFORE and AFTER stood, in that order. A cause without a place has default sites.
    pub sites: [Site; 2],
}
