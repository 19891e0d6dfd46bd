//! The terms of a refinement proof, which are normalized as they are made.
//!
//! An integer of any width is the `long` that has its bits, and zeros above them. So a zero
//! extension is no operation, a truncation is a mask, and the rules, the algebra and the solver
//! apply unchanged. A truth value is 0 or 1. No normalization depends on a path: each holds for all
//! values of the unknowns.
//!
//! | Module | Makes |
//! |---|---|
//! | `bounds` | What is known of each term |
//! | `sums`, `bits`, `floats`, `logic` | Arithmetic, comparisons and choices |
//! | `values`, `operators`, `smears`, `unspecified` | Values with their poison, and the operators on them |
//! | `bytes`, `loads`, `undef`, `constants`, `aliasing`, `validity` | Memory, and what may be done to it |

mod aliasing;
mod bits;
mod bounds;
mod bytes;
mod constants;
mod floats;
mod loads;
mod logic;
mod operators;
mod smears;
mod sums;
#[cfg(test)]
mod tests;
mod undef;
mod unspecified;
mod validity;
mod values;

pub(crate) use aliasing::Range;
pub(crate) use bounds::Bounds;
pub(crate) use bytes::{Iteration, Write};
pub(crate) use values::Parts;

use crate::terms::{Operands, Terms};

use pegjava_peg::machine::{Machine, Operator, Symbol};
use pegjava_peg::{Arith, Const, EffectId, Id, Op, Relation, Ty};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The result of an operator without wrapping, and the condition under which it wraps.
#[derive(Clone, Copy)]
pub(crate) struct Exact {
    pub number: Id,
    pub overflows: Id,
}

/// What [`Terms`] remembers for a refinement proof.
#[derive(Default)]
pub(crate) struct Tables {
    /// `None` in a proof of equivalence.
    pub machine: Option<Rc<Machine>>,
    /// By term, as far as they have been asked for.
    bounds: Vec<Bounds>,
    /// The result of each pure instruction on these operands.
    results: FxHashMap<(EffectId, Operands), Id>,
    /// The operators without flags that have been applied, with the bits of their operands.
    applied: FxHashSet<(Operator, Operands)>,
    /// The unknown origins that may be objects which the function has allocated.
    own_origins: FxHashSet<Id>,
    /// The bits of the cells that may hold undef.
    doubtful_bits: FxHashSet<Id>,
    /// For each part `undef`, whether it stands for a single value.
    determined: FxHashMap<Id, Id>,
    implementations: unspecified::Implementations,
    /// The simplest term with the same low bits, by their number.
    narrowed: FxHashMap<(Id, u8), Id>,
    /// For the result of an operator with a flag, what it is if the flag's promise is kept.
    pub exact: FxHashMap<Id, Exact>,
    views: FxHashMap<(Id, Range), Id>,
    /// What each view holds, as a value of each kind.
    contents: FxHashMap<(Id, Range, pegjava_peg::machine::Kind), Id>,
    /// What is assumed of each memory that stands for the iterations of a loop.
    pub iterations: indexmap::IndexMap<Id, Iteration, rustc_hash::FxBuildHasher>,
    /// How deep the normalization has recursed.
    depth: usize,
}

/// The number whose lowest `width` bits are set.
pub(crate) fn mask(width: u8) -> i64 {
    u64::MAX.checked_shr(64 - u32::from(width)).unwrap_or(0) as i64
}

/// The lowest `width` bits of a number, read with a sign.
fn signed(number: i64, width: u8) -> i64 {
    number << (64 - width) >> (64 - width)
}

impl Terms {
    pub fn machine(&self) -> &Rc<Machine> {
        let machine = self.tables.machine.as_ref();
        machine.expect("only a refinement proof asks for the machine")
    }

    pub fn number(&mut self, number: i64) -> Id {
        self.constant(Const::I64(number))
    }

    pub fn as_number(&self, term: Id) -> Option<i64> {
        self.as_constant(term)?.integer()
    }

    /// An unknown natural number of this width.
    pub fn any_number(&mut self, width: u8) -> Id {
        let unknown = self.any_value(Ty::I64);
        if width < 64
            && let Some(facts) = self.unknowns.last_mut()
        {
            facts.low = 0;
            facts.high = mask(width);
        }
        unknown
    }

    /// A function's result, without any normalization.
    pub fn apply(&mut self, symbol: Symbol, width: u8, args: &[Id]) -> Id {
        self.peg.add(Op::Apply(symbol, width), args.iter().copied())
    }

    pub fn symbol_of(&self, term: Id) -> Option<Symbol> {
        match self.peg[term].op {
            Op::Apply(symbol, _) => Some(symbol),
            _ => None,
        }
    }

    /// The operands of a term that applies this operator.
    pub fn operands_of(&self, operator: Arith, term: Id) -> Option<[Id; 2]> {
        let node = &self.peg[term];
        match node.args[..] {
            [left, right] if node.op == Op::Arith(operator, Ty::I64) => Some([left, right]),
            _ => None,
        }
    }

    /// The operands of a term that applies this operator to something and a constant.
    pub fn with_number(&self, operator: Arith, term: Id) -> Option<(Id, i64)> {
        let [left, right] = self.operands_of(operator, term)?;
        Some((left, self.as_number(right)?))
    }

    /// The gate and the two arms of a choice.
    pub fn as_choice(&self, term: Id) -> Option<[Id; 3]> {
        let node = &self.peg[term];
        match (node.op, &node.args[..]) {
            (Op::Phi(_), &[gate, yes, no]) => Some([gate, yes, no]),
            _ => None,
        }
    }

    /// The term like `term`, with other operands. A gate gives a truth value, and the gate of a
    /// choice is to be given as one.
    pub fn remade(&mut self, term: Id, args: &[Id]) -> Id {
        match (self.peg[term].op, args) {
            (Op::Phi(_), &[condition, yes, no]) => self.select(condition, yes, no),
            (Op::Test(Relation::Eq, _), &[left, right]) => self.equal(left, right),
            (Op::Test(Relation::Lt, _), &[left, right]) => self.less(left, right),
            (Op::Arith(operator, Ty::I64), &[left, right]) => match operator {
                Arith::Add => self.plus(left, right),
                Arith::Mul => self.times(left, right),
                Arith::And | Arith::Or | Arith::Xor => self.bitwise(operator, left, right),
                Arith::Shl | Arith::Shr | Arith::Ushr => self.shift(operator, left, right),
                _ => self.divide(operator, left, right),
            },
            (Op::Arith(operator, ty), _) => self.arith(operator, ty, args),
            (Op::Apply(symbol, width), _) => self.reapplied(symbol, width, args),
            (op, _) => unreachable!("no term of a refinement proof applies {op:?}"),
        }
    }

    fn reapplied(&mut self, symbol: Symbol, width: u8, args: &[Id]) -> Id {
        match (symbol, args) {
            (Symbol::Inside, &[origin, address]) => self.inside(origin, address),
            (Symbol::Float(operation, from), _) => self.float(operation, from, width, args),
            (Symbol::Quotient, &[left, right]) => self.unsigned_quotient(left, right),
            (Symbol::Bits(_) | Symbol::Poison(_) | Symbol::Origin(_), &[source])
                if self.symbol_of(source) == Some(Symbol::Cell) =>
            {
                self.reread(symbol, width, source)
            }
            _ => self.apply(symbol, width, args),
        }
    }
}
