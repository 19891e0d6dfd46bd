//! The control-flow graph of a function, with its dominators.

use crate::{BlockId, Body};

/// The edges between a function's blocks.
#[derive(Clone, Debug)]
pub struct Cfg {
    successors: Vec<Vec<BlockId>>,
    predecessors: Vec<Vec<BlockId>>,
    order: Vec<BlockId>,
    /// The position of each reachable block in `order`.
    positions: Vec<Option<usize>>,
    /// By position: the block's place in the dominator tree.
    tree: Vec<TreeNode>,
}

#[derive(Clone, Copy, Debug)]
struct TreeNode {
    /// The position of the immediate dominator. The entry has its own.
    parent: usize,
    /// The number of the block in a preorder of the tree.
    first: usize,
    /// The number of blocks that it dominates, itself included.
    size: usize,
}

impl Cfg {
    /// The graph of a body.
    pub fn new(body: &Body) -> Self {
        let successors: Vec<_> = body
            .block_ids()
            .map(|id| body.terminator(id).op.successors())
            .collect();
        let mut predecessors = vec![Vec::new(); successors.len()];
        for block in body.block_ids() {
            for target in &successors[block.index()] {
                predecessors[target.index()].push(block);
            }
        }
        let order = reverse_postorder(&successors);
        let mut positions = vec![None; successors.len()];
        for (position, block) in order.iter().enumerate() {
            positions[block.index()] = Some(position);
        }
        let mut cfg = Self {
            successors,
            predecessors,
            order,
            positions,
            tree: Vec::new(),
        };
        cfg.tree = number_tree(&cfg.immediate_dominators());
        cfg
    }

    /// The target of each edge out of a block.
    pub fn successors(&self, block: BlockId) -> &[BlockId] {
        &self.successors[block.index()]
    }

    /// The source of each edge into a block, in order of id, unreachable ones included.
    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.predecessors[block.index()]
    }

    /// The blocks that the entry reaches. Each comes after its dominators.
    pub fn reverse_postorder(&self) -> &[BlockId] {
        &self.order
    }

    /// Whether the entry reaches a block.
    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.positions[block.index()].is_some()
    }

    /// The closest other block that dominates a reachable one.
    pub fn immediate_dominator(&self, block: BlockId) -> Option<BlockId> {
        match self.positions[block.index()]? {
            0 => None,
            position => Some(self.order[self.tree[position].parent]),
        }
    }

    /// Whether every path from the entry to `block` has `dominator` on it.
    pub fn dominates(&self, dominator: BlockId, block: BlockId) -> bool {
        let Some(inner) = self.positions[block.index()] else {
            return true;
        };
        let Some(outer) = self.positions[dominator.index()] else {
            return false;
        };
        let outer = self.tree[outer];
        (outer.first..outer.first + outer.size).contains(&self.tree[inner].first)
    }

    /// The iterative algorithm of Cooper, Harvey and Kennedy, on positions.
    fn immediate_dominators(&self) -> Vec<usize> {
        const UNSET: usize = usize::MAX;
        let mut parents = vec![UNSET; self.order.len()];
        parents[0] = 0;
        // With the latest predecessor first, the search for a common ancestor climbs each path once.
        let latest_first = |&block: &BlockId| {
            let sources = self.predecessors(block).iter();
            let mut positions: Vec<_> = sources
                .filter_map(|it| self.positions[it.index()])
                .collect();
            positions.sort_unstable_by_key(|&position| std::cmp::Reverse(position));
            positions
        };
        let sources: Vec<_> = self.order.iter().map(latest_first).collect();
        let mut changed = true;
        while changed {
            changed = false;
            for (position, sources) in sources.iter().enumerate().skip(1) {
                let parent = sources
                    .iter()
                    .copied()
                    .filter(|&source| parents[source] != UNSET)
                    .reduce(|left, right| common_ancestor(&parents, left, right))
                    .expect("a predecessor comes earlier in reverse postorder");
                changed |= parents[position] != parent;
                parents[position] = parent;
            }
        }
        parents
    }
}

fn common_ancestor(parents: &[usize], mut left: usize, mut right: usize) -> usize {
    while left != right {
        if left > right {
            left = parents[left];
        } else {
            right = parents[right];
        }
    }
    left
}

/// Numbers a tree in which each node comes after its parent.
fn number_tree(parents: &[usize]) -> Vec<TreeNode> {
    let mut tree: Vec<_> = parents
        .iter()
        .map(|&parent| TreeNode {
            parent,
            first: 0,
            size: 1,
        })
        .collect();
    for node in (1..tree.len()).rev() {
        tree[parents[node]].size += tree[node].size;
    }
    let mut next_free = vec![1; tree.len()];
    for node in 1..tree.len() {
        tree[node].first = next_free[parents[node]];
        next_free[parents[node]] += tree[node].size;
        next_free[node] = tree[node].first + 1;
    }
    tree
}

fn reverse_postorder(successors: &[Vec<BlockId>]) -> Vec<BlockId> {
    let mut order = Vec::new();
    let mut seen = vec![false; successors.len()];
    seen[0] = true;
    let mut stack = vec![(BlockId::ENTRY, successors[0].iter())];
    while let Some((block, targets)) = stack.last_mut() {
        match targets.find(|target| !seen[target.index()]) {
            Some(&target) => {
                seen[target.index()] = true;
                stack.push((target, successors[target.index()].iter()));
            }
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}
