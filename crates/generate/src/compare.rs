//! Optimizes a batch of programs in every mode, and compares all versions on a JVM.

use crate::jvm::Job;
use crate::program::write_classes;
use crate::{Jvm, Program};
use pegjava::{Effort, Harness, Inline, Options, Tune};
use pegjava_classfile::{Body, Method};
use serde::Deserialize;
use std::collections::{BTreeSet, HashMap};
use std::io::{Error, Result};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use tempfile::TempDir;

const AXIOMS: &str = include_str!("../java/library.axioms");
const AXIOMS_FILE: &str = "library.axioms";
const METHODS_PER_CLASS: usize = 40;
/// How the runner starts the line of a method whose class the JVM refuses.
const NOT_LOADED: &str = "does not load";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Mode {
    RoundTrip,
    /// No option at all. It changes little but the idioms.
    Default,
    /// The default cost model, counting the operations that any rule saves.
    Jit,
    Size,
    Interpreter,
}

impl Mode {
    pub const ALL: [Mode; 5] = [
        Mode::RoundTrip,
        Mode::Default,
        Mode::Jit,
        Mode::Size,
        Mode::Interpreter,
    ];

    fn options(self, comparer: &Comparer, input: &Path, include: Vec<String>) -> Options {
        let mut options = Options::default();
        options.include = include;
        if self == Mode::Default {
            return options;
        }
        (options.effort, options.inline) = (comparer.effort, comparer.inline);
        options
            .enable
            .extend((self == Mode::Jit).then(|| "builtin".into()));
        if comparer.rewrites_calls && self != Mode::RoundTrip {
            options.axioms.push(input.with_file_name(AXIOMS_FILE));
            options.enable.push("tail-recursion".into());
        }
        options.round_trip = self == Mode::RoundTrip;
        options.tune = match self {
            Mode::RoundTrip | Mode::Default | Mode::Jit => Tune::Jit,
            Mode::Size => Tune::Size,
            Mode::Interpreter => Tune::Interpreter,
        };
        options
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symptom {
    /// The input itself does not load or end: a fault of the generator.
    BadInput,
    /// The output behaves differently although it was proved.
    Differs,
    /// The output behaves differently when the proof is off.
    DiffersUnproved,
    /// The optimizer skipped or rejected the method. The reason has its numbers removed.
    Kept(String),
}

impl Symptom {
    /// A kept method is a lost chance and no more, unless the optimizer broke down over it.
    pub fn is_fault(&self) -> bool {
        !matches!(self, Symptom::Kept(reason) if !reason.contains("internal error"))
    }
}

#[derive(Debug, Clone)]
pub struct Problem {
    pub mode: Mode,
    pub symptom: Symptom,
    pub detail: String,
}

/// What happened to one program.
#[derive(Debug, Clone, Default)]
pub struct Verdict {
    pub problems: Vec<Problem>,
    /// The modes that changed the method and proved it, each with the rules that it used.
    pub changes: Vec<(Mode, Vec<String>)>,
    /// The number of inputs on which the original returned instead of throwing.
    pub returns: usize,
    has_unloadable_class: bool,
}

#[derive(Deserialize)]
struct Report {
    methods: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    name: String,
    status: String,
    reason: Option<String>,
    rules: Vec<String>,
}

/// An optimized method that has yet to run.
struct Version {
    program: usize,
    mode: Mode,
    symptom: Symptom,
    folder: PathBuf,
}

pub struct Comparer<'a> {
    pub jvm: &'a Jvm,
    pub effort: Effort,
    pub inline: Inline,
    /// The modes of a hunt.
    pub modes: &'a [Mode],
    /// Gives the classes of Java programs the version of Java 8, for which the idioms write other code.
    pub is_java_8: bool,
    /// Loads the axioms of `Library`, and turns tail recursion into loops.
    pub rewrites_calls: bool,
    /// A fault to inject into all emitted code.
    pub tamper: Option<&'a (dyn Fn(&mut Body) + Sync)>,
}

impl<'a> Comparer<'a> {
    /// The support classes are no part of a program's nest, so it starts with `--inline leaf`.
    pub fn new(jvm: &'a Jvm) -> Self {
        Comparer {
            jvm,
            effort: Effort::default(),
            inline: Inline::Leaf,
            modes: &Mode::ALL,
            is_java_8: false,
            rewrites_calls: false,
            tamper: None,
        }
    }

    /// The programs must have distinct names.
    pub fn compare(&self, programs: &[Program], modes: &[Mode]) -> Result<Vec<Verdict>> {
        let mut verdicts = self.compare_in_classes(
            &programs.iter().collect::<Vec<_>>(),
            modes,
            METHODS_PER_CLASS,
        )?;
        // One method that does not verify takes its whole class with it.
        let suspects: Vec<_> = (0..programs.len())
            .filter(|&index| verdicts[index].has_unloadable_class)
            .collect();
        if !suspects.is_empty() {
            let alone: Vec<_> = suspects.iter().map(|&index| &programs[index]).collect();
            for (index, verdict) in suspects
                .into_iter()
                .zip(self.compare_in_classes(&alone, modes, 1)?)
            {
                verdicts[index] = verdict;
            }
        }
        Ok(verdicts)
    }

    /// Writes a program's class and the support classes, for `pegjava explain`.
    pub fn save(&self, program: &Program, folder: &Path) -> Result<()> {
        std::fs::create_dir_all(folder)?;
        std::fs::write(folder.join("program.txt"), program.to_string())?;
        if self.rewrites_calls {
            std::fs::write(folder.join(AXIOMS_FILE), AXIOMS)?;
        }
        self.write(&[program], 1, folder).map(drop)
    }

    /// Returns each program's class.
    fn write(&self, programs: &[&Program], per_class: usize, folder: &Path) -> Result<Vec<String>> {
        const VERSION_OFFSET: usize = 6;
        const JAVA_8: u16 = 52;
        let classes = write_classes(self.jvm, programs, per_class, folder)?;
        if self.is_java_8 {
            for class in BTreeSet::from_iter(&classes) {
                let file = folder.join(format!("{class}.class"));
                let mut bytes = std::fs::read(&file)?;
                bytes[VERSION_OFFSET..][..2].copy_from_slice(&JAVA_8.to_be_bytes());
                std::fs::write(file, bytes)?;
            }
        }
        Ok(classes)
    }

    fn compare_in_classes(
        &self,
        programs: &[&Program],
        modes: &[Mode],
        per_class: usize,
    ) -> Result<Vec<Verdict>> {
        let scratch = TempDir::new()?;
        let input = scratch.path().join("input");
        std::fs::create_dir(&input)?;
        std::fs::write(input.with_file_name(AXIOMS_FILE), AXIOMS)?;
        let classes = self.write(programs, per_class, &input)?;
        let mut verdicts = vec![Verdict::default(); programs.len()];
        let mut versions = Vec::new();
        for &mode in modes {
            versions.extend(self.versions(programs, &classes, &input, mode, &mut verdicts)?);
        }

        let job = |index: usize, folder: &Path| Job {
            folder: folder.into(),
            class: classes[index].clone(),
            method: programs[index].name.clone(),
        };
        let originals = (0..programs.len()).map(|index| job(index, &input));
        let jobs: Vec<_> = originals
            .chain(versions.iter().map(|it| job(it.program, &it.folder)))
            .collect();
        let lines = self.jvm.run(&jobs)?;
        let (expected, actual) = lines.split_at(programs.len());
        for (verdict, line) in verdicts.iter_mut().zip(expected) {
            verdict.returns = line
                .split('\t')
                .filter(|outcome| outcome.starts_with("returns"))
                .count();
            verdict.has_unloadable_class = line.starts_with(NOT_LOADED);
            if line.split('\t').count() != crate::INPUTS {
                verdict.problems.push(Problem {
                    mode: modes[0],
                    symptom: Symptom::BadInput,
                    detail: line.clone(),
                });
            }
        }
        for (
            Version {
                program,
                mode,
                symptom,
                ..
            },
            line,
        ) in versions.into_iter().zip(actual)
        {
            let mut outcomes = expected[program]
                .split('\t')
                .zip(line.split('\t'))
                .enumerate();
            if let Some((input, (before, after))) =
                outcomes.find(|(_, (before, after))| before != after)
            {
                let detail = format!("input {input}\nbefore: {before}\nafter:  {after}");
                verdicts[program].problems.push(Problem {
                    mode,
                    symptom,
                    detail,
                });
                verdicts[program].has_unloadable_class |= line.starts_with(NOT_LOADED);
            }
        }
        Ok(verdicts)
    }

    /// The proof only accepts or refuses code. So switching it off can change just the methods for
    /// which one failed, and only those are optimized a second time.
    fn versions(
        &self,
        programs: &[&Program],
        classes: &[String],
        input: &Path,
        mode: Mode,
        verdicts: &mut [Verdict],
    ) -> Result<Vec<Version>> {
        let indexes: HashMap<&str, usize> = programs
            .iter()
            .map(|it| it.name.as_str())
            .zip(0..)
            .collect();
        let unproved = Mutex::new(BTreeSet::new());
        let note = |method: &Method| {
            _ = unproved
                .lock()
                .expect("no holder panics")
                .insert(indexes[method.name.as_str()])
        };
        let globs = |selected: BTreeSet<usize>| {
            selected
                .into_iter()
                .map(|index| format!("{}.{}", classes[index], programs[index].name))
                .collect()
        };
        let harness = Harness {
            tamper: self.tamper,
            ..Harness::default()
        };
        let mut versions = Vec::new();

        let folder = input.with_file_name(format!("{mode:?}"));
        let options = mode.options(self, input, globs((0..programs.len()).collect()));
        for entry in optimize(
            input,
            &folder,
            &options,
            Harness {
                on_failed_proof: Some(&note),
                ..harness
            },
        )? {
            let Some(&program) = indexes.get(entry.name.as_str()) else {
                continue;
            };
            if let Some(reason) = entry.reason {
                let symptom = Symptom::Kept(reason.replace(|it: char| it.is_ascii_digit(), ""));
                verdicts[program].problems.push(Problem {
                    mode,
                    symptom,
                    detail: reason,
                });
            } else if entry.status == "optimized" {
                verdicts[program].changes.push((mode, entry.rules));
                versions.push(Version {
                    program,
                    mode,
                    symptom: Symptom::Differs,
                    folder: folder.clone(),
                });
            }
        }

        let unproved = unproved.into_inner().expect("no holder panics");
        if !unproved.is_empty() {
            let folder = input.with_file_name(format!("{mode:?}Unproved"));
            let options = mode.options(self, input, globs(unproved.clone()));
            optimize(
                input,
                &folder,
                &options,
                Harness {
                    skips_proof: true,
                    ..harness
                },
            )?;
            let version = |program| Version {
                program,
                mode,
                symptom: Symptom::DiffersUnproved,
                folder: folder.clone(),
            };
            versions.extend(unproved.into_iter().map(version));
        }
        Ok(versions)
    }
}

fn optimize(
    input: &Path,
    output: &Path,
    options: &Options,
    harness: Harness,
) -> Result<Vec<Entry>> {
    let report =
        pegjava::optimize_with(input, Some(output), options, harness).map_err(Error::other)?;
    if let Some(warning) = report.warnings().first() {
        return Err(Error::other(warning.clone()));
    }
    Ok(serde_json::from_str::<Report>(&report.to_json())?.methods)
}
