//! The `pegjava` command.

mod cli;
mod interruption;
mod invocation;
mod terminal;

use clap::{CommandFactory, Parser};
use cli::{Axioms, Bisect, Check, Cli, Command, Explain, Learn, Measure, Optimize, Validate};
use interruption::Interruption;
use invocation::Invocation;
use pegjava::{Error, Options};
use std::num::NonZeroUsize;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The exit status when a validation fails, a rule is refuted or an example is refused.
const UNPROVED: u8 = 1;
/// The exit status for every error.
const WRONG_CALL: u8 = 2;

/// How a command ended.
struct Outcome {
    text: String,
    is_unproved: bool,
}

impl Outcome {
    fn success(text: String) -> Outcome {
        Outcome {
            text,
            is_unproved: false,
        }
    }
}

fn optimize(call: Optimize, base: Options) -> Result<Outcome, Error> {
    let mut options = call.optimizer.options(base);
    options.timings = call.timings;
    let output = if call.dry_run {
        None
    } else {
        call.output.as_deref()
    };
    let report = pegjava::optimize(&call.input, output, &options)?;
    terminal::warn(report.warnings());
    Ok(Outcome::success(report.summary() + "\n"))
}

fn measure(call: Measure, mut options: Options) -> Result<Outcome, Error> {
    options.budget = call.budget;
    options.precision = call.precision;
    options.report = call.report;
    options.html = call.html;
    options.progress = true;
    let measurement = pegjava::measure(&call.before, &call.after, &call.command, &options)?;
    Ok(Outcome::success(measurement.to_string()))
}

fn bisect(call: Bisect, base: Options) -> Result<Outcome, Error> {
    let mut options = call.optimizer.options(base);
    options.repeat = call.repeat.map(NonZeroUsize::get);
    options.timeout = call.timeout;
    let interruption = Interruption::watch();
    options.stop = Some(interruption.flag());
    let outcome = pegjava::bisect(&call.input, call.output.as_deref(), &call.command, &options);
    interruption.pass_on();
    let bisection = outcome?;
    terminal::warn(bisection.warnings());
    Ok(Outcome::success(bisection.to_string()))
}

fn validate(call: Validate, base: Options) -> Result<Outcome, Error> {
    let mut options = call.environment.options(base);
    options.axioms = call.axioms;
    options.enable = call.enable;
    options.disable = call.disable;
    options.effort = call.effort;
    options.app = call.app;
    options.mapping = call.mapping;
    options.relocate = call.relocate;
    options.refactoring = call.refactoring;
    options.proof = call.proof;
    options.normalize_only = call.normalize_only;
    options.include = call.include;
    options.exclude = call.exclude;
    options.fail_on = call.fail_on;
    options.baseline = call.baseline;
    options.strip_signature = call.strip_signature;
    options.report = call.report;
    options.html = call.html;
    options.witnesses = call.witnesses;
    let validation =
        pegjava::validate(&call.before, &call.after, call.output.as_deref(), &options)?;
    terminal::warn(validation.warnings());
    Ok(Outcome {
        text: validation.to_string(),
        is_unproved: validation.has_failed(),
    })
}

fn learn(call: Learn, base: Options) -> Result<Outcome, Error> {
    let mut options = call.environment.options(base);
    options.axioms = call.axioms;
    options.disable = call.disable;
    options.effort = call.effort;
    options.trust = call.trust;
    let learning = pegjava::learn(&call.before, call.after.as_deref(), &call.output, &options)?;
    terminal::warn(learning.warnings());
    Ok(Outcome {
        text: learning.to_string(),
        is_unproved: learning.has_refused(),
    })
}

fn explain(call: Explain, mut base: Options) -> Result<Outcome, Error> {
    base.app = call.app;
    let mut options = call.search.options(call.environment.options(base));
    options.html = call.html;
    options.dot = call.dot;
    let text = pegjava::explain(&call.input, &call.method, &options)?;
    // The page has the stages, so the last line is enough.
    let shown = if options.html.is_some() {
        text.split_inclusive('\n').next_back().unwrap_or_default()
    } else {
        &text
    };
    Ok(Outcome::success(shown.into()))
}

fn check(call: Check, base: Options) -> Result<Outcome, Error> {
    let mut options = call.environment.options(base);
    options.report = call.report;
    options.enable = call.enable;
    let report = pegjava::check_rules(&[call.files, call.axioms].concat(), &options)?;
    terminal::warn(report.warnings());
    Ok(Outcome {
        text: report.to_string(),
        is_unproved: report.has_refuted(),
    })
}

/// Runs a command. `base` has the options that do not come from its arguments.
fn run(command: Command, base: Options) -> Result<Outcome, Error> {
    match command {
        Command::Optimize(call) => optimize(*call, base),
        Command::Validate(call) => validate(*call, base),
        Command::Measure(call) => measure(*call, base),
        Command::Bisect(call) => bisect(*call, base),
        Command::Explain(call) => explain(*call, base),
        Command::Learn(call) => learn(*call, base),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pegjava", &mut script);
            Ok(Outcome::success(
                String::from_utf8_lossy(&script).into_owned(),
            ))
        }
        Command::Axioms(Axioms::Check(call)) => check(call, base),
        Command::Axioms(Axioms::List {
            files,
            axioms,
            environment,
        }) => {
            let options = environment.options(base);
            pegjava::list_rules(&[files, axioms].concat(), &options).map(Outcome::success)
        }
    }
}

/// Prints the help, the version or what is wrong with the arguments.
fn answer_instead(answer: &clap::Error, invocation: &Invocation) -> ExitCode {
    if !answer.use_stderr() {
        return status_after(
            terminal::ignore_closed_pipe(answer.print()),
            ExitCode::SUCCESS,
        );
    }
    // The message quotes an argument, so it keeps its colours only if all arguments are plain text.
    if invocation.is_plain_text() {
        _ = answer.print();
    } else {
        terminal::print_aside(&answer.render().to_string());
    }
    WRONG_CALL.into()
}

/// `status`, unless printing to standard output has failed.
fn status_after(printing: std::io::Result<()>, status: ExitCode) -> ExitCode {
    match printing {
        Ok(()) => status,
        Err(cause) => fail(format_args!("cannot write to standard output: {cause}")),
    }
}

fn fail(cause: impl std::fmt::Display) -> ExitCode {
    terminal::print_aside(&format!("pegjava: {cause}\n"));
    WRONG_CALL.into()
}

fn main() -> ExitCode {
    let invocation = match Invocation::of_process() {
        Ok(invocation) => invocation,
        Err(cause) => return fail(cause),
    };
    let command = match Cli::try_parse_from(&invocation.arguments) {
        Ok(cli) => cli.command,
        Err(answer) => return answer_instead(&answer, &invocation),
    };
    // A panic in one method keeps that method, and the report gives the message.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let writes_to_standard_output = command
        .output_files()
        .into_iter()
        .any(terminal::is_standard_output);
    let base = invocation.base_options();
    let outcome = match std::panic::catch_unwind(|| run(command, base)) {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(cause)) => return fail(cause),
        Err(_) => return fail("internal error; RUST_BACKTRACE=1 shows where"),
    };
    let status = if outcome.is_unproved {
        UNPROVED.into()
    } else {
        ExitCode::SUCCESS
    };
    if writes_to_standard_output {
        terminal::print_aside(&outcome.text);
        return status;
    }
    status_after(terminal::print(&outcome.text), status)
}
