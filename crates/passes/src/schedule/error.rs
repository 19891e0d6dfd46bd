//! Why scheduling fails.

use pegjava_peg::Id;

/// Why a graph is not a program.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScheduleError {
    /// The token has no consumer, or more than one.
    NonLinear(Id),
    /// The value is needed where it has not been computed.
    Unavailable(Id),
    /// No instruction computes the node.
    NotExecutable(Id),
}

impl std::fmt::Display for ScheduleError {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            ScheduleError::NonLinear(node) => {
                write!(out, "the heap is not used linearly at {node:?}")
            }
            ScheduleError::Unavailable(node) => {
                write!(out, "{node:?} is not available where it is used")
            }
            ScheduleError::NotExecutable(node) => write!(out, "{node:?} cannot be executed"),
        }
    }
}

impl std::error::Error for ScheduleError {}
