//! The operations that depend on nothing but their operands.

pub(crate) mod float;
pub(crate) mod integer;
pub(crate) mod intrinsic;
pub(crate) mod vector;
