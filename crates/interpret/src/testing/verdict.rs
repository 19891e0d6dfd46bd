//! Runs trials until a change has fired often enough, or is refuted.

/// A rule, pass or law that has fired less often does not count as tested.
pub const ENOUGH_FIRINGS: usize = 100;

/// What testing found. Only firings whose two sides were compared are counted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    /// The change fired often enough, and was right each time.
    Tested {
        /// How often it fired before testing stopped.
        firings: usize,
    },
    /// The change made something behave differently.
    Refuted {
        /// The two versions, the input, and what each gave.
        counterexample: String,
    },
    /// The change fired fewer than [`ENOUGH_FIRINGS`] times, so nothing is known of it.
    NeverFired {
        /// How often it did fire.
        firings: usize,
    },
}

/// Runs `trial` on between `fewest` and `most` seeds. A trial returns its number of firings, or a
/// counterexample.
pub(super) fn run_trials(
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trials_go_on_until_there_are_enough_of_them_and_enough_firings() {
        assert_eq!(
            run_trials(5, 1000, |_| Ok(50)),
            Verdict::Tested { firings: 250 }
        );
        assert_eq!(
            run_trials(5, 1000, |_| Ok(1)),
            Verdict::Tested {
                firings: ENOUGH_FIRINGS
            }
        );
        assert_eq!(
            run_trials(5, 10, |_| Ok(1)),
            Verdict::NeverFired { firings: 10 }
        );
    }
}
