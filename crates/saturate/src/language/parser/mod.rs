//! Parses a rule file, by recursive descent.

mod cursor;
mod expressions;
mod items;
mod properties;

pub use expressions::PRECEDENCE;
pub(super) use items::parse;
