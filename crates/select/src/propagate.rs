//! A partial solution that draws the consequences of each decision.

use crate::program::{Program, Var};
use pegjava_peg::IdVec;
use smallvec::SmallVec;

pub(crate) struct Assignment<'p> {
    program: &'p Program,
    pub rows_of: IdVec<Var, SmallVec<[usize; 4]>>,
    values: IdVec<Var, Option<bool>>,
    /// The variables that are set, oldest first.
    trail: Vec<Var>,
}

impl<'p> Assignment<'p> {
    /// Sets what the rows force. `None` if they contradict each other.
    pub fn new(program: &'p Program) -> Option<Self> {
        let mut rows_of = IdVec::filled(program.costs.len(), SmallVec::new());
        for (number, row) in program.rows.iter().enumerate() {
            row.terms.iter().for_each(|term| rows_of[term.0].push(number));
        }
        let mut assignment =
            Assignment { program, rows_of, values: IdVec::filled(program.costs.len(), None), trail: Vec::new() };
        ((0..program.rows.len()).all(|row| assignment.enforce(row)) && assignment.propagate(0)).then_some(assignment)
    }

    pub fn get(&self, var: Var) -> Option<bool> {
        self.values[var]
    }

    pub fn values(&self) -> IdVec<Var, bool> {
        self.values.iter().map(|&value| value == Some(true)).collect()
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn set_since(&self, mark: usize) -> &[Var] {
        &self.trail[mark..]
    }

    pub fn undo(&mut self, mark: usize) {
        self.trail.drain(mark..).for_each(|var| self.values[var] = None);
    }

    /// Changes nothing if the value leads to a contradiction.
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
    }

    fn propagate(&mut self, mut next: usize) -> bool {
        while let Some(&var) = self.trail.get(next) {
            if !(0..self.rows_of[var].len()).all(|position| self.enforce(self.rows_of[var][position])) {
                return false;
            }
            next += 1;
        }
        true
    }

    /// The least and the greatest sum that the row can still reach.
    pub fn reach(&self, row: usize) -> (i32, i32) {
        self.program.rows[row].terms.iter().fold((0, 0), |(least, greatest), &(var, factor)| match self.values[var] {
            Some(value) => (least + factor * i32::from(value), greatest + factor * i32::from(value)),
            None => (least + factor.min(0), greatest + factor.max(0)),
        })
    }

    fn enforce(&mut self, number: usize) -> bool {
        let (row, (least, greatest)) = (&self.program.rows[number], self.reach(number));
        for &(var, factor) in &row.terms {
            if self.values[var].is_none() && least + factor.abs() > row.high {
                self.set(var, factor < 0);
            } else if self.values[var].is_none() && greatest - factor.abs() < row.low {
                self.set(var, factor > 0);
            }
        }
        least <= row.high && greatest >= row.low
    }
}
