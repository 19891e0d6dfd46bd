//! Cuts an equality into independent ones, at parts of its left side that equal parts of its right
//! side.

use crate::generalize::{Example, generalize};
use crate::operators::over_operators;
use crate::proof::Proof;
use crate::prover::Prover;
use crate::rule::Rule;
use crate::search::Search;
use crate::term::{Head, Term, Variable};
use crate::variants::{unsimplified, with_part_split_off};
use pegjava_peg::{Const, Op, Sort};
use std::cell::Cell;
use std::collections::BTreeSet;

/// How many nodes of goals may be looked at, for one pair of methods.
const FUEL: usize = 5_000_000;
/// How many of them may be spent on the other forms of one lemma.
const FUEL_FOR_VARIANTS: usize = 100_000;
/// Variables from this number on stand for the present values of θs.
const FIRST_PRESENT: u32 = 1 << 20;

/// A proved equality between two parts of the example.
struct Lemma {
    left: Term,
    right: Term,
    /// The lemma in general form, or `None` if no rule can say it.
    rule: Option<Rule>,
}

/// What two parts must have in common to be worth a search for a proof that they are equal.
#[derive(PartialEq)]
struct Dependencies {
    sort: Sort,
    varies_in: u64,
    variables: BTreeSet<Variable>,
}

impl Dependencies {
    fn of(term: &Term) -> Dependencies {
        Dependencies {
            sort: term.sort(),
            varies_in: term.varies_in(),
            variables: term.variables().collect(),
        }
    }
}

fn closed_parts(term: &Term) -> BTreeSet<&Term> {
    term.parts()
        .into_iter()
        .filter(|part| part.is_closed())
        .collect()
}

/// The value of integer arithmetic on arbitrary values. It spares the search for a proof of most
/// false guesses.
fn sample(term: &Term) -> Option<Const> {
    let arbitrary = |variable: Variable| {
        i64::from(variable.number + 1)
            .wrapping_mul(0x2545_f491_4f6c_dd1d)
            .rotate_left(variable.number)
    };
    let mut fill = |part: &Term| match part.head {
        Head::Variable(variable) => Some(Term::integer(part.integer_type()?, arbitrary(variable))),
        _ => None,
    };
    term.rewritten(&mut fill).value()
}

/// Learns from the equalities of one pair of methods. Later ones may build on earlier ones.
pub struct Learner<'l> {
    prover: &'l Prover,
    fuel: Cell<usize>,
    lemmas: Vec<Lemma>,
}

impl<'l> Learner<'l> {
    /// A learner that has proved nothing yet, and has all of its fuel.
    pub fn new(prover: &'l Prover) -> Self {
        Learner {
            prover,
            fuel: FUEL.into(),
            lemmas: Vec::new(),
        }
    }

    /// Tries to prove two terms equal, and says whether it has. The parts that it has proved are
    /// kept either way.
    pub fn study(&mut self, before: &Term, after: &Term) -> bool {
        before.sort() == after.sort() && self.split(before, after)
    }

    /// Whether a rule can state each part that has been proved.
    pub fn has_rules_for_all(&self) -> bool {
        self.lemmas.iter().all(|lemma| lemma.rule.is_some())
    }

    /// The rules for the proved parts, in the order of their proofs, without those that change
    /// nothing.
    pub fn into_rules(self) -> Vec<Rule> {
        self.lemmas
            .into_iter()
            .filter_map(|lemma| lemma.rule)
            .filter(Rule::is_useful)
            .map(|rule| over_operators(&rule).unwrap_or(rule))
            .collect()
    }

    /// Proves two terms equal, with lemmas that are as small as it can find.
    fn split(&mut self, left: &Term, right: &Term) -> bool {
        if left == right || self.split_operands(left, right) {
            return true;
        }
        let mut advanced = left.clone();
        for lemma in &self.lemmas {
            advanced = advanced.replaced(&lemma.left, &lemma.right);
        }
        if advanced == *right {
            return true;
        }
        if let Some(lemma) = self.smallest_lemma(&advanced, right) {
            self.lemmas.push(lemma);
            return self.split(left, right);
        }
        let Some(lemma) = self.whole_lemma(left, &advanced, right) else {
            return false;
        };
        self.lemmas.push(lemma);
        true
    }

    /// Proves two terms with the same operator equal, operand by operand.
    fn split_operands(&mut self, left: &Term, right: &Term) -> bool {
        if left.head != right.head {
            return false;
        }
        let variables = left.variables().chain(right.variables());
        let unused = variables
            .map(|variable| variable.number + 1)
            .fold(FIRST_PRESENT, u32::max);
        let present = Term::variable(unused, left.sort(), left.varies_in());
        // Two θs stay equal if their next values are equal for any one present value.
        let operands = |term: &Term| {
            if term.is_theta() {
                let next = Proof::default().next_of(term, &present);
                vec![term.args[0].clone(), next]
            } else {
                term.args.clone()
            }
        };
        let old = operands(left);
        let mut new = operands(right);
        // A choice may have been emitted with the opposite test.
        if matches!(left.op(), Some(Op::Phi(_))) && old[0] == new[0].negated() {
            new[0] = old[0].clone();
            new.swap(1, 2);
        }
        old.iter().zip(&new).all(|(old, new)| self.split(old, new))
    }

    /// Proves the smallest part that only `left` has equal to some part that only `right` has,
    /// with the prover's equations if it is a call, and else without rewriting.
    fn smallest_lemma(&self, left: &Term, right: &Term) -> Option<Lemma> {
        let old = closed_parts(left);
        let new = closed_parts(right);
        let mut lost: Vec<&Term> = old.difference(&new).copied().collect();
        lost.retain(|&part| !part.args.is_empty() && part != left);
        lost.sort_by_key(|part| part.parts().len());
        let gained: Vec<_> = new
            .difference(&old)
            .filter(|part| !part.args.is_empty())
            .map(|&part| (part, Dependencies::of(part)))
            .collect();
        for part in lost {
            if self.lemmas.iter().any(|lemma| lemma.left == *part) {
                continue;
            }
            let wanted = Dependencies::of(part);
            let prove = |sides: [&Term; 2], search: &Search| match part.head {
                Head::Call(..) => self.prover.prove(sides, search),
                _ => search.prove(sides),
            };
            for (other, dependencies) in &gained {
                if *dependencies == wanted
                    && let Some(lemma) = self.lemma([part, other], prove)
                {
                    return Some(lemma);
                }
            }
        }
        None
    }

    /// Proves the equality as a whole, with the prover's equations. `advanced` is `left` with the
    /// lemmas applied.
    fn whole_lemma(&self, left: &Term, advanced: &Term, right: &Term) -> Option<Lemma> {
        // The rest of the example may need a lemma in either of its forms, so the lemmas are undone
        // in the right side one by one.
        let mut undone = right.clone();
        let mut rights = vec![undone.clone()];
        for lemma in self.lemmas.iter().rev() {
            if !lemma.right.args.is_empty() {
                undone = undone.replaced(&lemma.right, &lemma.left);
                rights.push(undone.clone());
            }
        }
        let mut goals = vec![[advanced, right]];
        goals.extend(rights.iter().map(|right| [left, right]));
        goals.dedup();
        goals
            .into_iter()
            .find_map(|goal| self.lemma(goal, |sides, search| self.prover.prove(sides, search)))
    }

    /// Proves the sides equal with `prove`. The lemma's rule comes from the most general form of
    /// them that is proved too.
    fn lemma(
        &self,
        sides: [&Term; 2],
        prove: impl Fn([&Term; 2], &Search) -> Option<Proof>,
    ) -> Option<Lemma> {
        let mut lemma = self.lemma_as_given(sides, &prove, &self.fuel)?;
        let fuel = Cell::new(FUEL_FOR_VARIANTS);
        let with_rule = |variant: [Term; 2]| {
            let rule = self
                .lemma_as_given(variant.each_ref(), &prove, &fuel)?
                .rule?;
            Some((variant, rule))
        };
        let [left, right] = sides;
        let mut variants = match unsimplified(left, right) {
            Some(right) => vec![[left.clone(), right]],
            None => with_part_split_off(&sides.map(Term::clone)),
        };
        while let Some((variant, rule)) = variants.into_iter().find_map(with_rule) {
            lemma.rule = Some(rule);
            variants = with_part_split_off(&variant);
        }
        Some(lemma)
    }

    /// Proves the sides equal with `prove`, and generalizes the proof.
    fn lemma_as_given(
        &self,
        sides: [&Term; 2],
        prove: &impl Fn([&Term; 2], &Search) -> Option<Proof>,
        fuel: &Cell<usize>,
    ) -> Option<Lemma> {
        if let [Some(left), Some(right)] = sides.map(sample)
            && left != right
        {
            return None;
        }
        let example = Example::new(sides);
        let search = Search {
            first_right: example.first_right,
            fuel,
            theory: None,
        };
        let proof = prove(example.sides.each_ref(), &search)?;
        let elsewhere: Vec<_> = self.lemmas.iter().map(|lemma| &lemma.left).collect();
        let rule = generalize(&example, &proof, &elsewhere);
        let [left, right] = example.sides;
        Some(Lemma { left, right, rule })
    }
}
