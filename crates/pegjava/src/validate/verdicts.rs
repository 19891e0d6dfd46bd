//! The verdicts on two sets of classes, for `learn`.

use super::contents::Contents;
use super::report::Status;
use super::run::Run;
use crate::files::{Dependencies, Entry};
use crate::{Error, Options};
use pegjava_compare::{Everything, Rewrites, Witness};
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
}

/// Whether a witness has a stub, which keeps no contract of its interface, or differs only in a
/// cache, inside an operand, or in whether the result is an operand itself.
fn is_unseen(witness: &Witness) -> bool {
    if witness
        .heap
        .iter()
        .any(|line| line.contains("= a stub of "))
    {
        return true;
    }
    let either_starts =
        |start: &str| witness.before.starts_with(start) != witness.after.starts_with(start);
    if either_starts("returns o[") && either_starts("returns a ") {
        return true;
    }
    let sides = [&witness.before, &witness.after].map(|side| side.split_once(" with "));
    let [Some((ending, state)), Some((other_ending, _))] = sides else {
        return false;
    };
    let (path, _) = state.split_once(" = ").unwrap_or_default();
    ending == other_ending && (path.starts_with("o[") || path.to_lowercase().contains("cache"))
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
    let run = Run::new(paths, options, dependencies)?;
    let judgement = run.judge_classes(
        sides.each_ref(),
        &Everything,
        &Rewrites::default(),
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
            has_unseen_difference: report.witness.as_deref().is_some_and(is_unseen),
        });
    }
    Ok(findings)
}
