//! The law of inlining: a call whose target is certain does what the target's body does.

mod calls;
mod definitions;

pub use calls::{Bodies, inline_calls};
pub(crate) use definitions::{Definitions, Inliner};
