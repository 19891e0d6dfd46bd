//! Walks a proof from its conclusion back to its axioms, and builds the most general rule that it
//! supports.
//!
//! The rule starts as two unrelated variables. Each step opens the parts that it looked into,
//! unifies those that it took to be the same, and adds its side conditions. What no step has
//! touched stays a variable.

use crate::proof::{Need, Proof};
use crate::rule::Rule;
use crate::term::{Head, Origin, Term, Variable};
use pegjava_peg::{Arith, Op};
use std::collections::BTreeSet;

/// An equality whose parts are numbered by their origins.
pub(crate) struct Example {
    pub sides: [Term; 2],
    /// The first origin of the right side.
    pub first_right: usize,
}

impl Example {
    pub fn new(sides: [&Term; 2]) -> Example {
        fn numbered(term: &Term, count: &mut usize) -> Term {
            let origin = Origin::at(*count);
            *count += 1;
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

/// A constant of the right side, and the term that it is computed from.
#[derive(Clone, Copy)]
struct Computed<'w> {
    origin: usize,
    from: &'w Term,
}

/// What the steps of a proof have asked of the example so far.
struct Walk<'w> {
    /// The parts of the example, by origin.
    parts: Vec<&'w Term>,
    first_right: usize,
    /// For each part, the first of those that must be the same as it.
    class: Vec<usize>,
    /// The classes whose operators stay.
    open: BTreeSet<usize>,
    /// The needs that can only be settled at the end.
    conditions: Vec<&'w Need>,
    computed: Vec<Computed<'w>>,
}

/// The most general rule that `proof` supports, or `None` if the rule language cannot say it.
///
/// `elsewhere` has terms that the method computes too, from which the right side may take
/// variables.
pub(crate) fn generalize(example: &Example, proof: &Proof, elsewhere: &[&Term]) -> Option<Rule> {
    let [left, right] = &example.sides;
    let mut walk = Walk::new(example);
    let mut steps = vec![proof];
    while let Some(step) = steps.pop() {
        for need in &step.needs {
            walk.meet(need);
        }
        steps.extend(&step.premises);
    }
    walk.expose(left);
    walk.settle();
    let with = right.parts().into_iter().find(|part| {
        elsewhere.contains(part) && walk.is_open(part) && walk.unbound(part, &[left]).is_some()
    });
    let sources: Vec<_> = [left].into_iter().chain(with).collect();
    while let Some(class) = walk.first_unbound(right, &sources) {
        walk.bind(class)?;
        walk.settle();
    }
    walk.rule(&example.sides, with)
}

impl<'w> Walk<'w> {
    fn new(example: &'w Example) -> Self {
        let parts: Vec<_> = example.sides.iter().flat_map(Term::parts).collect();
        Walk {
            class: (0..parts.len()).collect(),
            parts,
            first_right: example.first_right,
            open: BTreeSet::new(),
            conditions: Vec::new(),
            computed: Vec::new(),
        }
    }

    fn meet(&mut self, need: &'w Need) {
        match *need {
            Need::Operator(origin) => {
                self.open.insert(self.class[origin]);
            }
            Need::Same(ref left, ref right) => self.unify(left, right),
            Need::Value(origin, ref from) => self.computed.push(Computed { origin, from }),
            _ => self.conditions.push(need),
        }
    }

    /// `None` for a term that the proof has made, and that is no part of the example.
    fn class_of(&self, term: &Term) -> Option<usize> {
        term.origin.number().map(|origin| self.class[origin])
    }

    /// Whether the rule keeps the term's operator, instead of having a variable there.
    fn is_open(&self, term: &Term) -> bool {
        self.class_of(term)
            .is_none_or(|class| self.open.contains(&class))
            || matches!(term.head, Head::Own(..))
    }

    /// Makes the rule keep the term's operator, if it has one.
    fn expose(&mut self, term: &Term) {
        if term.as_variable().is_none() {
            self.open.extend(self.class_of(term));
        }
    }

    /// Makes the rule ask for two terms to be the same.
    fn unify(&mut self, left: &Term, right: &Term) {
        if let Some(one) = self.class_of(left)
            && let Some(other) = self.class_of(right)
            && left.is_closed()
        {
            self.merge(one.min(other), one.max(other));
        } else {
            self.expose(left);
            self.expose(right);
            self.unify_operands(left, right);
        }
    }

    fn unify_operands(&mut self, left: &Term, right: &Term) {
        for (left, right) in left.args.iter().zip(&right.args) {
            self.unify(left, right);
        }
    }

    fn merge(&mut self, kept: usize, merged: usize) {
        for class in &mut self.class {
            if *class == merged {
                *class = kept;
            }
        }
        if self.open.remove(&merged) {
            self.open.insert(kept);
        }
    }

    /// Runs `change`, and says whether it has merged or opened a class.
    fn changes(&mut self, change: impl FnOnce(&mut Self)) -> bool {
        let class = self.class.clone();
        let open = self.open.clone();
        change(self);
        class != self.class || open != self.open
    }

    /// Draws the consequences of what is open, until there are none.
    fn settle(&mut self) {
        let mut has_changed = true;
        while has_changed {
            has_changed = self.changes(Self::draw_consequences);
        }
    }

    fn draw_consequences(&mut self) {
        for part in self.parts.clone() {
            let Some(class) = self.class_of(part) else {
                continue;
            };
            if !self.open.contains(&class) {
                continue;
            }
            self.unify_operands(part, self.parts[class]);
            // Only a division by a constant that is not zero has no effect.
            if matches!(part.op(), Some(Op::Arith(Arith::Div | Arith::Rem, ty)) if ty.is_integer())
            {
                self.expose(&part.args[1]);
            }
        }
        for Computed { origin, from } in self.computed.clone() {
            if !self.may_compute(self.class[origin], from) {
                for part in from.parts() {
                    self.expose(part);
                }
                self.expose(self.parts[origin]);
            }
        }
    }

    /// The terms that the constants of a class are computed from.
    fn computations_of(&self, class: usize) -> impl Iterator<Item = &'w Term> {
        self.computed
            .iter()
            .filter(move |constant| self.class[constant.origin] == class)
            .map(|constant| constant.from)
    }

    /// Whether the constants of a class can be written as `term`, because nothing else says what
    /// they are.
    fn may_compute(&self, class: usize, term: &Term) -> bool {
        let is_computed = |part: &Term| {
            self.class_of(part)
                .is_some_and(|own| self.computations_of(own).next().is_some())
        };
        let is_named = |need: &&Need| matches!(need, Need::Constant(named) if self.class_of(named) == Some(class));
        class >= self.first_right
            && !self.open.contains(&class)
            && self
                .computations_of(class)
                .all(|other| self.is_same_value(other, term))
            && !term.parts().into_iter().any(is_computed)
            && !self.conditions.iter().any(is_named)
    }

    /// Whether two terms are equal in the rule too, and not only in the example.
    fn is_same_value(&self, left: &Term, right: &Term) -> bool {
        let classes = |term: &Term| -> Vec<_> {
            term.parts()
                .into_iter()
                .map(|part| self.class_of(part))
                .collect()
        };
        left == right && classes(left) == classes(right)
    }

    /// The general form of a term. Its variables are numbered by class.
    fn general(&self, term: &Term) -> Term {
        term.rewritten(&mut |part| {
            if self.is_open(part) {
                return None;
            }
            let class = self.class_of(part)?;
            Some(match self.computations_of(class).next() {
                Some(from) => self.general(from),
                None => Term::variable(class as u32, part.sort(), 0),
            })
        })
    }

    /// The first class that is a variable of the conditions or of `right`, and that matching
    /// `sources` would not bind.
    fn first_unbound(&self, right: &Term, sources: &[&Term]) -> Option<usize> {
        let holding = self.conditions.iter().filter_map(|need| match need {
            Need::Holds(condition) => Some(condition),
            _ => None,
        });
        holding
            .chain([right])
            .find_map(|term| self.unbound(term, sources))
    }

    /// A class that `term` has as a variable, and that matching `sources` would not bind.
    fn unbound(&self, term: &Term, sources: &[&Term]) -> Option<usize> {
        let mut bound = BTreeSet::new();
        for source in sources {
            bound.extend(self.general(source).variables());
        }
        let unbound = self
            .general(term)
            .variables()
            .find(|variable| !bound.contains(variable))?;
        Some(unbound.number as usize)
    }

    /// Makes the rule say of an unbound class what the example did. The proof holds whatever the
    /// class is, but a rule must say something. The result is `None` if that changes nothing.
    fn bind(&mut self, class: usize) -> Option<()> {
        let part = self.parts[class];
        let has_changed = if part.as_variable().is_some() {
            let left_parts = &self.parts[..self.first_right];
            let twin = left_parts.iter().position(|other| *other == part)?;
            self.changes(|walk| {
                walk.unify(part, walk.parts[twin]);
                walk.expose_above(twin);
            })
        } else {
            self.open.insert(class)
        };
        if has_changed { Some(()) } else { None }
    }

    /// Exposes each part that contains the part with the origin `inner`.
    fn expose_above(&mut self, inner: usize) {
        for origin in 0..inner {
            let part = self.parts[origin];
            if inner < origin + part.parts().len() {
                self.expose(part);
            }
        }
    }

    /// Builds the rule. The result is `None` if it has several loops, since a rule speaks of one.
    fn rule(&self, sides: &[Term; 2], with: Option<&Term>) -> Option<Rule> {
        let [left, right] = sides.each_ref().map(|side| self.general(side));
        let with = with.map(|term| self.general(term));
        let terms = [&left, &right].into_iter().chain(&with);
        let loops: BTreeSet<_> = terms
            .flat_map(Term::parts)
            .filter_map(Term::own_loop)
            .collect();
        if loops.len() > 1 {
            return None;
        }
        let mut conditions = Vec::new();
        let mut constants = BTreeSet::new();
        let mut invariants = BTreeSet::new();
        for need in &self.conditions {
            match need {
                Need::Holds(term) => conditions.push(self.general(term)),
                Need::Constant(term) => constants.extend(self.general(term).variables()),
                // No variable can change in a loop that only a callee has.
                Need::Invariant(term, of) if loops.contains(of) => {
                    invariants.extend(varying(&self.general(term)))
                }
                _ => {}
            }
        }
        conditions.retain(|condition| condition.variables().next().is_some());
        conditions.sort();
        conditions.dedup();
        invariants.retain(|variable| !constants.contains(variable));
        Some(Rule {
            left,
            right,
            with,
            constants,
            invariants,
            conditions,
            is_over_parameters: false,
            generality: None,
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
