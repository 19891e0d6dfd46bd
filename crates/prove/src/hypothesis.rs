//! What a walk assumes at a loop, and what earlier walks have found that it must not assume.
//!
//! The `loops` module makes and checks these.

use crate::path_condition::PathCondition;
use crate::state::{State, Variable};
use fixedbitset::FixedBitSet;
use pegjava_peg::Place;
use rustc_hash::FxHashMap;

/// Where one side stands. A forward step makes it greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Position {
    /// The block's position in the loop order.
    pub block: usize,
    pub inst: usize,
    /// The side does not wait at a loop header.
    pub is_under_way: bool,
}

/// Where both sides stand. States at the same point are merged.
pub(crate) type Point = [Position; 2];

/// The induction hypothesis at a point: a state that stands for all iterations.
pub(crate) struct Hypothesis {
    pub state: State,
    /// The path condition that everything after the point extends.
    pub path: PathCondition,
    /// The variables that are guessed to be terms over the unknowns of others.
    pub related: Vec<Variable>,
    /// The counters that are guessed never to fall below their first value.
    pub rising: Vec<Variable>,
    pub facts_on_entry: FixedBitSet,
}

/// A set of variables that change in a loop. Only those in one group may be assumed equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Group(u32);

impl Group {
    /// The group of a variable that has just been found to change.
    pub const FIRST: Group = Group(0);
}

/// What the hypothesis at a point must leave out. It outlives a walk, and so it holds no terms.
#[derive(Default)]
pub(crate) struct Weakening {
    /// The variables that change. Every other one is assumed to keep its first value.
    pub groups: FxHashMap<Variable, Group>,
    groups_made: u32,
    /// The places whose cells some iteration does not keep.
    pub changed_places: Vec<Place>,
    pub changes_epoch: bool,
    /// The facts that some way to the point lacks, by their rank among those known on entry.
    pub lost_facts: Vec<usize>,
    /// Some way to the point does not extend the path condition of the first entry.
    pub forgets_path: bool,
    pub forgets_summaries: bool,
    /// The variables whose guessed relation has failed.
    pub unrelated: Vec<Variable>,
    /// The variables whose guessed lower bound has failed.
    pub unbounded: Vec<Variable>,
}

impl Weakening {
    pub fn new_group(&mut self) -> Group {
        self.groups_made += 1;
        Group(self.groups_made)
    }

    /// Puts the variable in the group, and says whether it was not there before.
    pub fn assign(&mut self, variable: Variable, group: Group) -> bool {
        self.groups.insert(variable, group) != Some(group)
    }
}

/// The weakening of each point that is reached again.
pub(crate) type WeakeningTable = FxHashMap<Point, Weakening>;
