//! The `pegjava` command.

use clap::{Args, Parser, Subcommand};
use pegjava::{Effort, Error, FailOn, Inline, Options, Tune};
use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const UNPROVED: u8 = 1;
const WRONG_CALL: u8 = 2;

/// A Java bytecode optimizer that proves every change.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:\n  pegjava optimize app.jar -o app-opt.jar\n  pegjava validate app.jar app-proguard.jar"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Optimize a jar, a folder of classes or a class file
    Optimize(Box<Optimize>),
    /// Prove that two jars behave alike, or show where they do not
    Validate(Box<Validate>),
    /// Show one method at each stage
    Explain(Box<Explain>),
    /// Work with rules
    #[command(subcommand)]
    Axioms(Axioms),
}

#[derive(Subcommand)]
enum Axioms {
    /// Prove, test or refute the rules of the given files, or else the built-in rules
    Check(Check),
    /// List the built-in rules, and those of the given files
    List {
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
        /// The same as FILE
        #[arg(long, value_name = "FILE")]
        axioms: Vec<PathBuf>,
    },
}

#[derive(Args)]
struct Check {
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The same as FILE
    #[arg(long, value_name = "FILE")]
    axioms: Vec<PathBuf>,
    #[command(flatten)]
    environment: Environment,
    /// Write each rule's status, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

/// Where classes outside the input come from.
#[derive(Args)]
struct Environment {
    /// Jars and folders that the input depends on, as for java; also spelled -cp
    #[arg(long, alias = "classpath", alias = "cp", value_name = "PATH")]
    class_path: Vec<OsString>,
    /// The JDK [default: JAVA_HOME, then the java on PATH]
    #[arg(long, value_name = "HOME")]
    jdk: Option<PathBuf>,
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long = "jobs", value_name = "N")]
    threads: Option<NonZeroUsize>,
}

/// How methods are improved.
#[derive(Args)]
struct Search {
    /// A file of further rules (repeatable)
    #[arg(long, value_name = "FILE")]
    axioms: Vec<PathBuf>,
    /// What counts as better
    #[arg(long, value_enum, default_value_t)]
    tune: Tune,
    /// Whose bodies may be inlined, or show that a call is pure
    #[arg(long, value_enum, default_value_t)]
    inline: Inline,
    /// The budgets of saturation and of the solver
    #[arg(long, value_enum, default_value_t)]
    effort: Effort,
    /// Switch on a rule or group (repeatable)
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    enable: Vec<String>,
    /// Switch off a rule or group; `builtin` is all of ours (repeatable)
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    disable: Vec<String>,
    /// Apply no rule, and re-emit every method through its PEG
    #[arg(long)]
    round_trip: bool,
}

#[derive(Args)]
struct Explain {
    /// A jar, a folder of classes or a class file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Such as com.acme.Vec.dot
    method: String,
    #[command(flatten)]
    environment: Environment,
    #[command(flatten)]
    search: Search,
}

#[derive(Args)]
struct Optimize {
    /// A jar, a folder of classes or a class file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write the result, which may be IN
    #[arg(short, long, value_name = "OUT", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    #[command(flatten)]
    environment: Environment,
    #[command(flatten)]
    search: Search,
    /// Write what happened to each method, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Optimize only these classes or methods, such as 'com.acme.*' (repeatable)
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Leave these classes or methods alone (repeatable)
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Report only, and write no output
    #[arg(long)]
    dry_run: bool,
    /// Remove a jar's signature instead of refusing the jar
    #[arg(long)]
    strip_signature: bool,
}

#[derive(Args)]
struct Validate {
    /// A jar, a folder of classes or a class file
    before: PathBuf,
    /// The same, as another tool left it
    after: PathBuf,
    /// Write AFTER with whatever is not proved put back, and judge that
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    environment: Environment,
    /// A file of further rules (repeatable)
    #[arg(long, value_name = "FILE")]
    axioms: Vec<PathBuf>,
    /// The budget of saturation
    #[arg(long, value_enum, default_value_t)]
    effort: Effort,
    /// Print the steps of each proof
    #[arg(long)]
    proof: bool,
    /// What gives status 1 [default: anything that is not proved, added synthetic members aside]
    #[arg(long, value_enum)]
    fail_on: Option<FailOn>,
    /// An earlier report, whose findings are accepted
    #[arg(long, value_name = "REPORT")]
    baseline: Option<PathBuf>,
    /// Write each method's verdict, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write a Java program for each witness
    #[arg(long, value_name = "FOLDER")]
    witnesses: Option<PathBuf>,
    /// Remove AFTER's signature from OUT instead of refusing the jar
    #[arg(long)]
    strip_signature: bool,
}

impl Environment {
    fn options(self) -> Options {
        let mut options = Options::default();
        let entries = self.class_path.iter().flat_map(std::env::split_paths);
        options.class_path = entries.filter(|entry| !entry.as_os_str().is_empty()).collect();
        options.jdk = self.jdk;
        options.threads = self.threads.map(NonZeroUsize::get);
        options.progress = true;
        options
    }
}

impl Search {
    fn options(self, environment: Environment) -> Options {
        let mut options = environment.options();
        (options.tune, options.inline, options.effort) = (self.tune, self.inline, self.effort);
        (options.axioms, options.enable, options.disable) = (self.axioms, self.enable, self.disable);
        options.round_trip = self.round_trip;
        options
    }
}

fn optimize(call: Optimize) -> Result<(String, ExitCode), Error> {
    let mut options = call.search.options(call.environment);
    (options.include, options.exclude) = (call.include, call.exclude);
    (options.report, options.strip_signature) = (call.report, call.strip_signature);
    let report = pegjava::optimize(&call.input, call.output.as_deref().filter(|_| !call.dry_run), &options)?;
    warn(report.warnings());
    Ok((report.summary() + "\n", ExitCode::SUCCESS))
}

fn validate(call: Validate) -> Result<(String, ExitCode), Error> {
    let mut options = call.environment.options();
    (options.axioms, options.effort, options.proof) = (call.axioms, call.effort, call.proof);
    (options.fail_on, options.baseline, options.strip_signature) = (call.fail_on, call.baseline, call.strip_signature);
    (options.report, options.witnesses) = (call.report, call.witnesses);
    let validation = pegjava::validate(&call.before, &call.after, call.output.as_deref(), &options)?;
    warn(validation.warnings());
    Ok((validation.to_string(), if validation.has_failed() { UNPROVED.into() } else { ExitCode::SUCCESS }))
}

fn check(call: Check) -> Result<(String, ExitCode), Error> {
    let mut options = call.environment.options();
    options.report = call.report;
    let report = pegjava::check_rules(&[call.files, call.axioms].concat(), &options)?;
    warn(report.warnings());
    Ok((report.to_string(), if report.has_refuted() { UNPROVED.into() } else { ExitCode::SUCCESS }))
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| eprintln!("pegjava: warning: {warning}"));
}

fn main() -> ExitCode {
    // Java's `-cp` has one dash, which clap would read as `-c -p`.
    let arguments =
        std::env::args_os().map(|it| if it == "-cp" || it == "-classpath" { "--class-path".into() } else { it });
    let command = Cli::parse_from(arguments).command;
    // A panic in one method keeps that method, and the report gives the message.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let outcome = std::panic::catch_unwind(|| match command {
        Command::Optimize(call) => optimize(*call),
        Command::Validate(call) => validate(*call),
        Command::Explain(call) => Ok((
            pegjava::explain(&call.input, &call.method, &call.search.options(call.environment))?,
            ExitCode::SUCCESS,
        )),
        Command::Axioms(Axioms::Check(call)) => check(call),
        Command::Axioms(Axioms::List { files, axioms }) => {
            Ok((pegjava::list_rules(&[files, axioms].concat())?, ExitCode::SUCCESS))
        }
    });
    match outcome {
        Ok(Ok((text, status))) => {
            // A closed pipe is the reader's choice, not a failure.
            _ = std::io::stdout().write_all(text.as_bytes());
            return status;
        }
        Ok(Err(error)) => eprintln!("pegjava: {error}"),
        Err(_) => eprintln!("pegjava: internal error; RUST_BACKTRACE=1 shows where"),
    }
    ExitCode::from(WRONG_CALL)
}
