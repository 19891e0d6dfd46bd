//! Clears each slot that would keep an object alive for longer than the input's frame did.
//!
//! HotSpot's interpreter takes every slot that holds a reference for a root, whether or not it is read again. A slot is
//! *stale* if its value has no further use and no variable of the input holds the same object. That happens to a slot
//! that the input did not have, and to one whose variable the input overwrites in a store that we dropped, such as
//! `buffer = null`.
//!
//! A slot is cleared where it becomes stale, if the collector can matter before the slot is written again: at an
//! allocation, at anything that may run other code, and where the thread may wait for another.

mod exposure;
mod forward;
mod mirrors;

use crate::Context;
use crate::items::{Action, Code, Item};
use crate::liveness::Liveness;
use crate::named::is_assigned;
use crate::slots::Slots;
use exposure::Exposure;
use fixedbitset::FixedBitSet;
use forward::Analysis;
use mirrors::Mirrors;
use pegjava_peg::{BlockId, Edge, IdVec, Ty, Value};
use rustc_hash::FxBuildHasher;

/// What each copy is made from.
pub(crate) type CopySources = indexmap::IndexMap<Value, Value, FxBuildHasher>;

/// The stack code with its slots.
#[derive(Clone, Copy)]
struct Method<'a> {
    context: &'a Context<'a>,
    code: &'a Code,
    slots: &'a Slots,
    copies: &'a CopySources,
}

/// A slot to clear after the item at `position`.
#[derive(Clone, Copy)]
struct Release {
    position: usize,
    slot: u16,
}

/// By block, in the order of their positions.
type Releases = IdVec<BlockId, Vec<Release>>;

pub(crate) fn insert(
    context: &Context,
    code: &mut Code,
    liveness: &Liveness,
    slots: &Slots,
    copies: &CopySources,
) {
    let method = Method {
        context,
        code,
        slots,
        copies,
    };
    let clearable = method.clearable_slots(liveness);
    if clearable.is_clear() {
        return;
    }
    let mut releases = Mirrors::new(method).unmirrored(&clearable);
    method.keep_dead(&mut releases, liveness);
    if releases.iter().all(Vec::is_empty) {
        return;
    }
    Exposure::new(method).keep_exposed(&mut releases);
    let releases = Occupied {
        method,
        releases: &releases,
    }
    .needed();
    for (id, releases) in releases.entries() {
        for release in releases.iter().rev() {
            let site = code.blocks[id][release.position].site;
            code.blocks[id].insert(
                release.position + 1,
                Item {
                    action: Action::Release(release.slot),
                    site,
                },
            );
        }
    }
}

impl Method<'_> {
    /// The value that `value` is a copy of, or itself.
    fn origin(&self, mut value: Value) -> Value {
        while let Some(&source) = self.copies.get(&value) {
            value = source;
        }
        value
    }

    /// Whether the value may be an object that can be collected.
    fn is_object(&self, value: Value) -> bool {
        let flow = self.context.flow;
        flow.values[value].ty == Ty::Ref && flow.as_constant(self.origin(value)).is_none()
    }

    /// The one or two slots of a value that has any.
    fn slots_of(&self, value: Value) -> std::ops::Range<usize> {
        match self.slots.of(value) {
            Some(slot) => usize::from(slot)..usize::from(slot) + self.context.types[value].width(),
            None => 0..0,
        }
    }

    fn no_slots(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.slots.count.into())
    }

    /// The slots that ever hold an object. A parameter that the input never assigns stays as it is.
    fn clearable_slots(&self, liveness: &Liveness) -> FixedBitSet {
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
    fn keep_dead(&self, releases: &mut Releases, liveness: &Liveness) {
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

/// Finds the slots that may hold an object, given that `releases` are made.
struct Occupied<'a> {
    method: Method<'a>,
    releases: &'a Releases,
}

impl Occupied<'_> {
    fn write(&self, occupied: &mut FixedBitSet, target: Value, source: Value) {
        occupied.set_range(self.method.slots_of(target), self.method.is_object(source));
    }

    /// Runs one item, and shows `found` each release after it that has something to clear.
    fn run(
        &self,
        occupied: &mut FixedBitSet,
        id: BlockId,
        position: usize,
        mut found: impl FnMut(Release),
    ) {
        if let Some(written) = self.method.code.blocks[id][position].action.written() {
            self.write(occupied, written, written);
        }
        let releases = &self.releases[id];
        let first = releases.partition_point(|it| it.position < position);
        for &release in releases[first..]
            .iter()
            .take_while(|it| it.position == position)
        {
            if occupied.contains(release.slot.into()) {
                occupied.remove(release.slot.into());
                found(release);
            }
        }
    }

    /// The releases that do not repeat an earlier one.
    fn needed(&self) -> Releases {
        let mut start = self.method.no_slots();
        for &param in &self.method.context.flow.params {
            self.write(&mut start, param, param);
        }
        let mut needed = IdVec::filled(self.releases.len(), Vec::new());
        for (id, mut occupied) in forward::solve(self, self.method, start) {
            for position in 0..self.method.code.blocks[id].len() {
                self.run(&mut occupied, id, position, |release| {
                    needed[id].push(release)
                });
            }
        }
        needed
    }
}

impl Analysis for Occupied<'_> {
    type State = FixedBitSet;

    fn step(&self, occupied: &mut FixedBitSet, id: BlockId, position: usize) {
        self.run(occupied, id, position, |_| {});
    }

    fn pass(&self, occupied: &mut FixedBitSet, edge: &Edge) {
        for (param, arg) in self.method.code.moves(self.method.context.flow, edge) {
            self.write(occupied, param, arg);
        }
    }

    fn empty(&self, occupied: &mut FixedBitSet, slot: usize) {
        occupied.remove(slot);
    }

    fn join(&self, known: &mut FixedBitSet, arriving: &FixedBitSet) -> bool {
        let has_changed = !arriving.is_subset(known);
        known.union_with(arriving);
        has_changed
    }
}
