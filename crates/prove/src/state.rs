//! Where the two runs are, and what is known there.
//!
//! A state stands for the pairs of runs that have had the same observable effects so far, and that
//! some values of its unknowns describe. A fact speaks of terms, which never change their meaning,
//! so no effect makes it false. What can change is kept apart, in the memory and the epoch.

use crate::cursor::Cursor;
use crate::debts::Debts;
use crate::memory::Memory;
use crate::path_condition::PathSet;
use crate::side::Side;
use crate::terms::{Condition, Operands, Terms};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use pegjava_peg::{Action, ClassId, Const, Id, LoopId, Op, Value};
use rustc_hash::FxBuildHasher;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Fact {
    Holds(Condition),
    /// A read with these operands has not thrown, so it never will.
    Completed(Action, Operands),
    /// This node of a declared call that changes nothing has not thrown.
    Returned(Id),
    /// The class is initialized, or this thread is initializing it.
    Initialized(ClassId),
}

impl Fact {
    pub fn as_condition(&self) -> Option<Condition> {
        match *self {
            Fact::Holds(condition) => Some(condition),
            _ => None,
        }
    }
}

/// Numbers the facts, so that a state's facts are a set of bits.
pub(crate) type FactTable = IndexSet<Fact, FxBuildHasher>;

/// A value of one side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Variable {
    pub side: Side,
    pub value: Value,
}

#[derive(Clone, Default)]
pub(crate) struct State {
    pub cursors: [Cursor; 2],
    /// The numbers, in the [`FactTable`], of the facts that hold.
    pub facts: FixedBitSet,
    /// Those among them that are guessed invariants, and that nothing else has shown since.
    pub guessed: FixedBitSet,
    pub memory: Memory,
    pub debts: Debts,
    /// The token after the last change to memory, for declared calls. It is `None` before any.
    pub epoch: Option<Id>,
    /// The path conditions, of which at least one holds.
    pub paths: PathSet,
    /// The number of the meeting point that the state comes from.
    pub origin: usize,
    /// For each side, whether it has passed a loop header since the origin.
    pub has_looped: [bool; 2],
    /// How often a side has passed a loop header since the last hypothesis.
    pub rounds: usize,
    /// In a refinement proof, the loop of BEFORE whose header it has passed alone, and not left.
    pub leads_in: Option<LoopId>,
}

impl State {
    /// The term of a variable that the state carries.
    pub fn term_of(&self, variable: Variable) -> Id {
        self.cursors[variable.side].values[&variable.value]
    }

    pub fn bind(&mut self, variable: Variable, term: Id) {
        self.cursors[variable.side]
            .values
            .insert(variable.value, term);
    }

    pub fn learn(&mut self, fact: Fact, table: &mut FactTable) {
        let (number, _) = table.insert_full(fact);
        self.facts.grow_and_insert(number);
        if self.guessed.contains(number) {
            self.guessed.remove(number);
        }
    }

    pub fn guess(&mut self, fact: Fact, table: &mut FactTable) {
        let (number, _) = table.insert_full(fact);
        if !self.facts.contains(number) {
            self.facts.grow_and_insert(number);
            self.guessed.grow_and_insert(number);
        }
    }

    /// Forgets a fact, if it is only a guess.
    pub fn take_back(&mut self, fact: &Fact, table: &FactTable) {
        if let Some(number) = table.get_index_of(fact)
            && self.guessed.contains(number)
            && self.facts.contains(number)
        {
            self.facts.remove(number);
        }
    }

    pub fn knows(&self, fact: &Fact, table: &FactTable) -> bool {
        table
            .get_index_of(fact)
            .is_some_and(|number| self.facts.contains(number))
    }

    /// The facts that hold, starting with the one that the walk met last.
    pub fn newest_facts<'t>(&self, table: &'t FactTable) -> impl Iterator<Item = &'t Fact> {
        self.facts.ones().rev().map(move |number| &table[number])
    }

    /// Whether the condition is known to hold, without saturation.
    pub fn shows(&self, condition: Condition, terms: &Terms, table: &FactTable) -> bool {
        let is_never_null = |value: Id| match terms.peg[value].op {
            Op::Opaque(number, _) => terms.unknowns[number as usize].is_non_null,
            _ => false,
        };
        // `Terms::condition` spells a constant test as TRUE, and a test for null as `value ==
        // null`.
        match terms.peg[condition.test].args[..] {
            [] => condition.holds,
            [value, null]
                if terms.as_constant(null) == Some(Const::Null) && is_never_null(value) =>
            {
                !condition.holds
            }
            _ => self.knows(&Fact::Holds(condition), table),
        }
    }
}
