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
        let is_refactoring = trust == Trust::Refactoring;
        // A jar has far more methods without a proof than a refactoring, so it gets fewer attempts,
        // and none after the idioms.
        if trust == Trust::Nothing || !is_refactoring && !self.settings.rewrites.is_empty() {
            return None;
        }
        let mut attempts = Vec::new();
        for fixes_values in [false, true] {
            let attempt = Attempt {
                trust,
                inlines_shared: false,
                fixes_values,
            };
            attempts.push(attempt);
            if is_refactoring {
                attempts.push(Attempt {
                    inlines_shared: true,
                    ..attempt
                });
            }
        }
        let search_with = |knowledge| {
            let mut tried = Vec::new();
            attempts.iter().find_map(|&attempt| {
                pair.with_goals(knowledge, settings, |goals| {
                    try_attempt(goals, attempt, &mut tried)
                })
                .ok()?
            })
        };
        let found = search_with(Knowledge::Declarations);
        if found.is_none() && is_refactoring && pair.has_telling_callee() {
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
    let found = close_any(goals, &[goal]);
    if found.is_none() && attempt.trust == Trust::Refactoring {
        return close_restructured(goals, goal);
    }
    found
}
