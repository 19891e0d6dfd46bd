//! A linear program over variables that are 0 or 1.

use crate::cost::Cost;
use pegjava_peg::{IdVec, index_type};
use smallvec::SmallVec;

index_type!(pub(crate) Var, "x");

/// `factor * var`.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub var: Var,
    pub factor: i32,
}

/// The constraint `low <= sum of the terms <= high`. No variable has two terms.
pub(crate) struct Row {
    pub terms: SmallVec<[Term; 3]>,
    pub low: i32,
    pub high: i32,
}

impl Row {
    /// The sum of the terms if the variables for which `is_set` holds are 1, and the others 0.
    pub fn sum(&self, is_set: impl Fn(Var) -> bool) -> i32 {
        self.terms
            .iter()
            .filter(|term| is_set(term.var))
            .map(|term| term.factor)
            .sum()
    }
}

/// Variables that are still open, in rising order, and the rows that tie them together.
#[derive(Default)]
pub(crate) struct Part {
    pub vars: Vec<Var>,
    pub rows: Vec<usize>,
}

/// The task of minimizing the cost of the variables that are 1.
#[derive(Default)]
pub(crate) struct Program {
    pub costs: IdVec<Var, Cost>,
    pub rows: Vec<Row>,
}

impl Program {
    fn add_row(
        &mut self,
        summed: impl IntoIterator<Item = Var>,
        subtracted: Option<Var>,
        low: i32,
        high: i32,
    ) {
        let mut all: SmallVec<[Term; 3]> = summed
            .into_iter()
            .map(|var| Term { var, factor: 1 })
            .collect();
        all.extend(subtracted.map(|var| Term { var, factor: -1 }));
        all.sort_unstable_by_key(|term| term.var);
        let terms = all
            .chunk_by(|a, b| a.var == b.var)
            .map(|alike| Term {
                var: alike[0].var,
                factor: alike.iter().map(|term| term.factor).sum(),
            })
            .filter(|term| term.factor != 0)
            .collect();
        self.rows.push(Row { terms, low, high });
    }

    /// Demands that `var` is 1.
    pub fn require(&mut self, var: Var) {
        self.add_row([var], None, 1, 1);
    }

    /// Demands that one of `summed` is 1 if `total` is, and otherwise none.
    pub fn sum_equals(&mut self, summed: impl IntoIterator<Item = Var>, total: Var) {
        self.add_row(summed, Some(total), 0, 0);
    }

    /// Demands that at most one of `summed` is 1, and none unless `implied` is.
    pub fn sum_implies(&mut self, summed: impl IntoIterator<Item = Var>, implied: Var) {
        self.add_row(summed, Some(implied), -1, 0);
    }

    /// Demands that at most `limit` of `summed` are 1.
    pub fn sum_at_most(&mut self, summed: impl IntoIterator<Item = Var>, limit: usize) {
        self.add_row(summed, None, 0, limit as i32);
    }
}
