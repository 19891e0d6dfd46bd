//! The dominator tree, by the iterative method of Cooper, Harvey and Kennedy.

use crate::{BlockId, Flow, IdVec};

const UNREACHED: u32 = u32::MAX;

/// Which blocks lie on every path to which.
pub struct Dominators {
    order: Vec<BlockId>,
    rank: IdVec<BlockId, u32>,
    parent: IdVec<BlockId, BlockId>,
    /// Each subtree takes a contiguous range of numbers.
    span: IdVec<BlockId, (u32, u32)>,
}

impl Dominators {
    pub fn new(flow: &Flow) -> Dominators {
        let count = flow.blocks.len();
        let mut tree = Dominators {
            order: flow.reverse_postorder(),
            rank: IdVec::filled(count, UNREACHED),
            parent: IdVec::filled(count, Flow::ENTRY),
            span: IdVec::filled(count, (0, 1)),
        };
        (0..)
            .zip(&tree.order)
            .for_each(|(rank, &block)| tree.rank[block] = rank);
        let incoming = flow.predecessors();
        let mut is_first_pass = true;
        loop {
            let mut changed = false;
            for position in 1..tree.order.len() {
                let block = tree.order[position];
                let limit = if is_first_pass {
                    tree.rank[block]
                } else {
                    UNREACHED
                };
                // Latest first, so that a long run of predecessors is climbed once in all.
                let sources = incoming[block]
                    .iter()
                    .rev()
                    .map(|edge| edge.0)
                    .filter(|&it| tree.rank[it] < limit);
                let parent = sources
                    .reduce(|left, right| tree.common(left, right))
                    .unwrap_or(Flow::ENTRY);
                changed |= std::mem::replace(&mut tree.parent[block], parent) != parent;
            }
            if !changed && !is_first_pass {
                break;
            }
            is_first_pass = false;
        }
        tree.number_subtrees();
        tree
    }

    fn number_subtrees(&mut self) {
        let mut sizes = IdVec::filled(self.rank.len(), 1);
        self.order[1..]
            .iter()
            .rev()
            .for_each(|&block| sizes[self.parent[block]] += sizes[block]);
        for &block in &self.order[1..] {
            let start = self.span[self.parent[block]].1;
            self.span[self.parent[block]].1 += sizes[block];
            self.span[block] = (start, start + 1);
        }
    }

    /// The reachable blocks in reverse postorder.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    /// The position in [`Dominators::order`].
    pub fn rank(&self, block: BlockId) -> u32 {
        self.rank[block]
    }

    /// The nearest block that strictly dominates `block`.
    pub fn parent(&self, block: BlockId) -> Option<BlockId> {
        (block != Flow::ENTRY).then(|| self.parent[block])
    }

    /// `block` and its dominators, nearest first.
    pub fn ancestors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |&block| self.parent(block))
    }

    /// The numbers of the blocks that `block` dominates, its own first.
    pub fn span(&self, block: BlockId) -> (u32, u32) {
        self.span[block]
    }

    /// Every block dominates itself.
    pub fn dominates(&self, upper: BlockId, lower: BlockId) -> bool {
        (self.span[upper].0..self.span[upper].1).contains(&self.span[lower].0)
    }

    /// The nearest block that dominates both.
    pub fn common(&self, mut left: BlockId, mut right: BlockId) -> BlockId {
        while left != right {
            let later = if self.rank[left] > self.rank[right] {
                &mut left
            } else {
                &mut right
            };
            *later = self.parent[*later];
        }
        left
    }
}
