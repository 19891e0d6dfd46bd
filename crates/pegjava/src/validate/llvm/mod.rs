//! `validate` for two modules of LLVM IR.
//!
//! `input` reads them, and new calling `conventions` are undone. A `pair` knows which functions are
//! identical, pairs their `literals`, and lists the `differences` outside their bodies. `judge`
//! gives each other function to the `prover`, and `entries` turns the verdicts into the report that
//! Java has too. For `-o`, `restore` chooses what to put back, and `splice` writes the text.
//!
//! A function's verdict takes a call that both sides make as doing the same. That is sound by
//! induction on the depth of calls, if the callee is proved too.

mod attributes;
mod conventions;
mod differences;
mod digest;
mod entries;
mod input;
mod judge;
mod literals;
mod pair;
mod prover;
mod restore;
mod settings;
mod splice;
mod usage;

pub(super) use input::is_llvm;

use super::policy::Policy;
use super::report::{Findings, Language, Validation};
use crate::files::{Dependencies, Outputs};
use crate::selection::Selection;
use crate::{Error, Options, workers};
use conventions::Conventions;
use judge::Verdicts;
use pair::Pair;
use pegjava_llvm_ir::{Module, Name};

use rayon::prelude::*;
use std::path::Path;

/// What all comparisons of one validation share.
struct Run<'a> {
    options: &'a Options,
    selection: Selection,
    policy: Policy<'a>,
}

/// The findings of one comparison, and the verdicts behind them.
struct Comparison {
    findings: Findings,
    verdicts: Verdicts,
}

pub(super) fn validate(
    paths: [&Path; 2],
    output: Option<&Path>,
    options: &Options,
) -> Result<Validation, Error> {
    check_options(options)?;
    let run = Run {
        options,
        selection: Selection::new(options)?,
        policy: Policy::new(options)?,
    };
    let mut outputs = Outputs::new(&paths, options, &Dependencies::default());
    if let Some(path) = output {
        input::check_output(path, paths[1])?;
        outputs.reserve_rewritten(path, paths[1])?;
    }
    outputs.reserve_files([&options.report, &options.html])?;

    let validation = workers::run(options, || {
        let (before, after) = rayon::join(|| input::read(paths[0]), || input::read(paths[1]));
        let before = before?;
        let mut after = after?;
        let conventions = Conventions::undo(&before, &mut after);
        let modules = [&before, &after];
        let mut warnings = check_for_code(modules, paths)?;
        warnings.extend(run.check_globs(modules)?);

        let pair = Pair::with_conventions(modules, conventions);
        let mut comparison = run.compare(&pair, &mut warnings);
        let mut output_findings = None;
        if let Some(path) = output {
            let restored = run.restore(&pair, &mut comparison, &mut warnings);
            outputs.add_file(path, restored.text);
            output_findings = Some(restored.findings);
        }
        Ok(Validation::new(
            comparison.findings,
            output_findings,
            warnings,
        ))
    })?;
    super::write(validation, outputs, paths, options)
}

impl Run<'_> {
    fn is_selected(&self, name: Name) -> bool {
        self.selection.includes(&name, None) && !self.selection.excludes(&name, None)
    }

    fn check_globs(&self, modules: [&Module; 2]) -> Result<Vec<String>, Error> {
        let symbols = modules.into_par_iter().flat_map_iter(Module::symbols);
        let names = symbols.map(|it| it.symbol().name.to_string());
        self.selection.check(names, "function or global")
    }

    fn compare(&self, pair: &Pair, warnings: &mut Vec<String>) -> Comparison {
        let mut names = pair.defined_functions();
        names.retain(|&name| self.is_selected(name));
        let verdicts = judge::judge(pair, &names, self.options);
        let entries = entries::entries(pair, &names, &verdicts, self.options);
        let differences = pair.reported_differences(|name| self.is_selected(name));
        let findings = Findings {
            language: Language::Llvm,
            ..self.policy.judge(entries, differences, warnings)
        };
        Comparison { findings, verdicts }
    }
}

/// Refuses the options that only have a meaning for Java.
fn check_options(options: &Options) -> Result<(), Error> {
    let given = [
        ("--class-path", !options.class_path.is_empty()),
        ("--jdk", options.jdk.is_some()),
        ("--axioms", !options.axioms.is_empty()),
        ("--enable", !options.enable.is_empty()),
        ("--disable", !options.disable.is_empty()),
        ("--app", options.app),
        ("--mapping", options.mapping.is_some()),
        ("--relocate", !options.relocate.is_empty()),
        ("--refactoring", options.refactoring),
        ("--witnesses", options.witnesses.is_some()),
        ("--strip-signature", options.strip_signature),
    ];
    match given.into_iter().find(|&(_, is_given)| is_given) {
        Some((option, _)) => Err(Error::new(format!(
            "{option} is for Java, and these inputs are LLVM IR"
        ))),
        None => Ok(()),
    }
}

fn check_for_code(modules: [&Module; 2], paths: [&Path; 2]) -> Result<Vec<String>, Error> {
    let mut causes = Vec::new();
    for (module, path) in modules.into_iter().zip(paths) {
        if module.functions.iter().all(|it| it.body.is_none()) {
            causes.push(Error::at(path, "defines no function").to_string());
        }
    }
    super::warn_of_empty_inputs(causes)
}
