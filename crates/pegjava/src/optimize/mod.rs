//! The `optimize` command: reads the input, works on its classes in parallel, writes the output.

mod acceptance;
mod added;
mod assembly;
mod call_graph;
mod class;
mod filter;
mod idioms;
mod improve;
mod inlining;
mod jit;
pub(crate) mod library;
mod linking;
mod method;
mod proof;
mod scopes;
mod shipping;
mod stamps;
mod subject;
mod templates;
#[cfg(test)]
mod tests;
mod timings;
mod trace;
mod versions;

use crate::files::{Changes, ClassPath, Dependencies, Entry, Input, Outputs};
use crate::rules::{self, Enabled};
use crate::workers::{self, progress_bar};
use crate::{Error, Inline, Options, Report, Tune};
use call_graph::{CallGraph, Selector};
use pegjava_classfile::{Body, Class, ClassLookup, Method, Name};
use pegjava_lift::Callees;
use pegjava_peg::ProofStep;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use scopes::{CalleeSets, Scopes};
use stamps::Settled;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::Path;
use std::time::Instant;
use timings::{Stage, Timings};

/// In additions. HotSpot's compilers inline the calls whose bodies we look at.
const INTERPRETED_CALL: u32 = 20;

/// What all methods of a run share.
struct Run<'a> {
    options: &'a Options,
    enabled: &'a Enabled,
    classes: &'a dyn ClassLookup,
    library: &'a library::Library,
    input: &'a FxHashMap<Name, &'a Class<'a>>,
    callees: &'a CalleeSets<'a>,
    /// Methods with one number may call each other. Only for `--inline all`.
    cycles: FxHashMap<Selector, usize>,
    filter: &'a filter::Filter,
    templates: &'a templates::Templates,
    harness: Harness<'a>,
    timings: &'a Timings,
    settled: &'a Settled,
    replays_idioms: bool,
}

/// Hooks for `explain` and for tests.
#[derive(Clone, Copy, Default)]
pub struct Harness<'a> {
    /// Changes the reverter's output before it is checked.
    pub tamper: Option<&'a (dyn Fn(&mut Body) + Sync)>,
    /// Ships what the reverter emits, so that tests see faults which the proof would hide.
    pub skips_proof: bool,
    /// Sees each method whose new code is refused, even if other code for it is then proved.
    pub on_failed_proof: Option<&'a (dyn Fn(&Method) + Sync)>,
    /// Sees each stage of each method.
    pub observer: Option<&'a Observer<'a>>,
}

/// Takes a method, the name of a stage and the method's form there.
pub(crate) type Observer<'a> = dyn Fn(&Method, &str, &dyn Display) + Sync + 'a;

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
    let mut filter = filter::Filter::new(options)?;
    let timings = Timings::default();
    let mut warnings = Vec::new();
    let dependencies = timings.of(Stage::Read, || {
        Dependencies::open(options, &[input], &mut warnings)
    })?;
    let mut outputs = Outputs::new(&[input], options, &dependencies);
    let mut report = workers::run(options, || {
        let mut input = timings.of(Stage::Read, || {
            Input::read(input, options.strip_signature || output.is_none())
        })?;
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
        warnings.extend(filter.unmatched_globs(&input.classes));
        filter.find_annotations(&input.classes);
        let job = Job {
            options,
            dependencies: &dependencies,
            enabled: &enabled,
            filter: &filter,
            harness,
            replays_idioms: false,
        };
        let (mut report, changes) =
            job.run(&input.path, &input.classes, input.libraries()?, &timings)?;
        warnings.append(&mut report.warnings);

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
            outputs.add_file(
                path,
                crate::learn::rules_behind(&input, &changes, &report, options, &dependencies)?,
            );
        }
        timings.add(Stage::Write, start);
        Ok(report)
    })?;
    timings.of(Stage::Write, || outputs.write(options))?;
    report.timings = options.timings.then(|| timings.to_string());
    Ok(report)
}

/// What a run is asked to do, its files aside.
struct Job<'a> {
    options: &'a Options,
    dependencies: &'a Dependencies,
    enabled: &'a Enabled,
    filter: &'a filter::Filter,
    harness: Harness<'a>,
    replays_idioms: bool,
}

impl Job<'_> {
    fn run(
        self,
        path: &Path,
        files: &[Entry],
        libraries: Vec<Entry>,
        timings: &Timings,
    ) -> Result<(Report, Changes), Error> {
        let Job {
            options,
            dependencies,
            enabled,
            filter,
            harness,
            replays_idioms,
        } = self;
        let mut warnings = Vec::new();
        let start = Instant::now();
        let classes = ClassPath::new(dependencies, files, libraries, &mut warnings);
        let library = library::Library::new(enabled, &classes, files, &mut warnings);
        let templates = templates::Templates::find(files);
        let is_usable =
            |method: &Method| !filter.excludes(method) && templates.of_method(method).is_none();
        let parsed: Vec<_> = files
            .par_iter()
            .filter(|_| !options.round_trip)
            .filter_map(|file| Class::parse(&file.bytes).ok())
            .filter(|class| templates.of_class(class).is_none())
            .update(|class| class.pool.forget_entries())
            .collect();
        let scopes = Scopes::new(&parsed, options.inline);
        let overhead = if options.tune == Tune::Interpreter {
            INTERPRETED_CALL
        } else {
            0
        };
        // Declaring a method `outline` is the user's word that its body may be used.
        let outlines = enabled
            .declarations
            .iter()
            .filter(|declaration| declaration.is_outline);
        let vouched_for: Vec<Name> = outlines
            .map(|declaration| declaration.class.as_str().into())
            .collect();
        let callees = CalleeSets::new(&parsed, &scopes, &vouched_for, |members| {
            Callees::new(members, &classes, &is_usable, overhead)
                .with_only_own_fields(jit::knows_only_own_fields(options, enabled))
        });
        let cycles = if options.inline == Inline::All {
            CallGraph::new(files).cycles()
        } else {
            Default::default()
        };
        let settled = Settled::find(&parsed, &scopes, &classes);
        timings.add(Stage::Index, start);
        let run = Run {
            timings,
            input: &parsed.iter().map(|class| (class.name, class)).collect(),
            callees: &callees,
            cycles,
            options,
            enabled,
            classes: &classes,
            library: &library,
            filter,
            templates: &templates,
            harness,
            settled: &settled,
            replays_idioms,
        };
        Ok(run.all_classes(path, files, warnings))
    }
}

/// Applies the idioms alone to `methods`, whatever they gain, as a step in the validation of other code.
pub(crate) fn replay_idioms(
    classes: &[Entry],
    libraries: Vec<Entry>,
    methods: &[[&str; 3]],
    options: &Options,
    dependencies: &Dependencies,
) -> Result<(Report, Changes), Error> {
    let enabled = Enabled {
        idioms: rules::enabled_idioms(options),
        ..Enabled::default()
    };
    let mut filter = filter::Filter::only(methods);
    filter.find_annotations(classes);
    let job = Job {
        options,
        dependencies,
        enabled: &enabled,
        filter: &filter,
        harness: Harness::default(),
        replays_idioms: true,
    };
    job.run(Path::new(""), classes, libraries, &Timings::default())
}

impl Run<'_> {
    fn show_steps(&self, method: &Method, stage: &str, steps: impl Iterator<Item = ProofStep>) {
        let text: String = steps
            .take(if self.harness.observer.is_some() {
                usize::MAX
            } else {
                0
            })
            .map(|step| format!("{step}\n"))
            .collect();
        if !text.is_empty() {
            self.show(method, stage, &text);
        }
    }

    fn show(&self, method: &Method, stage: &str, form: &dyn Display) {
        self.harness
            .observer
            .into_iter()
            .for_each(|observer| observer(method, stage, form));
    }

    fn all_classes(
        &self,
        path: &Path,
        files: &[Entry],
        mut warnings: Vec<String>,
    ) -> (Report, Changes) {
        let progress = progress_bar(self.options, files.len());
        let outcomes: Vec<_> = files
            .par_iter()
            .with_max_len(8)
            .map(|file| self.class(file))
            .inspect(|_| progress.inc(1))
            .collect();
        progress.finish_and_clear();

        let mut methods = Vec::new();
        let mut added = Vec::new();
        let mut missing = BTreeSet::new();
        let mut changes = Changes::default();
        for (file, outcome) in files.iter().zip(outcomes) {
            match outcome {
                Ok(outcome) => {
                    methods.extend(outcome.methods);
                    added.extend(outcome.added);
                    missing.extend(outcome.missing_superclass);
                    changes
                        .replaced
                        .extend(outcome.bytes.map(|bytes| (file.position, bytes)));
                }
                Err(cause) => warnings.push(format!(
                    "{}: {} is copied unchanged: {cause}",
                    path.display(),
                    file.name
                )),
            }
        }
        if let Some(first) = missing.first() {
            let others = if missing.len() > 1 {
                format!(" and {} more", missing.len() - 1)
            } else {
                String::new()
            };
            warnings.push(format!(
                "some methods are kept because a superclass is missing: {}{others}; pass the dependencies with -cp",
                first.replace('/', ".")
            ));
        }
        (Report::new(methods, added, warnings), changes)
    }
}
