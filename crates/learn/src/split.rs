//! Cuts an equality into independent ones, at parts of its left side that equal parts of its right side.

use crate::generalize::{Example, generalize};
use crate::proof::Proof;
use crate::steps::Search;
use crate::term::{Head, Term, Variable};
use crate::{Prover, Rule};
use pegjava_peg::Const;
use std::cell::Cell;
use std::collections::BTreeSet;

/// For one pair of methods, in nodes of goals.
const FUEL: usize = 5_000_000;
/// Variables from this number on stand for the present values of θs.
const FIRST_PRESENT: u32 = 1 << 20;

/// A proved equality between two parts of the example.
struct Lemma {
    sides: [Term; 2],
    /// `None` if no rule can say it.
    rule: Option<Rule>,
}

/// The value of integer arithmetic on arbitrary values. It spares the search for a proof of most false guesses.
fn sample(term: &Term) -> Option<Const> {
    let arbitrary = |it: Variable| {
        i64::from(it.number + 1)
            .wrapping_mul(0x2545_f491_4f6c_dd1d)
            .rotate_left(it.number)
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
    pub fn new(prover: &'l Prover) -> Self {
        Learner {
            prover,
            fuel: FUEL.into(),
            lemmas: Vec::new(),
        }
    }

    /// Says whether it has proved the two equal. If not, it keeps the parts that it has proved.
    pub fn study(&mut self, before: &Term, after: &Term) -> bool {
        before.sort() == after.sort() && self.split([before, after])
    }

    /// Whether a rule can state each part that it has proved.
    pub fn has_rules_for_all(&self) -> bool {
        self.lemmas.iter().all(|lemma| lemma.rule.is_some())
    }

    pub fn into_rules(self) -> Vec<Rule> {
        self.lemmas
            .into_iter()
            .filter_map(|lemma| lemma.rule)
            .filter(Rule::is_useful)
            .collect()
    }

    fn split(&mut self, [left, right]: [&Term; 2]) -> bool {
        if left == right || self.split_operands([left, right]) {
            return true;
        }
        let advanced = self.lemmas.iter().fold(left.clone(), |term, it| {
            term.replaced(&it.sides[0], &it.sides[1])
        });
        if advanced == *right {
            return true;
        }
        if let Some(lemma) = self.smallest_lemma([&advanced, right]) {
            self.lemmas.push(lemma);
            return self.split([left, right]);
        }
        // The rest of the example may need a lemma in either of its forms.
        let undone = self
            .lemmas
            .iter()
            .rev()
            .filter(|it| !it.sides[1].args.is_empty())
            .scan(right.clone(), |term, it| {
                *term = term.replaced(&it.sides[1], &it.sides[0]);
                Some(term.clone())
            });
        let rights: Vec<_> = [right.clone()].into_iter().chain(undone).collect();
        let mut goals: Vec<_> = [[&advanced, right]]
            .into_iter()
            .chain(rights.iter().map(|it| [left, it]))
            .collect();
        goals.dedup();
        let lemma = goals
            .into_iter()
            .find_map(|goal| self.lemma(goal, |sides, it| self.prover.prove(sides, it)));
        lemma.map(|lemma| self.lemmas.push(lemma)).is_some()
    }

    fn split_operands(&mut self, sides: [&Term; 2]) -> bool {
        let numbers = sides
            .iter()
            .flat_map(|side| side.variables())
            .map(|it| it.number + 1);
        let present = Term::variable(
            numbers.fold(FIRST_PRESENT, u32::max),
            sides[0].sort(),
            sides[0].varies_in(),
        );
        // Two θs stay equal if their next values are equal for any one present value.
        let operands = |term: &Term| match term.is_theta() {
            true => vec![
                term.args[0].clone(),
                Proof::default().next_of(term, &present),
            ],
            false => term.args.clone(),
        };
        sides[0].head == sides[1].head
            && operands(sides[0])
                .iter()
                .zip(&operands(sides[1]))
                .all(|pair| self.split(pair.into()))
    }

    fn smallest_lemma(&self, sides: [&Term; 2]) -> Option<Lemma> {
        let [old, new] = sides.map(|side| {
            side.parts()
                .into_iter()
                .filter(|it| it.is_closed())
                .collect::<BTreeSet<_>>()
        });
        let mut lost: Vec<_> = old
            .difference(&new)
            .filter(|it| !it.args.is_empty() && **it != sides[0])
            .collect();
        lost.sort_by_key(|part| part.parts().len());
        let traits = |term: &Term| {
            (
                term.sort(),
                term.varies_in(),
                term.variables().collect::<BTreeSet<_>>(),
            )
        };
        let gained: Vec<_> = new
            .difference(&old)
            .filter(|it| !it.args.is_empty())
            .map(|it| (*it, traits(it)))
            .collect();
        lost.into_iter()
            .filter(|part| self.lemmas.iter().all(|it| it.sides[0] != ***part))
            .find_map(|&part| {
                let own = traits(part);
                let mut alike = gained.iter().filter(|it| it.1 == own);
                alike.find_map(|other| {
                    self.lemma([part, other.0], |sides, search| search.prove(sides))
                })
            })
    }

    fn lemma(
        &self,
        sides: [&Term; 2],
        prove: impl Fn([&Term; 2], &Search) -> Option<Proof>,
    ) -> Option<Lemma> {
        if sample(sides[0])
            .zip(sample(sides[1]))
            .is_some_and(|(left, right)| left != right)
        {
            return None;
        }
        let example = Example::new(sides);
        let proof = prove(
            example.sides.each_ref(),
            &Search {
                first_right: example.first_right,
                fuel: &self.fuel,
            },
        )?;
        let computed: Vec<_> = self.lemmas.iter().map(|lemma| &lemma.sides[0]).collect();
        Some(Lemma {
            rule: generalize(&example, &proof, &computed),
            sides: example.sides,
        })
    }
}
