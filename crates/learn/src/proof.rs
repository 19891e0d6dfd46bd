//! A proof is a tree of steps. Each step records what it asks of the example, so that the rest can
//! be let go.

use crate::term::{Head, Term};
use pegjava_peg::LoopId;

/// Something that a step relies on. Its terms name parts of the example by their origins.
#[derive(Debug, Clone)]
pub(crate) enum Need {
    /// The operator of the part with this origin, or its value if it is a constant.
    Operator(usize),
    /// The two terms are equal.
    Same(Term, Term),
    /// The term does not change in the loop.
    Invariant(Term, LoopId),
    /// The term is a constant, whatever its value.
    Constant(Term),
    /// The condition is known to be true.
    Holds(Term),
    /// The constant with this origin is the value of a term.
    Value(usize, Term),
}

/// The last step of a proof, with the proofs of what it assumes.
#[derive(Debug, Clone, Default)]
pub(crate) struct Proof {
    pub needs: Vec<Need>,
    pub premises: Vec<Proof>,
}

impl Proof {
    /// Adds the proof of something that this step assumes.
    pub fn given(mut self, premise: Proof) -> Proof {
        self.premises.push(premise);
        self
    }

    /// The operands of a term, for a step that relies on its operator.
    pub fn open<'t>(&mut self, term: &'t Term) -> &'t [Term] {
        self.needs.extend(term.origin.number().map(Need::Operator));
        &term.args
    }

    /// Relies on every operator and constant of a term.
    pub fn pin(&mut self, term: &Term) {
        for part in term.parts() {
            self.open(part);
        }
    }

    /// Relies on two terms being equal.
    pub fn same(&mut self, left: &Term, right: &Term) {
        self.needs.push(Need::Same(left.clone(), right.clone()));
    }

    /// Says whether the term is invariant, and relies on it if so.
    pub fn invariant(&mut self, term: &Term, of: LoopId) -> bool {
        let is_invariant = term.is_invariant(of);
        if is_invariant {
            self.needs.push(Need::Invariant(term.clone(), of));
        }
        is_invariant
    }

    /// Replaces the outermost parts for which `change` has something, and relies on the operators
    /// above them.
    pub fn rewrite(
        &mut self,
        term: &Term,
        change: &mut dyn FnMut(&mut Proof, &Term) -> Option<Term>,
    ) -> Term {
        if let Some(changed) = change(self, term) {
            return changed;
        }
        let args: Vec<_> = term
            .args
            .iter()
            .map(|arg| self.rewrite(arg, change))
            .collect();
        let mut pairs = args.iter().zip(&term.args);
        if pairs.all(|(new, old)| new.origin.number() == old.origin.number() && new == old) {
            return term.clone();
        }
        self.open(term);
        Term::new(term.head, args)
    }

    /// The next value of a closed θ, with `own` for its present one.
    pub fn next_of(&mut self, theta: &Term, own: &Term) -> Term {
        let next = &self.open(theta)[1];
        self.fill(next, 0, own)
    }

    /// Puts `own` in place of each mention of the θ that is `depth` further out than the nearest.
    fn fill(&mut self, term: &Term, depth: u32, own: &Term) -> Term {
        match term.head {
            _ if term.is_within(depth) => term.clone(),
            Head::Own(..) => own.clone(),
            _ => {
                self.open(term);
                term.with_args(|arg| self.fill(arg, depth + u32::from(term.is_theta()), own))
            }
        }
    }
}
