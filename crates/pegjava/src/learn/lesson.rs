//! What one pair of methods teaches.

use std::collections::{BTreeMap, BTreeSet};

/// How far the two versions of a method may be taken to be equal.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    /// The validator has proved them equivalent.
    Proved,
    /// The validator has found neither a proof nor a witness.
    Unknown,
}

/// Rules without names, and the declarations that they need.
#[derive(Clone, Default)]
pub(super) struct Lesson {
    /// The text of each rule from its list of variables on.
    pub rules: Vec<String>,
    pub declarations: BTreeSet<String>,
    /// The `given` clauses of the rules that have any.
    pub given: BTreeMap<String, BTreeSet<String>>,
    /// Some value differs in a way that the rules do not cover.
    pub is_partial: bool,
    /// The rules are written as `whole rule`.
    pub is_whole: bool,
}
