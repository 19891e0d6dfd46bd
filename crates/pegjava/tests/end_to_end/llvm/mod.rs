//! `validate` on LLVM IR.

mod inputs;
mod linking;
mod literals;
mod outside_code;
mod restoring;
mod verdicts;

use crate::support::calls::Workspace;
use crate::support::jvm::{in_project, output_of};
use crate::support::validation::{Validated, validate};
use std::process::Command;
use std::sync::LazyLock;

/// Starts a line of bash in which LLVM's tools are found.
static WITH_LLVM: LazyLock<String> = LazyLock::new(|| {
    let folder = output_of(&mut Command::new(in_project("scripts/find-llvm")));
    format!("set -e; PATH='{}':$PATH\n", folder.trim())
});

/// A folder with the files `before.ll` and `after.ll`.
fn with_sides(before: &str, after: &str) -> Workspace {
    let workspace = Workspace::empty();
    workspace.write("before.ll", before);
    workspace.write("after.ll", after);
    workspace
}

fn validate_in(workspace: &Workspace, options: &[&str]) -> Validated {
    validate(
        &workspace.path("before.ll"),
        &workspace.path("after.ll"),
        options,
    )
}

/// The text with each first string of `edits` replaced by the second.
fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.into(), |text, (old, new)| {
        assert!(text.contains(old), "no {old} in {text}");
        text.replace(old, new)
    })
}

fn validate_edits(before: &str, edits: &[(&str, &str)], options: &[&str]) -> Validated {
    validate_in(&with_sides(before, &edited(before, edits)), options)
}
