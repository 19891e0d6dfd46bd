//! The `validate` command: reads two inputs, compares their classes in parallel, and may write a safe mix of them.

mod idioms;
mod policy;
mod print;
mod report;
mod resources;
mod restore;

pub use report::Validation;

use crate::files::{ClassPath, Dependencies, Entry, Input, Outputs, is_library};
use crate::optimize::library::Library;
use crate::rules::{self, Enabled};
use crate::workers::{self, progress_bar};
use crate::{Error, Options};
use pegjava_compare::{Comparison, Difference, Program, Settings, Unit};
use policy::Policy;
use rayon::prelude::*;
use report::{Findings, MethodReport, Status};
use std::path::Path;

struct Run<'a> {
    options: &'a Options,
    dependencies: &'a Dependencies,
    enabled: Enabled,
    policy: Policy,
    paths: [&'a Path; 2],
}

/// Compares two jars, folders of classes or class files.
///
/// With an `output` it writes `after` there, with whatever fails put back as `before` has it.
pub fn validate(before: &Path, after: &Path, output: Option<&Path>, options: &Options) -> Result<Validation, Error> {
    let mut warnings = Vec::new();
    let dependencies = Dependencies::open(options, &[before, after], &mut warnings)?;
    let run = Run::new([before, after], options, &dependencies)?;
    let mut outputs = Outputs::new(&[before, after], options, &dependencies);
    let validation = workers::run(options, || {
        let old_input = Input::read(before, true)?;
        let new_input = Input::read(after, options.strip_signature || output.is_none())?;
        let causes: Vec<_> = [&old_input, &new_input].into_iter().filter_map(Input::why_empty).collect();
        if causes.len() == 2 {
            return Err(Error::new(format!("there is no code to compare\n  {}", causes.join("\n  "))));
        }
        warnings.extend(causes);
        crate::check::test_on_load(&run.enabled, &dependencies, &[&old_input, &new_input])?;
        if let Some(path) = output {
            outputs.reserve_rewritten(path, after)?;
        }
        if let Some(folder) = &options.witnesses {
            outputs.reserve_folder(folder)?;
        }
        outputs.reserve_files([&options.report, &options.html])?;

        let old = [old_input.classes.clone(), old_input.resources()?].concat();
        let new = [new_input.classes.clone(), new_input.resources()?].concat();
        let mut findings = run.compare([&old, &new], &mut warnings)?;
        let mut output_findings = None;
        if let Some(path) = output {
            let (changes, remaining) = run.restore([&old, &new], &mut findings)?;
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
    let (methods, _) = Run::new(paths, options, dependencies)?.judge(files, &|_| true, warnings)?;
    let differing =
        methods.into_iter().filter(|it| matches!(it.status, Status::Equivalent | Status::Different | Status::Unknown));
    let finding = |it: MethodReport| Finding {
        method: [it.class, it.name, it.descriptor],
        is_proved: it.status == Status::Equivalent,
        is_different: it.status == Status::Different,
        text: it.to_string(),
    };
    Ok(differing.map(finding).collect())
}

impl<'a> Run<'a> {
    fn new(paths: [&'a Path; 2], options: &'a Options, dependencies: &'a Dependencies) -> Result<Run<'a>, Error> {
        // Other tools count operations, so their rewrites are those of that cost model.
        let enabled = rules::enabled(&Options { tune: crate::Tune::Interpreter, ..options.clone() })?;
        Ok(Run { options, dependencies, enabled, policy: Policy::new(options)?, paths })
    }

    /// The classes, and the other files. A class that cannot be read is compared as a resource.
    fn parse<'e>(
        &self,
        side: usize,
        files: &'e [Entry],
        warnings: &mut Vec<String>,
    ) -> (Vec<Unit<'e>>, Vec<&'e Entry>) {
        let is_class = |file: &Entry| file.name.ends_with(".class");
        let parsed: Vec<_> =
            files.par_iter().map(|it| is_class(it).then(|| Unit::parse(&it.name, &it.bytes))).collect();
        let (mut units, mut others) = (Vec::new(), Vec::new());
        for (file, unit) in files.iter().zip(parsed) {
            match unit {
                Some(Ok(unit)) => units.push(unit),
                Some(Err(cause)) => {
                    warnings.push(format!(
                        "{}: {} is compared as a resource: {cause}",
                        self.paths[side].display(),
                        file.name
                    ));
                    others.push(file);
                }
                None => others.push(file),
            }
        }
        (units, others)
    }

    fn compare(&self, files: [&[Entry]; 2], warnings: &mut Vec<String>) -> Result<Findings, Error> {
        let (mut methods, differences) = self.judge(files, &|_| true, warnings)?;
        self.prove_with_idioms(files, &mut methods)?;
        Ok(self.policy.judge(methods, differences.into_iter()))
    }

    /// Compares the classes that are wanted, and the resources.
    fn judge(
        &self,
        files: [&[Entry]; 2],
        is_wanted: &(dyn Fn(&str) -> bool + Sync),
        warnings: &mut Vec<String>,
    ) -> Result<(Vec<MethodReport>, Vec<Difference>), Error> {
        let [(old_units, old_others), (new_units, new_others)] =
            [0, 1].map(|side| self.parse(side, files[side], warnings));
        let hierarchy = |files: &[Entry], warnings: &mut Vec<String>| {
            let libraries = files.iter().filter(|file| is_library(&file.name)).cloned().collect();
            ClassPath::new(self.dependencies, files, libraries, warnings)
        };
        let hierarchies = [hierarchy(files[0], warnings), hierarchy(files[1], &mut Vec::new())];
        let library = Library::new(&self.enabled, &hierarchies[0], &[], warnings);
        let programs = [Program::new(old_units, &hierarchies[0]), Program::new(new_units, &hierarchies[1])];
        let settings = Settings {
            rules: &self.enabled.rules,
            library: &library.declared,
            budget: self.options.effort.proof_budget(),
            // A proof from the two programs alone has no stages to lean on.
            fuel: 4 * self.options.effort.fuel(),
            records_steps: self.options.proof,
        };
        let comparison = Comparison::new(programs.each_ref(), settings);
        let progress = progress_bar(self.options, comparison.class_pairs().len());
        let of_class = |&pair| {
            let methods: Vec<_> = comparison
                .judge_methods(pair)
                .into_iter()
                .filter_map(|it| MethodReport::new(pair, it, self.options.html.is_some()))
                .collect();
            progress.inc(1);
            (methods, comparison.differences(pair))
        };
        let (methods, differences): (Vec<_>, Vec<_>) = comparison
            .class_pairs()
            .par_iter()
            .with_max_len(8)
            .filter(|pair| pair.iter().flatten().any(|it| is_wanted(&it.class.name)))
            .map(of_class)
            .unzip();
        progress.finish_and_clear();
        let differences = differences.into_iter().flatten().chain(resources::differences([&old_others, &new_others]));
        Ok((methods.into_iter().flatten().collect(), differences.collect()))
    }
}
