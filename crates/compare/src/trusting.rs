//! Searches for a proof under the laws that `--refactoring` and `--mapping` permit.
//!
//! The attempts that assume less come first, so a proof seldom names a law that it does not need.

use crate::comparison::Comparison;
use crate::proof::{close_any, close_restructured};
use pegjava_certify::{Certificate, Goals, Knowledge, Pair, Settings};
use pegjava_laws::normal::{Attempt, Trust};
use pegjava_peg::Site;

/// The steps that have led to each side of a goal.
type Steps = [Vec<(&'static str, Site)>; 2];

impl Comparison<'_> {
    pub(crate) fn prove_on_trust(&self, pair: &Pair, settings: Settings) -> Option<Certificate> {
        let trust = self.settings.trust;
        if trust == Trust::Nothing {
            return None;
        }
        let search_with = |knowledge| {
            let mut tried = Vec::new();
            let choices = [[false, false], [false, true], [true, false], [true, true]];
            choices
                .into_iter()
                .find_map(|[fixes_values, inlines_shared]| {
                    let attempt = Attempt {
                        trust,
                        inlines_shared,
                        fixes_values,
                    };
                    pair.with_goals(knowledge, settings, |goals| {
                        try_attempt(goals, attempt, &mut tried)
                    })
                    .ok()?
                })
        };
        let found = search_with(Knowledge::Declarations);
        if found.is_none() && pair.has_telling_callee() {
            return search_with(Knowledge::Bodies);
        }
        found
    }
}

/// Tries to prove the attempt's goal, unless an earlier attempt has made the same.
fn try_attempt(goals: &mut Goals, attempt: Attempt, tried: &mut Vec<Steps>) -> Option<Certificate> {
    let goal = goals.assuming(attempt)?;
    let steps = goals.forms(goal).each_ref().map(|form| form.steps.clone());
    if tried.contains(&steps) {
        return None;
    }
    tried.push(steps);
    goals.learn_results();
    close_any(goals, &[goal]).or_else(|| close_restructured(goals, goal))
}
