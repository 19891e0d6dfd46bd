//! Compares the programs of a range of seeds, and counts what happened.

use crate::{Comparer, INPUTS, Language, Mode, Problem, Program, Symptom, Verdict};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::io::Result;
use std::ops::Range;

/// Large enough to repay starting `javac` and a JVM.
const BATCH: usize = 2500;

/// A problem, and the program that shows it.
#[derive(Debug, Clone)]
pub struct Finding {
    pub language: Language,
    pub seed: u64,
    pub problem: Problem,
}

#[derive(Debug, Default)]
pub struct Tally {
    pub methods: usize,
    /// The methods that a rule changed in at least one mode.
    pub changed_by_rule: usize,
    pub changed_in_mode: BTreeMap<Mode, usize>,
    /// The number of methods that each rule changed.
    pub rules: BTreeMap<String, usize>,
    pub returns: usize,
    /// At most one for each program and symptom.
    pub findings: BTreeMap<Symptom, Vec<Finding>>,
}

pub fn hunt(comparer: &Comparer, language: Language, seeds: Range<u64>) -> Result<Tally> {
    let mut tally = Tally::default();
    for seeds in seeds.collect::<Vec<_>>().chunks(BATCH) {
        let programs: Vec<_> = seeds
            .iter()
            .map(|&seed| Program::from_seed(language, seed))
            .collect();
        for (&seed, verdict) in seeds
            .iter()
            .zip(comparer.compare(&programs, comparer.modes)?)
        {
            tally.add(language, seed, verdict);
        }
    }
    Ok(tally)
}

impl Tally {
    fn add(&mut self, language: Language, seed: u64, verdict: Verdict) {
        self.methods += 1;
        self.returns += verdict.returns;
        verdict
            .changes
            .iter()
            .for_each(|(mode, _)| *self.changed_in_mode.entry(*mode).or_default() += 1);
        let rules: BTreeSet<_> = verdict
            .changes
            .into_iter()
            .flat_map(|(_, rules)| rules)
            .collect();
        self.changed_by_rule += usize::from(!rules.is_empty());
        rules
            .into_iter()
            .for_each(|rule| *self.rules.entry(rule).or_default() += 1);
        for problem in verdict.problems {
            let alike = self.findings.entry(problem.symptom.clone()).or_default();
            if alike.last().is_none_or(|last| last.seed != seed) {
                alike.push(Finding {
                    language,
                    seed,
                    problem,
                });
            }
        }
    }

    pub fn faults(&self) -> impl Iterator<Item = &Finding> {
        self.findings
            .values()
            .flatten()
            .filter(|finding| finding.problem.symptom.is_fault())
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            out,
            "{} methods, {} changed by a rule",
            self.methods, self.changed_by_rule
        )?;
        writeln!(out, "changed and proved: {:?}", self.changed_in_mode)?;
        writeln!(
            out,
            "{} of {} runs of the input returned; the others threw",
            self.returns,
            self.methods * INPUTS
        )?;
        writeln!(
            out,
            "{} rules were used: {:?}",
            self.rules.len(),
            self.rules
        )?;
        for (symptom, findings) in &self.findings {
            let seeds: Vec<_> = findings
                .iter()
                .take(5)
                .map(|finding| finding.seed)
                .collect();
            writeln!(
                out,
                "{} methods: {symptom:?}, first at seeds {seeds:?}",
                findings.len()
            )?;
        }
        writeln!(out, "{} faults", self.faults().count())
    }
}
