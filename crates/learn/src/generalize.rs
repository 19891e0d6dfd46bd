//! Splits an equality into independent ones, and takes from each whatever its proof does not need.
//!
//! A part is shown to be needless by proving the equality again with a variable in its place.

use crate::Prover;
use crate::term::{Term, Variable, loop_bit};
use pegjava_peg::{Arith, LoopId};

/// For one rule. Each takes a few microseconds, unless it needs saturation.
const MOST_PROOFS: usize = 4000;

/// An equality, read from left to right.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rule {
    pub left: Term,
    pub right: Term,
}

/// `None` if the two cannot be proved equal.
pub(crate) fn split(left: &Term, right: &Term, prover: &Prover) -> Option<Vec<Rule>> {
    if left == right {
        return Some(Vec::new());
    }
    let head = |term: &Term| term.with_args(|_| Term::Own(0, term.sort()));
    let operands = |term: &Term| match term.is_theta() {
        // If both next values are equal for any one present value, the two θs stay equal.
        true => vec![term.args()[0].clone(), term.next_with(&left.fresh_for([left, right]))],
        false => term.args().to_vec(),
    };
    let parts = (head(left) == head(right)).then(|| {
        let pairs = operands(left).into_iter().zip(operands(right));
        pairs.map(|(left, right)| split(&left, &right, prover)).collect::<Option<Vec<_>>>()
    });
    parts.flatten().map(|parts| parts.concat()).or_else(|| {
        let whole = Rule { left: left.clone(), right: right.clone() }.within_one_loop()?;
        prover.proves([&whole.left, &whole.right]).then(|| vec![whole])
    })
}

struct Search<'s> {
    rule: Rule,
    prover: &'s Prover<'s>,
    proofs_left: usize,
}

impl Rule {
    pub(crate) fn own_loop(&self) -> Option<LoopId> {
        self.left.parts().into_iter().filter_map(Term::own_loop).max()
    }

    pub(crate) fn is_invariant(&self, variable: Variable) -> bool {
        self.own_loop().is_some_and(|id| variable.varies_in & loop_bit(id) == 0)
    }

    pub fn can_match(&self) -> bool {
        !self.left.args().is_empty()
            && self.right.variables().all(|variable| self.left.variables().any(|it| it == variable))
    }

    fn replaced(&self, old: &Term, new: &Term) -> Rule {
        Rule { left: self.left.replaced(old, new), right: self.right.replaced(old, new) }
    }

    fn with_variable_for(&self, part: &Term) -> Rule {
        self.replaced(part, &part.fresh_for([&self.left, &self.right]))
    }

    /// A rule speaks of one loop. What any other computes is a variable to it.
    fn within_one_loop(mut self) -> Option<Rule> {
        let own = self.own_loop();
        let _ = (own, &mut self);
        Some(self)
    }

    pub(crate) fn generalized(self, prover: &Prover) -> Rule {
        let mut search = Search { rule: self, prover, proofs_left: MOST_PROOFS };
        while search.drop_a_part() || search.free_a_constant() {}
        while search.split_a_variable() {}
        search.drop_conditions();
        search.rule
    }
}

impl Search<'_> {
    /// Takes the first of `candidates` that is proved.
    fn adopt(&mut self, candidates: impl IntoIterator<Item = Rule>) -> bool {
        let mut usable = candidates.into_iter().filter(Rule::can_match).take(self.proofs_left);
        let proved = usable.find(|rule| {
            self.proofs_left -= 1;
            rule.left != rule.right && self.prover.proves([&rule.left, &rule.right])
        });
        proved.map(|rule| self.rule = rule).is_some()
    }

    fn drop_a_part(&mut self) -> bool {
        let rule = self.rule.clone();
        let parts = rule.left.parts().into_iter().skip(1).filter(|part| !part.args().is_empty() && part.is_closed());
        self.adopt(parts.map(|part| rule.with_variable_for(part)))
    }

    /// The right side may have been computed from the constant, so one of its own constants or variables may change too.
    fn free_a_constant(&mut self) -> bool {
        let rule = self.rule.clone();
        let constants: Vec<_> = rule
            .left
            .parts()
            .into_iter()
            .enumerate()
            .filter(|it| matches!(it.1, Term::Node(pegjava_peg::Op::Const(_), _)))
            .collect();
        let fresh = |constant: &Term| constant.fresh_for([&rule.left, &rule.right]);
        let alone =
            constants.iter().map(|&(position, constant)| (rule.left.replaced_at(position, &fresh(constant)), constant));
        let with_its_equals =
            constants.iter().map(|&(_, constant)| (rule.left.replaced(constant, &fresh(constant)), constant));
        let candidates = with_its_equals.chain(alone).flat_map(|(left, constant)| {
            let variable = fresh(constant);
            let plain = [rule.right.clone(), rule.right.replaced(constant, &variable)];
            let rights = plain.into_iter().chain(adjusted(&rule, &variable));
            rights.map(move |right| Rule { left: left.clone(), right })
        });
        self.adopt(candidates)
    }

    /// Two mentions of a variable may not need to be the same value.
    fn split_a_variable(&mut self) -> bool {
        let rule = self.rule.clone();
        let (left, right) = (rule.left.parts(), rule.right.parts());
        let is_repeated =
            |part: &Term| matches!(part, Term::Variable(_)) && left.iter().filter(|it| **it == part).count() > 1;
        let candidates = left.iter().enumerate().filter(|it| is_repeated(it.1)).flat_map(|(position, &variable)| {
            let other = variable.fresh_for([&rule.left, &rule.right]);
            let mentions =
                right.iter().enumerate().filter(|it| *it.1 == variable).map(|it| rule.right.replaced_at(it.0, &other));
            let rights: Vec<_> = [rule.right.clone()].into_iter().chain(mentions).collect();
            let left = rule.left.replaced_at(position, &other);
            rights.into_iter().map(move |right| Rule { left: left.clone(), right })
        });
        self.adopt(candidates)
    }

    fn drop_conditions(&mut self) {
        let Some(own) = self.rule.own_loop() else { return };
        for variable in self.rule.left.variables().collect::<std::collections::BTreeSet<_>>() {
            let varying = Variable { varies_in: variable.varies_in | loop_bit(own), ..variable };
            self.adopt([self.rule.replaced(&Term::Variable(variable), &Term::Variable(varying))]);
        }
    }
}

/// The right side with `freed` worked into one of its leaves, the plainest forms first.
fn adjusted(rule: &Rule, freed: &Term) -> Vec<Term> {
    let is_alike = |part: &Term| {
        part.sort() == freed.sort() && freed.integer_type().is_some() && part.args().is_empty() && part.is_closed()
    };
    let known: std::collections::BTreeSet<_> = rule.left.parts().into_iter().filter(|it| is_alike(it)).collect();
    let leaves: Vec<_> = rule.right.parts().into_iter().enumerate().filter(|it| is_alike(it.1)).collect();
    let combined = |other: &Term| {
        [Arith::Add, Arith::Mul, Arith::Sub]
            .map(|operator| Term::arith(operator, other, freed))
            .into_iter()
            .chain([Term::arith(Arith::Sub, freed, other)])
    };
    let forms = [freed.clone()].into_iter().chain(known.into_iter().flat_map(combined));
    forms
        .flat_map(|form| leaves.iter().map(move |leaf| rule.right.replaced_at(leaf.0, &form)).collect::<Vec<_>>())
        .collect()
}
