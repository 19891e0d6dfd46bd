//! Turns a [`Peg`] back into a [`Flow`].
//!
//! The blocks are read off the tokens, which fails unless the heap is used linearly. Values are
//! then placed on demand, which fails if one is needed where it is not available.

mod choices;
mod linearity;
mod placement;
mod skeleton;

use pegjava_peg::{Flow, Id, Peg, Symbols};

/// Why a graph is not a program.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScheduleError {
    /// The token has no consumer, or more than one.
    NonLinear(Id),
    /// The value is needed where it has not been computed.
    Unavailable(Id),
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

/// Returns the cleaned-up flow that computes the graph's root.
pub fn schedule(peg: &Peg, symbols: &Symbols) -> Result<Flow, ScheduleError> {
    let chain = linearity::Chain::new(peg)?;
    let skeleton = skeleton::Skeleton::new(peg, &chain)?;
    let mut flow = placement::place_values(peg, symbols, skeleton)?;
    flow.clean_up();
    Ok(flow)
}
