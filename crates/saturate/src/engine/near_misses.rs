//! Finds where a rule's left side occurs, and yet the rule does not fire. It only serves reports.

use super::matching::Matcher;
use super::miss::Miss;
use crate::graph::{EClassId, Graph};
use crate::rule_id::RuleId;
use crate::rule_set::RuleSet;

const MOST_MATCHES: usize = 2000;

impl Graph<'_> {
    /// The rules that nearly fire, where, and why they do not. The place is the last instruction
    /// of the match, or else the class that matched.
    pub fn near_misses(&self, rules: &RuleSet) -> Vec<(RuleId, EClassId, Miss)> {
        let (matches, mut misses) = Matcher::search_widely(self, rules, MOST_MATCHES);
        for found in matches {
            if let Some(replaced) = self.replaced_by(&found)
                && let Some(why) = self.obstacle(replaced, &found)
            {
                misses.push((found, why));
            }
        }
        let mut places = Vec::new();
        for (found, why) in misses {
            let place = found.last_instruction(self).unwrap_or(found.class);
            places.push((found.trigger.rule, place, why));
        }
        places
    }
}
