//! Finds where a rule's left side occurs, and yet the rule does not fire.

use super::matching::Matcher;
use super::{EClassId, Graph};
use crate::{RuleId, RuleSet};

const MOST_MATCHES: usize = 2000;

/// Why a rule did not fire.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Miss {
    ConditionUnknown,
    ConditionFalse,
    MemoryMayChange,
    CallNotAllowed,
    InHandler,
    MayBeNull,
    TypeUnknown,
}

impl Miss {
    pub fn reason(self) -> &'static str {
        match self {
            Miss::ConditionUnknown => "its condition could not be shown to hold",
            Miss::ConditionFalse => "its condition is false here",
            Miss::MemoryMayChange => "memory may change between the calls",
            Miss::CallNotAllowed => {
                "the new call is not visible here, or may lead back to this method"
            }
            Miss::InHandler => "a handler covers the instruction",
            Miss::MayBeNull => "the receiver may be null, and the check would be lost",
            Miss::TypeUnknown => "a value is not known to have its variable's type",
        }
    }
}

impl Graph<'_> {
    /// Each with its last instruction, or else the class that matched.
    pub fn near_misses(&self, rules: &RuleSet) -> Vec<(RuleId, EClassId, Miss)> {
        let (matches, mut misses) = Matcher::search_widely(self, rules, MOST_MATCHES);
        misses.extend(matches.into_iter().filter_map(|it| {
            self.obstacle(self.replaced_by(&it)?, &it)
                .map(|why| (it, why))
        }));
        misses
            .iter()
            .map(|(it, why)| {
                (
                    it.trigger.rule,
                    it.last_instruction(self).unwrap_or(it.class),
                    *why,
                )
            })
            .collect()
    }
}
