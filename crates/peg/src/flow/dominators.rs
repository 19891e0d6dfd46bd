//! The dominator tree, by the iterative method of Cooper, Harvey and Kennedy.
//!
//! A block's parent is the nearest common ancestor of its predecessors, repeated until nothing
//! changes. Exception edges count like any other. The tree is then numbered so that each subtree is
//! a range, which makes a test of dominance two comparisons.
//!
//! Only the reachable blocks are in the tree. Answers about any other block mean nothing.

use crate::{BlockId, Flow, IdVec};
use std::ops::Range;

const UNREACHED: u32 = u32::MAX;

/// Which blocks lie on every path to which.
pub struct Dominators {
    order: Vec<BlockId>,
    rank: IdVec<BlockId, u32>,
    parent: IdVec<BlockId, BlockId>,
    /// Each subtree takes a contiguous range of numbers.
    span: IdVec<BlockId, Range<u32>>,
}

impl Dominators {
    /// The tree of a flow in which no edge leads to the entry.
    pub fn new(flow: &Flow) -> Dominators {
        let count = flow.blocks.len();
        let mut tree = Dominators {
            order: flow.reverse_postorder(),
            rank: IdVec::filled(count, UNREACHED),
            parent: IdVec::filled(count, Flow::ENTRY),
            span: IdVec::filled(count, 0..1),
        };
        for (rank, &block) in (0..).zip(&tree.order) {
            tree.rank[block] = rank;
        }
        tree.find_parents(flow);
        tree.number_subtrees();
        tree
    }

    fn find_parents(&mut self, flow: &Flow) {
        let incoming = flow.predecessors();
        let mut is_first_pass = true;
        loop {
            let mut changed = false;
            for position in 1..self.order.len() {
                let block = self.order[position];
                // In the first pass, only the earlier blocks have a parent yet.
                let limit = if is_first_pass {
                    self.rank[block]
                } else {
                    UNREACHED
                };
                // Latest first, so that a long run of predecessors is climbed once in all.
                let sources = incoming[block]
                    .iter()
                    .rev()
                    .map(|&(source, _)| source)
                    .filter(|&source| self.rank[source] < limit);
                let parent = sources
                    .reduce(|left, right| self.common(left, right))
                    .unwrap_or(Flow::ENTRY);
                changed |= std::mem::replace(&mut self.parent[block], parent) != parent;
            }
            if !changed && !is_first_pass {
                break;
            }
            is_first_pass = false;
        }
    }

    fn number_subtrees(&mut self) {
        let mut sizes = IdVec::filled(self.rank.len(), 1);
        for &block in self.order[1..].iter().rev() {
            sizes[self.parent[block]] += sizes[block];
        }
        for &block in &self.order[1..] {
            let start = self.span[self.parent[block]].end;
            self.span[self.parent[block]].end += sizes[block];
            self.span[block] = start..start + 1;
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
        if block == Flow::ENTRY {
            None
        } else {
            Some(self.parent[block])
        }
    }

    /// `block` and its dominators, nearest first.
    pub fn ancestors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |&block| self.parent(block))
    }

    /// The numbers of the blocks that `block` dominates, its own first.
    pub fn span(&self, block: BlockId) -> (u32, u32) {
        let Range { start, end } = self.span[block];
        (start, end)
    }

    /// Whether every path to `lower` passes `upper`. Every block dominates itself.
    pub fn dominates(&self, upper: BlockId, lower: BlockId) -> bool {
        self.span[upper].contains(&self.span[lower].start)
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
