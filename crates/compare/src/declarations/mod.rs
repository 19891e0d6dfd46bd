//! What differs between two classes outside their code.

mod attributes;
mod class;
mod declaration;
mod difference;
mod lister;
mod members;
mod module;
mod refactoring;
mod serialization;

pub use difference::{Difference, Reach};
pub(crate) use lister::Context;
