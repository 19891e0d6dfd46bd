//! Tests rules and the builder's steps on generated graphs. Seeds are fixed, so verdicts repeat.

mod accesses;
mod calls;
mod flows;
mod idioms;
mod inputs;
mod planting;
mod rules;
mod steps;
mod terms;
mod vocabulary;
mod writer;

pub use rules::{refute_briefly, test_rule};
pub use steps::{test_entry, test_entry_with, test_flow_change};

/// A rule that fired less often does not count as tested.
pub const ENOUGH_FIRINGS: usize = 100;

/// What testing found. Only firings whose two sides were compared are counted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    Tested {
        firings: usize,
    },
    Refuted {
        counterexample: String,
    },
    /// It fired fewer than [`ENOUGH_FIRINGS`] times.
    NeverFired {
        firings: usize,
    },
}

/// Runs `trial` on between `fewest` and `most` seeds. It returns its firings, or a counterexample.
fn run_trials(
    fewest: u64,
    most: u64,
    mut trial: impl FnMut(u64) -> Result<usize, String>,
) -> Verdict {
    let mut firings = 0;
    for seed in 0..most {
        match trial(seed) {
            Ok(count) => firings += count,
            Err(counterexample) => return Verdict::Refuted { counterexample },
        }
        if firings >= ENOUGH_FIRINGS && seed + 1 >= fewest {
            return Verdict::Tested { firings };
        }
    }
    Verdict::NeverFired { firings }
}
