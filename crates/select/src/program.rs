//! A linear program over variables that are 0 or 1.

use crate::Cost;
use pegjava_peg::{IdVec, index_type};
use smallvec::SmallVec;

index_type!(pub(crate) Var, "x");

/// `low <= sum of coefficient * variable <= high`.
pub(crate) struct Row {
    pub terms: SmallVec<[(Var, i32); 3]>,
    pub low: i32,
    pub high: i32,
}

/// Minimize the cost of the variables that are 1.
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
        let mut terms: SmallVec<[(Var, i32); 3]> = summed
            .into_iter()
            .map(|var| (var, 1))
            .chain(subtracted.map(|var| (var, -1)))
            .collect();
        terms.sort_unstable();
        terms.dedup_by(|later, kept| {
            kept.1 += if later.0 == kept.0 { later.1 } else { 0 };
            later.0 == kept.0
        });
        terms.retain(|term| term.1 != 0);
        self.rows.push(Row { terms, low, high });
    }

    pub fn require(&mut self, var: Var) {
        self.add_row([var], None, 1, 1);
    }

    pub fn sum_equals(&mut self, summed: impl IntoIterator<Item = Var>, total: Var) {
        self.add_row(summed, Some(total), 0, 0);
    }

    pub fn sum_implies(&mut self, summed: impl IntoIterator<Item = Var>, implied: Var) {
        self.add_row(summed, Some(implied), -1, 0);
    }

    pub fn sum_at_most(&mut self, summed: impl IntoIterator<Item = Var>, limit: usize) {
        self.add_row(summed, None, 0, limit as i32);
    }
}
