//! Solves the program part by part. Variables that share no open row do not affect each other.

use crate::cost::Cost;
use crate::model::Model;
use crate::program::{Part, Program, Var};
use crate::propagate::Assignment;
use crate::settings::Settings;
#[cfg(any(test, feature = "test-hooks"))]
use crate::settings::Strategy;
use crate::solver::Solved;
use crate::{greedy, solver};
use pegjava_peg::IdVec;

/// The decisions that enumeration may try in one part, before HiGHS takes over.
const MOST_DECISIONS: u32 = 2000;

/// How a program was selected, from the least effort to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Solver {
    /// Propagation left nothing to choose.
    Forced,
    /// Branch and bound found the optimum of every part.
    Enumerated,
    /// HiGHS found the optimum of the parts that were too hard to enumerate.
    Highs,
    /// Some part was too large or too hard, and kept the best choice found.
    Greedy,
}

impl Solver {
    /// The word for this solver in reports.
    pub fn name(self) -> &'static str {
        match self {
            Solver::Forced => "forced",
            Solver::Enumerated => "enumerated",
            Solver::Highs => "highs",
            Solver::Greedy => "greedy",
        }
    }

    fn of(solved: &Solved) -> Solver {
        if solved.is_optimal {
            Solver::Highs
        } else {
            Solver::Greedy
        }
    }
}

/// The value of every variable, and the most effort that any part took.
pub(crate) fn solve(model: &Model, settings: Settings) -> Option<(IdVec<Var, bool>, Solver)> {
    let program = &model.program;
    let mut assignment = Assignment::new(program)?;
    #[cfg(any(test, feature = "test-hooks"))]
    if settings.strategy == Strategy::HighsOnly {
        let whole = Part {
            vars: program.costs.ids().collect(),
            rows: (0..program.rows.len()).collect(),
        };
        let solved = solver::solve(program, &whole, |_| None, None, settings.solver_steps)?;
        return Some((solved.values.iter().copied().collect(), Solver::of(&solved)));
    }
    let parts = parts(program, &assignment);
    if parts.is_empty() {
        return Some((assignment.values(), Solver::Forced));
    }
    let mut values = greedy::complete(model, &mut assignment)?;
    #[cfg(any(test, feature = "test-hooks"))]
    if settings.strategy == Strategy::GreedyOnly {
        return Some((values, Solver::Greedy));
    }
    let mut effort = Solver::Enumerated;
    for part in parts {
        let greedy = part.vars.iter().map(|&var| values[var]).collect();
        let (best, solver) = improve(program, &part, greedy, &mut assignment, settings);
        effort = effort.max(solver);
        for (&var, value) in part.vars.iter().zip(best) {
            values[var] = value;
        }
    }
    Some((values, effort))
}

/// The best solution of `part` that can be found from the solution `start`, and what found it.
fn improve(
    program: &Program,
    part: &Part,
    start: Vec<bool>,
    assignment: &mut Assignment,
    settings: Settings,
) -> (Vec<bool>, Solver) {
    let mut search = Search {
        program,
        vars: &part.vars,
        best_cost: cost_of(program, part, &start),
        best: start,
        decisions: 0,
    };
    search.explore(assignment, 0, Cost(0));
    if search.decisions <= MOST_DECISIONS {
        return (search.best, Solver::Enumerated);
    }
    if part.vars.len() > settings.solver_size {
        return (search.best, Solver::Greedy);
    }
    let fixed = |var| assignment.get(var);
    match solver::solve(
        program,
        part,
        fixed,
        Some(&search.best),
        settings.solver_steps,
    ) {
        Some(solved) if cost_of(program, part, &solved.values) <= search.best_cost => {
            let solver = Solver::of(&solved);
            (solved.values, solver)
        }
        _ => (search.best, Solver::Greedy),
    }
}

fn cost_of(program: &Program, part: &Part, values: &[bool]) -> Cost {
    part.vars
        .iter()
        .zip(values)
        .filter(|&(_, &is_set)| is_set)
        .map(|(&var, _)| program.costs[var])
        .sum()
}

/// The open variables, grouped so that no row which could still fail has two groups in it.
fn parts(program: &Program, assignment: &Assignment) -> Vec<Part> {
    let mut is_var_taken = IdVec::filled(program.costs.len(), false);
    let mut is_row_taken = vec![false; program.rows.len()];
    let mut parts = Vec::new();
    for first in program.costs.ids() {
        let mut part = Part::default();
        let mut pending = vec![first];
        while let Some(var) = pending.pop() {
            if assignment.get(var).is_some() || is_var_taken[var] {
                continue;
            }
            is_var_taken[var] = true;
            part.vars.push(var);
            for &(row, _) in &assignment.rows_of[var] {
                if is_row_taken[row] || assignment.is_satisfied(row) {
                    continue;
                }
                is_row_taken[row] = true;
                part.rows.push(row);
                pending.extend(program.rows[row].terms.iter().map(|term| term.var));
            }
        }
        // Members are numbered from the root down, so choices come before their consequences.
        part.vars.sort_unstable();
        if !part.vars.is_empty() {
            parts.push(part);
        }
    }
    parts
}

/// A branch-and-bound search over the variables of one part.
struct Search<'a> {
    program: &'a Program,
    vars: &'a [Var],
    best: Vec<bool>,
    best_cost: Cost,
    decisions: u32,
}

impl Search<'_> {
    /// Tries both values of each open variable from position `from` on. `spent` is the cost of the
    /// variables that the search has set.
    fn explore(&mut self, assignment: &mut Assignment, from: usize, spent: Cost) {
        if spent >= self.best_cost || self.decisions > MOST_DECISIONS {
            return;
        }
        let Some(open) =
            (from..self.vars.len()).find(|&position| assignment.get(self.vars[position]).is_none())
        else {
            self.best = self
                .vars
                .iter()
                .map(|&var| assignment.get(var) == Some(true))
                .collect();
            self.best_cost = spent;
            return;
        };
        for value in [false, true] {
            let mark = assignment.mark();
            self.decisions += 1;
            if assignment.try_set(self.vars[open], value) {
                let chosen = assignment
                    .set_since(mark)
                    .iter()
                    .filter(|&&var| assignment.get(var) == Some(true));
                let added: Cost = chosen.map(|&var| self.program.costs[var]).sum();
                self.explore(assignment, open + 1, spent + added);
                assignment.undo(mark);
            }
        }
    }
}
