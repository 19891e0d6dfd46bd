//! What the search tells the idioms about profit.
//!
//! The checker takes it over without looking. That is safe because a choice only ever selects among
//! rewrites whose conditions hold: no condition of an idiom depends on it.

use crate::idioms::users::JavaRule;
use pegjava_classfile::Method;
use pegjava_peg::{BlockId, Dominators, Flow, IdVec, Loops};

/// How often a block is expected to run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Heat {
    /// So rarely that no idiom is applied there.
    Cold,
    /// On some calls of its method.
    Warm,
    /// In a loop, or on every way to a return.
    Hot,
    /// A profile has shown that it runs often, whatever it looks like.
    Sampled,
}

/// Estimates the heat of each block of a method's flow.
pub type HeatMap = fn(&Method, &Flow, &Loops, &Dominators) -> IdVec<BlockId, Heat>;

/// Which idioms are applied, and where.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    /// The names of the idioms that are switched on.
    pub enabled: &'a [&'static str],
    /// The user's rules in Java. They are the user's word, and no finding of the search.
    pub java_rules: &'a [&'static JavaRule],
    /// A JIT will remove the objects that are neither merged nor passed on, and vectorize.
    pub is_for_jit: bool,
    /// The laws of an application follow, and give each cache a class. So one may be in a class of
    /// Java 8.
    pub has_cache_classes: bool,
    /// Tells the cold code, which is left alone.
    pub heat: HeatMap,
}
