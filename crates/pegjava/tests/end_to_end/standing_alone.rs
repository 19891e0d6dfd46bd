//! By default an optimized class file needs nothing that its original did not, and the output
//! links.

use crate::support::archive::{entries, folder_of};
use crate::support::classes::{body_of, for_each_class_pair};
use crate::support::jvm::{files_in, in_project, java, jdk_tool, output_of};
use crate::support::{HAZARDS, compiled, download, optimize, optimize_command, scratch};
use pegjava_classfile::{Class, access};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

static REPORT: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/alone", &["-g"]));

/// Compiles the program with one piece of its text replaced.
fn edited(old: &str, new: &str) -> PathBuf {
    let source = std::fs::read_to_string(in_project("jdk-tests/inputs/alone/Report.java")).unwrap();
    assert!(source.contains(old));
    let file = scratch().join("Report.java");
    std::fs::write(&file, source.replace(old, new)).unwrap();
    let classes = scratch();
    output_of(
        jdk_tool("javac")
            .args(["-J-XX:TieredStopAtLevel=1", "-g", "-d"])
            .arg(&classes)
            .arg(file),
    );
    classes
}

fn only(classes: &Path, file: &str) -> PathBuf {
    folder_of(
        &entries(classes)
            .into_iter()
            .filter(|entry| entry.0 == file)
            .collect(),
    )
}

fn printed(class_path: &[&Path]) -> String {
    output_of(java(class_path).arg("Report"))
}

#[test]
fn a_class_gains_only_private_synthetic_methods_and_runs_among_the_originals() {
    let output = optimize(&REPORT, &[]);
    assert_eq!(
        output.report.optimized().count(),
        4,
        "{:#?}",
        output.report.methods
    );
    let mut added = 0;
    for_each_class_pair(&REPORT, &output.path, |old, new| {
        assert_eq!(new.fields.len(), old.fields.len());
        for method in &new.methods[old.methods.len()..] {
            assert_eq!(
                method.flags,
                access::PRIVATE | access::STATIC | access::SYNTHETIC
            );
            assert!(method.name.starts_with("pegjava$"));
            added += 1;
        }
    });
    assert!(added >= 6, "{added}");
    assert_eq!(
        printed(&[&only(&output.path, "Report.class"), &REPORT]),
        printed(&[&REPORT])
    );
}

#[test]
fn a_lone_class_file_is_optimized_as_in_its_folder() {
    let output = optimize(&REPORT.join("Report.class"), &[]);
    assert_eq!(output.report.method("lambda$line$0").laws, ["regex-cache"]);
    assert_eq!(
        printed(&[output.path.parent().unwrap(), &REPORT]),
        printed(&[&REPORT])
    );
}

#[test]
fn a_patch_of_another_class_is_seen() {
    let output = optimize(&REPORT, &[]).path;
    let patches = [
        (
            edited("return 10;", "return 20;"),
            "Settings.class",
            "of 20",
        ),
        (
            edited("hook() {}", "hook() { System.out.println(\"audited\"); }"),
            "Report$Audit.class",
            "audited",
        ),
        (
            edited("LOW, HIGH", "LOW, HIGH, TOP"),
            "Report$Level.class",
            "3 levels",
        ),
    ];
    for (patched, file, expected) in patches {
        assert!(
            printed(&[&only(&patched, file), &output]).contains(expected),
            "{file}"
        );
    }
}

#[test]
fn an_enum_of_another_class_is_only_cached_if_the_input_ships_together() {
    let caches = |options: &[&str]| {
        optimize(&REPORT, options)
            .report
            .method("line")
            .laws
            .contains(&"enum-values".into())
    };
    assert!(!caches(&[]) && caches(&["--inline", "leaf"]));
}

#[test]
fn an_edit_of_a_format_or_regex_keeps_the_members_for_hot_swap() {
    let members = |classes: &Path| {
        let bytes = std::fs::read(optimize(classes, &[]).path.join("Report.class")).unwrap();
        Class::parse(&bytes)
            .unwrap()
            .methods
            .iter()
            .map(|it| (it.name, it.descriptor))
            .collect::<Vec<_>>()
    };
    assert_eq!(members(&edited("(a|b)c*", "(c|d)+")), members(&REPORT));
    assert_eq!(
        members(&edited("width %d", "breadth: %d")),
        members(&REPORT)
    );
}

#[test]
fn a_second_run_changes_nothing() {
    let library = download("commons-lang3").jar;
    for input in [&*REPORT, &*HAZARDS, &library] {
        for options in [&[][..], &["--inline", "leaf"]] {
            let first = optimize(input, options);
            let second = optimize(&first.path, options);
            assert!(first.report.optimized().count() > 0);
            assert!(
                entries(&second.path) == entries(&first.path),
                "{input:?} with {options:?}"
            );
        }
    }
}

#[test]
fn a_later_run_takes_what_an_earlier_one_left_out() {
    let first = optimize(&REPORT, &["--include", "Report.init"]).path;
    let second = optimize(&first, &[]);
    assert_eq!(second.report.method("init").status, "skipped");
    assert_eq!(second.report.method("line").status, "optimized");
    assert_eq!(printed(&[&second.path]), printed(&[&REPORT]));
}

#[test]
fn the_summary_counts_laws_and_the_code_of_added_methods() {
    let (mut command, output) = optimize_command(&REPORT, &scratch(), &[]);
    let summary = output_of(&mut command);
    let mut bytes = 0;
    for (_, file) in entries(&output) {
        bytes += Class::parse(&file)
            .unwrap()
            .methods
            .iter()
            .map(|method| method.code_length())
            .sum::<usize>();
    }
    assert!(
        summary.contains("4 optimized (0 proved outright, 4 resting on laws)"),
        "{summary}"
    );
    assert!(summary.contains(&format!("-> {bytes} bytes")), "{summary}");
}

#[test]
fn no_body_is_inlined_into_a_module_that_may_not_use_what_it_names() {
    let sources = in_project("jdk-tests/inputs/modules");
    let modules = scratch();
    output_of(
        jdk_tool("javac")
            .arg("--module-source-path")
            .arg(&sources)
            .arg("-d")
            .arg(&modules)
            .args(files_in(&sources)),
    );
    let output = optimize(&modules, &["--tune", "interpreter", "--inline", "all"]);
    let inlines = |name: &str| {
        output
            .report
            .optimized()
            .any(|it| it.class == "till/Till" && it.name == name && it.laws == ["inline"])
    };
    assert!(inlines("doubled") && !inlines("reserved") && !inlines("level"));
    assert_eq!(
        output_of(
            jdk_tool("java")
                .arg("-p")
                .arg(&output.path)
                .args(["-m", "till/till.Till"])
        ),
        "0 INFO 0\n"
    );
}

#[test]
fn a_class_that_needs_a_newer_java_than_its_user_has_no_known_body() {
    let inlines_limit = |version: u8| {
        let mut files = entries(&REPORT);
        files
            .iter_mut()
            .find(|file| file.0 == "Settings.class")
            .unwrap()
            .1[7] = version;
        let output = optimize(
            &folder_of(&files),
            &["--tune", "interpreter", "--inline", "leaf"],
        )
        .path;
        let bytes = std::fs::read(output.join("Report.class")).unwrap();
        let class = Class::parse(&bytes).unwrap();
        let line = body_of(
            &class,
            class.methods.iter().find(|it| it.name == "line").unwrap(),
        )
        .unwrap();
        !line.to_string().contains("Settings.limit")
    };
    assert!(inlines_limit(61) && !inlines_limit(65));
}

#[test]
fn a_missing_superclass_does_not_stop_an_idiom() {
    let classes = edited(
        "public class Report {",
        "class Base {} public class Report extends Base {",
    );
    std::fs::remove_file(classes.join("Base.class")).unwrap();
    assert_eq!(optimize(&classes, &[]).report.optimized().count(), 4);
}

#[test]
fn no_new_constant_looks_like_a_class_name_that_shading_would_move() {
    let classes = edited("\"width %d\"", "\"%dcom.acme.Widget\"");
    assert_eq!(
        optimize(&classes, &[])
            .report
            .optimized()
            .filter(|it| it.name == "<init>")
            .count(),
        0
    );
}
