//! Works out values of BEFORE ahead of their time.
//!
//! A value is computed from the variables and the memory of a state, whatever lies between that
//! state and its instruction. The outcome is only some function of the state: that it is a useful
//! one is a guess, which the caller checks.

use super::memory;
use crate::side::Side::Before;
use crate::state::State;
use crate::terms::Operands;
use crate::walk::Walk;
use pegjava_peg::machine::{Access, Instruction, Kind};
use pegjava_peg::{BlockId, Id, Value};
use rustc_hash::{FxHashMap, FxHashSet};

const DEEPEST_PEEK: usize = 24;

/// The values that have been worked out ahead in one state.
pub(super) type Peeked = FxHashMap<Value, Option<Id>>;

impl Walk<'_> {
    /// The blocks that BEFORE can reach, the nearest first.
    pub(super) fn blocks_ahead(&self, state: &State, most: usize) -> Vec<BlockId> {
        let mut blocks = vec![state.cursors[Before].block];
        let mut seen = FxHashSet::from_iter(blocks.iter().copied());
        let mut position = 0;
        while position < blocks.len().min(most) {
            let edges = self.flows[Before].flow.blocks[blocks[position]]
                .edges
                .iter();
            blocks.extend(edges.map(|edge| edge.target).filter(|&it| seen.insert(it)));
            position += 1;
        }
        blocks
    }

    /// The term that a value of BEFORE would have if it were computed in this state. The value must
    /// be one that a block ahead has or uses, or its loads might spare the wrong objects.
    pub(super) fn peek(&mut self, value: Value, state: &State, peeked: &mut Peeked) -> Option<Id> {
        self.peek_within(value, state, peeked, DEEPEST_PEEK)
    }

    fn peek_within(
        &mut self,
        value: Value,
        state: &State,
        peeked: &mut Peeked,
        depth: usize,
    ) -> Option<Id> {
        if let Some(&known) = state.cursors[Before].values.get(&value) {
            peeked.insert(value, Some(known));
            return Some(known);
        }
        if let Some(&known) = peeked.get(&value) {
            return known;
        }
        let term = self.peek_anew(value, state, peeked, depth.checked_sub(1)?);
        peeked.insert(value, term);
        term
    }

    fn peek_anew(
        &mut self,
        value: Value,
        state: &State,
        peeked: &mut Peeked,
        depth: usize,
    ) -> Option<Id> {
        self.settings.symbols.fuel.spend(20);
        let info = &self.flows[Before];
        let block = &info.flow.blocks[info.homes[value]];
        if let Some(position) = block.params.iter().position(|&param| param == value) {
            // An inner loop's variable is taken at its first value. Any other way in may lie behind.
            let home = info.homes[value];
            let mut entries = info.incoming[home]
                .iter()
                .filter(|&&(from, _)| !info.loops.is_back_edge(from, home));
            let is_around = info
                .loops
                .headed_by(home)
                .is_some_and(|of| info.loops.contains(of, state.cursors[Before].block));
            let &edge = entries
                .next()
                .filter(|_| entries.next().is_none() && !is_around)?;
            return self.peek_within(info.edge(edge).args[position], state, peeked, depth);
        }
        let inst = info.pure[value]
            .or_else(|| block.insts.iter().find(|inst| inst.result == Some(value)))?;
        let machine = self.terms.machine().clone();
        let instruction = self.instruction(inst, &machine);
        if !matches!(instruction, Instruction::Pure(_) | Instruction::Load(..)) {
            return None;
        }
        let args: Option<Operands> = inst
            .args
            .iter()
            .map(|&arg| self.peek_within(arg, state, peeked, depth))
            .collect();
        match *instruction {
            Instruction::Load(access, kind) => Some(self.content(args?[0], access, kind, state)),
            _ => Some(self.terms.evaluate(inst.effect()?, &args?)),
        }
    }

    pub(super) fn content(&mut self, pointer: Id, access: Access, kind: Kind, state: &State) -> Id {
        let pointer = self.terms.parts(pointer);
        let spared = if self.terms.object(pointer.origin).is_some() {
            0
        } else {
            access.spared
        };
        // No run need make this access, so its alignment is not known.
        let range = self.terms.range_at(
            pointer,
            kind.size(),
            Access {
                spared,
                ..Access::PLAIN
            },
        );
        self.terms
            .load(state.term_of(memory(Before, access.region)), range, kind)
    }
}
