//! Validates mutants against their originals. One that is proved must behave the same.

use crate::jvm::{Job, Jvm};
use crate::mutation::{Fault, mutate};
use crate::program::{Language, Program, write_classes};
use pegjava::{Inline, Options, Tune};
use pegjava_classfile::{
    Body, Class, Method, PoolAdditions, SwitchStyle, assemble, decode, splice,
};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{Error, Result};
use std::ops::Range;
use std::path::Path;
use tempfile::TempDir;

const METHODS_PER_CLASS: usize = 40;
/// The instructions shown on each side of a mutation.
const CONTEXT: usize = 9;
/// Of a real program, one method in this many is mutated at a time, so that most callees stay as
/// they were.
const SPARSENESS: u32 = 4;

/// A class, a name and a descriptor.
type Key = (String, String, String);

/// A method with one planted fault, and what the validator and a JVM made of it.
pub struct Mutant {
    /// The method's class, name and descriptor.
    pub method: Key,
    /// The kind of change that was made.
    pub fault: Fault,
    /// The code around the fault, with what has changed marked.
    pub excerpt: String,
    /// The validator's verdict on the mutant and its original, as its report spells it.
    pub status: String,
    /// Whether a JVM showed it to differ, if it was run.
    pub differs: Option<bool>,
}

impl Mutant {
    /// Whether the validator took the mutant to behave as its original does.
    pub fn is_proved(&self) -> bool {
        matches!(self.status.as_str(), "identical" | "equivalent")
    }
}

/// The mutants of one run. Displaying them gives a summary.
#[derive(Default)]
pub struct Mutants(pub Vec<Mutant>);

#[derive(Deserialize)]
struct Report {
    methods: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    class: String,
    name: String,
    descriptor: String,
    renamed_to: Option<String>,
    status: String,
}

impl Mutants {
    /// Mutates generated methods, as written and as optimized, and runs each mutant that is proved.
    pub fn of_generated(jvm: &Jvm, language: Language, seeds: Range<u64>) -> Result<Mutants> {
        let scratch = TempDir::new()?;
        let mut all = Vec::new();
        let [original, optimized] = ["original", "optimized"].map(|name| scratch.path().join(name));
        let programs: Vec<_> = seeds
            .clone()
            .map(|seed| Program::from_seed(language, seed))
            .collect();
        std::fs::create_dir(&original)?;
        write_classes(
            jvm,
            &programs.iter().collect::<Vec<_>>(),
            METHODS_PER_CLASS,
            &original,
        )?;
        let mut options = Options::default();
        options.tune = Tune::Size;
        options.inline = Inline::All;
        pegjava::optimize(&original, Some(&optimized), &options).map_err(Error::other)?;
        for (round, source) in (0..).zip([&original, &optimized]) {
            let mutated = scratch.path().join(format!("mutated{round}"));
            let is_wanted = |method: &Method, _: &mut _| {
                programs.iter().any(|it| method.name == it.name.as_str())
            };
            let seed = 2 * seeds.start + round;
            let mut mutants = plant(source, &mutated, seed, is_wanted, |_| true)?;
            judge(&original, &mutated, &Options::default(), &mut mutants)?;
            // Only proved mutants are written to be run, as one that the JVM refuses would take its
            // whole class with it.
            plant(source, &mutated, seed, is_wanted, |key| {
                mutants.iter().any(|it| it.method == *key && it.is_proved())
            })?;
            run_proved(jvm, &original, &mutated, &mut mutants)?;
            all.extend(mutants);
        }
        Ok(Mutants(all))
    }

    /// Mutates the classes in the folder `after`, and validates them against `before`.
    pub fn of_classes(
        before: &Path,
        after: &Path,
        seed: u64,
        options: &Options,
    ) -> Result<Mutants> {
        let scratch = TempDir::new()?;
        let mut mutants = plant(
            after,
            scratch.path(),
            seed,
            |_, rng| rng.u32(..SPARSENESS) == 0,
            |_| true,
        )?;
        judge(before, scratch.path(), options, &mut mutants)?;
        Ok(Mutants(mutants))
    }

    /// The mutants that were proved although a JVM showed them to differ.
    pub fn wrongly_proved(&self) -> impl Iterator<Item = &Mutant> {
        self.0.iter().filter(|it| it.differs == Some(true))
    }
}

/// Runs each proved mutant and its original on a JVM, and notes whether they differ.
fn run_proved(jvm: &Jvm, original: &Path, mutated: &Path, mutants: &mut [Mutant]) -> Result<()> {
    let proved: Vec<_> = mutants
        .iter_mut()
        .filter(|mutant| mutant.is_proved())
        .collect();
    let run_in = |folder: &Path| {
        let mut jobs = Vec::new();
        for mutant in &proved {
            let (class, method, _) = mutant.method.clone();
            jobs.push(Job {
                folder: folder.into(),
                class,
                method,
            });
        }
        jvm.run(&jobs)
    };
    let outcomes = run_in(original)?.into_iter().zip(run_in(mutated)?);
    for (mutant, (old, new)) in proved.into_iter().zip(outcomes) {
        mutant.differs = Some(without_lines(&old) != without_lines(&new));
    }
    Ok(())
}

/// Copies a folder of classes with a fault in each method that `is_wanted`, and returns the
/// mutants. Only those for which `is_kept` holds are written.
fn plant(
    from: &Path,
    into: &Path,
    seed: u64,
    is_wanted: impl Fn(&Method, &mut fastrand::Rng) -> bool,
    is_kept: impl Fn(&Key) -> bool,
) -> Result<Vec<Mutant>> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut mutants = Vec::new();
    for entry in walkdir::WalkDir::new(from).sort_by_file_name() {
        let entry = entry?;
        let target = into.join(entry.path().strip_prefix(from).map_err(Error::other)?);
        if entry.file_type().is_dir() {
            std::fs::create_dir_all(target)?;
            continue;
        }
        let bytes = std::fs::read(entry.path())?;
        let Some(class) = Class::parse(&bytes)
            .ok()
            .filter(|it| target == into.join(format!("{}.class", it.name)))
        else {
            std::fs::write(target, &bytes)?;
            continue;
        };
        let mut pool = PoolAdditions::new(&class.pool);
        let mut codes = Vec::new();
        for (position, method) in class.methods.iter().enumerate() {
            let Some(code) = method.code() else {
                continue;
            };
            if !is_wanted(method, &mut rng) {
                continue;
            }
            let Ok(body) = decode(code, method, &pool) else {
                continue;
            };
            let Some((mutant, fault, index)) = mutate(&body, method, class.version, &mut rng)
            else {
                continue;
            };
            let Ok(assembled) = assemble(&mutant, method, &mut pool, SwitchStyle::Fastest) else {
                continue;
            };
            let method = (
                class.name.to_string(),
                method.name.to_string(),
                method.descriptor.to_string(),
            );
            if is_kept(&method) {
                codes.push((position, assembled.attribute));
            }
            mutants.push(Mutant {
                method,
                fault,
                excerpt: excerpt(&body, &mutant, index),
                status: String::new(),
                differs: None,
            });
        }
        let codes: Vec<_> = codes
            .iter()
            .map(|(position, code)| (*position, &code[..]))
            .collect();
        std::fs::write(target, splice(&class, &pool, &codes))?;
    }
    Ok(mutants)
}

/// Removes the line numbers from outcomes, since the validator ignores them.
fn without_lines(outcomes: &str) -> String {
    let mut parts = outcomes.split(" at line ");
    parts
        .next()
        .into_iter()
        .chain(parts.map(|it| it.trim_start_matches(|it: char| it.is_ascii_digit() || it == '-')))
        .collect()
}

fn excerpt(old: &Body, new: &Body, index: usize) -> String {
    let shown = |at: usize| match (&old.insns[at], &new.insns[at]) {
        (old, new) if old != new => format!("[{old} -> {new}]"),
        (same, _) if at == index => format!("[{same}]"),
        (same, _) => same.to_string(),
    };
    (index.saturating_sub(CONTEXT)..old.insns.len().min(index + CONTEXT))
        .map(shown)
        .collect::<Vec<_>>()
        .join("; ")
}

/// Gives each mutant the validator's status. It drops a method that only `after` has, which is no
/// mutant of anything.
fn judge(before: &Path, after: &Path, options: &Options, mutants: &mut Vec<Mutant>) -> Result<()> {
    let validation = pegjava::validate(before, after, None, options).map_err(Error::other)?;
    let report: Report = serde_json::from_str(&validation.to_json())?;
    let paired = report
        .methods
        .into_iter()
        .filter(|it| it.status != "added" && it.status != "removed");
    let mut statuses: BTreeMap<Key, _> = paired
        .map(|it| {
            (
                (it.class, it.renamed_to.unwrap_or(it.name), it.descriptor),
                it.status,
            )
        })
        .collect();
    for mut mutant in std::mem::take(mutants) {
        if let Some(status) = statuses.remove(&mutant.method) {
            mutant.status = status;
            mutants.push(mutant);
        }
    }
    Ok(())
}

impl fmt::Display for Mutants {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for mutant in self
            .0
            .iter()
            .filter(|it| it.is_proved() && it.differs != Some(false))
        {
            let verdict = if mutant.differs.is_some() {
                "WRONGLY PROVED"
            } else {
                "to read"
            };
            let (class, name, _) = &mutant.method;
            writeln!(
                out,
                "{verdict}: {:?} in {class}.{name}: {}",
                mutant.fault, mutant.excerpt
            )?;
        }
        writeln!(
            out,
            "| Fault | Mutants | Different | Unknown | Proved | Proved and run |\n|---|---|---|---|---|---|"
        )?;
        for fault in Fault::ALL.map(Some).into_iter().chain([None]) {
            let count = |is_it: fn(&Mutant) -> bool| {
                self.0
                    .iter()
                    .filter(|it| fault.is_none_or(|own| it.fault == own) && is_it(it))
                    .count()
            };
            let kinds: [fn(&Mutant) -> bool; 5] = [
                |_| true,
                |it| it.status == "different",
                |it| it.status == "unknown",
                Mutant::is_proved,
                |it| it.differs.is_some(),
            ];
            let name = fault.map_or("All".into(), |it| format!("{it:?}"));
            writeln!(
                out,
                "| {name} | {} |",
                kinds.map(|kind| count(kind).to_string()).join(" | ")
            )?;
        }
        writeln!(out, "{} wrongly proved", self.wrongly_proved().count())
    }
}
