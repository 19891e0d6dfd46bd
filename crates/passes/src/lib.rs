//! The passes, and the conversions between a flow and its PEG.
//!
//! Nothing here is trusted. Whatever comes out is proved equal to the input before it is written,
//! so a fault in this crate costs a gain and never changes a program.
//!
//! A pass has one of two shapes:
//! - A [`Simplification`] changes a flow in place, and its result is always kept.
//! - A [`Restructuring`] copies or joins control flow. Its result competes with the original.

mod build;
mod restructure;
mod schedule;
mod simplify;
#[cfg(test)]
mod tests;

pub use build::build;
pub use restructure::{
    Carried, Formula, Restructuring, UNROLLING_GROUP, Unrollable, Unrolled, carry_arithmetic,
    carry_result, fuse_branches, outlinings, peel_loop, rotate_loop, unroll_loop, unrollable_loops,
    unswitch_loop,
};
pub use schedule::{ScheduleError, schedule};
pub use simplify::{
    Applied, FactUse, Simplification, complete_partial_values, fold_into_merges,
    forward_neighbours, hoist_arithmetic, hoist_reads, return_in_place, share_returns,
    share_values, simplify, thread_jumps,
};
