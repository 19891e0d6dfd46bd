//! Decides whether a claim follows from the facts of a path.
//!
//! A claim is a truth value. It is shown by assuming its negation, and finding a contradiction: by
//! normalizing each fact with the help of the others, by cases, by algebra and saturation, and
//! last by the SAT solver. Every limit only leaves out a fact or a case, and so loses a proof.
//!
//! | Module | Does |
//! |---|---|
//! | `facts` | Records facts, and picks those that bear on a claim |
//! | `context` | Normalizes under assumptions |
//! | `intervals` | Bounds terms under assumptions |
//! | `orders` | Finds equations between terms that comparisons leave no room between |
//! | `ranges` | Reasons about the addresses that lie in one object |
//! | `memories` | Compares two memories |

mod context;
mod facts;
mod intervals;
mod memories;
mod orders;
mod ranges;

pub(crate) use facts::{Candidate, Facts, Leaves};

use super::Means;
use crate::state::State;
use crate::walk::Walk;
use context::Context;
use pegjava_peg::{Arith, Id, Op, ProofStep, Relation};
use pegjava_solve::{Answer, Effort};
use rustc_hash::FxHashSet;

const MOST_TERMS_SEARCHED: usize = 1500;
const MOST_TESTS_DOUBTED: usize = 3;
const QUICK: Trial = Trial {
    effort: Effort {
        conflicts: 200,
        refinements: 0,
        work: 60_000,
    },
    size: 100,
    is_complete: false,
};
const WIDE: Trial = Trial {
    effort: Effort {
        conflicts: 1000,
        refinements: 0,
        work: 200_000,
    },
    size: 400,
    is_complete: false,
};
const THOROUGH: Trial = Trial {
    effort: Effort {
        conflicts: 5000,
        refinements: 2,
        work: 700_000,
    },
    size: 300,
    is_complete: true,
};

/// One way to ask the solver.
#[derive(Clone, Copy)]
struct Trial {
    effort: Effort,
    /// Facts are left out once they would make the problem larger than about so many adders.
    size: usize,
    /// Functions give equal results for equal operands, and ranges and tables are spelled out.
    is_complete: bool,
}

/// How much depends on a claim.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    /// It is one of many guesses. Only normalization is tried.
    Slight,
    /// It is mostly false. The solver is only asked if a test on the path bears on it directly.
    Idle,
    /// It is often false, and the walk goes on either way.
    Useful,
    /// The walk fails without it.
    Vital,
}

/// How many more cases one claim may be split into, and what may be used on each.
struct Cases {
    left: usize,
    solves: bool,
}

impl Walk<'_> {
    /// Whether the claim is shown to hold wherever the facts do.
    pub fn follows(&mut self, claim: Id, facts: &Facts, need: Need) -> bool {
        if self.is_known(claim, facts) {
            return true;
        }
        let mut facts = facts.clone();
        let mut open = Vec::new();
        self.take_apart(claim, &mut facts, &mut open);
        if self.is_contradictory(&facts) {
            return true;
        }
        let is_hasty = self.is_moot() || self.refining.is_sketch;
        open.into_iter().all(|part| {
            let is_proved = self.is_known(part, &facts)
                || self.part_follows(part, &facts, need.min(Need::Useful))
                || need == Need::Vital && !is_hasty && self.part_follows(part, &facts, need);
            self.assume(part, &mut facts);
            is_proved
        })
    }

    /// Whether the facts are shown to contradict each other, starting from each of the newest tests.
    pub fn has_contradiction(&mut self, facts: &Facts) -> bool {
        if self.is_contradictory(facts) {
            return true;
        }
        let mut tests = Vec::new();
        for number in facts.ones().rev() {
            if tests.len() < MOST_TESTS_DOUBTED && self.refining.branch_facts.contains(number) {
                tests.push(number);
            }
        }
        tests.into_iter().any(|number| {
            let mut others = facts.clone();
            others.remove(number);
            let condition = self.facts[number]
                .as_condition()
                .expect("a branch gives a condition");
            let opposite = self.terms.truth_of(condition.negated());
            self.follows(opposite, &others, Need::Vital)
        })
    }

    /// Finds claims that together give `claim`. For `poison | rest` it assumes that there is no
    /// poison, which settles most of the rest.
    fn take_apart(&mut self, claim: Id, facts: &mut Facts, open: &mut Vec<Id>) {
        let is_conjunction = |walk: &Self, term: Id| {
            let inner = walk.terms.as_negation(term);
            inner.is_some_and(|inner| walk.terms.operands_of(Arith::Or, inner).is_some())
        };
        let mut rest = claim;
        if let Some([older, newer]) = self.terms.operands_of(Arith::Or, claim)
            && is_conjunction(self, newer)
        {
            let fails = self.terms.not(older);
            self.assume(fails, facts);
            rest = newer;
        }
        let mut pending = vec![rest];
        let mut seen = FxHashSet::default();
        while let Some(part) = pending.pop() {
            if !seen.insert(part) || self.is_known(part, facts) {
                continue;
            }
            match self.conjuncts(part) {
                Some(parts) => pending.extend(parts),
                None => open.push(part),
            }
        }
    }

    fn part_follows(&mut self, claim: Id, facts: &Facts, need: Need) -> bool {
        if self.settings.symbols.fuel.is_spent() {
            return false;
        }
        let denial = self.terms.not(claim);
        let mut context = self.context_for(denial, facts, need);
        let means = self.refute(&mut context, need);
        if let Some(means) = means {
            self.refining.used = self.refining.used.max(means);
            self.record(|| {
                [ProofStep::Claim(
                    means == Means::Solver,
                    self.terms.unfold(claim),
                )]
            });
        }
        means.is_some()
    }

    /// Shows that the context is contradictory, and says by what means.
    fn refute(&mut self, context: &mut Context, need: Need) -> Option<Means> {
        let solves = self.refining.strongest >= Means::Solver;
        let left = match need {
            Need::Slight => 0,
            Need::Idle if solves => 1,
            Need::Useful if solves => 3,
            Need::Vital if solves => 16,
            _ => 24,
        };
        if self.refute_by_cases(
            context,
            &mut Cases {
                left,
                solves: false,
            },
        ) {
            return Some(Means::Normalization);
        }
        if need == Need::Slight {
            return None;
        }
        if need == Need::Vital
            && let Some(means) = self.refute_inequality(context)
        {
            return Some(means);
        }
        if !solves || need == Need::Idle && !self.has_general_facts(context) {
            return None;
        }
        let is_refuted = match need {
            Need::Vital => {
                self.solve(context, WIDE)
                    || self.refute_by_cases(context, &mut Cases { left: 4, solves })
                    || self.solve(context, THOROUGH)
            }
            _ => self.solve(context, QUICK),
        };
        is_refuted.then_some(Means::Solver)
    }

    fn refute_by_cases(&mut self, context: &mut Context, cases: &mut Cases) -> bool {
        if self.propagate(context) {
            return true;
        }
        if cases.solves && context.has_cases && self.solve(context, QUICK) {
            return true;
        }
        if cases.left == 0 || self.settings.symbols.fuel.is_spent() {
            return false;
        }
        let Some(condition) = self.condition_to_split(context) else {
            return false;
        };
        cases.left -= 1;
        [condition, self.terms.not(condition)]
            .into_iter()
            .all(|case| {
                let mut narrowed = self.narrowed_context(context, case);
                self.refute_by_cases(&mut narrowed, cases)
            })
    }

    /// The pairs of terms that the denial of the claim says are different.
    fn inequalities(&self, context: &Context) -> Vec<(Id, Id)> {
        let as_pair = |&denied: &Id| {
            let gate = self.terms.as_comparison(self.terms.as_negation(denied)?)?;
            let node = &self.terms.peg[gate];
            matches!(node.op, Op::Test(Relation::Eq, _)).then(|| (node.args[0], node.args[1]))
        };
        context.denied.iter().filter_map(as_pair).collect()
    }

    /// Shows by algebra or by saturation that two terms are equal which the denial says are not.
    fn refute_inequality(&mut self, context: &Context) -> Option<Means> {
        let mut goals = self.inequalities(context);
        if goals.is_empty() {
            return None;
        }
        for position in 0..goals.len() {
            let masked = [goals[position].0, goals[position].1]
                .map(|it| self.terms.with_number(Arith::And, it));
            if let [Some((left, kept)), Some((right, also_kept))] = masked
                && kept == also_kept
            {
                goals.push((left, right));
            }
        }
        let state = State::default();
        if self.first_by_algebra(&goals, &state).is_some() {
            return Some(Means::Normalization);
        }
        let saturates = self.refining.strongest >= Means::Saturation;
        (saturates && self.first_by_rules(&goals, &state).is_some()).then_some(Means::Saturation)
    }

    /// Whether the solver refutes the context.
    fn solve(&mut self, context: &Context, trial: Trial) -> bool {
        let mut truths = Vec::new();
        let mut counted = FxHashSet::default();
        let mut size = 0;
        for (position, truth) in context.truths().into_iter().enumerate() {
            let (parts, added) = self.new_parts(truth, &counted);
            let room = if position < context.denied.len() {
                4 * trial.size
            } else {
                trial.size
            };
            if added == 0 || size + added <= room {
                size += added;
                counted.extend(parts);
                truths.push(truth);
            }
        }
        truths.extend(self.lemmas_on_ranges(&truths, trial.is_complete));
        let conditions: Vec<_> = truths
            .into_iter()
            .map(|it| self.terms.as_condition(it))
            .collect();
        self.refutes(&conditions, trial.effort, trial.is_complete) == Answer::Impossible
    }

    /// The parts of a truth value that have not been counted, and about how many adders they take.
    fn new_parts(&mut self, truth: Id, counted: &FxHashSet<Id>) -> (FxHashSet<Id>, usize) {
        let mut parts = FxHashSet::default();
        let mut size = 0;
        let mut pending = vec![truth];
        while let Some(term) = pending.pop() {
            if counted.contains(&term) || !parts.insert(term) {
                continue;
            }
            let is_bit = self.terms.bounds(term).is_truth_value();
            let node = &self.terms.peg[term];
            size += match node.op {
                _ if is_bit => 0,
                Op::Arith(Arith::Add | Arith::Mul, _) => 3,
                Op::Phi(_) | Op::Test(..) => 2,
                Op::Apply(..) | Op::Opaque(..) => 1,
                _ => 0,
            };
            if !matches!(node.op, Op::Apply(..)) {
                pending.extend(&node.args);
            }
        }
        self.settings.symbols.fuel.spend(parts.len());
        (parts, size)
    }

    /// The terms below `roots`, up to a limit.
    fn subterms(&self, roots: &[Id]) -> FxHashSet<Id> {
        let mut seen = FxHashSet::default();
        let mut pending = std::collections::VecDeque::from_iter(roots.iter().copied());
        while let Some(term) = pending.pop_front() {
            if seen.len() < MOST_TERMS_SEARCHED && seen.insert(term) && !self.is_sealed(term) {
                pending.extend(&self.terms.peg[term].args);
            }
        }
        self.settings.symbols.fuel.spend(seen.len());
        seen
    }

    /// The condition of the newest choice in which two terms differ, or else of any in the claim.
    fn condition_to_split(&mut self, context: &Context) -> Option<Id> {
        let gate_of = |term: &Id| {
            let [gate, ..] = self.terms.as_choice(*term)?;
            self.terms.as_comparison(*term).is_none().then_some(gate)
        };
        let differing = self
            .inequalities(context)
            .into_iter()
            .find_map(|(left, right)| {
                let (left, right) = match self.terms.operands_of(Arith::Add, left) {
                    Some([one, other]) if self.terms.as_number(right).is_some() => (one, other),
                    _ => (left, right),
                };
                let [left, right] = [left, right].map(|term| self.subterms(&[term]));
                left.symmetric_difference(&right).filter_map(gate_of).max()
            });
        let gate = differing.or_else(|| {
            self.subterms(&context.denied)
                .iter()
                .filter_map(gate_of)
                .max()
        });
        if let Some(test) = gate {
            return Some(
                self.terms
                    .truth_of(crate::terms::Condition { test, holds: true }),
            );
        }
        let mut alternatives = context
            .denied
            .iter()
            .filter_map(|&it| self.terms.operands_of(Arith::Or, it));
        alternatives.next().map(|[first, _]| first)
    }
}
