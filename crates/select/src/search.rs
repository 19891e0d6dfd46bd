//! Solves the program part by part. Variables that share no open row do not affect each other.

use crate::model::Model;
use crate::program::{Program, Var};
use crate::propagate::Assignment;
use crate::{Cost, Settings, Solver, Strategy, greedy, solver};
use pegjava_peg::IdVec;

/// The decisions that enumeration may try in one part, before HiGHS takes over.
const MOST_DECISIONS: u32 = 2000;

/// Variables that are still open, and the rows that tie them together.
#[derive(Default)]
pub(crate) struct Part {
    pub vars: Vec<Var>,
    pub rows: Vec<usize>,
}

pub(crate) fn solve(model: &Model, settings: Settings) -> Option<(IdVec<Var, bool>, Solver)> {
    let program = &model.program;
    let mut assignment = Assignment::new(program)?;
    if settings.strategy == Strategy::HighsOnly {
        let whole = Part {
            vars: program.costs.ids().collect(),
            rows: (0..program.rows.len()).collect(),
        };
        let (found, is_optimal) =
            solver::solve(program, &whole, |_| None, None, settings.solver_steps)?;
        return Some((
            found.into_iter().collect(),
            if is_optimal {
                Solver::Highs
            } else {
                Solver::Greedy
            },
        ));
    }
    let parts = parts(program, &assignment);
    if parts.is_empty() {
        return Some((assignment.values(), Solver::Forced));
    }
    let mut values = greedy::complete(model, &mut assignment)?;
    if settings.strategy == Strategy::GreedyOnly {
        return Some((values, Solver::Greedy));
    }
    let mut method = Solver::Enumerated;
    for part in parts {
        let best: Vec<_> = part.vars.iter().map(|&var| values[var]).collect();
        let mut search = Search {
            program,
            vars: &part.vars,
            best_cost: cost_of(program, &part, &best),
            best,
            decisions: 0,
        };
        search.explore(&mut assignment, 0, Cost(0));
        if search.decisions > MOST_DECISIONS {
            let fits = part.vars.len() <= settings.solver_size;
            let solved = fits.then(|| {
                solver::solve(
                    program,
                    &part,
                    |var| assignment.get(var),
                    Some(&search.best),
                    settings.solver_steps,
                )
            });
            let solved = solved
                .flatten()
                .filter(|(found, _)| cost_of(program, &part, found) <= search.best_cost);
            method = method.max(if matches!(solved, Some((_, true))) {
                Solver::Highs
            } else {
                Solver::Greedy
            });
            search.best = solved.map_or(search.best, |(found, _)| found);
        }
        part.vars
            .iter()
            .zip(search.best)
            .for_each(|(&var, value)| values[var] = value);
    }
    Some((values, method))
}

fn cost_of(program: &Program, part: &Part, values: &[bool]) -> Cost {
    part.vars
        .iter()
        .zip(values)
        .filter(|entry| *entry.1)
        .map(|(&var, _)| program.costs[var])
        .sum()
}

fn parts(program: &Program, assignment: &Assignment) -> Vec<Part> {
    let mut is_var_taken = IdVec::filled(program.costs.len(), false);
    let mut is_row_taken = vec![false; program.rows.len()];
    let mut parts = Vec::new();
    for first in program.costs.ids() {
        let mut part = Part::default();
        let mut pending = vec![first];
        while let Some(var) = pending.pop() {
            if assignment.get(var).is_some() || std::mem::replace(&mut is_var_taken[var], true) {
                continue;
            }
            part.vars.push(var);
            for &(number, _) in assignment.rows_of[var]
                .iter()
                .filter(|&&(row, _)| !std::mem::replace(&mut is_row_taken[row], true))
            {
                let (row, (least, greatest)) = (&program.rows[number], assignment.reach(number));
                if least < row.low || greatest > row.high {
                    part.rows.push(number);
                    pending.extend(row.terms.iter().map(|term| term.0));
                }
            }
        }
        // Members are numbered from the root down, so choices come before their consequences.
        part.vars.sort_unstable();
        parts.extend((!part.vars.is_empty()).then_some(part));
    }
    parts
}

/// Branch and bound.
struct Search<'a> {
    program: &'a Program,
    vars: &'a [Var],
    best: Vec<bool>,
    best_cost: Cost,
    decisions: u32,
}

impl Search<'_> {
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
