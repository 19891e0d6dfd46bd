//! Names the set of values that an expression has when its undefs vary.
//!
//! A cell that may hold undef stands for a set, and its bits are an unknown member of that set. Each
//! use of the cell may see another member. An expression is *linear* if it uses no such cell twice.
//! Its set is then that of its bits as those unknowns vary, so the bits name it, however it was
//! written. Any other expression is named by its last instruction and the operands of that.
//!
//! A fact about such an unknown holds for all members of the set. It comes from a check that is
//! undefined if any member fails, or from a branch that all members take alike.

use super::Parts;
use crate::terms::Terms;
use pegjava_peg::machine::{Instruction, Operator, Symbol};
use pegjava_peg::{EffectId, Id, Op};
use rustc_hash::FxHashSet;

/// Larger terms are not searched, and count as not linear.
const MOST_TERMS_SEARCHED: usize = 200;

impl Terms {
    /// The part `undef` of a value that is loaded from a cell which may hold undef.
    pub(super) fn undef_of_cell(&mut self, value: Parts) -> Id {
        self.tables.doubtful_bits.insert(value.bits);
        self.apply(Symbol::Image, 0, &[value.bits, value.origin])
    }

    /// Names the set of an instruction's results, of which `result` is one.
    pub(super) fn name_of_set(&mut self, id: EffectId, args: &[Id], result: Parts) -> Id {
        let is_linear = match self.machine().instructions[id] {
            Instruction::Pure(Operator::UsedOnce) => false,
            // The condition is about the very member that the value stands for.
            Instruction::Pure(Operator::PoisonUnless) => self.is_linear(self.parts(args[0]).undef),
            _ => self.are_independent(args),
        };
        if is_linear {
            self.apply(Symbol::Image, 0, &[result.bits, result.origin])
        } else {
            self.apply(Symbol::Smear(id.0), 0, args)
        }
    }

    /// Whether each of the values is single or linear, and no two depend on one cell.
    fn are_independent(&self, values: &[Id]) -> bool {
        let parts = values.iter().map(|&value| self.parts(value));
        let sets: Vec<_> = parts
            .filter(|it| self.as_number(it.undef) != Some(0))
            .collect();
        if !sets.iter().all(|it| self.is_linear(it.undef)) {
            return false;
        }
        let mut used = FxHashSet::default();
        let mut is_new = |value: &Parts| {
            let cells = self.doubtful_bits_in(&[value.bits, value.poison, value.origin]);
            cells.is_some_and(|cells| cells.into_iter().all(|it| used.insert(it)))
        };
        sets.len() == 1 || sets.iter().all(&mut is_new)
    }

    /// Whether a part `undef` is, on every path, that of a single or a linear value.
    fn is_linear(&self, undef: Id) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![undef];
        while let Some(term) = pending.pop() {
            if let Some([_, yes, no]) = self.as_choice(term) {
                pending.extend([yes, no].into_iter().filter(|&it| seen.insert(it)));
            } else if self.as_number(term) != Some(0) && self.symbol_of(term) != Some(Symbol::Image)
            {
                return false;
            }
        }
        true
    }

    /// Whether the terms may depend on a cell that holds undef.
    pub fn may_vary(&self, terms: &[Id]) -> bool {
        let has_none = |cells: Vec<Id>| cells.is_empty();
        !self.tables.doubtful_bits.is_empty() && !self.doubtful_bits_in(terms).is_some_and(has_none)
    }

    /// The bits of each cell that may hold undef and that the terms depend on. `None` if they are too large.
    fn doubtful_bits_in(&self, terms: &[Id]) -> Option<Vec<Id>> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = terms.to_vec();
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            if seen.len() > MOST_TERMS_SEARCHED {
                return None;
            }
            let node = &self.peg[term];
            if self.tables.doubtful_bits.contains(&term) {
                found.push(term);
            } else if !matches!(node.op, Op::Apply(Symbol::Cell | Symbol::Result(_), _)) {
                // What a load or a call gives does not vary with its operands, which are determined.
                pending.extend(&node.args);
            }
        }
        Some(found)
    }

    /// Whether the set that a part `undef` stands for has only one member.
    pub fn is_determined(&mut self, undef: Id) -> Id {
        if let Some(&known) = self.tables.determined.get(&undef) {
            return known;
        }
        let is_determined = if let Some([gate, yes, no]) = self.as_choice(undef) {
            let [yes, no] = [yes, no].map(|arm| self.is_determined(arm));
            self.select_by_gate(gate, yes, no)
        } else if let (Some(Symbol::Image), &[bits, origin]) =
            (self.symbol_of(undef), &self.peg[undef].args[..])
        {
            // A condition is as determined as its negation.
            let bits = self.as_negation(bits).unwrap_or(bits);
            let name = self.apply(Symbol::Image, 0, &[bits, origin]);
            self.apply(Symbol::Determined, 1, &[name])
        } else {
            let is_single = self.equals(undef, 0);
            let is_name = self.differs_from(undef, 1);
            let has_one_member = self.apply(Symbol::Determined, 1, &[undef]);
            let has_one_member = self.and(is_name, has_one_member);
            self.or(is_single, has_one_member)
        };
        self.tables.determined.insert(undef, is_determined);
        is_determined
    }
}
