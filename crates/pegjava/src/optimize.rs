//! The `optimize` command: reads the input, works on its classes in parallel, writes the output.

use crate::files::{Changes, ClassPath, Dependencies, Entry, Input, Outputs};
use crate::selection::Selection;
use crate::workers::{self, progress_bar};
use crate::{Error, Options, Report, rules};
use pegjava_changes::{Enabled, OffLimits, Prepared, with_input};
use pegjava_classfile::{Class, Method, Name};
use pegjava_optimize::{Harness, Run, Settings, Stage, Timings, optimize_class};
use pegjava_program::Library;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::Path;
use std::time::Instant;

/// Optimizes a jar, a folder of classes or a class file. Without an `output` it only reports.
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
    let enabled = rules::enabled(options)?;
    let selection = Selection::new(options)?;
    let timings = Timings::default();
    let mut warnings = Vec::new();
    let dependencies = timings.of(Stage::Read, || {
        Dependencies::open(options, &[input], &mut warnings)
    })?;
    let mut outputs = Outputs::new(&[input], options, &dependencies);
    let mut report = workers::run(options, || {
        let may_be_signed = options.strip_signature || output.is_none();
        let mut input = timings.of(Stage::Read, || Input::read(input, may_be_signed))?;
        if let Some(path) = output {
            outputs.reserve_rewritten(path, &input.path)?;
        }
        outputs.reserve_files([&options.report, &options.html, &options.learn])?;
        input.keep_application_classes();
        warnings.extend(crate::check::test_on_load(
            &enabled,
            &dependencies,
            &[&input],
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
            harness,
            timings: &timings,
        };
        let (mut report, changes) = job.optimize(&input, &mut warnings)?;

        let start = Instant::now();
        if let Some(path) = output {
            outputs.add_rewritten(path, &input, &changes, &mut warnings)?;
        }
        report.warnings = warnings;
        if let Some(path) = &options.report {
            outputs.add_file(path, report.to_json());
        }
        if let Some(path) = &options.html {
            outputs.add_file(path, report.to_page(&input.path));
        }
        if let Some(path) = &options.learn {
            let learned =
                crate::learn::rules_behind(&input, &changes, &report, options, &dependencies)?;
            outputs.add_file(path, learned);
        }
        timings.add(Stage::Write, start);
        Ok(report)
    })?;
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

/// What a run is asked to do, its files aside.
struct Job<'a> {
    options: &'a Options,
    dependencies: &'a Dependencies,
    enabled: &'a Enabled,
    selection: &'a Selection,
    harness: Harness<'a>,
    timings: &'a Timings,
}

impl Job<'_> {
    fn optimize(
        &self,
        input: &Input,
        warnings: &mut Vec<String>,
    ) -> Result<(Report, Changes), Error> {
        let enabled = self.enabled;
        let start = Instant::now();
        let files: Vec<_> = input.classes.iter().map(|file| &file.bytes[..]).collect();
        let classes = ClassPath::new(
            self.dependencies,
            &input.classes,
            input.libraries()?,
            warnings,
        );
        let library = Library::new(
            &enabled.rules,
            &enabled.declarations,
            &classes,
            &files,
            warnings,
        );
        let off_limits = OffLimits::find(&files);
        let is_excluded =
            |method: &Method| self.selection.excludes(&method.class, Some(method.name));
        let settings = Settings {
            enabled,
            effort: self.options.effort,
            off_limits: &off_limits,
            is_included: &|method| self.selection.includes(&method.class, Some(method.name)),
            is_excluded: &is_excluded,
            keeps_listings: self.options.html.is_some(),
            harness: self.harness,
            timings: self.timings,
        };
        let prepared = Prepared {
            files: &files,
            classes: &classes,
            library: &library,
            off_limits: &off_limits,
            is_excluded: &is_excluded,
        };
        Ok(with_input(prepared, enabled, |indexed, usable_classes| {
            let run = Run::new(indexed, usable_classes, settings);
            self.timings.add(Stage::Index, start);
            self.optimize_classes(&run, input, warnings)
        }))
    }

    fn optimize_classes(
        &self,
        run: &Run,
        input: &Input,
        warnings: &mut Vec<String>,
    ) -> (Report, Changes) {
        let progress = progress_bar(self.options, input.classes.len());
        let outcomes: Vec<_> = input
            .classes
            .par_iter()
            .with_max_len(8)
            .map(|file| optimize_class(run, &file.name, &file.bytes))
            .inspect(|_| progress.inc(1))
            .collect();
        progress.finish_and_clear();

        let mut methods = Vec::new();
        let mut added = Vec::new();
        let mut missing = BTreeSet::new();
        let mut changes = Changes::default();
        for (file, outcome) in input.classes.iter().zip(outcomes) {
            match outcome {
                Ok(outcome) => {
                    methods.extend(outcome.methods);
                    added.extend(outcome.added);
                    missing.extend(outcome.missing_superclass);
                    if let Some(bytes) = outcome.bytes {
                        changes.replaced.insert(file.position, bytes);
                    }
                }
                Err(cause) => {
                    let path = input.path.display();
                    warnings.push(format!(
                        "{path}: {} is copied unchanged: {cause}",
                        file.name
                    ));
                }
            }
        }
        warnings.extend(warning_of_missing(&missing));
        (Report::new(methods, added, Vec::new()), changes)
    }
}

fn warning_of_missing(superclasses: &BTreeSet<Name>) -> Option<String> {
    let first = superclasses.first()?.replace('/', ".");
    let others = match superclasses.len() - 1 {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    Some(format!(
        "some methods are kept because a superclass is missing: {first}{others}; pass the dependencies with -cp"
    ))
}
