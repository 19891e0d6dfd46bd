//! Expressions as trees. A θ is a finite tree too, in which its own earlier value is a leaf.

use crate::theory::Symbol;
use pegjava_peg::{Arith, Const, EffectId, LoopId, Op, Relation, Sort, Ty};
use pegjava_saturate::Facts;
use std::cmp::Ordering;

/// An unknown: a parameter or an effect's result in an example, or any term in a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Variable {
    pub number: u32,
    pub sort: Sort,
    /// The loops in which it may change, as bits.
    pub varies_in: u64,
}

/// What a term is, apart from its operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Head {
    Variable(Variable),
    /// The present value of an enclosing θ, which is this many further out than the nearest.
    Own(u32, Sort),
    /// An operator of the PEG. A θ has its first and next value as operands, and no header.
    Op(Op),
    /// The result of a member that changes nothing.
    Call(EffectId, Sort),
    /// An operator or a constant of which only some properties are known.
    Symbol(Symbol),
}

/// The number of the example's part that a term is a copy of. It has no say in comparisons.
#[derive(Debug, Clone, Copy, Default, Eq)]
pub(crate) struct Origin(Option<usize>);

impl Origin {
    pub fn at(number: usize) -> Origin {
        Origin(Some(number))
    }

    /// `None` for a term that a proof has made.
    pub fn number(self) -> Option<usize> {
        self.0
    }
}

impl PartialEq for Origin {
    fn eq(&self, _: &Origin) -> bool {
        true
    }
}

impl PartialOrd for Origin {
    fn partial_cmp(&self, other: &Origin) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Origin {
    fn cmp(&self, _: &Origin) -> Ordering {
        Ordering::Equal
    }
}

/// A value, a condition or a count.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub(crate) head: Head,
    pub(crate) args: Vec<Term>,
    pub(crate) origin: Origin,
}

/// The bit of a loop in a set of loops. Loops are numbered below 64.
pub(crate) fn loop_bit(id: LoopId) -> u64 {
    1 << id.0
}

impl Term {
    pub(crate) fn new(head: Head, args: Vec<Term>) -> Term {
        Term {
            head,
            args,
            origin: Origin(None),
        }
    }

    pub(crate) fn node(op: Op, args: Vec<Term>) -> Term {
        Term::new(Head::Op(op), args)
    }

    pub(crate) fn variable(number: u32, sort: Sort, varies_in: u64) -> Term {
        Term::new(
            Head::Variable(Variable {
                number,
                sort,
                varies_in,
            }),
            Vec::new(),
        )
    }

    pub(crate) fn integer(ty: Ty, value: i64) -> Term {
        Term::node(Op::Const(Const::from_integer(ty, value)), Vec::new())
    }

    pub(crate) fn truth(holds: bool) -> Term {
        Term::node(if holds { Op::TRUE } else { Op::FALSE }, Vec::new())
    }

    pub(crate) fn arith(operator: Arith, left: &Term, right: &Term) -> Term {
        Term::node(
            Op::Arith(operator, left.integer_type().unwrap_or(Ty::I32)),
            vec![left.clone(), right.clone()],
        )
    }

    pub(crate) fn test(relation: Relation, left: Term, right: Term) -> Term {
        Term::node(Op::Test(relation, Ty::I32), vec![left, right])
    }

    pub(crate) fn negated(&self) -> Term {
        match self.op() {
            Some(Op::Test(relation, ty)) => {
                Term::node(Op::Test(relation.negated(), ty), self.args.clone())
            }
            Some(Op::Not) => self.args[0].clone(),
            _ => Term::node(Op::Not, vec![self.clone()]),
        }
    }

    pub(crate) fn op(&self) -> Option<Op> {
        if let Head::Op(op) = self.head {
            Some(op)
        } else {
            None
        }
    }

    pub(crate) fn sort(&self) -> Sort {
        match self.head {
            Head::Variable(Variable { sort, .. }) | Head::Own(_, sort) | Head::Call(_, sort) => {
                sort
            }
            Head::Op(op) => op.sort(),
            Head::Symbol(symbol) => Sort::Value(symbol.ty()),
        }
    }

    pub(crate) fn integer_type(&self) -> Option<Ty> {
        match self.sort() {
            Sort::Value(ty) if ty.is_integer() => Some(ty),
            _ => None,
        }
    }

    /// The term's value, if it is arithmetic on constants.
    pub(crate) fn value(&self) -> Option<Const> {
        match self.op()? {
            Op::Const(constant) => Some(constant),
            Op::Arith(operator, _) => {
                let operands: Option<Vec<_>> = self.args.iter().map(Term::value).collect();
                operator.apply(&operands?)
            }
            _ => None,
        }
    }

    pub(crate) fn as_integer(&self) -> Option<i64> {
        self.value()?.integer()
    }

    pub(crate) fn facts(&self) -> Facts {
        if let Some(constant) = self.value() {
            return Facts::of_node(Op::Const(constant), &[]);
        }
        let Some(op) = self.op() else {
            return Facts::unknown(self.sort());
        };
        let operands: Vec<_> = self.args.iter().map(Term::facts).collect();
        Facts::of_node(op, &operands)
    }

    /// Whether a condition holds, if the bounds of its parts settle that.
    pub(crate) fn outcome(&self) -> Option<bool> {
        self.facts()
            .only_value(Sort::Gate)
            .map(|case| case == Op::TRUE)
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(self.op(), Some(Op::Const(_)))
    }

    pub(crate) fn is_theta(&self) -> bool {
        matches!(self.op(), Some(Op::Theta(..)))
    }

    /// The term itself, and then its parts from left to right.
    pub(crate) fn parts(&self) -> Vec<&Term> {
        fn gather<'t>(term: &'t Term, parts: &mut Vec<&'t Term>) {
            parts.push(term);
            for arg in &term.args {
                gather(arg, parts);
            }
        }
        let mut parts = Vec::new();
        gather(self, &mut parts);
        parts
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.parts().into_iter().filter_map(Term::as_variable)
    }

    pub(crate) fn as_variable(&self) -> Option<Variable> {
        match self.head {
            Head::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    pub(crate) fn as_symbol(&self) -> Option<Symbol> {
        match self.head {
            Head::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// A copy with `change` applied to each operand, and with no origin.
    pub(crate) fn with_args(&self, change: impl FnMut(&Term) -> Term) -> Term {
        Term::new(self.head, self.args.iter().map(change).collect())
    }

    /// Replaces the outermost parts for which `change` has something.
    pub(crate) fn rewritten(&self, change: &mut dyn FnMut(&Term) -> Option<Term>) -> Term {
        change(self).unwrap_or_else(|| self.with_args(|arg| arg.rewritten(change)))
    }

    pub(crate) fn replaced(&self, old: &Term, new: &Term) -> Term {
        self.rewritten(&mut |part| if part == old { Some(new.clone()) } else { None })
    }

    /// Whether the term names no θ around it.
    pub(crate) fn is_closed(&self) -> bool {
        self.is_within(0)
    }

    /// Whether the term names no θ but the nearest `thetas` around it.
    pub(crate) fn is_within(&self, thetas: u32) -> bool {
        if matches!(self.head, Head::Own(distance, _) if distance >= thetas) {
            return false;
        }
        let around_operands = thetas + u32::from(self.is_theta());
        self.args.iter().all(|arg| arg.is_within(around_operands))
    }

    /// The loops in which the term may change, as bits.
    pub(crate) fn varies_in(&self) -> u64 {
        let inside = self
            .args
            .iter()
            .fold(0, |loops, arg| loops | arg.varies_in());
        match self.head {
            Head::Variable(variable) => variable.varies_in,
            Head::Op(Op::Theta(_, id, _)) => inside | loop_bit(id),
            Head::Op(Op::Eval(_, id) | Op::Pass(id)) => inside & !loop_bit(id),
            _ => inside,
        }
    }

    pub(crate) fn is_invariant(&self, of: LoopId) -> bool {
        self.is_closed() && self.varies_in() & loop_bit(of) == 0
    }

    /// The loop of a θ, an `eval` or a `pass`.
    pub(crate) fn own_loop(&self) -> Option<LoopId> {
        if let Some(Op::Theta(_, id, _) | Op::Eval(_, id) | Op::Pass(id)) = self.op() {
            Some(id)
        } else {
            None
        }
    }

    /// A copy with the operands of commutative operators and of tests in a fixed order.
    pub(crate) fn sorted(&self) -> Term {
        let mut term = self.with_args(Term::sorted);
        match self.op() {
            Some(Op::Arith(operator, _)) if operator.is_commutative() => term.args.sort(),
            Some(Op::Test(relation, ty)) if term.args[0] > term.args[1] => {
                term.args.reverse();
                term.head = Head::Op(Op::Test(relation.mirrored(), ty));
            }
            _ => {}
        }
        term
    }
}

/// An operator with its loop, if it has one, replaced.
pub(crate) fn in_loop(op: Op, change: impl FnOnce(LoopId) -> LoopId) -> Op {
    match op {
        Op::Theta(sort, id, _) => Op::Theta(sort, change(id), Default::default()),
        Op::Eval(sort, id) => Op::Eval(sort, change(id)),
        Op::Pass(id) => Op::Pass(change(id)),
        _ => op,
    }
}
