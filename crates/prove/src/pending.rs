//! An effect with the terms of its operands.

use crate::terms::Operands;
use pegjava_peg::{Effect, EffectId};

/// An effect that a side is about to run.
#[derive(Clone, PartialEq)]
pub(crate) struct Pending {
    pub id: EffectId,
    pub effect: Effect,
    pub args: Operands,
}
