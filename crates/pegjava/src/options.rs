//! The settings of a run.

use pegjava_changes::{Effort, Inline, Tune};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// What makes a validation fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum FailOn {
    /// Only what is shown to behave differently.
    Different,
    /// That, and methods that are not proved.
    Unknown,
}

/// How to optimize or validate. Each field is the command's option of the same name.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Jars and folders that supply the class hierarchy. `dir/*` stands for the jars in `dir`.
    pub class_path: Vec<PathBuf>,
    /// The JDK's home. By default `JAVA_HOME`, then that of the `java` on `PATH`.
    pub jdk: Option<PathBuf>,
    /// Further rule files, and rules in Java as sources, class files, folders or jars.
    pub axioms: Vec<PathBuf>,
    /// The `@FILE` that these options were read from. It is an input, so no output may overwrite
    /// it.
    pub argument_file: Option<PathBuf>,
    /// Where to write the report as JSON.
    pub report: Option<PathBuf>,
    /// Where to write the report as a page.
    pub html: Option<PathBuf>,
    /// Where `optimize` writes its findings as hints on source lines.
    pub sarif: Option<PathBuf>,
    /// The folders in which the hints' source files are looked for.
    pub sources: Vec<PathBuf>,
    /// The folder that the paths of those files are relative to. By default, the current one.
    pub source_base: Option<PathBuf>,
    /// Flight Recorder files, by which `optimize` weighs methods.
    pub profiles: Vec<PathBuf>,
    /// Where `explain` writes its graphs, in Graphviz's DOT language.
    pub dot: Option<PathBuf>,
    /// The number of threads. By default, one for each core.
    pub threads: Option<usize>,
    /// The cost model.
    pub tune: Tune,
    /// Whose bodies may be inlined, or show that a call is pure.
    pub inline: Inline,
    /// The budgets of saturation and of the solver.
    pub effort: Effort,
    /// Rules, groups and packs to switch on. The more specific name wins over `disable`.
    pub enable: Vec<String>,
    /// Rules and groups to switch off.
    pub disable: Vec<String>,
    /// Globs for the classes or methods to optimize or validate, and for resources to validate.
    /// Empty means all.
    pub include: Vec<String>,
    /// Globs for the classes, methods or resources to leave out.
    pub exclude: Vec<String>,
    /// Removes the signature of a jar or folder instead of refusing it.
    pub strip_signature: bool,
    /// The inputs of `optimize` and `validate` are whole applications. The command then also sets
    /// `inline` to [`Inline::Leaf`], unless it is given.
    pub app: bool,
    /// Makes `optimize` store class files without compression.
    pub uncompressed: bool,
    /// Applies no rule, and re-emits every method even when that is no better.
    pub round_trip: bool,
    /// Keeps the steps of each proof that `validate` finds.
    pub proof: bool,
    /// Lets `validate` prove functions of LLVM by normalization alone.
    pub normalize_only: bool,
    /// What makes `validate` fail. By default anything does that is not proved, added synthetic
    /// members aside.
    pub fail_on: Option<FailOn>,
    /// An earlier report of `validate`, whose findings no longer fail.
    pub baseline: Option<PathBuf>,
    /// The mapping file by which ProGuard or R8 renamed the second side of `validate`.
    pub mapping: Option<PathBuf>,
    /// The packages that shading moved in the second side of `validate`, each as `FROM=TO`.
    pub relocate: Vec<String>,
    /// Lets private and synthetic members be added, removed or renamed in `validate`, and lets
    /// proofs use the laws of refactoring.
    pub refactoring: bool,
    /// A folder for the programs that show witnesses.
    pub witnesses: Option<PathBuf>,
    /// Where `optimize` writes the rules behind its gains.
    pub learn: Option<PathBuf>,
    /// Lets `learn` accept a pair that it cannot prove.
    pub trust: bool,
    /// How long `measure` may take. By default, two minutes.
    pub budget: Option<Duration>,
    /// The margin, in percent, at which `measure` stops. By default, 2.
    pub precision: Option<f64>,
    /// How many runs a trial of `bisect` must pass. By default, one.
    pub repeat: Option<usize>,
    /// When `bisect` takes a run for a hang. By default, after ten times the first run, and a minute
    /// at least.
    pub timeout: Option<Duration>,
    /// Setting it makes `bisect` kill its command, remove its trial and fail. With it, the command
    /// has a process group of its own, which Ctrl-C does not reach.
    pub stop: Option<Arc<AtomicBool>>,
    /// Ends the summary with the time of each stage.
    pub timings: bool,
    /// Draws a progress bar if standard error is a terminal.
    pub progress: bool,
}

impl Options {
    /// The files that a run may write beside its output.
    pub(crate) fn report_files(&self) -> [&Option<PathBuf>; 4] {
        [&self.report, &self.html, &self.sarif, &self.learn]
    }

    /// Whether a tool has given the second side of `validate` other names.
    pub(crate) fn renames(&self) -> bool {
        self.mapping.is_some() || !self.relocate.is_empty()
    }
}
