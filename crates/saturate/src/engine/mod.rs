//! Saturation: finds where rules apply in a graph, and applies them.
//!
//! Matching is not egg's, because patterns bind loops, fields and classes as well as values, and
//! pass over tokens.

mod applying;
mod conditions;
mod history;
mod matching;
mod miss;
mod near_misses;
mod occurrence;
mod run;

pub use miss::Miss;
pub use run::{Budget, Stop};
