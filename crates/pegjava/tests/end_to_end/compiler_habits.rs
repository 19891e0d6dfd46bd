//! Bytecode that javac never emits.

use crate::support::archive::{entry, folder_of};
use crate::support::classes::end_of;
use crate::support::jvm::{in_project, java, output_of};
use crate::support::{MODES, ROUND_TRIP, compiled, download, optimize, scratch, text};
use pegjava_classfile::Class;
use std::path::Path;

#[test]
fn locals_that_clojure_clears_stay_cleared() {
    let (clojure, classes) = (download("clojure"), scratch());
    let clojure_with = |classes: &Path| {
        let libraries: Vec<_> = std::env::split_paths(&clojure.dependencies).collect();
        java(
            &[classes, &clojure.jar]
                .into_iter()
                .chain(libraries.iter().map(AsRef::as_ref))
                .collect::<Vec<_>>(),
        )
    };
    let target = format!("-Dclojure.compile.path={}", text(&classes));
    output_of(clojure_with(&in_project("jdk-tests/inputs")).args([
        &target,
        "clojure.lang.Compile",
        "clearing",
    ]));
    let collected =
        |classes: &Path| output_of(clojure_with(classes).args(["clojure.main", "-m", "clearing"]));

    assert_eq!(collected(&classes), "true true\n");
    for mode in MODES {
        let output = optimize(&classes, mode);
        assert!(
            mode != ROUND_TRIP || output.report.optimized().count() == output.report.methods.len()
        );
        assert_eq!(collected(&output.path), "true true\n", "{mode:?}");
    }
}

/// HotSpot shows the first entry at that very offset, and the second after it.
#[test]
fn two_line_entries_at_one_offset_show_the_same_lines() {
    let mut bytes = entry(&compiled("inputs/lines", &[]), "Lines.class");
    let class = Class::parse(&bytes).unwrap();
    // The line table ends the attribute, and each entry is an offset and a line.
    let end = end_of(
        &class,
        class
            .methods
            .iter()
            .find(|it| it.name == "doubled")
            .unwrap()
            .code()
            .unwrap(),
    );
    bytes.copy_within(end - 8..end - 6, end - 4);
    let input = folder_of(&vec![("Lines.class".into(), bytes)]);
    let frames = |classes: &Path| output_of(java(&[classes]).arg("Lines"));

    let expected = frames(&input);
    assert_eq!(
        expected,
        "Lines.doubled(Lines.java:10)\nLines.doubled(Lines.java:11)\n"
    );
    for mode in MODES {
        let output = optimize(&input, mode);
        assert_eq!(
            output.report.method("doubled").status,
            "optimized",
            "{mode:?}"
        );
        assert_eq!(frames(&output.path), expected, "{mode:?}");
    }
}
