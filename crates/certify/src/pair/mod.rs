//! Certifies that a method of one program is equivalent to a method of another.

mod assumed;
mod effects;
mod goals;
mod methods;

pub use goals::{Goal, Goals};
pub use methods::{Knowledge, Pair};
