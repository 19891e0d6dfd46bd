//! The code in which slots are to be cleared, and the questions that each analysis asks of it.

use crate::Context;
use crate::copies::CopySources;
use crate::items::Code;
use crate::liveness::Liveness;
use crate::named::is_assigned;
use crate::slots::Slots;
use fixedbitset::FixedBitSet;
use pegjava_peg::{BlockId, IdVec, Ty, Value};

/// The stack code with its slots.
#[derive(Clone, Copy)]
pub(super) struct Method<'a> {
    pub context: &'a Context<'a>,
    pub code: &'a Code,
    pub slots: &'a Slots,
    pub copies: &'a CopySources,
}

/// A slot to clear after the item at `position`.
#[derive(Clone, Copy)]
pub(super) struct Release {
    pub position: usize,
    pub slot: u16,
}

/// The releases of each block, in the order of their positions.
pub(super) type Releases = IdVec<BlockId, Vec<Release>>;

impl Method<'_> {
    /// The value that `value` is a copy of, or itself.
    pub fn origin(&self, mut value: Value) -> Value {
        while let Some(&source) = self.copies.get(&value) {
            value = source;
        }
        value
    }

    /// Whether the value may be an object that can be collected.
    pub fn is_object(&self, value: Value) -> bool {
        let flow = self.context.flow;
        flow.values[value].ty == Ty::Ref && flow.as_constant(self.origin(value)).is_none()
    }

    /// The one or two slots of a value that has any.
    pub fn slots_of(&self, value: Value) -> std::ops::Range<usize> {
        match self.slots.of(value) {
            Some(slot) => usize::from(slot)..usize::from(slot) + self.context.types[value].width(),
            None => 0..0,
        }
    }

    pub fn no_slots(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.slots.count.into())
    }

    /// The slots that ever hold an object. A parameter that the input never assigns stays as it is.
    pub fn clearable_slots(&self, liveness: &Liveness) -> FixedBitSet {
        let mut clearable = self.no_slots();
        for &value in liveness
            .values
            .iter()
            .filter(|&&value| self.is_object(value))
        {
            clearable.extend(self.slots_of(value));
        }
        for slot in 0..self.context.entry_locals.len() {
            if clearable.contains(slot) && !is_assigned(self.context.original.body, slot as u16) {
                clearable.remove(slot);
            }
        }
        clearable
    }

    /// Drops the releases of slots whose value is still needed.
    pub fn keep_dead(&self, releases: &mut Releases, liveness: &Liveness) {
        let mut values_in_slot = vec![Vec::new(); self.slots.count.into()];
        for (number, &value) in liveness.values.iter().enumerate() {
            for slot in self.slots_of(value) {
                values_in_slot[slot].push(number);
            }
        }
        for id in self.context.flow.blocks.ids() {
            let mut pending = std::mem::take(&mut releases[id]);
            if pending.is_empty() {
                continue;
            }
            liveness.walk_back(self.context.flow, self.code, id, |position, live| {
                while let Some(release) = pending.pop_if(|it| it.position == position) {
                    if !values_in_slot[usize::from(release.slot)]
                        .iter()
                        .any(|&number| live.contains(number))
                    {
                        releases[id].push(release);
                    }
                }
            });
            releases[id].reverse();
        }
    }
}
