//! Validates mutants against their originals. One that is proved must behave the same.

use crate::jvm::Job;
use crate::mutation::{Fault, mutate};
use crate::program::write_classes;
use crate::{Jvm, Language, Program};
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
/// Of a real program, one method in this many is mutated at a time, so that most callees stay as they were.
const SPARSENESS: u32 = 4;

/// A class, a name and a descriptor.
type Key = (String, String, String);

pub struct Mutant {
    pub method: Key,
    pub fault: Fault,
    /// The code around the fault, with what has changed marked.
    pub excerpt: String,
    pub status: String,
    /// Whether a JVM showed it to differ, if it was run.
    pub differs: Option<bool>,
}

impl Mutant {
    pub fn is_proved(&self) -> bool {
        matches!(self.status.as_str(), "identical" | "equivalent")
    }
}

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
        let (scratch, mut all) = (TempDir::new()?, Vec::new());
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
        (options.tune, options.inline) = (Tune::Size, Inline::All);
        pegjava::optimize(&original, Some(&optimized), &options).map_err(Error::other)?;
        for (round, source) in (0..).zip([&original, &optimized]) {
            let mutated = scratch.path().join(format!("mutated{round}"));
            let is_wanted = |method: &Method, _: &mut _| {
                programs.iter().any(|it| method.name == it.name.as_str())
            };
            let seed = 2 * seeds.start + round;
            let mut mutants = plant(source, &mutated, seed, is_wanted, |_| true)?;
            judge([&original, &mutated], &Options::default(), &mut mutants)?;
            // One that the JVM refuses would take its whole class with it.
            plant(source, &mutated, seed, is_wanted, |key| {
                mutants.iter().any(|it| it.method == *key && it.is_proved())
            })?;
            let mut proved: Vec<_> = mutants.iter_mut().filter(|it| it.is_proved()).collect();
            let run = |folder: &Path| {
                let job = |it: &&mut Mutant| Job {
                    folder: folder.into(),
                    class: it.method.0.clone(),
                    method: it.method.1.clone(),
                };
                jvm.run(&proved.iter().map(job).collect::<Vec<_>>())
            };
            let outcomes = run(&original)?.into_iter().zip(run(&mutated)?);
            proved
                .iter_mut()
                .zip(outcomes)
                .for_each(|(mutant, (old, new))| {
                    mutant.differs = Some(without_lines(&old) != without_lines(&new))
                });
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
        judge([before, scratch.path()], options, &mut mutants)?;
        Ok(Mutants(mutants))
    }

    pub fn wrongly_proved(&self) -> impl Iterator<Item = &Mutant> {
        self.0.iter().filter(|it| it.differs == Some(true))
    }
}

fn plant(
    from: &Path,
    into: &Path,
    seed: u64,
    is_wanted: impl Fn(&Method, &mut fastrand::Rng) -> bool,
    is_kept: impl Fn(&Key) -> bool,
) -> Result<Vec<Mutant>> {
    let (mut rng, mut mutants) = (fastrand::Rng::with_seed(seed), Vec::new());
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
        let (mut pool, mut codes) = (PoolAdditions::new(&class.pool), Vec::new());
        for (position, method) in class.methods.iter().enumerate() {
            let code = method.code().filter(|_| is_wanted(method, &mut rng));
            let Some(body) = code.and_then(|code| decode(code, method, &pool).ok()) else {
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
            codes.extend(is_kept(&method).then_some((position, assembled.attribute)));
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

/// The validator ignores line numbers.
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

/// A method that only the second side has is no mutant of anything.
fn judge([before, after]: [&Path; 2], options: &Options, mutants: &mut Vec<Mutant>) -> Result<()> {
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
    mutants.retain_mut(|mutant| {
        statuses
            .remove(&mutant.method)
            .map(|status| mutant.status = status)
            .is_some()
    });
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
            writeln!(
                out,
                "{verdict}: {:?} in {}.{}: {}",
                mutant.fault, mutant.method.0, mutant.method.1, mutant.excerpt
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
