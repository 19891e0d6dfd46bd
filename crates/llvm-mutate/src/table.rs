//! Counts mutants by kind.

use std::fmt;

use crate::campaign::Case;
use crate::mutation::Kind;

/// What became of the mutants of one kind.
#[derive(Clone, Copy, Default)]
pub struct Row {
    pub mutants: u32,
    pub proved: u32,
    /// The proved ones whose change the interpreter ran.
    pub touched: u32,
    /// Those where it did so on an input for which `BEFORE` is defined. A change to `BEFORE` may leave none.
    pub reached: u32,
    pub false_proofs: u32,
    /// The others that the interpreter has judged, as a control, and those that it has refuted.
    pub controls: u32,
    pub refuted: u32,
}

impl Row {
    fn add(&mut self, case: &Case) {
        self.mutants += 1;
        let Some(judgement) = &case.judgement else {
            return;
        };
        let has_witness = u32::from(judgement.witness.is_some());
        if case.is_proved {
            self.proved += 1;
            self.touched += u32::from(judgement.touched > 0);
            self.reached += u32::from(judgement.reached > 0);
            self.false_proofs += has_witness;
        } else {
            self.controls += 1;
            self.refuted += has_witness;
        }
    }
}

/// A row for each kind, and their sum.
#[derive(Default)]
pub struct Table {
    rows: [Row; Kind::ALL.len()],
    pub total: Row,
}

impl Table {
    pub fn add(&mut self, case: &Case) {
        self.rows[case.kind as usize].add(case);
        self.total.add(case);
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "| Kind | Mutants | Proved | Change run | Run with BEFORE defined | False proofs | Unproved controls refuted |"
        )?;
        writeln!(out, "|---|---|---|---|---|---|---|")?;
        let named = Kind::ALL.map(Kind::name).into_iter().zip(&self.rows);
        for (name, row) in named.chain([("all", &self.total)]) {
            let share = |part: u32| format!("{part} ({}%)", 100 * part / row.proved.max(1));
            let cells = [
                row.mutants.to_string(),
                row.proved.to_string(),
                share(row.touched),
                share(row.reached),
                row.false_proofs.to_string(),
                format!("{} of {}", row.refuted, row.controls),
            ];
            writeln!(out, "| {name} | {} |", cells.join(" | "))?;
        }
        Ok(())
    }
}
