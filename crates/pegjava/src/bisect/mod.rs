//! The `bisect` command: finds the changed methods that make the user's command fail.

mod search;
mod trials;

use crate::optimize::{check_outputs, optimize};
use crate::process::Template;
use crate::selection::glob_for;
use crate::wording::shell_word;
use crate::{Error, Options, Report};
use pegjava_classfile::Name;
use pegjava_optimize::Status;
use search::{LARGEST_GROUP, smallest_failing};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fmt::{self, Display, Formatter};
use std::path::Path;
use trials::{Suspect, Trials, USUAL_RUNS};

/// How often a trial is run again before it is believed, if the search ends on it.
const REPETITIONS: usize = 5;
/// The search gives up after so many independent causes.
const MOST_GROUPS: usize = 10;

/// Methods that make the command fail if they all change.
#[derive(Debug, Clone)]
struct Group {
    globs: Vec<String>,
    /// How the command has ended with them.
    failure: String,
}

/// What `bisect` has found.
#[derive(Debug, Clone)]
pub struct Bisection {
    groups: Vec<Group>,
    changed: usize,
    runs: usize,
    warnings: Vec<String>,
}

/// Finds the fewest changed methods with which `command` fails, where `{}` stands for a trial
/// output. The search goes on until the command succeeds without those that it has found.
///
/// `output` and the reports get the result of [`optimize`] with those methods excluded. A command
/// that fails without any change, or only sometimes, is an error.
pub fn bisect(
    input: &Path,
    output: Option<&Path>,
    command: &[OsString],
    options: &Options,
) -> Result<Bisection, Error> {
    let template = Template::new(command, "a trial output")?;
    check_outputs(input, output, options)?;
    let mut trials = Trials::new(input, template, options)?;
    check_original(&mut trials, input)?;
    let bisection = find_groups(&mut trials)?;
    drop(trials);

    if output.is_some() || options.report_files().iter().any(|path| path.is_some()) {
        let mut options = options.clone();
        options
            .exclude
            .extend(bisection.excluded().map(String::from));
        optimize(input, output, &options)?;
    }
    Ok(bisection)
}

/// The command must succeed on an output without any change.
fn check_original(trials: &mut Trials, input: &Path) -> Result<(), Error> {
    trials.write_only(&[])?;
    if !trials.fails()? {
        return Ok(());
    }
    for _ in 0..REPETITIONS {
        if !trials.fails()? {
            return Err(Error::new(format!(
                "the command fails only sometimes, even with no method changed: {}",
                trials.last_failure
            )));
        }
    }
    let cause = if trials.fails_on_input()? {
        "the command fails on it anyway, with no method changed"
    } else {
        "the command succeeds on it, but fails on a copy in another folder with no method changed"
    };
    Err(Error::at(
        input,
        format_args!("{cause}: {}", trials.last_failure),
    ))
}

fn find_groups(trials: &mut Trials) -> Result<Bisection, Error> {
    let report = trials.write_all()?;
    let mut suspects = changed_in(&report);
    let changed = suspects.len();
    let mut groups: Vec<Group> = Vec::new();
    let mut latest = Vec::new();
    while trials.fails()? {
        if groups.len() == MOST_GROUPS {
            let excluded = groups.iter().map(Group::to_string).collect::<String>();
            return Err(Error::new(format!(
                "the command still fails without these {MOST_GROUPS} causes, so the search ends:\n{}",
                excluded.trim_end()
            )));
        }
        latest = find_group(trials, &suspects)?;
        let globs: Vec<_> = latest
            .iter()
            .map(|(class, name)| glob_for(class, name))
            .collect();
        trials.options.exclude.extend(globs.clone());
        groups.push(Group {
            globs,
            failure: trials.last_failure.clone(),
        });
        suspects = changed_in(&trials.write_all()?);
    }
    confirm(trials, &latest)?;
    Ok(Bisection {
        groups,
        changed,
        runs: trials.runs,
        warnings: report.warnings,
    })
}

fn changed_in(report: &Report) -> Vec<Suspect> {
    let changed = report
        .methods
        .iter()
        .filter(|method| method.status == Status::Optimized);
    let names: BTreeSet<_> = changed.map(|method| (method.class, method.name)).collect();
    names
        .into_iter()
        .map(|(class, name)| (Name::from(class), Name::from(name)))
        .collect()
}

/// `suspects` are all changed methods of the trial that has just failed.
fn find_group(trials: &mut Trials, suspects: &[Suspect]) -> Result<Vec<Suspect>, Error> {
    let found = smallest_failing(suspects, |methods| {
        trials.write_only(methods)?;
        trials.fails()
    })?;
    if let Some(group) = found {
        trials.write_only(&group)?;
        expect(trials, true)?;
        return Ok(group);
    }
    trials.write_all()?;
    for _ in 0..REPETITIONS {
        expect(trials, true)?;
    }
    Err(Error::new(format!(
        "the command fails, but with no set of up to {LARGEST_GROUP} changed methods that the search could find: {}",
        trials.last_failure
    )))
}

/// Repeats the trials that the answer rests on. The one that was written last has succeeded, and
/// `group` has failed unless it is empty.
fn confirm(trials: &mut Trials, group: &[Suspect]) -> Result<(), Error> {
    // A short search leaves more runs for this.
    let spare = USUAL_RUNS
        .saturating_sub(trials.runs)
        .clamp(1, 2 * REPETITIONS);
    for _ in 0..spare.div_ceil(2) {
        expect(trials, false)?;
    }
    if !group.is_empty() && spare > 1 {
        trials
            .options
            .exclude
            .truncate(trials.options.exclude.len() - group.len());
        trials.write_only(group)?;
        for _ in 0..spare / 2 {
            expect(trials, true)?;
        }
    }
    Ok(())
}

/// Runs the trial that was written last again, which must end as it did before.
fn expect(trials: &mut Trials, has_failed: bool) -> Result<(), Error> {
    if trials.fails()? == has_failed {
        return Ok(());
    }
    Err(Error::new(format!(
        "the command fails only sometimes on the same output, so no method is blamed; \
         with --repeat N, a trial fails if any of N runs does. It last ended with {}",
        trials.last_failure
    )))
}

impl Bisection {
    /// The globs for `--exclude` with which the command succeeds. There are none if it never fails.
    pub fn excluded(&self) -> impl Iterator<Item = &str> {
        self.groups
            .iter()
            .flat_map(|group| &group.globs)
            .map(String::as_str)
    }

    /// The warnings of optimizing the input.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Display for Group {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "The command ends with {}", self.failure)?;
        match self.globs.len() {
            1 => writeln!(out, "when this method is changed:")?,
            count => writeln!(out, "when these {count} methods are changed together:")?,
        }
        for glob in &self.globs {
            writeln!(out, "  --exclude {}", shell_word(glob))?;
        }
        Ok(())
    }
}

impl Display for Bisection {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Bisection { changed, runs, .. } = self;
        if self.groups.is_empty() {
            return writeln!(
                out,
                "The command succeeds with all {changed} changed methods ({runs} runs)."
            );
        }
        for group in &self.groups {
            write!(out, "{group}")?;
        }
        let others = changed.saturating_sub(self.excluded().count());
        writeln!(
            out,
            "It succeeds with those options, which leave {others} changed methods ({runs} runs)."
        )
    }
}
