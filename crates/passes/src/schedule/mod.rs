//! Turns a [`Peg`] back into a [`Flow`].
//!
//! The blocks are read off the tokens, which fails unless the heap is used linearly. Values are
//! then placed on demand, which fails if one is needed where it is not available.

mod choices;
mod error;
mod linearity;
mod placement;
mod skeleton;

pub use error::ScheduleError;

use pegjava_peg::{Flow, Peg, Symbols};

/// Returns the cleaned-up flow that computes the graph's root.
pub fn schedule(peg: &Peg, symbols: &Symbols) -> Result<Flow, ScheduleError> {
    let chain = linearity::Chain::new(peg)?;
    let skeleton = skeleton::Skeleton::new(peg, &chain)?;
    let mut flow = placement::place_values(peg, symbols, skeleton)?;
    flow.clean_up();
    Ok(flow)
}
