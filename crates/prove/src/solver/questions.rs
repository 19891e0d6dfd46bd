//! The questions that a walk asks the SAT solver.
//!
//! Each gets a problem of its own. Leaving out a condition only loses proofs, so only those are
//! assumed that are linked to the question by shared unknowns. A state whose conditions contradict
//! each other describes no run, so anything may be proved of it.

use super::translation::Translation;
use crate::settings::Suggestion;
use crate::side::Side::Before;
use crate::state::{Fact, State};
use crate::terms::Condition;
use crate::walk::Walk;
use pegjava_peg::{Const, Id, Op, ProofStep};
use pegjava_solve::{Answer, Bit, Effort};
use rustc_hash::FxHashSet;

const MOST_CONDITIONS_EXAMINED: usize = 256;
const MOST_CONDITIONS_ASSUMED: usize = 64;

/// How much depends on a question.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Care {
    /// The answer is often no, and the walk goes on either way.
    Quick,
    /// The walk has failed, and a model would only help the search for a witness.
    Curious,
    /// The walk fails without a yes.
    Thorough,
}

impl<'a> Walk<'a> {
    /// The parameters and unknowns that a term depends on.
    fn leaves(&self, term: Id) -> Vec<Id> {
        let mut leaves = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![term];
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let node = &self.terms.peg[id];
            pending.extend(&node.args);
            // The bound of an unrolled loop may be a call on constants, such as a literal's length.
            let is_call = self.tactic.aligns_counters && matches!(node.op, Op::Val(_));
            if is_call || matches!(node.op, Op::Param(..) | Op::Opaque(..)) {
                leaves.push(id);
            }
            if let Some((_, operands)) = self.terms.applications.get(&id) {
                pending.extend(operands);
            }
        }
        self.settings.symbols.fuel.spend(seen.len());
        leaves
    }

    fn newest_conditions(&self, state: &State) -> impl Iterator<Item = Condition> {
        let conditions = state
            .newest_facts(&self.facts)
            .filter_map(Fact::as_condition);
        conditions.take(MOST_CONDITIONS_EXAMINED)
    }

    /// The conditions that are linked to `terms`, the closest first.
    fn conditions_on(&self, terms: &[Id], state: &State) -> Vec<Condition> {
        let mut reached: FxHashSet<_> = terms.iter().flat_map(|&term| self.leaves(term)).collect();
        let mut others: Vec<_> = self
            .newest_conditions(state)
            .map(|it| (it, self.leaves(it.test)))
            .collect();
        let mut linked = Vec::new();
        while linked.len() < MOST_CONDITIONS_ASSUMED {
            let is_linked = |(_, leaves): &mut (Condition, Vec<Id>)| {
                leaves.iter().any(|leaf| reached.contains(leaf))
            };
            let next: Vec<_> = others.extract_if(.., is_linked).collect();
            if next.is_empty() {
                break;
            }
            for (condition, leaves) in next {
                reached.extend(leaves);
                linked.push(condition);
            }
        }
        linked.truncate(MOST_CONDITIONS_ASSUMED);
        linked
    }

    fn assuming(&self, conditions: impl IntoIterator<Item = Condition>) -> Question<'_> {
        let mut translation = Translation::new(&self.terms, self.settings.symbols);
        for condition in conditions {
            let holds = translation.condition(condition);
            translation.problem.assume(holds);
        }
        Question {
            walk: self,
            translation,
            work_paid: 0,
        }
    }

    /// The position of the first pair of terms that the solver shows to be equal.
    pub fn first_by_solver(&self, goals: &[(Id, Id)], care: Care, state: &State) -> Option<usize> {
        let terms: Vec<_> = goals
            .iter()
            .flat_map(|&(left, right)| [left, right])
            .collect();
        let mut question = self.assuming(self.conditions_on(&terms, state));
        let claims: Vec<_> = goals
            .iter()
            .map(|&(left, right)| question.translation.same(left, right))
            .collect();
        let mut is_open = vec![true; claims.len()];
        let position =
            (0..claims.len()).find(|&it| question.proves(it, &claims, &mut is_open, care))?;
        let (left, right) = goals[position];
        self.record(|| {
            [ProofStep::Solver(
                self.terms.unfold(left),
                self.terms.unfold(right),
            )]
        });
        Some(position)
    }

    /// For each condition, whether the solver shows it to hold.
    pub fn each_by_solver(&self, conditions: &[Condition], state: &State) -> Vec<bool> {
        let tests: Vec<_> = conditions.iter().map(|it| it.test).collect();
        let mut question = self.assuming(self.conditions_on(&tests, state));
        let claims: Vec<_> = conditions
            .iter()
            .map(|&it| question.translation.condition(it))
            .collect();
        let mut is_open = vec![true; claims.len()];
        (0..claims.len())
            .map(|it| question.proves(it, &claims, &mut is_open, Care::Quick))
            .collect()
    }

    /// Whether the state's conditions contradict each other.
    pub fn is_impossible(&self, state: &State) -> bool {
        let mut question = self.assuming(self.newest_conditions(state));
        let is_impossible = question.check(Bit::TRUE, Care::Thorough) == Answer::Impossible;
        if is_impossible {
            self.record(|| [ProofStep::Impossible(self.site(Before, state))]);
        }
        is_impossible
    }

    /// Whether the conditions of a refinement proof contradict each other.
    pub fn refutes(
        &self,
        conditions: &[Condition],
        effort: Effort,
        relates_applications: bool,
    ) -> Answer {
        let fuel = &self.settings.symbols.fuel;
        let mut translation = Translation::new(&self.terms, self.settings.symbols);
        translation.relates_applications = relates_applications;
        let bits: Vec<_> = conditions
            .iter()
            .map(|&it| translation.condition(it))
            .collect();
        let problem = &mut translation.problem;
        let all = problem.all(&bits);
        problem.assume(all);
        let work = effort.work.min(fuel.left());
        let answer = problem.check(Bit::TRUE, Effort { work, ..effort });
        fuel.spend(problem.work() as usize);
        answer
    }

    /// Arguments that may lead to a state at which the walk has failed, and make `unequal` differ.
    pub fn suggest(&self, unequal: Option<(Id, Id)>, state: &State) -> Option<Suggestion> {
        let mut question = self.assuming(self.newest_conditions(state));
        let parts = match unequal {
            Some((left, right)) => !question.translation.same(left, right),
            None => Bit::TRUE,
        };
        if question.check(parts, Care::Curious) != Answer::Possible {
            return None;
        }
        let positions = 0..self.flows[Before].flow.params.len() as u16;
        Some(
            positions
                .map(|position| question.argument(position))
                .collect(),
        )
    }
}

/// A problem, and how much of its work has been paid for in fuel.
struct Question<'w> {
    walk: &'w Walk<'w>,
    translation: Translation<'w>,
    work_paid: u64,
}

impl Question<'_> {
    fn check(&mut self, condition: Bit, care: Care) -> Answer {
        let fuel = &self.walk.settings.symbols.fuel;
        if fuel.is_spent() {
            return Answer::Unknown;
        }
        let (conflicts, refinements) = match care {
            Care::Quick => (10_000, 0),
            Care::Curious => (1000, 4),
            Care::Thorough => (200_000, 12),
        };
        let effort = Effort {
            conflicts,
            refinements,
            work: fuel.left(),
        };
        let problem = &mut self.translation.problem;
        let answer = problem.check(condition, effort);
        let work = problem.work() - std::mem::replace(&mut self.work_paid, problem.work());
        fuel.spend(work as usize);
        answer
    }

    /// Whether one of the claims always holds. A model against it closes all that it refutes.
    fn proves(
        &mut self,
        position: usize,
        claims: &[Bit],
        is_open: &mut [bool],
        care: Care,
    ) -> bool {
        if !is_open[position] {
            return false;
        }
        let answer = self.check(!claims[position], care);
        if answer == Answer::Possible {
            for (is_open, &claim) in is_open.iter_mut().zip(claims) {
                *is_open &= self.translation.problem.holds_in_model(claim);
            }
        }
        answer == Answer::Impossible
    }

    /// The value of a parameter in the last model, if the question depends on it.
    fn argument(&self, position: u16) -> Option<Const> {
        let word = self.translation.parameters.get(&position)?;
        self.translation.problem.value_in_model(word)
    }
}
