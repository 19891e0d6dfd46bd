//! Where the two runs are, and what is known there.

use crate::loops::Summary;
use crate::side::Side;
use crate::terms::{Condition, Operands, Terms};
use crate::trail::TrailSet;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use pegjava_peg::{
    Action, Block, BlockId, Const, Edge, Exit, Id, Inst, Op, Operation, Place, Site, Source, Value,
};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// One run.
#[derive(Clone, Default)]
pub(crate) struct Cursor {
    pub block: BlockId,
    pub position: usize,
    /// It has entered a loop header, and waits for the walk to take note.
    pub is_at_header: bool,
    pub values: FxHashMap<Value, Id>,
    /// How the loops that it is in will end.
    pub summaries: Vec<Summary>,
}

impl Cursor {
    pub fn block<'a>(&self, side: &Side<'a>) -> &'a Block {
        &side.flow.blocks[self.block]
    }

    /// `None` at the block's exit.
    pub fn inst<'a>(&self, side: &Side<'a>) -> Option<&'a Inst> {
        self.block(side).insts.get(self.position)
    }

    pub fn site(&self, side: &Side) -> Site {
        let coming = self
            .block(side)
            .insts
            .iter()
            .skip(self.position)
            .find(|inst| !inst.is_note());
        coming.map_or(self.block(side).exit_site, |inst| inst.site)
    }

    pub fn term(&mut self, value: Value, side: &Side, terms: &mut Terms) -> Id {
        if let Some(&known) = self.values.get(&value) {
            return known;
        }
        let info = side.flow.values[value];
        match (info.source, side.pure[value]) {
            (Source::Param(position), _) => terms.peg.add(Op::Param(position, info.ty), []),
            (Source::Const(constant), _) => terms.constant(constant),
            (
                _,
                Some(&Inst {
                    operation: Operation::Pure(operator, ty),
                    ref args,
                    ..
                }),
            ) => {
                let args = self.terms(args, side, terms);
                *self
                    .values
                    .entry(value)
                    .or_insert(terms.arith(operator, ty, &args))
            }
            _ => unreachable!("a value is bound before it is used"),
        }
    }

    pub fn terms(&mut self, values: &[Value], side: &Side, terms: &mut Terms) -> Operands {
        values
            .iter()
            .map(|&value| self.term(value, side, terms))
            .collect()
    }

    pub fn follow(&mut self, edge: &Edge, side: &Side, terms: &mut Terms) {
        let args = self.terms(&edge.args, side, terms);
        for value in side
            .anchored_in(self.block)
            .filter(|&value| side.is_needed(value, edge.target))
        {
            self.term(value, side, terms);
        }
        // Each step of a long sum under a handler would otherwise be worked out from the start.
        let is_straight = matches!(self.block(side).exit, Exit::Guard { .. })
            && side.incoming[edge.target].len() == 1;
        let used_next = is_straight
            .then(|| side.flow.blocks[edge.target].uses())
            .into_iter()
            .flatten();
        let worked_out: Vec<_> = used_next
            .filter(|&value| side.pure[value].is_some() && side.homes[value] != edge.target)
            .filter_map(|value| Some((value, *self.values.get(&value)?)))
            .collect();
        self.values
            .retain(|&value, _| side.is_needed(value, edge.target));
        self.values.extend(worked_out);
        if self.values.capacity() > 4 * self.values.len() + 32 {
            self.values.shrink_to_fit();
        }
        self.values.extend(
            side.flow.blocks[edge.target]
                .params
                .iter()
                .copied()
                .zip(args),
        );
        self.summaries
            .retain(|summary| side.loops.contains(summary.of, edge.target));
        (self.block, self.position, self.is_at_header) =
            (edge.target, 0, side.loops.is_header(edge.target));
    }

    /// The values that are carried along, in a fixed order.
    pub fn carried(&self, side: &Side) -> Vec<Value> {
        let mut values: Vec<_> = self
            .values
            .keys()
            .copied()
            .filter(|&value| side.is_carried(value, self.block))
            .collect();
        values.sort_unstable();
        values
    }
}

/// A cell of memory whose content is known.
#[derive(Clone, PartialEq)]
pub(crate) struct Cell {
    pub place: Place,
    pub address: Operands,
    pub content: Id,
    /// The content was stored, and a load may narrow it.
    pub is_stored: bool,
    /// The address of a store to the same place since. The content holds if the two differ.
    pub overtaken_by: Option<Operands>,
    /// One side read it alone. This is the other, while it may still make that read.
    pub awaits: Option<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Fact {
    Holds(Condition),
    /// A read with these operands has not thrown, so it never will.
    Completed(Action, Operands),
    /// This node of a declared call that changes nothing has not thrown.
    Returned(Id),
}

/// Numbers the facts, so that a state's facts are a set of bits.
pub(crate) type FactTable = IndexSet<Fact, FxBuildHasher>;

#[derive(Clone, Default)]
pub(crate) struct State {
    pub cursors: [Cursor; 2],
    pub facts: FixedBitSet,
    pub memory: Vec<Cell>,
    /// The token after the last change to memory, for declared calls. `None` before any.
    pub epoch: Option<Id>,
    pub trails: TrailSet,
    /// The meeting point that it comes from, and which sides have passed a loop header since.
    pub origin: usize,
    pub has_looped: [bool; 2],
}

impl State {
    pub fn learn(&mut self, fact: Fact, table: &mut FactTable) {
        self.facts.grow_and_insert(table.insert_full(fact).0);
    }

    pub fn knows(&self, fact: &Fact, table: &FactTable) -> bool {
        table
            .get_index_of(fact)
            .is_some_and(|number| self.facts.contains(number))
    }

    /// Whether the condition is known to hold, without saturation.
    pub fn shows(&self, condition: Condition, terms: &Terms, table: &FactTable) -> bool {
        let test = &terms.peg[condition.test];
        let is_never_null = |value: Id| match terms.peg[value].op {
            Op::Opaque(number, _) => terms.unknowns[number as usize].is_non_null,
            _ => false,
        };
        match test.args[..] {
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
