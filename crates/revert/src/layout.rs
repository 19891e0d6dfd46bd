//! Orders the blocks: as in the input, without empty ones, and moved where that saves a jump.
//!
//! No move turns a forward jump into a backward one, which HotSpot would count as a loop.

use crate::lower::Lowered;
use pegjava_peg::{BlockId, Exit, Flow, IdVec};

/// Beyond this many blocks, moving them costs more time than the jumps are worth.
const MOST_BLOCKS_TO_MOVE: usize = 2000;

pub(crate) struct Layout {
    pub order: Vec<BlockId>,
    /// The block at which a jump to each block really arrives.
    pub destination: IdVec<BlockId, BlockId>,
}

impl Layout {
    pub fn new(flow: &Flow, lowered: &Lowered) -> Layout {
        let mut order = flow.reverse_postorder();
        let mut destination: IdVec<BlockId, BlockId> = flow.blocks.ids().collect();
        let resolve = |destination: &IdVec<BlockId, BlockId>, mut id: BlockId| {
            while destination[id] != id {
                id = destination[id];
            }
            id
        };
        for &id in order[1..].iter().rev() {
            let block = &flow.blocks[id];
            if block.exit == Exit::Goto && !block.is_handler() && lowered.is_empty(id) {
                destination[id] = resolve(&destination, block.edges[0].target);
            }
        }
        let destination: IdVec<_, _> = flow
            .blocks
            .ids()
            .map(|id| resolve(&destination, id))
            .collect();
        order.retain(|&id| destination[id] == id);
        order[1..].sort_by_key(|&id| flow.blocks[id].order);
        let mut layout = Layout { order, destination };
        if (3..MOST_BLOCKS_TO_MOVE).contains(&layout.order.len()) {
            layout.save_jumps(flow);
        }
        layout
    }

    fn successors(&self, flow: &Flow, id: BlockId) -> impl Iterator<Item = BlockId> {
        flow.blocks[id]
            .normal_edges()
            .iter()
            .map(|edge| self.destination[edge.target])
    }

    fn can_fall(&self, flow: &Flow, from: BlockId, to: BlockId) -> bool {
        !matches!(flow.blocks[from].exit, Exit::Switch(..))
            && self.successors(flow, from).any(|it| it == to)
    }

    fn falls_on(&self, flow: &Flow, position: usize) -> bool {
        self.order
            .get(position + 1)
            .is_some_and(|&next| self.can_fall(flow, self.order[position], next))
    }

    fn save_jumps(&mut self, flow: &Flow) {
        let mut position = 0;
        while position < self.order.len() {
            let has_moved =
                !self.falls_on(flow, position) && self.try_joining_a_target(flow, position);
            if !has_moved {
                position += 1;
            }
        }
    }

    /// Lets the block at `position` fall into one of its later targets, and says whether it could.
    fn try_joining_a_target(&mut self, flow: &Flow, position: usize) -> bool {
        let id = self.order[position];
        let targets: Vec<_> = self
            .successors(flow, id)
            .filter(|&target| self.can_fall(flow, id, target))
            .collect();
        for target in targets {
            let Some(offset) = self.order[position + 1..]
                .iter()
                .position(|&it| it == target)
            else {
                continue;
            };
            if self.try_joining(flow, position, position + 1 + offset) {
                return true;
            }
        }
        false
    }

    /// Brings the block at `from` and its later target at `to` together, if nothing falls into the
    /// target and no jump turns backward.
    fn try_joining(&mut self, flow: &Flow, from: usize, to: usize) -> bool {
        if self.falls_on(flow, to - 1) {
            return false;
        }
        let jumps_between = |sources: &[BlockId], targets: &[BlockId]| {
            sources.iter().any(|&source| {
                self.successors(flow, source)
                    .any(|it| targets.contains(&it))
            })
        };
        let end = (to..self.order.len())
            .find(|&it| !self.falls_on(flow, it))
            .unwrap_or(to);
        let between = &self.order[from + 1..to];
        if !jumps_between(between, &self.order[to..=end]) {
            self.order[from + 1..=end].rotate_right(end + 1 - to);
            return true;
        }
        let can_leave = |start: usize| {
            !self.falls_on(flow, start - 1)
                || self.can_fall(flow, self.order[start - 1], between[0])
        };
        let start = (1..=from).rev().take(16).find(|&start| can_leave(start));
        let Some(start) = start.filter(|&start| !jumps_between(&self.order[start..=from], between))
        else {
            return false;
        };
        self.order[start..to].rotate_left(from + 1 - start);
        true
    }
}
