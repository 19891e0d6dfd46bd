//! The `pegjava` command.

mod cli;

use clap::{CommandFactory, Parser};
use cli::{Axioms, Check, Cli, Command, Explain, Learn, Optimize, Validate};
use pegjava::Error;
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const UNPROVED: u8 = 1;
const WRONG_CALL: u8 = 2;

fn optimize(call: Optimize) -> Result<(String, ExitCode), Error> {
    let mut options = call.search.options(call.environment);
    (options.include, options.exclude, options.timings) = (call.include, call.exclude, call.timings);
    (options.report, options.html, options.strip_signature) = (call.report, call.html, call.strip_signature);
    options.learn = call.learn;
    let report = pegjava::optimize(&call.input, call.output.as_deref().filter(|_| !call.dry_run), &options)?;
    warn(report.warnings());
    Ok((report.summary() + "\n", ExitCode::SUCCESS))
}

fn validate(call: Validate) -> Result<(String, ExitCode), Error> {
    let mut options = call.environment.options();
    (options.axioms, options.effort, options.proof) = (call.axioms, call.effort, call.proof);
    (options.fail_on, options.baseline, options.strip_signature) = (call.fail_on, call.baseline, call.strip_signature);
    (options.report, options.html, options.witnesses) = (call.report, call.html, call.witnesses);
    let validation = pegjava::validate(&call.before, &call.after, call.output.as_deref(), &options)?;
    warn(validation.warnings());
    Ok((validation.to_string(), if validation.has_failed() { UNPROVED.into() } else { ExitCode::SUCCESS }))
}

fn learn(call: Learn) -> Result<(String, ExitCode), Error> {
    let mut options = call.environment.options();
    (options.axioms, options.disable, options.effort, options.trust) =
        (call.axioms, call.disable, call.effort, call.trust);
    let learning = pegjava::learn(&call.before, call.after.as_deref(), &call.output, &options)?;
    warn(learning.warnings());
    Ok((learning.to_string(), if learning.has_refused() { UNPROVED.into() } else { ExitCode::SUCCESS }))
}

fn explain(call: Explain) -> Result<(String, ExitCode), Error> {
    let mut options = call.search.options(call.environment);
    (options.html, options.dot) = (call.html, call.dot);
    let text = pegjava::explain(&call.input, &call.method, &options)?;
    // The page has the stages, so the last line is enough.
    let shown = if options.html.is_some() { text.split_inclusive('\n').next_back().unwrap_or_default() } else { &text };
    Ok((shown.into(), ExitCode::SUCCESS))
}

/// A class path can be longer than a command line may be, so `@FILE` as the only argument stands for the file's lines.
fn arguments() -> Result<Vec<OsString>, String> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    if let [_, only] = &arguments[..]
        && let Some(file) = only.to_str().and_then(|it| it.strip_prefix('@'))
    {
        let text = std::fs::read_to_string(file).map_err(|cause| format!("{file}: {cause}"))?;
        arguments.splice(1.., text.lines().filter(|line| !line.is_empty()).map(OsString::from));
    }
    // Java's `-cp` has one dash, which clap would read as `-c -p`.
    Ok(arguments
        .into_iter()
        .map(|it| if it == "-cp" || it == "-classpath" { "--class-path".into() } else { it })
        .collect())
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
    let Ok(arguments) = arguments().inspect_err(|cause| eprintln!("pegjava: {cause}")) else {
        return WRONG_CALL.into();
    };
    let command = Cli::parse_from(arguments).command;
    // A panic in one method keeps that method, and the report gives the message.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let outcome = std::panic::catch_unwind(|| match command {
        Command::Optimize(call) => optimize(*call),
        Command::Validate(call) => validate(*call),
        Command::Explain(call) => explain(*call),
        Command::Learn(call) => learn(*call),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pegjava", &mut script);
            Ok((String::from_utf8_lossy(&script).into_owned(), ExitCode::SUCCESS))
        }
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
