//! The `validate` command: reads two inputs, compares their classes in parallel, and may write a
//! safe mix of them.
//!
//! A `comparison` judges the `classes`, tries those without a proof again with `idioms`, and
//! compares the `resources`. The `policy` and its `baseline` say which findings fail. For `-o`,
//! `restore` puts those back and compares again. An `application` first has its laws undone, and a
//! renamed side gets its old `names` back. Two modules of `llvm` have a front end of their own.

mod application;
mod archives;
mod baseline;
mod callers;
mod classes;
mod comparison;
mod contents;
mod idioms;
mod llvm;
mod names;
mod policy;
mod print;
mod refactoring;
mod reflection;
mod report;
mod resources;
mod restore;
mod run;
mod set_apart;
mod texts;
mod verdicts;
mod witnesses;

pub use report::Validation;
pub(crate) use verdicts::{Finding, MethodName, Verdict, findings};

use crate::files::{Application, Dependencies, Input, Outputs};
use crate::{Error, Options, check, rules, workers};
use contents::Contents;
use run::Run;
use std::path::Path;

/// Compares two jars, folders of classes or class files, or two modules of LLVM IR.
///
/// With an `output` it writes `after` there, with whatever fails put back as `before` has it.
pub fn validate(
    before: &Path,
    after: &Path,
    output: Option<&Path>,
    options: &Options,
) -> Result<Validation, Error> {
    if llvm::is_llvm([before, after])? {
        return llvm::validate([before, after], output, options);
    }
    check_options(options, output.is_some())?;
    let mut warnings = Vec::new();
    let dependencies = Dependencies::open(options, &[before, after], &mut warnings)?;
    let enabled = rules::enabled_for_proofs(options, &[before, after])?;
    let run = Run::new([before, after], options, &enabled, &dependencies)?;
    let mut outputs = Outputs::new(&[before, after], options, &dependencies);
    let validation = workers::run(options, || {
        let inputs = read_inputs([before, after], output.is_some(), options)?;
        let opened;
        let (inputs, applications) = if options.app {
            let [old, new] = inputs.map(|input| Application::open(input, &mut warnings));
            opened = [old?, new?];
            (
                opened.each_ref().map(Application::input),
                Some(opened.each_ref()),
            )
        } else {
            (inputs.each_ref(), None)
        };
        warnings.extend(check_for_code(inputs)?);
        warnings.extend(run.check_globs(inputs)?);
        warnings.extend(check::test_on_load(run.enabled, &dependencies, &inputs)?);
        if let Some(path) = output {
            outputs.reserve_rewritten(path, after)?;
        }
        if let Some(folder) = &options.witnesses {
            outputs.reserve_folder(folder)?;
        }
        outputs.reserve_files([&options.report, &options.html])?;

        let mut output_findings = None;
        let findings = if let Some(applications) = applications {
            run.compare_applications(applications, &mut warnings)?
        } else {
            let [old_input, new_input] = inputs;
            let old = Contents::of_input(old_input)?;
            let new = Contents::of_input(new_input)?;
            let mut findings =
                run.compare(old_input, [&old, &new], &run.selection, &mut warnings)?;
            if let Some(path) = output {
                let (changes, remaining) = run.restore(old_input, [&old, &new], &mut findings)?;
                outputs.add_rewritten(path, new_input, &changes, &mut warnings)?;
                output_findings = Some(remaining);
            }
            findings
        };
        if let Some(folder) = &options.witnesses {
            let programs = witnesses::programs(&findings);
            outputs.add_to_folder(folder, programs, witnesses::is_program, &mut warnings)?;
        }
        Ok(Validation::new(findings, output_findings, warnings))
    })?;
    write(validation, outputs, [before, after], options)
}

/// Adds the report and the page to the outputs, and writes them all.
fn write(
    validation: Validation,
    mut outputs: Outputs,
    paths: [&Path; 2],
    options: &Options,
) -> Result<Validation, Error> {
    if let Some(path) = &options.report {
        outputs.add_file(path, validation.to_json());
    }
    if let Some(path) = &options.html {
        outputs.add_file(path, validation.to_page(paths));
    }
    outputs.write(options)?;
    Ok(validation)
}

/// Refuses the options that cannot be combined.
fn check_options(options: &Options, has_output: bool) -> Result<(), Error> {
    let changes_names = options.renames() || options.refactoring;
    let cause = if options.normalize_only {
        "--normalize-only is for LLVM IR, and these inputs are not"
    } else if options.app && has_output {
        "an application is validated without an output"
    } else if changes_names && has_output {
        "-o cannot be combined with --mapping, --relocate or --refactoring: code that is put back \
         would ask for names that AFTER no longer has"
    } else if changes_names && options.app {
        "--app cannot be combined with --mapping, --relocate or --refactoring; validate each jar"
    } else {
        return Ok(());
    };
    Err(Error::new(cause))
}

fn read_inputs(
    paths: [&Path; 2],
    rewrites_after: bool,
    options: &Options,
) -> Result<[Input; 2], Error> {
    let [before, after] = paths;
    let old = Input::open(before)?;
    let new = if rewrites_after {
        Input::read(after, options.strip_signature)?
    } else {
        Input::open(after)?
    };
    Ok([old, new])
}

/// Warns of an input that has no class file. It is an error if neither has one.
fn check_for_code(inputs: [&Input; 2]) -> Result<Vec<String>, Error> {
    warn_of_empty_inputs(inputs.into_iter().filter_map(Input::why_empty).collect())
}

/// Takes a cause for each input without code, and gives them as warnings unless there are two.
fn warn_of_empty_inputs(causes: Vec<String>) -> Result<Vec<String>, Error> {
    if causes.len() == 2 {
        let causes = causes.join("\n  ");
        return Err(Error::new(format!(
            "there is no code to compare\n  {causes}"
        )));
    }
    Ok(causes)
}
