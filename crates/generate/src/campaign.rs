//! Compares the programs of a range of seeds, and counts what happened.

use crate::compare::Comparer;
use crate::jvm::INPUTS;
use crate::program::{Language, Program};
use crate::verdict::{Mode, Problem, Symptom, Verdict};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::io::Result;
use std::ops::Range;

/// How many programs are compared at once. That must be enough to repay starting `javac` and a JVM.
const BATCH: usize = 2500;

/// A problem, and the program that shows it.
#[derive(Debug, Clone)]
pub struct Finding {
    /// The generator that made the program.
    pub language: Language,
    /// The seed from which [`Program::from_seed`] makes the program again.
    pub seed: u64,
    /// What went wrong.
    pub problem: Problem,
}

/// The counts and findings of a [`hunt`].
#[derive(Debug, Default)]
pub struct Tally {
    /// The number of programs that were compared.
    pub methods: usize,
    /// The methods that a rule changed in at least one mode.
    pub changed_by_rule: usize,
    /// The number of methods that each mode changed and proved.
    pub changed_in_mode: BTreeMap<Mode, usize>,
    /// The number of methods that each rule changed.
    pub rules: BTreeMap<String, usize>,
    /// The number of runs of the original methods that returned instead of throwing.
    pub returns: usize,
    /// The findings by symptom. A program has at most one for each symptom.
    pub findings: BTreeMap<Symptom, Vec<Finding>>,
}

/// Generates a program for each seed, and compares its versions in all of the comparer's modes.
pub fn hunt(comparer: &Comparer, language: Language, seeds: Range<u64>) -> Result<Tally> {
    let mut tally = Tally::default();
    for seeds in seeds.collect::<Vec<_>>().chunks(BATCH) {
        let programs: Vec<_> = seeds
            .iter()
            .map(|&seed| Program::from_seed(language, seed))
            .collect();
        let verdicts = comparer.compare(&programs, comparer.modes)?;
        for (&seed, verdict) in seeds.iter().zip(verdicts) {
            tally.add(language, seed, verdict);
        }
    }
    Ok(tally)
}

impl Tally {
    fn add(&mut self, language: Language, seed: u64, verdict: Verdict) {
        self.methods += 1;
        self.returns += verdict.returns;
        let mut rules = BTreeSet::new();
        for (mode, used) in verdict.changes {
            *self.changed_in_mode.entry(mode).or_default() += 1;
            rules.extend(used);
        }
        self.changed_by_rule += usize::from(!rules.is_empty());
        for rule in rules {
            *self.rules.entry(rule).or_default() += 1;
        }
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

    /// The findings that show a bug, as opposed to a lost chance.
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
