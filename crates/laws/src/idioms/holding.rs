//! Keeps an idiom from holding an object for longer than the input's frame does.
//!
//! Some idioms use a reference later than the input did. That is allowed if a variable of the input holds the object
//! until then, or if nothing in between could need its memory or notice it.

use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::{ANEWARRAY, MONITORENTER};
use pegjava_classfile::{Insn, Type};
use pegjava_peg::{Action, BlockId, Operation, Site, Source, Ty, Value};

pub(crate) const HELD_LONGER: &str = "it would hold an object for longer";

impl Rewriter<'_, '_> {
    /// Whether `value`, which the input uses or defines at `first`, may be used at `last`, which `first` precedes.
    pub fn check_holding(&self, value: Value, first: Spot, last: Spot) -> Attempt {
        let is_free = !self.is_collectable(value)
            || self.is_in_variable_at(value, last)
            || !self
                .spots_between(first, last)
                .into_iter()
                .any(|spot| self.may_need_memory(spot));
        is_free.or_decline(HELD_LONGER)
    }

    pub fn is_collectable(&self, value: Value) -> bool {
        self.flow.values[value].ty == Ty::Ref && self.flow.as_constant(value).is_none()
    }

    /// Whether the instruction makes an array, or runs unknown code, or may wait for another thread.
    pub fn may_need_memory(&self, spot: Spot) -> bool {
        let Some(id) = self.inst(spot).effect() else {
            return false;
        };
        let effect = self.symbol_table.symbols.effects[id];
        match self.symbol_table.insn(id) {
            Insn::Typed(ANEWARRAY, _) | Insn::NewPrimitiveArray(_) | Insn::NewMultiArray(..) => {
                true
            }
            Insn::Plain(opcode) => *opcode == MONITORENTER,
            Insn::Invoke(_, method) if self.setting.pure_methods.contains(method) => false,
            _ => !matches!(effect.action, Action::Call(_)) && !self.is_harmless(spot),
        }
    }

    /// The instructions that may run after `first`, and before some run of `last`.
    fn spots_between(&self, first: Spot, last: Spot) -> Vec<Spot> {
        let repeats = self.index.loops.innermost(first.0) != self.index.loops.innermost(last.0);
        let is_between = |spot: &Spot| {
            (spot.0 != first.0 || spot.1 > first.1)
                && (spot.0 != last.0 || spot.1 < last.1 || repeats && *spot != last)
        };
        self.blocks_between(first.0, last.0)
            .into_iter()
            .flat_map(|it| self.spots_of(it))
            .filter(is_between)
            .collect()
    }

    fn spots_of(&self, block: BlockId) -> impl Iterator<Item = Spot> {
        (0..self.flow.blocks[block].insts.len()).map(move |position| (block, position))
    }

    /// Whether some variable of the input takes `value`, and keeps it up to `last`.
    fn is_in_variable_at(&self, value: Value, last: Spot) -> bool {
        let stores = |spot: Spot, variable: u16| {
            self.inst(spot).operation == Operation::Assign(variable)
                && self.inst(spot).site != Site::MERGE
        };
        let spots = || {
            self.flow
                .blocks
                .ids()
                .flat_map(|block| self.spots_of(block))
        };
        if let Some(variable) = self.parameter_slot(value)
            && !spots().any(|spot| stores(spot, variable))
        {
            return true;
        }
        spots().any(|note| match self.inst(note).operation {
            Operation::Assign(variable)
                if self.inst(note).args[..] == [value] && self.precedes(note, last) =>
            {
                !self
                    .spots_between(note, last)
                    .into_iter()
                    .any(|spot| stores(spot, variable))
            }
            _ => false,
        })
    }

    fn parameter_slot(&self, value: Value) -> Option<u16> {
        let Source::Param(position) = self.flow.values[value].source else {
            return None;
        };
        let slots = (0..)
            .zip(self.setting.method.entry_locals().ok()?)
            .filter(|(_, ty)| *ty != Type::Top);
        slots.map(|(slot, _)| slot).nth(position.into())
    }
}
