//! Applies the laws of an application to all its packages, and adds the outcome to the report.

use crate::Report;
use crate::files::{Changes, Entry, INSIDE, Input, named_classes, packages};
use crate::wording::some_of;
use pegjava_certify::PackageClass;
use pegjava_changes::Inspected;
use pegjava_classfile::{Class, ClassLookup, Name};
use pegjava_laws::application::World;
use pegjava_optimize::{
    AddedReport, MethodReport, PackageOutcome, Settings, SiteReport, Status, optimize_package,
};
use pegjava_rewrites::split;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The classes of an input after all changes.
#[derive(Default)]
pub(super) struct FinishedClasses {
    /// The changed classes, by position.
    pub replaced: FxHashMap<usize, Vec<u8>>,
    /// The added classes, each with the position of a class in its package.
    pub added: Vec<(usize, Name, Vec<u8>)>,
}

/// Finds a method's entry in the report by its file, name and descriptor.
struct Entries<'r>(FxHashMap<(Option<String>, [&'static str; 3]), &'r mut MethodReport>);

/// `improved` has the classes of `input` that have already changed.
pub(super) fn apply_laws(
    input: &Input,
    improved: &Changes,
    classes: &dyn ClassLookup,
    settings: Settings,
    report: &mut Report,
    warnings: &mut Vec<String>,
) -> FinishedClasses {
    let stands_alone = |class| settings.off_limits.stands_alone(class);
    let world = World::new(classes, named_classes(&input.classes), &stands_alone);
    let bytes_at = |position: usize| {
        improved
            .replaced
            .get(&position)
            .unwrap_or(&input.classes[position].bytes)
    };
    let parse = |position: usize| {
        Class::parse(bytes_at(position)).expect("the class has been parsed before")
    };
    // The improved code is searched, since that is what a second run would see.
    let files: Vec<&[u8]> = (0..input.classes.len())
        .map(|it| &bytes_at(it)[..])
        .collect();
    let inspected = Inspected::find(&files, classes, settings.enabled);
    let packages = packages(&input.classes);
    let parse_original = |position: usize| {
        Class::parse(&input.classes[position].bytes).expect("the class has been parsed before")
    };
    let optimize = |positions: &Vec<usize>| {
        let present: Vec<_> = positions.iter().copied().map(parse).collect();
        let originals: Vec<_> = positions.iter().copied().map(parse_original).collect();
        optimize_package(&world, &inspected, &present, &originals, settings)
    };
    let outcomes: Vec<_> = packages.par_iter().with_max_len(1).map(optimize).collect();

    let mut lowered = FinishedClasses {
        replaced: improved.replaced.clone(),
        added: Vec::new(),
    };
    let keyed = report
        .methods
        .iter_mut()
        .map(|it| ((it.entry.clone(), [it.class, it.name, it.descriptor]), it));
    let mut entries = Entries(keyed.collect());
    for (positions, outcome) in packages.iter().zip(outcomes) {
        let PackageOutcome { written, sites } = outcome.unwrap_or_else(|cause| {
            warnings.push(format!(
                "the package of {} is not lowered: {cause}",
                input.classes[positions[0]].name
            ));
            PackageOutcome::default()
        });
        for (class, sites) in sites {
            let position = positions[class];
            entries.note_sites(&input.classes[position], &parse(position), sites);
        }
        let Some(written) = written else {
            continue;
        };
        for class in written.classes() {
            let position = positions[class.position];
            let kept = parse(position).methods.len();
            report.added.extend(
                entries
                    .note_changes(&input.classes[position], class)
                    .into_iter()
                    .skip(kept),
            );
            lowered.replaced.insert(position, class.bytes.clone());
        }
        for (name, bytes) in written.helpers() {
            let helper = Class::parse(bytes).expect("the class has been read back");
            report
                .added
                .extend(helper.methods.iter().map(AddedReport::new));
            lowered.added.push((positions[0], *name, bytes.clone()));
        }
    }
    lowered
}

impl Entries<'_> {
    /// A method that an idiom has added has no entry.
    fn of(&mut self, file: &Entry, class: &Class, method: usize) -> Option<&mut MethodReport> {
        let method = &class.methods[method];
        let is_implied = file.name.strip_suffix(".class") == Some(class.name.as_str());
        let entry = if is_implied {
            None
        } else {
            Some(file.name.clone())
        };
        let names = [class.name, method.name, method.descriptor].map(|name| name.as_str());
        self.0.get_mut(&(entry, names)).map(|report| &mut **report)
    }

    /// Lists the places where a law was tried, given by the position of their method.
    fn note_sites(&mut self, file: &Entry, class: &Class, sites: BTreeMap<usize, Vec<SiteReport>>) {
        for (method, sites) in sites {
            // In a method that has changed already, the instructions are not those of the input.
            if let Some(report) = self.of(file, class, method)
                && report.status != Status::Optimized
            {
                report.sites.extend(sites);
            }
        }
    }

    /// Marks the changed methods of a class. Returns a description of each of its methods.
    fn note_changes(&mut self, file: &Entry, written: &PackageClass) -> Vec<AddedReport> {
        let class = Class::parse(&written.bytes).expect("the class has been read back");
        for (&method, laws) in &written.laws {
            let Some(report) = self.of(file, &class, method) else {
                continue;
            };
            if report.status != Status::Optimized {
                report.status = Status::Optimized;
                report.reason = None;
                report.rules.clear();
            }
            report.bytes_after = class.methods[method].code_length();
            report
                .rules
                .extend(laws.iter().map(|law| law.name().to_owned()));
            report
                .laws
                .extend(laws.iter().map(|law| law.name().to_owned()));
            if written.split.contains(&method) {
                report.rules.push(split::NAME.into());
            }
        }
        class.methods.iter().map(AddedReport::new).collect()
    }
}

/// Names the classes that several archives have, since the order of the class path decides between
/// them.
pub(super) fn warning_of_duplicates(input: &Input) -> Option<String> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for file in &input.classes {
        let path = file.name.rsplit(INSIDE).next().unwrap_or_default();
        if !path.starts_with("META-INF/") && !path.ends_with("-info.class") {
            *counts.entry(path).or_default() += 1;
        }
    }
    let names: Vec<_> = counts
        .into_iter()
        .filter(|&(_, count)| count > 1)
        .map(|(path, _)| path.to_owned())
        .collect();
    if names.is_empty() {
        return None;
    }
    Some(format!(
        "nothing is assumed of classes that several archives have: {}",
        some_of(&names)
    ))
}
