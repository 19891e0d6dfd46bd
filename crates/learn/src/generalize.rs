//! Walks a proof from its conclusion back to its axioms, and builds the most general rule that it supports.
//!
//! The rule starts as two unrelated variables. Each step opens the parts that it looked into, unifies those that it
//! took to be the same, and adds its side conditions. What no step has touched stays a variable.

use crate::Rule;
use crate::proof::{Need, Proof};
use crate::term::{Head, Origin, Term, Variable};
use pegjava_peg::{Arith, Op};
use std::collections::BTreeSet;

/// An equality whose parts are numbered by their origins.
pub(crate) struct Example {
    pub sides: [Term; 2],
    pub first_right: usize,
}

impl Example {
    pub fn new(sides: [&Term; 2]) -> Example {
        fn numbered(term: &Term, count: &mut usize) -> Term {
            let origin = Origin(Some(std::mem::replace(count, *count + 1)));
            Term {
                origin,
                ..term.with_args(|arg| numbered(arg, count))
            }
        }
        let mut count = 0;
        Example {
            first_right: sides[0].parts().len(),
            sides: sides.map(|side| numbered(side, &mut count)),
        }
    }
}

struct Walk<'w> {
    /// By origin.
    parts: Vec<&'w Term>,
    first_right: usize,
    /// For each part, the first of those that must be the same as it.
    class: Vec<usize>,
    /// The classes whose operators stay.
    open: BTreeSet<usize>,
    /// The needs that can only be settled at the end.
    conditions: Vec<&'w Need>,
    /// Constants of the right side, and what they are computed from.
    values: Vec<(usize, &'w Term)>,
}

/// `computed` are terms that the method has elsewhere, from which the right side may take variables.
pub(crate) fn generalize(example: &Example, proof: &Proof, computed: &[&Term]) -> Option<Rule> {
    let parts: Vec<_> = example.sides.iter().flat_map(Term::parts).collect();
    let (class, first_right) = ((0..parts.len()).collect(), example.first_right);
    let mut walk = Walk {
        parts,
        first_right,
        class,
        open: BTreeSet::new(),
        conditions: vec![],
        values: vec![],
    };
    let mut steps = vec![proof];
    while let Some(step) = steps.pop() {
        step.needs.iter().for_each(|need| walk.meet(need));
        steps.extend(&step.premises);
    }
    walk.expose(&example.sides[0]);
    walk.settle();
    let with = example.sides[1].parts().into_iter().find(|part| {
        computed.contains(part)
            && walk.is_open(part)
            && walk.unbound(part, &[&example.sides[0]]).is_some()
    });
    let sources: Vec<_> = [&example.sides[0]].into_iter().chain(with).collect();
    while let Some(free) = walk
        .conditions_and(&example.sides[1])
        .iter()
        .find_map(|it| walk.unbound(it, &sources))
    {
        walk.bind(free)?;
        walk.settle();
    }
    walk.rule(&example.sides, with)
}

impl<'w> Walk<'w> {
    fn meet(&mut self, need: &'w Need) {
        match need {
            Need::Operator(origin) => _ = self.open.insert(self.class[*origin]),
            Need::Same(left, right) => self.unify(left, right),
            Need::Value(origin, term) => self.values.push((*origin, term)),
            _ => self.conditions.push(need),
        }
    }

    fn class_of(&self, term: &Term) -> Option<usize> {
        term.origin.0.map(|origin| self.class[origin])
    }

    fn is_open(&self, term: &Term) -> bool {
        self.class_of(term)
            .is_none_or(|class| self.open.contains(&class))
            || matches!(term.head, Head::Own(..))
    }

    fn expose(&mut self, term: &Term) {
        self.open.extend(
            self.class_of(term)
                .filter(|_| !matches!(term.head, Head::Variable(_))),
        );
    }

    fn unify(&mut self, left: &Term, right: &Term) {
        let (Some(one), Some(other), true) =
            (self.class_of(left), self.class_of(right), left.is_closed())
        else {
            [left, right].into_iter().for_each(|term| self.expose(term));
            return left
                .args
                .iter()
                .zip(&right.args)
                .for_each(|(left, right)| self.unify(left, right));
        };
        let (kept, merged) = (one.min(other), one.max(other));
        self.class
            .iter_mut()
            .filter(|class| **class == merged)
            .for_each(|class| *class = kept);
        if self.open.remove(&merged) {
            self.open.insert(kept);
        }
    }

    /// Draws the consequences of what is open, until there are none.
    fn settle(&mut self) {
        loop {
            let before = (self.class.clone(), self.open.clone());
            for part in self.parts.clone() {
                let Some(class) = self
                    .class_of(part)
                    .filter(|class| self.open.contains(class))
                else {
                    continue;
                };
                part.args
                    .iter()
                    .zip(&self.parts[class].args)
                    .for_each(|(own, other)| self.unify(own, other));
                // Only a division by a constant that is not zero has no effect.
                if matches!(part.op(), Some(Op::Arith(Arith::Div | Arith::Rem, ty)) if ty.is_integer())
                {
                    self.expose(&part.args[1]);
                }
            }
            for (origin, term) in self.values.clone() {
                if !self.may_compute(self.class[origin], term) {
                    term.parts()
                        .into_iter()
                        .chain([self.parts[origin]])
                        .for_each(|part| self.expose(part));
                }
            }
            if before == (self.class.clone(), self.open.clone()) {
                return;
            }
        }
    }

    /// Whether a constant can be written as `term`: nothing else says what it is.
    fn may_compute(&self, class: usize, term: &Term) -> bool {
        let values_of = |class: usize| {
            self.values
                .iter()
                .filter(move |it| self.class[it.0] == class)
        };
        let is_computed = |part: &Term| {
            self.class_of(part)
                .is_some_and(|it| values_of(it).next().is_some())
        };
        let is_named =
            |need: &&Need| matches!(need, Need::Constant(it) if self.class_of(it) == Some(class));
        class >= self.first_right
            && !self.open.contains(&class)
            && values_of(class).all(|it| self.is_same_value(it.1, term))
            && !term.parts().into_iter().any(is_computed)
            && !self.conditions.iter().any(is_named)
    }

    fn is_same_value(&self, left: &Term, right: &Term) -> bool {
        let classes = |term: &Term| {
            term.parts()
                .into_iter()
                .map(|it| self.class_of(it))
                .collect::<Vec<_>>()
        };
        left == right && classes(left) == classes(right)
    }

    /// The general form of a term. Its variables are numbered by class.
    fn general(&self, term: &Term) -> Term {
        term.rewritten(&mut |part| {
            let class = self.class_of(part).filter(|_| !self.is_open(part))?;
            let value = self.values.iter().find(|it| self.class[it.0] == class);
            Some(value.map_or_else(
                || Term::variable(class as u32, part.sort(), 0),
                |it| self.general(it.1),
            ))
        })
    }

    fn conditions_and(&self, right: &'w Term) -> Vec<&'w Term> {
        let holding = self.conditions.iter().filter_map(|need| {
            if let Need::Holds(it) = need {
                Some(it)
            } else {
                None
            }
        });
        holding.chain([right]).collect()
    }

    /// A class that `term` has as a variable, and that matching `sources` would not bind.
    fn unbound(&self, term: &Term, sources: &[&Term]) -> Option<usize> {
        let bound: BTreeSet<_> = sources
            .iter()
            .flat_map(|it| self.general(it).variables().collect::<Vec<_>>())
            .collect();
        self.general(term)
            .variables()
            .find(|it| !bound.contains(it))
            .map(|it| it.number as usize)
    }

    /// The proof holds whatever this part is, but the rule must say something: it says what the example did.
    fn bind(&mut self, class: usize) -> Option<()> {
        let part = self.parts[class];
        if !matches!(part.head, Head::Variable(_)) {
            return self.open.insert(class).then_some(());
        }
        let twin = self.parts[..self.first_right]
            .iter()
            .position(|it| *it == part)?;
        let before = (self.class.clone(), self.open.clone());
        self.unify(part, self.parts[twin]);
        for (origin, above) in self.parts.clone().into_iter().enumerate().take(twin) {
            if twin < origin + above.parts().len() {
                self.expose(above);
            }
        }
        (before != (self.class.clone(), self.open.clone())).then_some(())
    }

    /// `None` if the rule language cannot say it: a rule speaks of one loop.
    fn rule(&self, sides: &[Term; 2], with: Option<&Term>) -> Option<Rule> {
        let [left, right] = sides.each_ref().map(|side| self.general(side));
        let with = with.map(|term| self.general(term));
        let all = || {
            [&left, &right]
                .into_iter()
                .chain(&with)
                .flat_map(Term::parts)
        };
        let loops: BTreeSet<_> = all().filter_map(Term::own_loop).collect();
        let (mut conditions, mut constants, mut invariants) =
            (Vec::new(), BTreeSet::new(), Vec::new());
        for need in &self.conditions {
            match need {
                Need::Holds(term) => conditions.push(self.general(term)),
                Need::Constant(term) => constants.extend(self.general(term).variables()),
                Need::Invariant(term, of) => {
                    invariants.extend(varying(&self.general(term)).into_iter().map(|it| (it, *of)))
                }
                _ => {}
            }
        }
        conditions.retain(|condition| condition.variables().next().is_some());
        conditions.sort();
        conditions.dedup();
        // No variable can change in a loop that only a callee has.
        let invariants = invariants
            .into_iter()
            .filter(|it| loops.contains(&it.1))
            .map(|it| it.0);
        let invariants = invariants.filter(|it| !constants.contains(it)).collect();
        (loops.len() <= 1).then_some(Rule {
            left,
            right,
            with,
            constants,
            invariants,
            conditions,
            is_over_parameters: false,
        })
    }
}

/// The variables that could make a term vary.
fn varying(term: &Term) -> Vec<Variable> {
    match term.head {
        Head::Variable(variable) => vec![variable],
        Head::Op(Op::Eval(..)) => varying(&term.args[1]),
        Head::Op(Op::Pass(_)) => Vec::new(),
        _ => term.args.iter().flat_map(varying).collect(),
    }
}
