//! The options that steer the search.

use pegjava_saturate::Budget;

/// How often a method is saturated at most. What selection removes may let passes remove more.
pub const MOST_ROUNDS: usize = 3;

/// What counts as better.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Tune {
    /// Change a method only for a predicted gain in time.
    #[default]
    Jit,
    /// Count instructions, weighted by loop depth.
    Interpreter,
    /// Take every byte.
    Size,
}

/// Whose bodies may be used, for inlining or for facts such as purity.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Inline {
    /// Keep every call.
    None,
    /// Callees in the method's own nest that neither throw nor call unknown code.
    #[default]
    Nest,
    /// Such callees anywhere in the input, which must then ship together.
    Leaf,
    /// Any callee whose target is certain. The input must ship together.
    All,
}

/// How much work each method may take.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Effort {
    /// Small budgets.
    Quick,
    /// Enough for nearly all methods to saturate.
    #[default]
    Normal,
    /// Large budgets.
    Max,
}

impl Effort {
    /// The effort for a method that a profile shows to be hot.
    pub fn raised(self) -> Effort {
        match self {
            Effort::Quick => Effort::Normal,
            Effort::Normal | Effort::Max => Effort::Max,
        }
    }

    /// The limits of one saturation in the search.
    pub fn budget(self) -> Budget {
        match self {
            Effort::Quick => Budget {
                iterations: 10,
                nodes: 200,
            },
            Effort::Normal => Budget {
                iterations: 24,
                nodes: 2000,
            },
            Effort::Max => Budget {
                iterations: 48,
                nodes: 20_000,
            },
        }
    }

    /// The limits of one saturation in a proof, which covers all rounds at once.
    pub fn proof_budget(self) -> Budget {
        let Budget { iterations, nodes } = self.budget();
        Budget {
            iterations: iterations * MOST_ROUNDS,
            nodes: nodes * MOST_ROUNDS,
        }
    }

    /// The work for a method's search, and again for its proofs.
    pub fn fuel(self) -> u64 {
        match self {
            Effort::Quick => 10_000_000,
            Effort::Normal => 40_000_000,
            Effort::Max => 1_000_000_000,
        }
    }

    /// How many restructured flows of one method are saturated at most.
    pub fn restructurings(self) -> usize {
        match self {
            Effort::Quick => 2,
            Effort::Normal => 8,
            Effort::Max => 32,
        }
    }
}
