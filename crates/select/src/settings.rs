//! What selection minimizes, and how hard it tries.

use crate::cost::Objective;

/// Which solvers to use. Only the feature `test-hooks` gives a choice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Propagation, then enumeration of each part, and HiGHS only for the parts that remain.
    Shortcuts,
    /// The whole program goes to HiGHS, with no candidate pruned. Tests compare the shortcuts with
    /// this optimum.
    #[cfg(any(test, feature = "test-hooks"))]
    HighsOnly,
    /// The greedy choice is not improved on.
    #[cfg(any(test, feature = "test-hooks"))]
    GreedyOnly,
}

impl Strategy {
    /// Whether candidates that cannot be better than another are dropped before solving.
    pub(crate) fn prunes(self) -> bool {
        #[cfg(any(test, feature = "test-hooks"))]
        if self == Strategy::HighsOnly {
            return false;
        }
        true
    }
}

/// The options of one selection.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// What to minimize first.
    pub objective: Objective,
    /// Which solvers to use.
    pub strategy: Strategy,
    /// How often HiGHS may report progress before it is stopped.
    pub solver_steps: u32,
    /// The most variables in a part that HiGHS gets.
    pub solver_size: usize,
}
