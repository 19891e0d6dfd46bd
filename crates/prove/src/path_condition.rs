//! The decisions that lead to a state, from which a merge's φs are built.
//!
//! A path condition is a sequence of decisions, and all of them form a tree. A state's path
//! conditions cover every way to it. Where those of different states overlap or part at an
//! exception, no φ is built. So forgetting the end of one loses precision, never soundness.

use crate::terms::Terms;
use pegjava_peg::{Id, IdVec, index_type};
use smallvec::{SmallVec, smallvec};

index_type!(pub(crate) PathCondition, "path");

impl PathCondition {
    /// The empty sequence of decisions, which every run satisfies.
    pub const START: PathCondition = PathCondition(0);
}

const MOST_PATHS: usize = 16;
/// How many decisions may lie between a state and the point where it parted from the others.
const LONGEST_DIFFERENCE: usize = 64;

/// A disjunction of path conditions.
pub(crate) type PathSet = SmallVec<[PathCondition; 2]>;

/// A point where the walk parted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Split {
    number: u32,
    /// The node whose value is the number of the arm, or `None` if no node tells the arms apart.
    gate: Option<Id>,
    arms: u32,
}

/// The last decision of a path condition.
struct Decision {
    parent: PathCondition,
    depth: usize,
    split: Split,
    arm: u32,
}

/// A path condition of one of the states that are merged.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub path: PathCondition,
    /// The number of the state.
    pub state: usize,
}

/// Which of the merged states each way leads to.
pub(crate) enum DecisionTree {
    State(usize),
    /// A gate and its arms. An arm that leads to none of the states is `None`.
    Choice(Id, Vec<Option<DecisionTree>>),
}

/// All the path conditions of a walk.
pub(crate) struct PathConditions {
    decisions: IdVec<PathCondition, Decision>,
    splits: u32,
}

impl PathConditions {
    pub fn new() -> PathConditions {
        let start = Decision {
            parent: PathCondition::START,
            depth: 0,
            split: Split {
                number: 0,
                gate: None,
                arms: 0,
            },
            arm: 0,
        };
        PathConditions {
            decisions: [start].into_iter().collect(),
            splits: 0,
        }
    }

    pub fn split(&mut self, gate: Option<Id>, arms: usize) -> Split {
        self.splits += 1;
        Split {
            number: self.splits,
            gate,
            arms: arms as u32,
        }
    }

    fn extended(&mut self, parent: PathCondition, split: Split, arm: usize) -> PathCondition {
        let depth = self.decisions[parent].depth + 1;
        self.decisions.push(Decision {
            parent,
            depth,
            split,
            arm: arm as u32,
        })
    }

    /// Adds one decision to each path condition of the set.
    pub fn extend(&mut self, set: &mut PathSet, split: Split, arm: usize) {
        for path in set {
            *path = self.extended(*path, split, arm);
        }
    }

    /// One path condition that covers the set, and that only what comes after this point extends.
    pub fn mark(&mut self, set: &[PathCondition]) -> PathCondition {
        let prefix = self.common_prefix(set.iter().copied());
        let split = self.split(None, 0);
        self.extended(prefix, split, 0)
    }

    pub fn common_prefix(&self, paths: impl Iterator<Item = PathCondition>) -> PathCondition {
        // A path condition has a greater number than its parent.
        let shared = |mut left: PathCondition, mut right: PathCondition| {
            while left != right {
                let later = if left > right { &mut left } else { &mut right };
                *later = self.decisions[*later].parent;
            }
            left
        };
        paths.reduce(shared).unwrap_or(PathCondition::START)
    }

    /// Shortens a set: all the arms of a split are replaced by the path condition before it.
    pub fn unite(&self, mut set: PathSet) -> PathSet {
        set.sort_unstable();
        set.dedup();
        let mut position = 0;
        while position < set.len() && set.len() <= 4 * MOST_PATHS {
            let decision = &self.decisions[set[position]];
            let is_sibling = |path: PathCondition| {
                let other = &self.decisions[path];
                other.parent == decision.parent && other.split == decision.split
            };
            let siblings = set.iter().filter(|&&path| is_sibling(path)).count();
            if siblings == decision.split.arms as usize {
                set.retain(|path| !is_sibling(*path));
                if !set.contains(&decision.parent) {
                    set.push(decision.parent);
                }
                position = 0;
            } else {
                position += 1;
            }
        }
        if set.len() > MOST_PATHS {
            smallvec![self.common_prefix(set.into_iter())]
        } else {
            set
        }
    }

    /// The tree of gates that tells the states apart, if there is one.
    pub fn tree(&self, arrivals: &[Arrival]) -> Option<DecisionTree> {
        let first_state = arrivals[0].state;
        if arrivals.iter().all(|arrival| arrival.state == first_state) {
            return Some(DecisionTree::State(first_state));
        }
        let prefix = self.common_prefix(arrivals.iter().map(|arrival| arrival.path));
        let split = self.decision_after(prefix, arrivals[0].path)?.split;
        let gate = split.gate?;
        let mut arms = vec![Vec::new(); split.arms as usize];
        for &arrival in arrivals {
            let next = self.decision_after(prefix, arrival.path)?;
            // Only the arms of one split exclude each other.
            if next.split != split {
                return None;
            }
            arms[next.arm as usize].push(arrival);
        }
        let mut subtrees = Vec::new();
        for arm in &arms {
            subtrees.push(if arm.is_empty() {
                None
            } else {
                Some(self.tree(arm)?)
            });
        }
        Some(DecisionTree::Choice(gate, subtrees))
    }

    /// The decision of `path` that follows its prefix `prefix`.
    fn decision_after(&self, prefix: PathCondition, path: PathCondition) -> Option<&Decision> {
        let depth = self.decisions[prefix].depth + 1;
        std::iter::successors(Some(&self.decisions[path]), |decision| {
            Some(&self.decisions[decision.parent])
        })
        .take(LONGEST_DIFFERENCE)
        .find(|decision| decision.depth == depth)
    }
}

impl DecisionTree {
    /// The φ that is `values[n]` on the ways to state `n`.
    pub fn choose(&self, values: &[Id], terms: &mut Terms) -> Id {
        match self {
            DecisionTree::State(state) => values[*state],
            DecisionTree::Choice(gate, arms) => {
                let chosen: Vec<_> = arms
                    .iter()
                    .map(|arm| Some(arm.as_ref()?.choose(values, terms)))
                    .collect();
                // No run reaches the merge by an arm without a state, so any value will do there.
                let filler = chosen.iter().flatten().next().copied().unwrap_or(values[0]);
                let alternatives: Vec<_> = chosen
                    .into_iter()
                    .map(|value| value.unwrap_or(filler))
                    .collect();
                terms.choice(*gate, &alternatives)
            }
        }
    }
}
