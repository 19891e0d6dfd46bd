//! Passes on loops that count.

mod copy;
mod counted;
mod division;
mod places;
mod preview;
mod sums;

pub(crate) use copy::copy_at_once;
pub(crate) use division::multiply_by_reciprocal;
pub(crate) use places::{may_loop, try_effects, try_loops};
pub(crate) use sums::sum_by_formula;
