//! Tells the prover which calls of the left sides are declared `harmless`.
//!
//! A later operand that is a field is read between two calls of a left side, but before its marker.
//! The proof of that needs to know that the first call leaves the field as it is.
//!
//! [`Action::Harmless`] claims just this. The search must still see the call as the member that it
//! is, so a call only has that action during this one proof.

use super::{Marked, claim};
use crate::workspace::Workspace;
use pegjava_peg::{Action, Effect, EffectId};

/// The descriptions that some effects had before, and must get back.
#[must_use]
pub struct Descriptions(Vec<(EffectId, Effect)>);

impl Marked {
    /// Describes the harmless calls of the left sides as changing nothing.
    pub fn assume_harmless(&self, workspace: &mut Workspace) -> Descriptions {
        let mut old = Vec::new();
        for (number, insn) in self.uses.iter().flat_map(|used| &used.instructions) {
            if !claim::member(*number, workspace).is_harmless {
                continue;
            }
            let Ok(id) = workspace.symbol_table.effect_id(insn) else {
                continue;
            };
            let effect = &mut workspace.symbol_table.symbols.effects[id];
            if effect.is_call() && effect.clobbers_memory() {
                old.push((id, *effect));
                effect.action = Action::Harmless;
            }
        }
        Descriptions(old)
    }
}

impl Descriptions {
    /// Undoes [`Marked::assume_harmless`].
    pub fn restore(self, workspace: &mut Workspace) {
        for (id, effect) in self.0 {
            workspace.symbol_table.symbols.effects[id] = effect;
        }
    }
}
