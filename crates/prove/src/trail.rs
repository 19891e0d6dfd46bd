//! The decisions that lead to a state, from which a merge's φs are built.
//!
//! A state's trails cover every way to it. Where those of different states overlap or part at an
//! exception, no φ is built. So forgetting the end of a trail loses precision, never soundness.

use crate::terms::Terms;
use pegjava_peg::{Id, IdVec, index_type};
use smallvec::{SmallVec, smallvec};

index_type!(pub(crate) TrailId, "trail");

const MOST_TRAILS: usize = 16;
const LONGEST_DIFFERENCE: usize = 64;

pub(crate) type TrailSet = SmallVec<[TrailId; 2]>;

/// A point where the walk parted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Split {
    number: u32,
    /// `None` if no node tells the arms apart.
    gate: Option<Id>,
    arms: u32,
}

struct Decision {
    parent: TrailId,
    depth: usize,
    split: Split,
    arm: u32,
}

/// Which state each way leads to.
pub(crate) enum Tree {
    State(usize),
    /// An arm that leads to none of the states is `None`.
    Choice(Id, Vec<Option<Tree>>),
}

pub(crate) struct Trails {
    decisions: IdVec<TrailId, Decision>,
    splits: u32,
}

impl Trails {
    pub const START: TrailId = TrailId(0);

    pub fn new() -> Trails {
        let start = Decision {
            parent: Trails::START,
            depth: 0,
            split: Split {
                number: 0,
                gate: None,
                arms: 0,
            },
            arm: 0,
        };
        Trails {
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

    pub fn extend(&mut self, set: &mut TrailSet, split: Split, arm: usize) {
        for trail in set {
            let depth = self.decisions[*trail].depth + 1;
            *trail = self.decisions.push(Decision {
                parent: *trail,
                depth,
                split,
                arm: arm as u32,
            });
        }
    }

    /// One trail that covers the set, and that only what comes after this point extends.
    pub fn mark(&mut self, set: &[TrailId]) -> TrailId {
        let (mut marked, split) = (
            smallvec![self.common(set.iter().copied())],
            self.split(None, 0),
        );
        self.extend(&mut marked, split, 0);
        marked[0]
    }

    pub fn common(&self, trails: impl Iterator<Item = TrailId>) -> TrailId {
        let shared = |mut left: TrailId, mut right: TrailId| {
            while left != right {
                let later = if left > right { &mut left } else { &mut right };
                *later = self.decisions[*later].parent;
            }
            left
        };
        trails.reduce(shared).unwrap_or(Trails::START)
    }

    /// Replaces all the arms of a split by the trail before it.
    pub fn unite(&self, mut set: TrailSet) -> TrailSet {
        set.sort_unstable();
        set.dedup();
        let mut position = 0;
        while let Some(decision) = set
            .get(position)
            .map(|&trail| &self.decisions[trail])
            .filter(|_| set.len() <= 4 * MOST_TRAILS)
        {
            let is_sibling = |&trail: &TrailId| {
                self.decisions[trail].parent == decision.parent
                    && self.decisions[trail].split == decision.split
            };
            if set.iter().filter(|it| is_sibling(it)).count() == decision.split.arms as usize {
                set.retain(|trail| !is_sibling(trail));
                set.extend(Some(decision.parent).filter(|parent| !set.contains(parent)));
                position = 0;
            } else {
                position += 1;
            }
        }
        if set.len() > MOST_TRAILS {
            smallvec![self.common(set.into_iter())]
        } else {
            set
        }
    }

    /// `entries` pairs each trail with the number of its state.
    pub fn tree(&self, entries: &[(TrailId, usize)]) -> Option<Tree> {
        if entries.iter().all(|entry| entry.1 == entries[0].1) {
            return Some(Tree::State(entries[0].1));
        }
        let parting = self.common(entries.iter().map(|entry| entry.0));
        let mut arms: Vec<Vec<(TrailId, usize)>> = Vec::new();
        let mut first_split = None;
        for &(trail, state) in entries {
            let mut path = std::iter::successors(Some(&self.decisions[trail]), |it| {
                Some(&self.decisions[it.parent])
            })
            .take(LONGEST_DIFFERENCE);
            let next = path.find(|it| it.depth == self.decisions[parting].depth + 1)?;
            if *first_split.get_or_insert(next.split) != next.split || next.split.gate.is_none() {
                return None;
            }
            arms.resize(next.split.arms as usize, Vec::new());
            arms[next.arm as usize].push((trail, state));
        }
        let subtree = |entries: &Vec<_>| {
            if entries.is_empty() {
                Some(None)
            } else {
                self.tree(entries).map(Some)
            }
        };
        Some(Tree::Choice(
            first_split?.gate?,
            arms.iter().map(subtree).collect::<Option<_>>()?,
        ))
    }
}

impl Tree {
    /// The φ that is `values[n]` on the ways to state `n`.
    pub fn choose(&self, values: &[Id], terms: &mut Terms) -> Id {
        match self {
            Tree::State(state) => values[*state],
            Tree::Choice(gate, arms) => {
                let chosen: Vec<_> = arms
                    .iter()
                    .map(|arm| Some(arm.as_ref()?.choose(values, terms)))
                    .collect();
                let any = chosen.iter().flatten().next().copied().unwrap_or(values[0]);
                terms.choice(
                    *gate,
                    &chosen
                        .into_iter()
                        .map(|value| value.unwrap_or(any))
                        .collect::<Vec<_>>(),
                )
            }
        }
    }
}
