//! What a walk assumes at a loop, and what earlier walks have found that it must not assume.
//!
//! The `loops` module makes and checks these.

use crate::path_condition::PathCondition;
use crate::refinement::Doubts;
use crate::state::{State, Variable};
use crate::terms::{Condition, Operands};
use fixedbitset::FixedBitSet;
use pegjava_peg::{Const, Id, Place, Relation};
use rustc_hash::{FxHashMap, FxHashSet};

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
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Point {
    pub positions: [Position; 2],
    /// The number of the way in which the variables hold local objects and flags.
    pub shape: usize,
}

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
    pub invariants: Invariants,
}

/// A term that a guess compares a loop's variable with.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Bound {
    Constant(Const),
    /// The value of a variable on entry.
    First(Variable),
    /// The value of a variable in this iteration.
    Current(Variable),
    /// An operand of a test in the loop.
    Tested(Variable),
}

/// Some low bits of the distance between a variable and a bound.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Residue {
    /// The distance is the bound minus the variable, and not the reverse.
    pub starts_at_bound: bool,
    /// The bits that are looked at.
    pub mask: i64,
    /// Those among them that are set.
    pub bits: i64,
}

/// The name of a guess about all iterations. It holds no term, so it means the same in every walk.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Guess {
    Compares(Variable, Relation, Bound),
    /// The variable has moved by a multiple of this number.
    Strides(Variable, i64),
    /// Its distance to the bound always has this residue.
    Keeps(Variable, Bound, Residue),
    /// It has moved as far as these others together, each with a sign.
    Follows(Variable, Vec<(Variable, i64)>),
    /// It is one of the constants that the loop gives it, or has its first value.
    IsListed(Variable),
    /// It has left its first value exactly if the other has.
    LeavesWith(Variable, Variable),
    /// It is what the last iteration computed from this counter.
    Lags(Variable, Variable),
    /// It is the content of a cell whose address follows the other variable, if there is one. The
    /// number says which of the cells that hold its first value.
    Mirrors(Variable, Option<Variable>, usize),
    /// Each iteration moves it in this direction.
    Ranks(Variable, Relation),
}

/// What a guess says, in terms of a hypothesis's unknowns.
#[derive(Clone)]
pub(crate) enum Claim {
    Holds(Condition),
    /// A load of BEFORE from the address may yield the content.
    Cell {
        place: Place,
        address: Operands,
        content: Id,
    },
    /// The next value of the term has this relation to it.
    Moves(Id, Relation),
}

/// The guesses that a hypothesis makes, each of which is proved for the first iteration.
#[derive(Default)]
pub(crate) struct Invariants(pub Vec<(Guess, Claim)>);

impl Invariants {
    /// Whether they say that some counter moves the same way in every iteration.
    pub fn has_ranking(&self) -> bool {
        self.0
            .iter()
            .any(|(_, claim)| matches!(claim, Claim::Moves(..)))
    }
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
    /// The guessed invariants that have failed.
    pub refuted: FxHashSet<Guess>,
    /// What a refinement proof must leave out besides.
    pub doubts: Doubts,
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
