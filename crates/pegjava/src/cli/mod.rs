//! The arguments of the `pegjava` command.

mod examples;

use clap::{Args, Parser, Subcommand};
use pegjava::{Effort, FailOn, Inline, Options, Tune};
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A Java bytecode optimizer that proves its changes, taking the laws of its idioms on trust.
#[derive(Parser)]
#[command(
    version,
    after_help = examples::OVERVIEW
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Optimize a jar, a folder of classes or a class file
    #[command(after_help = examples::OPTIMIZE)]
    Optimize(Box<Optimize>),
    /// Prove that two jars or two LLVM modules behave alike, or show where they do not
    #[command(after_help = examples::VALIDATE)]
    Validate(Box<Validate>),
    /// Time your own command on two sides, and say whether they differ
    #[command(after_help = examples::MEASURE)]
    Measure(Box<Measure>),
    /// Find the changed methods that make your own command fail
    #[command(after_help = examples::BISECT)]
    Bisect(Box<Bisect>),
    /// Show one method at each stage
    #[command(after_help = examples::EXPLAIN)]
    Explain(Box<Explain>),
    /// Learn rules from a method that is written the clear way and the fast way
    #[command(after_help = examples::LEARN)]
    Learn(Box<Learn>),
    /// Work with rules
    #[command(subcommand, after_help = examples::AXIOMS)]
    Axioms(Axioms),
    /// Print a script that completes commands and options in a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
pub enum Axioms {
    /// Prove, test or refute the rules of the given files, or else the built-in rules and laws
    Check(Check),
    /// List the built-in rules, and those of the given files
    List {
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
        /// The same as FILE
        #[arg(long, value_name = "FILE")]
        axioms: Vec<PathBuf>,
        #[command(flatten)]
        environment: Environment,
    },
}

#[derive(Args)]
pub struct Check {
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The same as FILE
    #[arg(long, value_name = "FILE")]
    pub axioms: Vec<PathBuf>,
    /// Check a built-in pack of rules, such as `guava` (repeatable)
    #[arg(long, value_name = "PACK", value_delimiter = ',')]
    pub enable: Vec<String>,
    #[command(flatten)]
    pub environment: Environment,
    /// Write each rule's status, as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

/// Where classes outside the input come from.
#[derive(Args)]
pub struct Environment {
    /// Jars and folders that the input depends on, as for java; also spelled -cp
    #[arg(long, alias = "classpath", alias = "cp", value_name = "PATH")]
    pub class_path: Vec<OsString>,
    /// The JDK [default: JAVA_HOME, then the java on PATH]
    #[arg(long, value_name = "HOME")]
    pub jdk: Option<PathBuf>,
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long = "jobs", value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

/// How methods are improved.
#[derive(Args)]
pub struct Search {
    /// Further rules: a rule file, or Java as a source, class, folder or jar (repeatable)
    #[arg(long, value_name = "FILE")]
    pub axioms: Vec<PathBuf>,
    /// What counts as better
    #[arg(long, value_enum, default_value_t)]
    pub tune: Tune,
    /// Whose bodies may be inlined, or show that a call is pure [default: nest, or leaf with --app]
    #[arg(long, value_enum)]
    pub inline: Option<Inline>,
    /// The budgets of saturation and of the solver
    #[arg(long, value_enum, default_value_t)]
    pub effort: Effort,
    /// Switch on a rule, a group, or a pack such as `guava` (repeatable)
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    pub enable: Vec<String>,
    /// Switch off a rule or group; `builtin` is all of ours (repeatable)
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    pub disable: Vec<String>,
    /// Apply no rule, and re-emit every method through its PEG
    #[arg(long)]
    pub round_trip: bool,
}

#[derive(Args)]
pub struct Explain {
    /// A jar, a folder of classes or a class file
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Such as com.acme.Vec.dot
    pub method: String,
    /// IN is a whole application, as for optimize
    #[arg(long)]
    pub app: bool,
    /// Draw its PEG, its e-graph and the selected nodes on a page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write the same graphs for Graphviz
    #[arg(long, value_name = "FILE")]
    pub dot: Option<PathBuf>,
    #[command(flatten)]
    pub environment: Environment,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Optimize {
    /// A jar, a folder of classes or a class file
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Where to write the result, which may be IN
    #[arg(short, long, value_name = "OUT", required_unless_present = "dry_run")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub optimizer: Optimizer,
    /// Print the time that each stage took
    #[arg(long)]
    pub timings: bool,
    /// Report only, and write no output
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(Args)]
pub struct Bisect {
    /// A jar, a folder of classes or a class file
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Write the optimized input with the guilty methods left alone
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Let a trial fail if any of so many runs does [default: 1]
    #[arg(long, value_name = "N")]
    pub repeat: Option<NonZeroUsize>,
    /// Let a run fail that takes longer [default: ten times the first run, and 60 at least]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    #[command(flatten)]
    pub optimizer: Optimizer,
    /// A program and its arguments, in which {} stands for a trial output
    #[arg(last = true, required = true)]
    pub command: Vec<OsString>,
}

#[derive(Args)]
pub struct Measure {
    /// The original jar or folder
    pub before: PathBuf,
    /// The optimized one
    pub after: PathBuf,
    /// Stop after this time [default: 120]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub budget: Option<Duration>,
    /// Stop once the ratios of time are known to within this [default: 2]
    #[arg(long, value_name = "PERCENT", value_parser = positive)]
    pub precision: Option<f64>,
    /// Write the ratios and each run, as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Plot the runs on a page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// A program and its arguments, in which {} stands for each side
    #[arg(last = true, required = true)]
    pub command: Vec<OsString>,
}

/// The options that `optimize` and `bisect` share.
#[derive(Args)]
pub struct Optimizer {
    #[command(flatten)]
    pub environment: Environment,
    #[command(flatten)]
    pub search: Search,
    /// IN is a whole application: a folder of jars, a Spring Boot jar, a WAR or a zip of those
    #[arg(long)]
    pub app: bool,
    /// Store class files without compression, which loads faster and takes more space
    #[arg(long)]
    pub uncompressed: bool,
    /// A Flight Recorder file: hot methods get more effort, and cold ones are left alone (repeatable)
    #[arg(long, value_name = "FILE.jfr", conflicts_with = "round_trip")]
    pub profile: Vec<PathBuf>,
    /// Write what happened to each method, as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Write the changes, and the rewrites that nearly happened, as a page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write the findings as hints on source lines, for an editor or code scanning
    #[arg(long, value_name = "FILE")]
    pub sarif: Option<PathBuf>,
    /// A folder that holds the hints' source files, at any depth (repeatable)
    #[arg(long, value_name = "FOLDER", requires = "sarif")]
    pub sources: Vec<PathBuf>,
    /// What the paths of those files are relative to [default: the current folder]
    #[arg(long, value_name = "FOLDER", requires = "sarif")]
    pub source_base: Option<PathBuf>,
    /// Optimize only these classes or methods, such as 'com.acme.*' (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub include: Vec<String>,
    /// Leave these classes or methods alone (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Write the rules behind this run's gains
    #[arg(long, value_name = "FILE")]
    pub learn: Option<PathBuf>,
    /// Remove the signature of a jar or folder instead of refusing it
    #[arg(long)]
    pub strip_signature: bool,
}

#[derive(Args)]
pub struct Validate {
    /// A jar, a folder of classes, a class file, or LLVM IR as a .ll or .bc file
    pub before: PathBuf,
    /// The same, as another tool left it
    pub after: PathBuf,
    /// Write AFTER with whatever is not proved put back, and judge that
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub environment: Environment,
    /// Further rules: a rule file, or Java as a source, class, folder or jar (repeatable)
    #[arg(long, value_name = "FILE")]
    pub axioms: Vec<PathBuf>,
    /// A rule, group or pack that the proofs may use (repeatable)
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    pub enable: Vec<String>,
    /// A rule or group that the proofs may not use (repeatable)
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    pub disable: Vec<String>,
    /// The budget of saturation
    #[arg(long, value_enum, default_value_t)]
    pub effort: Effort,
    /// For LLVM IR: prove by normalization alone, without saturation or the solver
    #[arg(long)]
    pub normalize_only: bool,
    /// Both sides are whole applications, which may differ as `optimize --app` makes them
    #[arg(long, conflicts_with = "output")]
    pub app: bool,
    /// AFTER was renamed by ProGuard or R8, as this file says
    #[arg(long, value_name = "FILE")]
    pub mapping: Option<PathBuf>,
    /// Shading has moved a package, such as org.slf4j=com.acme.shaded.slf4j (repeatable)
    #[arg(long, value_name = "FROM=TO")]
    pub relocate: Vec<String>,
    /// AFTER was refactored: private members may come, go and be renamed
    #[arg(long)]
    pub refactoring: bool,
    /// Print the steps of each proof
    #[arg(long)]
    pub proof: bool,
    /// Compare only these classes, members, resources or functions, such as 'com.acme.*' (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub include: Vec<String>,
    /// Do not compare these classes, members, resources or functions (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// What gives status 1 [default: anything that is not proved, and that a program can tell]
    #[arg(long, value_enum)]
    pub fail_on: Option<FailOn>,
    /// An earlier report, whose findings are accepted
    #[arg(long, value_name = "REPORT")]
    pub baseline: Option<PathBuf>,
    /// Write each method's verdict, as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Write the verdicts and witnesses as a page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write a Java program for each witness
    #[arg(long, value_name = "FOLDER")]
    pub witnesses: Option<PathBuf>,
    /// Remove AFTER's signature from OUT instead of refusing AFTER
    #[arg(long)]
    pub strip_signature: bool,
}

#[derive(Args)]
pub struct Learn {
    /// A jar, a folder of classes or a class file
    pub before: PathBuf,
    /// The same, with faster methods [default: the methods of BEFORE that are named xAfter]
    pub after: Option<PathBuf>,
    /// Where to write the rules
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Accept a pair that cannot be proved, after testing it on a JVM
    #[arg(long)]
    pub trust: bool,
    #[command(flatten)]
    pub environment: Environment,
    /// A file of further rules, for the proofs (repeatable)
    #[arg(long, value_name = "FILE")]
    pub axioms: Vec<PathBuf>,
    /// A rule or group that the proofs may not use (repeatable)
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    pub disable: Vec<String>,
    /// The budget of saturation
    #[arg(long, value_enum, default_value_t)]
    pub effort: Effort,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(number) if number > 0.0 && number.is_finite() => Ok(number),
        _ => Err("it must be a number above 0"),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    Duration::try_from_secs_f64(positive(text)?).map_err(|_| "it is too large")
}

impl Command {
    /// The paths to which the command writes single files.
    pub fn output_files(&self) -> Vec<&Path> {
        let paths = match self {
            Command::Optimize(call) => call.optimizer.outputs_beside(&call.output),
            Command::Bisect(call) => call.optimizer.outputs_beside(&call.output),
            Command::Measure(call) => vec![&call.report, &call.html],
            Command::Validate(call) => vec![&call.output, &call.report, &call.html],
            Command::Explain(call) => vec![&call.html, &call.dot],
            Command::Learn(call) => return vec![&call.output],
            Command::Axioms(Axioms::Check(call)) => vec![&call.report],
            Command::Axioms(Axioms::List { .. }) | Command::Completions { .. } => Vec::new(),
        };
        paths.into_iter().filter_map(Option::as_deref).collect()
    }
}

impl Optimizer {
    fn outputs_beside<'a>(&'a self, output: &'a Option<PathBuf>) -> Vec<&'a Option<PathBuf>> {
        vec![output, &self.report, &self.html, &self.sarif, &self.learn]
    }

    /// Adds these arguments to `options`.
    pub fn options(self, mut options: Options) -> Options {
        options.app = self.app;
        options.include = self.include;
        options.exclude = self.exclude;
        options.profiles = self.profile;
        options.report = self.report;
        options.html = self.html;
        options.sarif = self.sarif;
        options.sources = self.sources;
        options.source_base = self.source_base;
        options.strip_signature = self.strip_signature;
        options.learn = self.learn;
        options.uncompressed = self.uncompressed;
        self.search.options(self.environment.options(options))
    }
}

impl Environment {
    /// Adds these arguments to `options`.
    pub fn options(self, mut options: Options) -> Options {
        let entries = self.class_path.iter().flat_map(std::env::split_paths);
        options.class_path = entries
            .filter(|entry| !entry.as_os_str().is_empty())
            .collect();
        options.jdk = self.jdk;
        options.threads = self.threads.map(NonZeroUsize::get);
        options.progress = true;
        options
    }
}

impl Search {
    /// Adds these arguments to `options`.
    pub fn options(self, mut options: Options) -> Options {
        options.tune = self.tune;
        let usual = if options.app {
            Inline::Leaf
        } else {
            Inline::default()
        };
        options.inline = self.inline.unwrap_or(usual);
        options.effort = self.effort;
        options.axioms = self.axioms;
        options.enable = self.enable;
        options.disable = self.disable;
        options.round_trip = self.round_trip;
        options
    }
}
