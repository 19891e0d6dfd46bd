//! Gives each term its bits in one of the solver's problems.
//!
//! A term means to the solver what it means to the prover, and a part that is too deep, or that the
//! solver has no notion of, is an unknown there. Beyond that it is told only what holds on every
//! path: the bounds of unknowns, and that functions give equal results for equal operands. A
//! function that may throw counts as having some result even where it does.
//!
//! Sums are regrouped, which wrapping integers allow. A SAT solver is poor at that by itself.

use crate::terms::{Condition, Terms};
use pegjava_peg::machine::Symbol;
use pegjava_peg::{Action, Arith, Const, EffectId, Id, Op, Relation, Sort, Symbols, TextOp, Ty};
use pegjava_saturate::Facts;
use pegjava_solve::{Bit, Problem, Word};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Deeper parts of a term are taken as unknowns, and so are all after this many.
const DEEPEST_TERM: usize = 200;
const MOST_TERMS: usize = 2000;
/// How many operators of one sum are regrouped.
const LARGEST_SUM: usize = 64;

/// A function that has no operator.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Read(Action),
    Call(EffectId),
    Text(TextOp),
    Applied(Symbol, u8),
}

/// Terms with their coefficients, and a constant.
#[derive(Default)]
struct Sum {
    summands: BTreeMap<Id, i64>,
    constant: i64,
}

pub(super) struct Translation<'t> {
    pub terms: &'t Terms,
    pub symbols: &'t Symbols,
    pub problem: Problem,
    /// The parameters that have been met, by position.
    pub parameters: FxHashMap<u16, Word>,
    /// The strings that have been met: the content of each, and its characters if it is a literal.
    pub contents: Vec<(Word, Option<&'t [u16]>)>,
    /// Whether a function of a refinement proof gives equal results for equal operands.
    pub relates_applications: bool,
    words: FxHashMap<Id, Word>,
    functions: FxHashMap<Function, u32>,
    /// The references among the parameters and unknowns that have been met.
    objects: Vec<(Id, Word)>,
    depth: usize,
}

impl<'t> Translation<'t> {
    pub fn new(terms: &'t Terms, symbols: &'t Symbols) -> Self {
        Translation {
            terms,
            symbols,
            problem: Problem::default(),
            parameters: FxHashMap::default(),
            contents: Vec::new(),
            relates_applications: false,
            words: FxHashMap::default(),
            functions: FxHashMap::default(),
            objects: Vec::new(),
            depth: 0,
        }
    }

    pub fn condition(&mut self, condition: Condition) -> Bit {
        let test = self.takes(condition.test, 0);
        if condition.holds { test } else { !test }
    }

    /// Whether two terms have the same value. Terms of different sorts never do.
    pub fn same(&mut self, left: Id, right: Id) -> Bit {
        if self.terms.sort(left) != self.terms.sort(right) {
            return Bit::FALSE;
        }
        let [left, right] = [left, right].map(|term| self.word(term));
        self.problem.same(&left, &right)
    }

    pub fn integer(&mut self, value: i32) -> Word {
        self.problem.constant(Const::I32(value))
    }

    /// Whether the gate numbers this arm.
    fn takes(&mut self, gate: Id, arm: usize) -> Bit {
        let number = self.word(gate);
        let arm = self.integer(arm as i32);
        self.problem.same(&number, &arm)
    }

    /// The value of a term. That of a gate is the number of its arm, and that of a token is like a
    /// reference.
    pub fn word(&mut self, id: Id) -> Word {
        if let Some(known) = self.words.get(&id) {
            return known.clone();
        }
        let is_leaf = self.terms.peg[id].args.is_empty();
        let is_within_limits = self.depth < DEEPEST_TERM && self.words.len() < MOST_TERMS;
        self.depth += 1;
        let translated = if is_leaf || is_within_limits {
            self.translate(id)
        } else {
            None
        };
        self.depth -= 1;
        let word = translated.unwrap_or_else(|| match self.terms.sort(id) {
            Sort::Gate => self.problem.unknown(Ty::I32),
            _ => self.problem.unknown(self.terms.ty(id)),
        });
        self.words.insert(id, word.clone());
        // Any string that is found to be this literal has its characters.
        if self.terms.spelling(id, &self.symbols.functions).is_some() {
            self.content(id);
        }
        word
    }

    pub fn words(&mut self, ids: &[Id]) -> Vec<Word> {
        ids.iter().map(|&id| self.word(id)).collect()
    }

    fn translate(&mut self, id: Id) -> Option<Word> {
        let terms = self.terms;
        let node = &terms.peg[id];
        Some(match node.op {
            Op::Const(constant) => self.problem.constant(constant),
            Op::Case(arm) => self.integer(arm as i32),
            Op::Param(position, ty) => {
                let word = self.problem.unknown(ty);
                self.parameters.insert(position, word.clone());
                self.note_object(id, &word);
                word
            }
            Op::Opaque(number, Sort::Value(ty)) => {
                self.unknown(id, ty, terms.unknowns[number as usize])
            }
            Op::Arith(_, ty) if self.is_sum(id) => self.sum(id, ty),
            Op::Arith(operator, _) => {
                let operands = self.words(&node.args);
                self.problem
                    .apply(operator, &operands.iter().collect::<Vec<_>>())
            }
            Op::Test(relation, _) => {
                let operands = self.words(&node.args);
                let holds = self.problem.test(relation, &operands[0], &operands[1]);
                let [first_arm, second_arm] = [0, 1].map(|arm| self.integer(arm));
                self.problem.choice(holds, &first_arm, &second_arm)
            }
            Op::Table(table) => {
                let table = &self.symbols.tables[table];
                let key = self.word(node.args[0]);
                let mut chosen = self.integer(table.default as i32);
                for &(case, arm) in &table.cases {
                    let [case, arm] = [case, arm as i32].map(|number| self.integer(number));
                    let matches = self.problem.same(&key, &case);
                    chosen = self.problem.choice(matches, &arm, &chosen);
                }
                chosen
            }
            Op::Phi(Sort::Value(_)) => {
                let [gate, ref others @ .., last] = node.args[..] else {
                    return None;
                };
                let mut chosen = self.word(last);
                for (arm, &other) in others.iter().enumerate() {
                    let is_taken = self.takes(gate, arm);
                    let other = self.word(other);
                    chosen = self.problem.choice(is_taken, &other, &chosen);
                }
                chosen
            }
            Op::Val(ty) => self.call(id, ty)?,
            Op::Apply(symbol, width) => self.application(symbol, width, &node.args),
            _ => return None,
        })
    }

    fn unknown(&mut self, id: Id, ty: Ty, facts: Facts) -> Word {
        let terms = self.terms;
        if terms.literals.contains_key(&id) {
            return self.problem.new_constant_object();
        }
        let word = if ty.is_integer() {
            self.problem.unknown_between(ty, facts.low, facts.high)
        } else {
            self.problem.unknown(ty)
        };
        if facts.is_non_null {
            self.assume_non_null(&word);
        }
        if let Some((action, operands)) = terms.applications.get(&id) {
            let operands = self.words(operands);
            let number = self.number(Function::Read(*action));
            self.problem
                .define(number, &operands.iter().collect::<Vec<_>>(), &word);
        }
        self.note_object(id, &word);
        word
    }

    /// The result of a function of a refinement proof. Of all that only names something, only a
    /// cell is looked into.
    fn application(&mut self, symbol: Symbol, width: u8, args: &[Id]) -> Word {
        let word = match width {
            1..64 => self
                .problem
                .unknown_between(Ty::I64, 0, (u64::MAX >> (64 - width)) as i64),
            _ if matches!(symbol, Symbol::Smear(_) | Symbol::Image) => {
                self.problem.unknown_between(Ty::I64, 2, i64::MAX)
            }
            _ => self.problem.unknown(Ty::I64),
        };
        let is_arithmetic = matches!(
            symbol,
            Symbol::Float(..)
                | Symbol::Function(_)
                | Symbol::Quotient
                | Symbol::ProductOverflows(..)
        );
        let has_operands = width > 0 || matches!(symbol, Symbol::Cell | Symbol::Origin(_));
        if is_arithmetic || self.relates_applications && has_operands {
            let operands = self.words(args);
            let number = self.number(Function::Applied(symbol, width));
            self.problem
                .define(number, &operands.iter().collect::<Vec<_>>(), &word);
        }
        word
    }

    pub fn assume_non_null(&mut self, reference: &Word) {
        let null = self.problem.constant(Const::Null);
        let non_null = self.problem.test(Relation::Ne, reference, &null);
        self.problem.assume(non_null);
    }

    /// Keeps each new array apart from the parameters, and from the unknowns that are older.
    fn note_object(&mut self, id: Id, word: &Word) {
        if self.terms.ty(id) != Ty::Ref {
            return;
        }
        let terms = self.terms;
        let is_made_later = |array: Id, other: Id| {
            terms.new_arrays.contains(&array) && (other < array || !terms.is_unknown(other))
        };
        for (other, other_word) in &self.objects {
            if is_made_later(id, *other) || is_made_later(*other, id) {
                let differ = self.problem.test(Relation::Ne, word, other_word);
                self.problem.assume(differ);
            }
        }
        self.objects.push((id, word.clone()));
    }

    pub fn number(&mut self, function: Function) -> u32 {
        let next = self.functions.len() as u32;
        *self.functions.entry(function).or_insert(next)
    }

    /// The result of a declared call, which is a function of its token and its operands.
    fn call(&mut self, result: Id, ty: Ty) -> Option<Word> {
        let terms = self.terms;
        let functions = &self.symbols.functions;
        let (id, operands) = terms.as_call(result)?;
        if let Some(&op) = functions.text_ops.get(&id) {
            return self.text_function(op, operands);
        }
        let effect = &self.symbols.effects[id];
        let call = &terms.peg[terms.peg[result].args[0]];
        let words = self.words(&call.args);
        let number = self.number(Function::Call(id));
        let word = self
            .problem
            .call(number, &words.iter().collect::<Vec<_>>(), ty);
        if effect.result_is_non_null {
            self.assume_non_null(&word);
        }
        if let Some((low, high)) = effect.range {
            self.problem.assume_between(&word, low.into(), high.into());
        }
        if let Some(&inverse) = functions.inverses.get(&id)
            && let [token, operand] = &words[..]
        {
            let number = self.number(Function::Call(inverse));
            let unboxed = self.unboxed(inverse, operand);
            self.problem.define(number, &[token, &word], &unboxed);
        }
        Some(word)
    }

    /// What `unboxing` gives for the box of `value`. Bytecode may pass any `int` where a narrower
    /// type is declared, and nothing is known of the box then.
    fn unboxed(&mut self, unboxing: EffectId, value: &Word) -> Word {
        let Some((low, high)) = self.symbols.effects[unboxing].range else {
            return value.clone();
        };
        let mut unboxed = value.clone();
        let unknown = self.problem.unknown(Ty::I32);
        for (relation, bound) in [(Relation::Ge, low), (Relation::Le, high)] {
            let bound = self.integer(bound);
            let is_within = self.problem.test(relation, value, &bound);
            unboxed = self.problem.choice(is_within, &unboxed, &unknown);
        }
        unboxed
    }

    /// Whether the term is a sum, a difference, a negation or a constant multiple of integers.
    fn is_sum(&self, id: Id) -> bool {
        self.multiples(id).is_some()
    }

    /// The operands of such a term, each with its coefficient.
    fn multiples(&self, id: Id) -> Option<Vec<(Id, i64)>> {
        let node = &self.terms.peg[id];
        let Op::Arith(operator, ty @ (Ty::I32 | Ty::I64)) = node.op else {
            return None;
        };
        let first = node.args[0];
        let last = node.args[node.args.len() - 1];
        let constant = || self.terms.as_constant(last)?.integer();
        let distance_mask = if ty == Ty::I32 { 31 } else { 63 };
        Some(match operator {
            Arith::Add => vec![(first, 1), (last, 1)],
            Arith::Sub => vec![(first, 1), (last, -1)],
            Arith::Neg => vec![(first, -1)],
            Arith::Mul => vec![(first, constant()?)],
            Arith::Shl => vec![(first, 1 << (constant()? & distance_mask))],
            _ => return None,
        })
    }

    fn regrouped(&self, id: Id) -> Sum {
        let mut sum = Sum::default();
        let mut pending = vec![(id, 1i64)];
        let mut operators_left = LARGEST_SUM;
        while let Some((term, factor)) = pending.pop() {
            if let Some(number) = self.terms.as_constant(term).and_then(Const::integer) {
                sum.constant = sum.constant.wrapping_add(number.wrapping_mul(factor));
            } else if operators_left > 0
                && let Some(multiples) = self.multiples(term)
            {
                operators_left -= 1;
                for (operand, coefficient) in multiples {
                    pending.push((operand, coefficient.wrapping_mul(factor)));
                }
            } else {
                let coefficient = sum.summands.entry(term).or_default();
                *coefficient = coefficient.wrapping_add(factor);
            }
        }
        sum
    }

    fn sum(&mut self, id: Id, ty: Ty) -> Word {
        let Sum { summands, constant } = self.regrouped(id);
        let mut total = self.problem.constant(Const::from_integer(ty, 0));
        for (term, coefficient) in summands {
            // A small negative number has many bits set, and each costs an adder.
            let wrapped = Const::from_integer(ty, coefficient);
            let (operator, factor) = if wrapped.integer() < Some(0) {
                (Arith::Sub, coefficient.wrapping_neg())
            } else {
                (Arith::Add, coefficient)
            };
            let word = self.word(term);
            let factor = self.problem.constant(Const::from_integer(ty, factor));
            let multiple = self.problem.apply(Arith::Mul, &[&word, &factor]);
            total = self.problem.apply(operator, &[&total, &multiple]);
        }
        let constant = self.problem.constant(Const::from_integer(ty, constant));
        self.problem.apply(Arith::Add, &[&total, &constant])
    }
}
