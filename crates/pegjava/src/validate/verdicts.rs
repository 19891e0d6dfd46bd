//! The verdicts on two sets of classes, for `learn`.

use super::contents::Contents;
use super::report::Status;
use super::run::Run;
use crate::files::{Dependencies, Entry};
use crate::{Error, Options};
use pegjava_changes::Enabled;
use pegjava_compare::{Everything, Rewrites};
use std::path::Path;

/// Names a method as its class file does.
#[derive(Clone, Copy)]
pub(crate) struct MethodName {
    pub class: &'static str,
    pub name: &'static str,
    pub descriptor: &'static str,
}

/// The verdict on a method that both sides have, with code that is not identical.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Equivalent,
    Different,
    Unknown,
}

/// A method whose two versions are not identical.
pub(crate) struct Finding {
    pub method: MethodName,
    pub verdict: Verdict,
    /// The verdict as `validate` prints it.
    pub text: String,
    /// The witness may show nothing that a client of a library can rely on.
    pub has_unseen_difference: bool,
    /// The witness has an object that no constructor has made, so a client may be unable to build it.
    pub has_unbuilt_object: bool,
}

/// Compares two sets of classes, on the current threads.
pub(crate) fn findings(
    paths: [&Path; 2],
    files: [&[Entry]; 2],
    options: &Options,
    enabled: &Enabled,
    dependencies: &Dependencies,
    warnings: &mut Vec<String>,
) -> Result<Vec<Finding>, Error> {
    let sides = files.map(Contents::of_classes);
    let run = Run::new(paths, options, enabled, dependencies)?;
    let judgement = run.judge_classes(
        sides.each_ref(),
        &Everything,
        &Rewrites::default(),
        &[],
        warnings,
    )?;
    let mut findings = Vec::new();
    for report in judgement.methods {
        let verdict = match report.status {
            Status::Equivalent => Verdict::Equivalent,
            Status::Different => Verdict::Different,
            Status::Unknown => Verdict::Unknown,
            Status::Identical | Status::Added | Status::Removed => continue,
        };
        let method = MethodName {
            class: report.class,
            name: report.name,
            descriptor: report.descriptor,
        };
        findings.push(Finding {
            method,
            verdict,
            text: report.to_string(),
            has_unbuilt_object: report.witness.as_ref().is_some_and(|it| {
                it.heap
                    .iter()
                    .any(|line| line.contains("] = a ") && !line.contains("] = a stub of "))
            }),
            has_unseen_difference: report.witness.is_some_and(|it| it.may_be_unspecified),
        });
    }
    Ok(findings)
}
