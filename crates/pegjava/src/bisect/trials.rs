//! Writes trial outputs to a scratch folder, and runs the user's command on them.

use crate::error::AtPath;
use crate::optimize::{Trial, optimize_trial};
use crate::process::{Ended, Process, Template};
use crate::workers::status_bar;
use crate::{Error, Options, Report};
use indicatif::ProgressBar;
use pegjava_classfile::Name;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tempfile::TempDir;

/// Unless the user sets a limit, a run hangs once it takes this many times as long as the first.
const SLOWEST_FACTOR: u32 = 10;
const LEAST_TIME_LIMIT: Duration = Duration::from_secs(60);
/// What the bar expects. One guilty method among 8,000 takes no more.
pub(super) const USUAL_RUNS: usize = 20;

/// A class and the name of a method. Overloads go together, since `--exclude` cannot part them.
pub(super) type Suspect = (Name, Name);

pub(super) struct Trials<'a> {
    input: &'a Path,
    template: Template<'a>,
    /// Those of the user, without any report.
    pub options: Options,
    /// Holds the trial output, and is removed with it.
    _folder: TempDir,
    output: PathBuf,
    time_limit: Option<Duration>,
    progress: ProgressBar,
    /// How often the command has been run.
    pub runs: usize,
    /// How the latest run that failed has ended.
    pub last_failure: String,
}

impl<'a> Trials<'a> {
    pub fn new(input: &'a Path, template: Template<'a>, options: &Options) -> Result<Self, Error> {
        let real = input.canonicalize().at(input)?;
        let folder = tempfile::Builder::new().prefix("pegjava-bisect-").tempdir();
        let folder = folder.at(&std::env::temp_dir())?;
        let name = input.file_name().or(real.file_name());
        let output = folder.path().join(name.unwrap_or("trial".as_ref()));
        #[cfg(unix)]
        if real.is_file() {
            link_neighbours(&real, &output);
        }
        Ok(Trials {
            input,
            template,
            options: Options {
                report: None,
                html: None,
                sarif: None,
                learn: None,
                progress: false,
                ..options.clone()
            },
            _folder: folder,
            output,
            time_limit: options.timeout,
            progress: status_bar(options, USUAL_RUNS as u64),
            runs: 0,
            last_failure: String::new(),
        })
    }

    /// Writes what `optimize` would.
    pub fn write_all(&mut self) -> Result<Report, Error> {
        self.progress.set_message("all changes");
        self.write(None)
    }

    /// Writes an output in which only these methods change.
    pub fn write_only(&mut self, suspects: &[Suspect]) -> Result<(), Error> {
        self.progress
            .set_message(format!("{} changed methods", suspects.len()));
        self.write(Some(&suspects.iter().copied().collect()))
            .map(drop)
    }

    fn write(&self, trial: Option<&Trial>) -> Result<Report, Error> {
        // A folder would keep the classes that the last trial has added.
        if self.output.is_dir() {
            std::fs::remove_dir_all(&self.output).at(&self.output)?;
        }
        optimize_trial(self.input, &self.output, &self.options, trial)
    }

    /// Whether the command fails on the output that was written last.
    pub fn fails(&mut self) -> Result<bool, Error> {
        self.fails_on(&self.output.clone())
    }

    pub fn fails_on_input(&mut self) -> Result<bool, Error> {
        self.fails_on(self.input)
    }

    /// Under `--repeat`, one failed run is enough.
    fn fails_on(&mut self, path: &Path) -> Result<bool, Error> {
        for _ in 0..self.options.repeat.unwrap_or(1).max(1) {
            let ended = self.run(path)?;
            if !ended.has_succeeded() {
                self.last_failure = ended.describe();
                return Ok(true);
            }
            self.time_limit
                .get_or_insert(LEAST_TIME_LIMIT.max(ended.wall * SLOWEST_FACTOR));
        }
        Ok(false)
    }

    fn run(&mut self, path: &Path) -> Result<Ended, Error> {
        self.runs += 1;
        self.progress
            .set_length(USUAL_RUNS.max(self.runs + 1) as u64);
        self.progress.set_position(self.runs as u64);
        let command = self.template.with(path);
        let stop = self.options.stop.as_deref();
        let process = match stop {
            Some(_) => Process::start_as_group(command)?,
            None => Process::start(command)?,
        };
        process.wait_within(self.time_limit.unwrap_or(Duration::MAX), stop)
    }
}

/// Makes the files beside `jar` appear beside `output`, where its manifest's `Class-Path` looks for
/// them. If one that is needed is missing, the first trial shows that.
#[cfg(unix)]
fn link_neighbours(jar: &Path, output: &Path) {
    let folder = jar.parent().and_then(|folder| folder.read_dir().ok());
    for neighbour in folder.into_iter().flatten().flatten() {
        let link = output.with_file_name(neighbour.file_name());
        if link != output && neighbour.path() != jar {
            _ = std::os::unix::fs::symlink(neighbour.path(), link);
        }
    }
}
