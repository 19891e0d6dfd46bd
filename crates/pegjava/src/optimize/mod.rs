//! The `optimize` command: reads the input, works on its classes in parallel, writes the output.

mod application;
mod job;
mod listings;
mod next_step;
mod page;

pub(crate) use job::Trial;

use crate::files::{Application, Dependencies, Entry, Input, Outputs};
use crate::hints::{Hints, Sources};
use crate::page::file_name;
use crate::process::check_not_stopped;
use crate::selection::Selection;
use crate::{Error, Options, Report, profile, rules, workers};
use job::{Job, Optimized};
use next_step::next_step;
use pegjava_classfile::Class;
use pegjava_optimize::{Harness, Stage, Timings};
use rayon::prelude::*;
use std::path::Path;
use std::time::Instant;

/// Optimizes a jar, a folder of classes, a class file or an application. Without an `output` it
/// only reports.
///
/// `output` may be `input`. A method that cannot be improved and proved keeps its bytes.
pub fn optimize(input: &Path, output: Option<&Path>, options: &Options) -> Result<Report, Error> {
    optimize_with(input, output, options, Harness::default())
}

/// [`optimize`] with hooks.
pub fn optimize_with(
    input: &Path,
    output: Option<&Path>,
    options: &Options,
    harness: Harness,
) -> Result<Report, Error> {
    run(input, output, options, harness, None)
}

/// [`optimize`] for `bisect`. With a `trial`, only those methods change.
pub(crate) fn optimize_trial(
    input: &Path,
    output: &Path,
    options: &Options,
    trial: Option<&Trial>,
) -> Result<Report, Error> {
    run(input, Some(output), options, Harness::default(), trial)
}

/// Fails if [`optimize`] would refuse the paths of its outputs.
pub(crate) fn check_outputs(
    input: &Path,
    output: Option<&Path>,
    options: &Options,
) -> Result<(), Error> {
    Sources::open(options)?;
    let dependencies = Dependencies::open(options, &[input], &mut Vec::new())?;
    reserve(
        &mut Outputs::new(&[input], options, &dependencies),
        input,
        output,
        options,
    )
}

fn reserve(
    outputs: &mut Outputs,
    input: &Path,
    output: Option<&Path>,
    options: &Options,
) -> Result<(), Error> {
    if let Some(path) = output {
        outputs.reserve_rewritten(path, input)?;
    }
    outputs.reserve_files(options.report_files())
}

fn run(
    input: &Path,
    output: Option<&Path>,
    options: &Options,
    harness: Harness,
    trial: Option<&Trial>,
) -> Result<Report, Error> {
    profile::check(options)?;
    let sources = Sources::open(options)?;
    let mut enabled = rules::enabled(options, &[input])?;
    if options.learn.is_some() {
        enabled.leave_loops_rolled();
    }
    let selection = Selection::new(options)?;
    let timings = Timings::default();
    let mut warnings = Vec::new();
    let dependencies = timings.of(Stage::Read, || {
        Dependencies::open(options, &[input], &mut warnings)
    })?;
    let mut outputs = Outputs::new(&[input], options, &dependencies);
    let mut report = workers::run(options, || {
        let may_be_signed = options.strip_signature || options.app || output.is_none();
        let mut input = timings.of(Stage::Read, || Input::read(input, may_be_signed))?;
        reserve(&mut outputs, &input.path, output, options)?;
        let mut opened;
        let (input, application) = if options.app {
            opened = timings.of(Stage::Read, || Application::open(input, &mut warnings))?;
            if !options.strip_signature {
                opened.keep_signatures(&mut warnings);
            }
            (opened.input(), Some(&opened))
        } else {
            input.keep_application_classes();
            (&input, None)
        };
        warnings.extend(crate::check::test_on_load(
            &enabled,
            &dependencies,
            &[input],
        )?);
        warnings.extend(input.why_empty());
        // `explain` has its own message for a method that is not there.
        if harness.observer.is_none() {
            warnings.extend(unmatched_globs(&selection, &input.classes));
        }
        let job = Job {
            options,
            dependencies: &dependencies,
            enabled: &enabled,
            selection: &selection,
            trial,
            harness,
            timings: &timings,
        };
        let Optimized {
            mut report,
            improved,
            packed,
        } = job.optimize(input, application, &mut warnings)?;

        let start = Instant::now();
        if let Some(path) = output {
            outputs.add_rewritten(
                path,
                input,
                packed.as_ref().unwrap_or(&improved),
                &mut warnings,
            )?;
        }
        if let Some(path) = &options.sarif {
            let hints = Hints::new(&report, input, &sources);
            warnings.extend(hints.warnings);
            report.hints = Some(hints.count);
            outputs.add_file(path, hints.text);
        }
        report.warnings = warnings;
        report.next_step = next_step(&report, input, output, options, |path| {
            path.to_string_lossy().into_owned()
        });
        if let Some(path) = &options.report {
            outputs.add_file(path, report.to_json());
        }
        if let Some(path) = &options.html {
            let next_step = next_step(&report, input, output, options, file_name);
            outputs.add_file(
                path,
                page::to_page(&report, &enabled, &file_name(&input.path), &next_step),
            );
        }
        if let Some(path) = &options.learn {
            let learned =
                crate::learn::rules_behind(input, &improved, &report, options, &dependencies)?;
            outputs.add_file(path, learned);
        }
        timings.add(Stage::Write, start);
        Ok(report)
    })?;
    check_not_stopped(options.stop.as_deref())?;
    timings.of(Stage::Write, || outputs.write(options))?;
    if options.timings {
        report.timings = Some(timings.to_string());
    }
    Ok(report)
}

/// A warning for each glob that matches nothing.
fn unmatched_globs(selection: &Selection, files: &[Entry]) -> Vec<String> {
    let names_in = |class: Class| {
        let methods = class
            .methods
            .iter()
            .map(|method| format!("{}.{}", class.name, method.name));
        methods.chain([class.name.to_string()]).collect::<Vec<_>>()
    };
    let classes = files
        .par_iter()
        .filter_map(|file| Class::parse_any_version(&file.bytes).ok());
    selection
        .unmatched(classes.flat_map_iter(names_in))
        .warnings("class or method")
}
