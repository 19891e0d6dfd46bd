//! The referee shares no code with the optimizer, and links every class on HotSpot.

use crate::support::archive::{entries, folder_of};
use crate::support::classes::for_each_changed_method;
use crate::support::jvm::{in_project, output_of};
use crate::support::{APP, MODES, ROUND_TRIP, download, optimize, text};
use pegjava_classfile::Insn;
use std::path::Path;
use std::process::Command;

fn referee(before: &Path, after: &Path) -> Command {
    let mut command = Command::new(in_project("jdk-tests/tools/referee"));
    command.args([before, after]);
    command
}

fn assert_faultless(name: &str, mode: &[&str]) -> (std::path::PathBuf, std::path::PathBuf) {
    let input = download(name);
    let output = optimize(
        &input.jar,
        &[mode, &["-cp", text(&input.dependencies)]].concat(),
    );
    let figures = output_of(referee(&input.jar, &output.path).arg(&input.dependencies));
    assert!(
        figures.contains(" linked=") && !figures.contains(" changed=0 "),
        "{mode:?}: {figures}"
    );
    if mode == ROUND_TRIP {
        assert!(output.report.optimized().count() * 1000 >= output.report.methods.len() * 995);
    }
    (input.jar, output.path)
}

#[test]
fn a_jar_with_subroutines_has_no_fault_in_any_mode() {
    let mut with_subroutines = 0;
    for mode in MODES {
        let (input, output) = assert_faultless("ant-1.6", mode);
        for_each_changed_method(&input, &output, |_, old, _| {
            with_subroutines +=
                usize::from(old.insns.iter().any(|insn| matches!(insn, Insn::Jsr(_))));
        });
    }
    assert!(with_subroutines > 0);
}

#[test]
fn a_jar_with_irreducible_loops_has_no_fault_in_any_mode() {
    for mode in MODES {
        assert_faultless("kotlinx-coroutines", mode);
    }
}

#[test]
fn the_referee_notices_a_class_that_no_longer_links() {
    let mut files = entries(&APP);
    files.retain(|file| !file.0.ends_with("$Shape.class"));
    let output = referee(&APP, &folder_of(&files)).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("app.Shapes$Circle no longer links"));
}
