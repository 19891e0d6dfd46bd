//! Finds the places where an object exists whose constructor has not run yet.
//!
//! The JVM's verifier restricts what code may do there. The answer relies on an uninitialized
//! object being one value from its allocation to its constructor, as it is in a lifted flow.

use crate::{BlockId, Dominators, Flow, Inst, Symbols};
use rustc_hash::FxHashSet;

impl Flow {
    /// Whether `spot`, a block and a position in it, is between an allocation and its constructor,
    /// or before the method's own call of a constructor.
    pub fn is_constructing(
        &self,
        spot: (BlockId, usize),
        dominators: &Dominators,
        symbols: &Symbols,
    ) -> bool {
        let (spot_block, spot_position) = spot;
        let precedes_spot = |block: BlockId, position: usize| {
            if block == spot_block {
                position < spot_position
            } else {
                dominators.dominates(block, spot_block)
            }
        };
        let mut awaited = FxHashSet::default();
        for (id, block) in self.blocks.entries() {
            for (position, inst) in block.insts.iter().enumerate() {
                if is_constructor(inst, symbols) && !precedes_spot(id, position) {
                    awaited.insert(inst.args[0]);
                }
            }
        }
        if self.params.iter().any(|param| awaited.contains(param)) {
            return true;
        }
        for (id, block) in self.blocks.entries() {
            for (position, inst) in block.insts.iter().enumerate() {
                let is_awaited = inst.result.is_some_and(|blank| awaited.contains(&blank));
                if is_awaited && precedes_spot(id, position) {
                    return true;
                }
            }
        }
        false
    }
}

fn is_constructor(inst: &Inst, symbols: &Symbols) -> bool {
    let Some(id) = inst.effect() else {
        return false;
    };
    let effect = &symbols.effects[id];
    effect.returns_receiver && effect.is_call()
}
