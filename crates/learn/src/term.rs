//! Expressions as trees. A θ is a finite tree too, in which its own earlier value is a leaf.

use pegjava_peg::{Arith, Const, EffectId, LoopId, Op, Sort, Ty};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable {
    pub number: u32,
    pub sort: Sort,
    /// The loops in which it may change, as bits.
    pub varies_in: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Variable(Variable),
    /// The θ that is this many further out than the nearest.
    Own(u32, Sort),
    /// A θ has its first and next value, and no header.
    Node(Op, Vec<Term>),
    /// The result of a member that changes nothing.
    Call(EffectId, Sort, Vec<Term>),
}

pub(crate) fn loop_bit(id: LoopId) -> u64 {
    1 << id.0.min(63)
}

impl Term {
    pub fn sort(&self) -> Sort {
        match *self {
            Term::Variable(Variable { sort, .. }) | Term::Own(_, sort) | Term::Call(_, sort, _) => sort,
            Term::Node(op, _) => op.sort(),
        }
    }

    pub fn args(&self) -> &[Term] {
        if let Term::Node(_, args) | Term::Call(_, _, args) = self { args } else { &[] }
    }

    pub(crate) fn integer(ty: Ty, value: i64) -> Term {
        Term::Node(Op::Const(Const::from_integer(ty, value)), Vec::new())
    }

    pub(crate) fn arith(operator: Arith, left: &Term, right: &Term) -> Term {
        Term::Node(Op::Arith(operator, left.integer_type().unwrap_or(Ty::I32)), vec![left.clone(), right.clone()])
    }

    pub(crate) fn integer_type(&self) -> Option<Ty> {
        if let Sort::Value(ty) = self.sort() { Some(ty).filter(|ty| ty.is_integer()) } else { None }
    }

    pub(crate) fn as_integer(&self) -> Option<i64> {
        if let Term::Node(Op::Const(constant), _) = self { constant.integer() } else { None }
    }

    pub(crate) fn is_theta(&self) -> bool {
        matches!(self, Term::Node(Op::Theta(..), _))
    }

    /// Itself, and then its parts from left to right.
    pub fn parts(&self) -> Vec<&Term> {
        std::iter::once(self).chain(self.args().iter().flat_map(Term::parts)).collect()
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.parts()
            .into_iter()
            .filter_map(|part| if let Term::Variable(variable) = *part { Some(variable) } else { None })
    }

    pub(crate) fn with_args(&self, mut change: impl FnMut(&Term) -> Term) -> Term {
        match self {
            Term::Node(op, args) => Term::Node(*op, args.iter().map(&mut change).collect()),
            Term::Call(id, sort, args) => Term::Call(*id, *sort, args.iter().map(&mut change).collect()),
            leaf => leaf.clone(),
        }
    }

    /// Replaces the outermost parts for which `change` has something.
    pub(crate) fn rewritten(&self, change: &mut dyn FnMut(&Term) -> Option<Term>) -> Term {
        change(self).unwrap_or_else(|| self.with_args(|arg| arg.rewritten(change)))
    }

    pub(crate) fn replaced(&self, old: &Term, new: &Term) -> Term {
        self.rewritten(&mut |part| (part == old).then(|| new.clone()))
    }

    /// Replaces the part with this position in [`Term::parts`].
    pub(crate) fn replaced_at(&self, position: usize, new: &Term) -> Term {
        let mut positions = 0..;
        self.rewritten(&mut |_| (positions.next() == Some(position)).then(|| new.clone()))
    }

    /// It names no θ around it.
    pub(crate) fn is_closed(&self) -> bool {
        self.is_within(0)
    }

    fn is_within(&self, thetas: u32) -> bool {
        !matches!(*self, Term::Own(distance, _) if distance >= thetas)
            && self.args().iter().all(|arg| arg.is_within(thetas + u32::from(self.is_theta())))
    }

    /// For a closed θ: its next value, with `own` for its present one.
    pub(crate) fn next_with(&self, own: &Term) -> Term {
        fn fill(term: &Term, depth: u32, own: &Term) -> Term {
            match *term {
                Term::Own(distance, _) if distance == depth => own.clone(),
                _ => term.with_args(|arg| fill(arg, depth + u32::from(term.is_theta()), own)),
            }
        }
        fill(&self.args()[1], 0, own)
    }

    pub(crate) fn varies_in(&self) -> u64 {
        let inside = self.args().iter().fold(0, |loops, arg| loops | arg.varies_in());
        match *self {
            Term::Variable(variable) => variable.varies_in,
            Term::Node(Op::Theta(_, id, _), _) => inside | loop_bit(id),
            Term::Node(Op::Eval(_, id) | Op::Pass(id), _) => inside & !loop_bit(id),
            _ => inside,
        }
    }

    pub(crate) fn own_loop(&self) -> Option<LoopId> {
        if let Term::Node(Op::Theta(_, id, _) | Op::Eval(_, id) | Op::Pass(id), _) = *self { Some(id) } else { None }
    }

    /// A variable that none of `terms` has, to stand for this term.
    pub(crate) fn fresh_for(&self, terms: [&Term; 2]) -> Term {
        let number = terms.iter().flat_map(|term| term.variables()).map(|it| it.number + 1).max().unwrap_or(0);
        Term::Variable(Variable {
            number: number.max(crate::read::FIRST_FRESH),
            sort: self.sort(),
            varies_in: self.varies_in(),
        })
    }
}
