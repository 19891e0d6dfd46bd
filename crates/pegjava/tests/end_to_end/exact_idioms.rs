//! The programs of `jdk-tests/inputs/exact` bend the JDK's specification, or watch threads,
//! initializers and memory.

use crate::support::archive::{entries, folder_of};
use crate::support::calls::classes_of;
use crate::support::jvm::{files_in, in_project, jdk, output_of};
use crate::support::{DEFAULT, SIZE, compiled, optimize};
use std::path::Path;
use std::process::Command;

/// How a program marks a line that gives the bytes which it has allocated.
const BYTES: &str = "bytes ";

fn run(release: u32, classes: &Path, program: &str) -> String {
    let mut java = Command::new(jdk(release).join("bin/java"));
    output_of(
        java.args(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp"])
            .arg(classes)
            .arg(program),
    )
}

/// Allocation may shrink, and grow by an eighth. Every other line must be the same.
fn assert_alike(before: &str, after: &str, context: &str) {
    assert_eq!(before.lines().count(), after.lines().count(), "{context}");
    for (old, new) in before.lines().zip(after.lines()) {
        match old.strip_prefix(BYTES).zip(new.strip_prefix(BYTES)) {
            Some((old, new)) => {
                assert!(
                    8 * new.parse::<u64>().unwrap() <= 9 * old.parse::<u64>().unwrap(),
                    "{context}: {old} to {new}"
                );
            }
            None => assert_eq!(new, old, "{context}"),
        }
    }
}

fn assert_all_alike(classes: &Path, programs: &[String], release: u32, modes: &[&[&str]]) {
    let outputs: Vec<_> = modes.iter().map(|mode| optimize(classes, mode)).collect();
    for program in programs {
        let expected = run(release, classes, program);
        assert!(
            !expected.contains("held") && !expected.contains("deadlock"),
            "{program}: {expected}"
        );
        for (mode, output) in modes.iter().zip(&outputs) {
            assert!(
                output
                    .report
                    .optimized()
                    .any(|method| method.class == *program),
                "{program} with {mode:?}"
            );
            assert_alike(
                &expected,
                &run(release, &output.path, program),
                &format!("{program} with {mode:?}"),
            );
        }
    }
    for method in outputs.iter().flat_map(|output| &output.report.methods) {
        assert!(
            !method
                .reason
                .as_ref()
                .is_some_and(|it| it.contains("internal error")),
            "{method:?}"
        );
    }
}

fn programs() -> Vec<String> {
    let sources = files_in(&in_project("jdk-tests/inputs/exact"));
    sources
        .iter()
        .map(|source| source.file_stem().unwrap().display().to_string())
        .collect()
}

#[test]
fn each_behaves_the_same_without_variable_tables() {
    let modes = [DEFAULT, &["--inline", "leaf"], &["--tune", "interpreter"]];
    assert_all_alike(&compiled("inputs/exact", &[]), &programs(), 17, &modes);
}

#[test]
fn each_behaves_the_same_with_variable_tables() {
    assert_all_alike(
        &compiled("inputs/exact", &["-g"]),
        &programs(),
        17,
        &[DEFAULT],
    );
}

#[test]
fn a_store_of_null_stays_when_code_is_made_smaller() {
    assert_all_alike(
        &compiled("inputs/exact/Memory.java", &[]),
        &["Memory".into()],
        17,
        &[SIZE, &["--round-trip"]],
    );
}

#[test]
fn streams_and_formats_behave_the_same_on_the_newest_jdk() {
    assert_all_alike(
        &compiled("inputs/exact", &[]),
        &["Batches".into(), "Formats".into(), "Stateful".into()],
        25,
        &[DEFAULT],
    );
}

#[test]
fn a_class_of_java_8_gets_formats_and_regexes_without_a_cache() {
    let classes = compiled("inputs/exact/Formats.java", &["--release", "8"]);
    assert_all_alike(&classes, &["Formats".into()], 17, &[DEFAULT]);
    let output = optimize(&classes, &[]);
    assert_eq!(output.report.method("counted").laws, ["format-builder"]);
    assert_eq!(output.report.method("squeezed").laws, ["regex-loop"]);
    for (name, bytes) in entries(&output.path) {
        let names = |text: &str| {
            bytes
                .windows(text.len())
                .any(|part| part == text.as_bytes())
        };
        assert!(
            !names("java/lang/invoke") && !names("Locale$Category"),
            "{name}"
        );
    }
}

#[test]
fn a_finally_runs_when_its_thread_is_stopped_in_a_loop() {
    let output = optimize(&compiled("inputs/stopped", &[]), DEFAULT);
    assert_eq!(output.report.method("fill").laws, ["regex-cache"]);
    assert_eq!(run(17, &output.path, "Stopped"), "1 cleanups\n2 cleanups\n");
}

#[test]
fn a_tree_is_only_scanned_for_a_loop_that_looks_up_every_key() {
    let scans = |body: &str| {
        let source = format!(
            "class A {{ static int f(java.util.Map<String, Integer> map) {{
                int sum = 0; for (String key : map.keySet()) {{ {body} }} return sum; }} }}"
        );
        let output = optimize(&folder_of(&classes_of(&source)), DEFAULT);
        assert_eq!(output.report.method("f").laws, ["entry-set"]);
        let (_, bytes) = &entries(&output.path)[0];
        String::from_utf8_lossy(bytes).contains("hasAscendingKeys")
    };
    assert!(scans("sum += map.get(key);"));
    assert!(!scans("if (map.get(key) == 0) break;"));
    assert!(!scans("if (key.isEmpty()) sum += map.get(key);"));
}

#[test]
fn a_locale_provider_of_the_program_chooses_the_digits() {
    for version in ["8", "17"] {
        let classes = compiled("inputs/provider", &["--release", version]);
        let services = classes.join("META-INF/services");
        std::fs::create_dir_all(&services).unwrap();
        let service = services.join("java.text.spi.DecimalFormatSymbolsProvider");
        std::fs::write(service, "Digits").unwrap();
        let output = optimize(&classes, DEFAULT);
        assert_eq!(output.report.method("number").laws, ["format-builder"]);
        // JDK 17 does not ask about `Locale.US`.
        assert_eq!(run(17, &output.path, "Digits"), "48 48 48 48 1632 1632 ");
        assert_eq!(run(25, &output.path, "Digits"), "48 48 48 1632 1632 1632 ");
    }
}

#[test]
fn a_method_that_its_own_loader_calls_needs_no_further_class() {
    let classes = compiled("inputs/hooked", &[]);
    for mode in [DEFAULT, &["--app"]] {
        let output = optimize(&classes, mode);
        assert_eq!(run(17, &output.path, "Host"), "Plugin\n");
        let reason = output.report.method("isInternal").reason.as_deref();
        assert_eq!(reason, Some("it may run while a class is loaded"));
    }
}
