//! Expressions as trees. A θ is a finite tree too, in which its own earlier value is a leaf.

use pegjava_peg::{Arith, Const, EffectId, LoopId, Op, Relation, Sort, Ty};
use pegjava_saturate::Facts;
use std::cmp::Ordering;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Variable {
    pub number: u32,
    pub sort: Sort,
    /// The loops in which it may change, as bits.
    pub varies_in: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Head {
    Variable(Variable),
    /// The θ that is this many further out than the nearest.
    Own(u32, Sort),
    /// A θ has its first and next value, and no header.
    Op(Op),
    /// The result of a member that changes nothing.
    Call(EffectId, Sort),
}

/// The number of the example's part that a term is a copy of. It has no say in comparisons.
#[derive(Debug, Clone, Copy, Default, Eq)]
pub(crate) struct Origin(pub Option<usize>);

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

/// Loops are numbered below 64.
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
        }
    }

    pub(crate) fn integer_type(&self) -> Option<Ty> {
        if let Sort::Value(ty) = self.sort() {
            Some(ty).filter(|ty| ty.is_integer())
        } else {
            None
        }
    }

    /// Its value, if it is arithmetic on constants.
    pub(crate) fn value(&self) -> Option<Const> {
        match self.op()? {
            Op::Const(constant) => Some(constant),
            Op::Arith(operator, _) => operator.apply(
                &self
                    .args
                    .iter()
                    .map(Term::value)
                    .collect::<Option<Vec<_>>>()?,
            ),
            _ => None,
        }
    }

    pub(crate) fn as_integer(&self) -> Option<i64> {
        self.value()?.integer()
    }

    pub(crate) fn facts(&self) -> Facts {
        match (self.value(), self.op()) {
            (Some(constant), _) => Facts::of_node(Op::Const(constant), &[]),
            (_, Some(op)) => {
                Facts::of_node(op, &self.args.iter().map(Term::facts).collect::<Vec<_>>())
            }
            _ => Facts::unknown(self.sort()),
        }
    }

    /// What the bounds of its parts say of a condition.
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

    /// Itself, and then its parts from left to right.
    pub(crate) fn parts(&self) -> Vec<&Term> {
        fn gather<'t>(term: &'t Term, parts: &mut Vec<&'t Term>) {
            parts.push(term);
            term.args.iter().for_each(|arg| gather(arg, parts));
        }
        let mut parts = Vec::new();
        gather(self, &mut parts);
        parts
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.parts().into_iter().filter_map(|part| {
            if let Head::Variable(it) = part.head {
                Some(it)
            } else {
                None
            }
        })
    }

    pub(crate) fn with_args(&self, change: impl FnMut(&Term) -> Term) -> Term {
        Term::new(self.head, self.args.iter().map(change).collect())
    }

    /// Replaces the outermost parts for which `change` has something.
    pub(crate) fn rewritten(&self, change: &mut dyn FnMut(&Term) -> Option<Term>) -> Term {
        change(self).unwrap_or_else(|| self.with_args(|arg| arg.rewritten(change)))
    }

    pub(crate) fn replaced(&self, old: &Term, new: &Term) -> Term {
        self.rewritten(&mut |part| (part == old).then(|| new.clone()))
    }

    /// It names no θ around it.
    pub(crate) fn is_closed(&self) -> bool {
        self.is_within(0)
    }

    /// It names no θ but the nearest `thetas` around it.
    pub(crate) fn is_within(&self, thetas: u32) -> bool {
        !matches!(self.head, Head::Own(distance, _) if distance >= thetas)
            && self
                .args
                .iter()
                .all(|arg| arg.is_within(thetas + u32::from(self.is_theta())))
    }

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

    pub(crate) fn own_loop(&self) -> Option<LoopId> {
        if let Some(Op::Theta(_, id, _) | Op::Eval(_, id) | Op::Pass(id)) = self.op() {
            Some(id)
        } else {
            None
        }
    }

    /// With the operands of commutative operators and of tests in a fixed order.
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
