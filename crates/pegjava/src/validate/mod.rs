//! The `validate` command: reads two inputs, compares their classes in parallel, and may write a safe mix of them.

mod baseline;
mod classes;
mod contents;
mod idioms;
mod policy;
mod print;
mod report;
mod resources;
mod restore;

pub use report::Validation;

use crate::files::{Dependencies, Entry, Input, Outputs};
use crate::rules;
use crate::selection::Selection;
use crate::{Error, Options, workers};
use contents::Contents;
use pegjava_changes::Enabled;
use pegjava_classfile::Class;
use pegjava_compare::{Difference, Everything, Filter, Rewrites};
use policy::Policy;
use rayon::prelude::*;
use report::{Findings, MethodReport, Status};
use std::path::Path;

struct Run<'a> {
    options: &'a Options,
    dependencies: &'a Dependencies,
    enabled: Enabled,
    selection: Selection,
    policy: Policy<'a>,
    paths: [&'a Path; 2],
}

/// Compares two jars, folders of classes or class files.
///
/// With an `output` it writes `after` there, with whatever fails put back as `before` has it.
pub fn validate(
    before: &Path,
    after: &Path,
    output: Option<&Path>,
    options: &Options,
) -> Result<Validation, Error> {
    let mut warnings = Vec::new();
    let dependencies = Dependencies::open(options, &[before, after], &mut warnings)?;
    let run = Run::new([before, after], options, &dependencies)?;
    let mut outputs = Outputs::new(&[before, after], options, &dependencies);
    let validation = workers::run(options, || {
        let old_input = Input::open(before)?;
        let new_input = if output.is_some() {
            Input::read(after, options.strip_signature)?
        } else {
            Input::open(after)?
        };
        let causes: Vec<_> = [&old_input, &new_input]
            .into_iter()
            .filter_map(Input::why_empty)
            .collect();
        if causes.len() == 2 {
            return Err(Error::new(format!(
                "there is no code to compare\n  {}",
                causes.join("\n  ")
            )));
        }
        warnings.extend(causes);
        warnings.extend(run.check_globs([&old_input, &new_input])?);
        warnings.extend(crate::check::test_on_load(
            &run.enabled,
            &dependencies,
            &[&old_input, &new_input],
        )?);
        if let Some(path) = output {
            outputs.reserve_rewritten(path, after)?;
        }
        if let Some(folder) = &options.witnesses {
            outputs.reserve_folder(folder)?;
        }
        outputs.reserve_files([&options.report, &options.html])?;

        let old = Contents::of_input(&old_input)?;
        let new = Contents::of_input(&new_input)?;
        let mut findings = run.compare(&old_input, [&old, &new], &run.selection, &mut warnings)?;
        let mut output_findings = None;
        if let Some(path) = output {
            let (changes, remaining) = run.restore(&old_input, [&old, &new], &mut findings)?;
            outputs.add_rewritten(path, &new_input, &changes, &mut warnings)?;
            output_findings = Some(remaining);
        }
        let mut validation = Validation::new(findings, output_findings, Vec::new());
        if let Some(folder) = &options.witnesses {
            outputs.add_to_folder(
                folder,
                validation.witness_programs(),
                Validation::is_witness_program,
                &mut warnings,
            )?;
        }
        validation.warnings = warnings;
        Ok(validation)
    })?;
    if let Some(path) = &options.report {
        outputs.add_file(path, validation.to_json());
    }
    if let Some(path) = &options.html {
        outputs.add_file(path, validation.to_page([before, after]));
    }
    outputs.write(options)?;
    Ok(validation)
}

/// A method whose two versions are not identical.
pub(crate) struct Finding {
    /// Its class, name and descriptor.
    pub method: [&'static str; 3],
    pub is_proved: bool,
    pub is_different: bool,
    /// The verdict as `validate` prints it.
    pub text: String,
}

/// Compares two sets of classes, on the current threads.
pub(crate) fn findings(
    paths: [&Path; 2],
    files: [&[Entry]; 2],
    options: &Options,
    dependencies: &Dependencies,
    warnings: &mut Vec<String>,
) -> Result<Vec<Finding>, Error> {
    let sides = files.map(Contents::of_classes);
    let methods = Run::new(paths, options, dependencies)?
        .judge_classes(
            sides.each_ref(),
            &Everything,
            &Rewrites::default(),
            warnings,
        )?
        .methods;
    let differing = methods.into_iter().filter(|it| {
        matches!(
            it.status,
            Status::Equivalent | Status::Different | Status::Unknown
        )
    });
    let finding = |it: MethodReport| Finding {
        method: [it.class, it.name, it.descriptor],
        is_proved: it.status == Status::Equivalent,
        is_different: it.status == Status::Different,
        text: it.to_string(),
    };
    Ok(differing.map(finding).collect())
}

impl<'a> Run<'a> {
    fn new(
        paths: [&'a Path; 2],
        options: &'a Options,
        dependencies: &'a Dependencies,
    ) -> Result<Run<'a>, Error> {
        // Other tools count operations, so their rewrites are those of that cost model.
        let enabled = rules::enabled(&Options {
            tune: crate::Tune::Interpreter,
            ..options.clone()
        })?;
        Ok(Run {
            options,
            dependencies,
            enabled,
            selection: Selection::new(options)?,
            policy: Policy::new(options)?,
            paths,
        })
    }

    /// Warns of each glob that matches nothing. If no `--include` does, there is nothing to compare.
    fn check_globs(&self, inputs: [&Input; 2]) -> Result<Vec<String>, Error> {
        let names_in = |class: Class| {
            let members = class
                .methods
                .iter()
                .map(|it| it.name)
                .chain(class.fields.iter().map(|it| it.name));
            members
                .map(|member| format!("{}.{member}", class.name))
                .chain([class.name.to_string()])
                .collect::<Vec<_>>()
        };
        let files = inputs.into_par_iter().flat_map(|input| &input.classes);
        let classes = files.filter_map(|file| Class::parse_any_version(&file.bytes).ok());
        let entries = inputs
            .into_par_iter()
            .flat_map_iter(Input::listing)
            .map(|entry| entry.name);
        let resources = entries.filter(|name| !name.ends_with(".class"));
        let unmatched = self
            .selection
            .unmatched(classes.flat_map_iter(names_in).chain(resources));
        let warnings = unmatched.warnings("class, member or resource");
        if !self.options.include.is_empty()
            && unmatched.included.len() == self.options.include.len()
        {
            return Err(Error::new(format!(
                "there is nothing to compare\n  {}",
                warnings.join("\n  ")
            )));
        }
        Ok(warnings)
    }

    /// The first of `sides` is what `before` holds.
    fn compare(
        &self,
        before: &Input,
        sides: [&Contents; 2],
        filter: &dyn Filter,
        warnings: &mut Vec<String>,
    ) -> Result<Findings, Error> {
        let mut judgement = self.judge_classes(sides, filter, &Rewrites::default(), warnings)?;
        self.prove_with_idioms(before, sides, &mut judgement.methods)?;
        let is_selected = |it: &Difference| {
            self.selection.includes(&it.entry, None) && !self.selection.excludes(&it.entry, None)
        };
        judgement.differences.extend(
            resources::differences(sides)?
                .into_iter()
                .filter(is_selected),
        );
        Ok(self
            .policy
            .judge(judgement.methods, judgement.differences, warnings))
    }
}
