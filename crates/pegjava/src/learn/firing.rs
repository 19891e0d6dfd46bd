//! Applies learned rules to their own examples, with the optimizer itself.

use super::vetting::{Candidate, book_of};
use crate::error::AtPath;
use crate::selection::glob_for;
use crate::validate::MethodName;
use crate::{Error, Options, Report, Tune, optimize};
use pegjava_optimize::Status;
use std::path::Path;

/// For each rule of a lesson, why it does not fire, if that is so.
pub(super) type Faults = Vec<Option<String>>;

/// The faults of each candidate on its example in `input`, under the cost model `tune`.
pub(super) fn faults(
    candidates: &[&Candidate],
    input: &Path,
    options: &Options,
    tune: Tune,
) -> Vec<Faults> {
    let options = Options {
        tune,
        ..options.clone()
    };
    let mut without_built_in = options.clone();
    without_built_in.disable.push("builtin".into());
    // Another rule may have taken the example first: a learned one, or else a built-in one.
    let retries = [&options, &without_built_in];
    let retries = &retries[usize::from(candidates.len() == 1)..];

    let mut all = try_together(candidates, input, &options);
    for (faults, &candidate) in all.iter_mut().zip(candidates) {
        for (position, options) in retries.iter().enumerate() {
            if faults.iter().all(Option::is_none) {
                break;
            }
            let again = try_together(&[candidate], input, options).remove(0);
            let is_last = position + 1 == retries.len();
            for (fault, new) in faults.iter_mut().zip(again) {
                // The reason to report is that of a run with the built-in rules.
                if new.is_none() || fault.is_some() && !is_last {
                    *fault = new;
                }
            }
        }
    }
    all
}

fn try_together(candidates: &[&Candidate], input: &Path, options: &Options) -> Vec<Faults> {
    let (book, names) = book_of(candidates);
    let report = run(&book.text(), candidates, input, options);
    let mut all = Vec::new();
    for (candidate, names) in candidates.iter().zip(names) {
        let fault = |name: &String| match &report {
            Ok(report) => fault_in(report, candidate.method, name),
            Err(why) => Some(format!("a run refuses it\n{why}")),
        };
        all.push(names.iter().map(fault).collect());
    }
    all
}

fn run(
    rules: &str,
    candidates: &[&Candidate],
    input: &Path,
    options: &Options,
) -> Result<Report, Error> {
    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    let file = folder.path().join("learned.axioms");
    std::fs::write(&file, rules).at(&file)?;
    let methods = candidates.iter().map(|it| it.method);
    let options = Options {
        class_path: options.class_path.clone(),
        jdk: options.jdk.clone(),
        axioms: [&options.axioms[..], &[file]].concat(),
        threads: options.threads,
        tune: options.tune,
        effort: options.effort,
        disable: options.disable.clone(),
        include: methods.map(|it| glob_for(it.class, it.name)).collect(),
        ..Options::default()
    };
    let prefix = folder.path().join("").display().to_string();
    optimize(input, None, &options).map_err(|why| Error::new(why.to_string().replace(&prefix, "")))
}

/// Why the rule of this name has not changed a method, if that is so.
fn fault_in(report: &Report, wanted: MethodName, rule: &String) -> Option<String> {
    let key = [wanted.class, wanted.name, wanted.descriptor];
    let mut methods = report.methods.iter();
    let Some(method) = methods.find(|it| [it.class, it.name, it.descriptor] == key) else {
        return Some("the optimizer does not read that method".into());
    };
    if method.status == Status::Optimized && method.rules.contains(rule) {
        return None;
    }
    let mut own_sites = method.sites.iter().filter(|site| site.rule == rule);
    let why = own_sites
        .find_map(|site| site.declined.as_deref())
        .or(method.reason.as_deref());
    let why = why.unwrap_or("its left side is not found there, or the result costs no less");
    Some(format!(
        "{why}; an example does best as one expression on one line"
    ))
}
