//! Searches for a proof with the SAT solver, once the cheaper stages have failed.
//!
//! Nearly every such proof is found with little work, while a failure takes all that it is given. So
//! there are two rounds. The second comes after the search for a witness, and is only for a small
//! method that has run out of fuel in the first.

use crate::comparison::Comparison;
use pegjava_certify::{Certificate, Goal, Goals, Knowledge, Pair, Strength};
use pegjava_laws::normal::{Attempt, LoopModels, Trust};
use pegjava_peg::Fuel;
use pegjava_prove::Suggestion;

/// The work and the size that a round allows.
#[derive(Clone, Copy)]
pub(crate) struct Round {
    /// Each goal gets the method's fuel divided by this.
    divisor: u64,
    /// In instructions and blocks, on each side and before anything is spelled out.
    largest_flow: usize,
}

impl Round {
    pub const FIRST: Round = Round {
        divisor: 50,
        largest_flow: 400,
    };
    pub const SECOND: Round = Round {
        divisor: 4,
        largest_flow: 40,
    };
}

/// What a round has learned without finding a proof.
#[derive(Default)]
pub(crate) struct Unsolved {
    pub suggestions: Vec<Suggestion>,
    /// More fuel might have found one.
    pub lacked_fuel: bool,
}

impl Comparison<'_> {
    pub(crate) fn solve(&self, pair: &Pair, round: Round) -> Result<Certificate, Unsolved> {
        let fuel = Fuel::default();
        fuel.refill(self.settings.fuel);
        let settings = self.settings.for_proof(&fuel);
        let mut search = Search {
            fuel: self.settings.fuel / round.divisor,
            largest_flow: round.largest_flow,
            unsolved: Unsolved::default(),
        };
        let trust = self.settings.trust;
        let mut attempts = vec![None];
        if trust != Trust::Nothing {
            attempts.extend([false, true].map(|fixes_values| {
                Some(Attempt {
                    trust,
                    // An optimized jar has long chains of calls, which would all be opened.
                    inlines_shared: trust == Trust::Refactoring,
                    fixes_values,
                })
            }));
        }
        for attempt in attempts {
            let found = pair.with_goals(Knowledge::Declarations, settings, |goals| {
                let goal = match attempt {
                    Some(attempt) => goals.assuming(attempt)?,
                    None => {
                        let normal = goals.normalized().ok()?;
                        goals.with_calls_inlined(normal).unwrap_or(normal)
                    }
                };
                search.close(goals, goal)
            });
            if let Ok(Some(certificate)) = found {
                return Ok(certificate);
            }
        }
        Err(search.unsolved)
    }
}

struct Search {
    /// For each goal.
    fuel: u64,
    largest_flow: usize,
    unsolved: Unsolved,
}

impl Search {
    /// Spells out what the JDK and the JVM do, in each of the ways that may bring the sides closer.
    fn close(&mut self, goals: &mut Goals, goal: Goal) -> Option<Certificate> {
        if goals
            .forms(goal)
            .iter()
            .any(|form| form.flow.size() > self.largest_flow)
        {
            return None;
        }
        let plain = goals.with_models(goal, LoopModels::Never).unwrap_or(goal);
        let mut candidates = vec![plain];
        candidates.extend(goals.with_models(plain, LoopModels::WhereOneSideHasMore));
        for goal in candidates.clone() {
            candidates.extend(goals.with_loops_aligned(goal));
        }
        for goal in candidates {
            let goal = goals.with_explicit_checks(goal);
            goals.symbols().fuel.refill(self.fuel);
            let unproved = match goals.close(goal, Strength::Solver) {
                Ok(certificate) => return Some(certificate),
                Err(unproved) => unproved,
            };
            self.unsolved.lacked_fuel |= unproved.lacked_fuel;
            for suggestion in unproved.suggestions {
                if !self.unsolved.suggestions.contains(&suggestion) {
                    self.unsolved.suggestions.push(suggestion);
                }
            }
        }
        None
    }
}
