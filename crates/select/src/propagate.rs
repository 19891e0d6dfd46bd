//! A partial solution that draws the consequences of each decision.

use crate::program::{Program, Term, Var};
use pegjava_peg::IdVec;
use smallvec::SmallVec;

/// What a row's open terms leave possible.
#[derive(Clone, Copy, Default)]
struct Reach {
    least: i32,
    greatest: i32,
    largest_factor: i32,
    /// How many of the terms have no value yet.
    open: i32,
}

pub(crate) struct Assignment<'p> {
    program: &'p Program,
    /// The rows that each variable occurs in, each with its factor there.
    pub rows_of: IdVec<Var, SmallVec<[(usize, i32); 4]>>,
    reaches: Vec<Reach>,
    values: IdVec<Var, Option<bool>>,
    /// The variables that are set, oldest first.
    trail: Vec<Var>,
}

impl<'p> Assignment<'p> {
    /// Sets what the rows force. `None` if they contradict each other.
    pub fn new(program: &'p Program) -> Option<Self> {
        let mut rows_of = IdVec::filled(program.costs.len(), SmallVec::new());
        let mut reaches = vec![Reach::default(); program.rows.len()];
        for (number, (row, reach)) in program.rows.iter().zip(&mut reaches).enumerate() {
            for &Term { var, factor } in &row.terms {
                rows_of[var].push((number, factor));
                reach.least += factor.min(0);
                reach.greatest += factor.max(0);
                reach.largest_factor = reach.largest_factor.max(factor.abs());
                reach.open += 1;
            }
        }
        let values = IdVec::filled(program.costs.len(), None);
        let mut assignment = Assignment {
            program,
            rows_of,
            reaches,
            values,
            trail: Vec::new(),
        };
        for row in 0..program.rows.len() {
            if !assignment.enforce(row) {
                return None;
            }
        }
        if !assignment.propagate(0) {
            return None;
        }
        Some(assignment)
    }

    pub fn get(&self, var: Var) -> Option<bool> {
        self.values[var]
    }

    /// The value of every variable, with 0 for the open ones.
    pub fn values(&self) -> IdVec<Var, bool> {
        self.values
            .iter()
            .map(|&value| value == Some(true))
            .collect()
    }

    /// The present state, to which [`Assignment::undo`] can return.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn set_since(&self, mark: usize) -> &[Var] {
        &self.trail[mark..]
    }

    pub fn undo(&mut self, mark: usize) {
        for position in mark..self.trail.len() {
            let var = self.trail[position];
            let value = self.values[var].take() == Some(true);
            self.narrow(var, value, -1);
        }
        self.trail.truncate(mark);
    }

    /// Sets a variable and all that follows. If that leads to a contradiction, it changes nothing
    /// and returns false.
    pub fn try_set(&mut self, var: Var, value: bool) -> bool {
        if let Some(known) = self.values[var] {
            return known == value;
        }
        let mark = self.mark();
        self.set(var, value);
        let is_consistent = self.propagate(mark);
        if !is_consistent {
            self.undo(mark);
        }
        is_consistent
    }

    fn set(&mut self, var: Var, value: bool) {
        self.values[var] = Some(value);
        self.trail.push(var);
        self.narrow(var, value, 1);
    }

    /// Updates the rows of `var` for its value. A `direction` of -1 takes the value back.
    fn narrow(&mut self, var: Var, value: bool, direction: i32) {
        for &(row, factor) in &self.rows_of[var] {
            let reach = &mut self.reaches[row];
            let term = factor * i32::from(value);
            reach.least += direction * (term - factor.min(0));
            reach.greatest += direction * (term - factor.max(0));
            reach.open -= direction;
        }
    }

    /// Enforces the rows of the variables from position `next` of the trail on.
    fn propagate(&mut self, mut next: usize) -> bool {
        while let Some(&var) = self.trail.get(next) {
            for position in 0..self.rows_of[var].len() {
                let (row, _) = self.rows_of[var][position];
                if !self.enforce(row) {
                    return false;
                }
            }
            next += 1;
        }
        true
    }

    /// Whether a row holds whatever its open variables become.
    pub fn is_satisfied(&self, number: usize) -> bool {
        let row = &self.program.rows[number];
        let reach = self.reaches[number];
        row.low <= reach.least && reach.greatest <= row.high
    }

    /// Sets the variables that a row forces. Returns false if the row can no longer hold.
    fn enforce(&mut self, number: usize) -> bool {
        let row = &self.program.rows[number];
        let Reach {
            least,
            greatest,
            largest_factor,
            open,
        } = self.reaches[number];
        if least > row.high || greatest < row.low {
            return false;
        }
        // A row may have thousands of terms, so it is only read when one may be forced.
        if open > 0 && (least + largest_factor > row.high || greatest - largest_factor < row.low) {
            for &Term { var, factor } in &row.terms {
                if self.values[var].is_none() && least + factor.abs() > row.high {
                    self.set(var, factor < 0);
                } else if self.values[var].is_none() && greatest - factor.abs() < row.low {
                    self.set(var, factor > 0);
                }
            }
        }
        true
    }
}
