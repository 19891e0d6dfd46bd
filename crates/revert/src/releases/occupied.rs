//! Drops the releases of slots that are empty already.

use super::forward::{self, Analysis};
use super::method::{Method, Release, Releases};
use fixedbitset::FixedBitSet;
use pegjava_peg::{BlockId, Edge, IdVec, Value};

/// Finds the slots that may hold an object, given that `releases` are made.
pub(super) struct Occupied<'a> {
    pub method: Method<'a>,
    pub releases: &'a Releases,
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
    pub fn needed(&self) -> Releases {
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
