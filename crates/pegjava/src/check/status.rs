//! What the check of one claim has shown.

use pegjava_interpret::{ENOUGH_FIRINGS, Verdict};

/// The statuses are ordered from the strongest to the weakest. A rule has the weakest status of its
/// rewrites.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Proved,
    /// It held each of this many times that it fired or ran.
    Tested(usize),
    /// Time ran out before enough runs had extreme integers.
    TestedModestly(usize),
    /// It could not be examined, for this reason.
    Trusted(String),
    /// It has this counterexample.
    Refuted(String),
}

/// The words for statuses, in the order in which the total counts them.
pub(super) const STATUS_NAMES: [&str; 4] = ["proved", "tested", "trusted", "refuted"];

impl Status {
    pub fn name(&self) -> &'static str {
        let [proved, tested, trusted, refuted] = STATUS_NAMES;
        match self {
            Status::Proved => proved,
            Status::Tested(_) | Status::TestedModestly(_) => tested,
            Status::Trusted(_) => trusted,
            Status::Refuted(_) => refuted,
        }
    }

    pub fn detail(&self) -> Option<String> {
        match self {
            Status::Proved => None,
            Status::Tested(times) => Some(format!("{times} times")),
            Status::TestedModestly(times) => Some(format!(
                "{times} times, but is too slow on extreme integers"
            )),
            Status::Trusted(text) | Status::Refuted(text) => Some(text.clone()),
        }
    }

    /// Adds advice to the reason, if that is the lack of a way to make an operand.
    pub fn advise_on_operands(&mut self, advice: &str) {
        if let Status::Trusted(why) = self
            && why.contains(" makes a ")
        {
            *why += &format!("; {advice}");
        }
    }

    /// Adds what the sandbox found, which can build objects and see stores that a JVM cannot.
    pub fn with(self, sandboxed: pegjava_refute::Verdict) -> Status {
        match (self, sandboxed) {
            (refuted @ Status::Refuted(_), _) => refuted,
            (_, pegjava_refute::Verdict::Refuted(counterexample)) => {
                Status::Refuted(counterexample)
            }
            (Status::Trusted(_), pegjava_refute::Verdict::Held(times))
                if times >= ENOUGH_FIRINGS =>
            {
                Status::Tested(times)
            }
            (status, _) => status,
        }
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Tested { firings } => Status::Tested(firings),
            Verdict::Refuted { counterexample } => {
                Status::Refuted(counterexample.replace('\n', " "))
            }
            Verdict::NeverFired { firings } => {
                Status::Trusted(format!("it fired only {firings} times in generated graphs"))
            }
        }
    }
}
