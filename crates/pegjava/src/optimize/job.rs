//! Optimizes the classes of an input that has been read.

use super::application::{self, FinishedClasses, warning_of_duplicates};
use super::listings;
use crate::files::{Application, Changes, ClassPath, Dependencies, Input};
use crate::selection::Selection;
use crate::workers::progress_bar;
use crate::{Error, Options, Report, profile};
use pegjava_changes::{Enabled, OffLimits, Prepared, with_input};
use pegjava_classfile::{Class, Method, Name};
use pegjava_optimize::{Harness, Run, Settings, Stage, Timings, optimize_class};
use pegjava_program::Library;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::time::Instant;

/// The only methods that a trial of `bisect` changes, each as its class and its name.
pub(crate) type Trial = FxHashSet<(Name, Name)>;

/// What a run is asked to do, its files aside.
pub(super) struct Job<'a> {
    pub options: &'a Options,
    pub dependencies: &'a Dependencies,
    pub enabled: &'a Enabled,
    pub selection: &'a Selection,
    pub trial: Option<&'a Trial>,
    pub harness: Harness<'a>,
    pub timings: &'a Timings,
}

/// What a run makes of its input.
pub(super) struct Optimized {
    pub report: Report,
    /// The classes that the search for better methods has changed.
    pub improved: Changes,
    /// For an application, the changes to the whole input.
    pub packed: Option<Changes>,
}

impl Job<'_> {
    /// If `input` is that of an `application`, the laws for those follow the search.
    pub fn optimize(
        &self,
        input: &Input,
        application: Option<&Application>,
        warnings: &mut Vec<String>,
    ) -> Result<Optimized, Error> {
        let enabled = self.enabled;
        let samples = self
            .timings
            .of(Stage::Read, || profile::load(input, self.options, warnings))?;
        let start = Instant::now();
        let files: Vec<_> = input.classes.iter().map(|file| &file.bytes[..]).collect();
        let classes = ClassPath::new(
            self.dependencies,
            &input.classes,
            input.libraries()?,
            warnings,
        );
        let library = Library::new(&enabled.rules, &enabled.declarations, &classes, warnings);
        crate::rules::packs::condense_warnings(self.options, &classes, warnings);
        let off_limits = if application.is_some() {
            OffLimits::find_in_application(&files)
        } else {
            OffLimits::find(&files)
        };
        let frozen_files = application
            .into_iter()
            .flat_map(Application::frozen_classes);
        let frozen: FxHashSet<Name> = frozen_files
            .filter_map(|file| Some(Class::parse(&file.bytes).ok()?.name))
            .collect();
        let is_excluded =
            |method: &Method| self.selection.excludes(&method.class, Some(method.name));
        let settings = Settings {
            enabled,
            effort: self.options.effort,
            off_limits: &off_limits,
            is_included: &|method| {
                !frozen.contains(&method.class)
                    && self.selection.includes(&method.class, Some(method.name))
            },
            is_excluded: &is_excluded,
            is_in_trial: &|method| {
                self.trial
                    .is_none_or(|trial| trial.contains(&(method.class, method.name)))
            },
            samples: samples.as_ref(),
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
        let (mut report, improved) = with_input(prepared, enabled, |indexed, usable_classes| {
            let run = Run::new(indexed, usable_classes, settings);
            self.timings.add(Stage::Index, start);
            self.optimize_classes(&run, input, warnings)
        });
        let finished = if application.is_some() {
            warnings.extend(warning_of_duplicates(input));
            application::apply_laws(input, &improved, &classes, settings, &mut report, warnings)
        } else if self.options.html.is_some() {
            FinishedClasses {
                replaced: improved.replaced.clone(),
                added: Vec::new(),
            }
        } else {
            // Only a page and an application's archives read them.
            FinishedClasses::default()
        };
        if let Some(samples) = &samples {
            profile::rank(&mut report, samples);
        }
        if self.options.html.is_some() {
            listings::add(&mut report, input, &finished);
        }
        let mut packed = None;
        if let Some(application) = application {
            let pack =
                || application.pack(finished.replaced, finished.added, self.options.uncompressed);
            packed = Some(self.timings.of(Stage::Write, pack)?);
        }
        Ok(Optimized {
            report,
            improved,
            packed,
        })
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
        let mut changes = Changes {
            stores_classes: self.options.uncompressed,
            ..Changes::default()
        };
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
