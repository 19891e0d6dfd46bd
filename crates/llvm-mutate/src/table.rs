//! Counts mutants by kind.

use std::fmt;

use crate::campaign::Case;
use crate::mutation::Kind;

/// What became of the mutants of one kind.
#[derive(Clone, Copy, Default)]
pub struct Row {
    pub mutants: u32,
    pub proved: u32,
    /// The proved ones whose change the interpreter ran, on an input for which `BEFORE` is defined.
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
            "| Kind | Mutants | Proved | Of those, reached | False proofs | Unproved controls refuted |"
        )?;
        writeln!(out, "|---|---|---|---|---|---|")?;
        let named = Kind::ALL.map(Kind::name).into_iter().zip(&self.rows);
        for (name, row) in named.chain([("all", &self.total)]) {
            let Row {
                mutants,
                proved,
                reached,
                false_proofs,
                controls,
                refuted,
            } = *row;
            let share = 100 * reached / proved.max(1);
            writeln!(
                out,
                "| {name} | {mutants} | {proved} | {reached} ({share}%) | {false_proofs} | {refuted} of {controls} |"
            )?;
        }
        Ok(())
    }
}
