//! `--sarif`: each file passes the schema, and each hint is on the line that its comment marks.

use crate::profiles::{RECORDING, SHOP};
use crate::support::archive::entry;
use crate::support::calls::Workspace;
use crate::support::jvm::{compile_kotlin, files_in, in_project, output_of};
use crate::support::sides::class_from;
use crate::support::{compiled, download, pegjava, scratch, text};
use serde_json::Value;
use std::path::Path;

/// A file's address, a line and a rule.
type Hint = (String, u64, String);

/// The results of a SARIF file, which must pass the schema of version 2.1.0.
pub fn results_in(file: &Path) -> Vec<Value> {
    let schema = entry(
        &download("sarif-schema").jar,
        "schema/sarif-schema-2.1.0.json",
    );
    let mut compiler = boon::Compiler::new();
    let mut schemas = boon::Schemas::new();
    compiler.enable_format_assertions();
    compiler
        .add_resource("sarif.json", serde_json::from_slice(&schema).unwrap())
        .unwrap();
    let schema = compiler.compile("sarif.json", &mut schemas).unwrap();

    let log: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    if let Err(faults) = schemas.validate(&log, schema) {
        panic!("{faults:#}");
    }
    log["runs"][0]["results"].as_array().unwrap().clone()
}

/// For the library of `jdk-tests/builds/shop`, whose paths start at the root of the build.
pub fn assert_has_hints(file: &Path) {
    let hints = hints_of(&results_in(file));
    let hint = (
        "lib/src/main/java/shop/Prices.java".into(),
        10,
        "hash-fields".into(),
    );
    assert!(hints.contains(&hint), "{hints:?}");
}

fn hints_of(results: &[Value]) -> Vec<Hint> {
    let hint = |result: &Value| {
        let place = &result["locations"][0]["physicalLocation"];
        let [uri, rule] = [&place["artifactLocation"]["uri"], &result["ruleId"]]
            .map(|it| it.as_str().unwrap().to_owned());
        (
            uri,
            place["region"]["startLine"].as_u64().unwrap_or(0),
            rule,
        )
    };
    let mut hints: Vec<_> = results.iter().map(hint).collect();
    hints.sort();
    hints
}

/// A dry run in `jdk-tests/inputs/hints`.
fn results_for(classes: &Path, options: &[&str]) -> Vec<Value> {
    let file = scratch().join("hints.sarif");
    let mut command = pegjava();
    command.args([
        "optimize",
        text(classes),
        "--dry-run",
        "--sarif",
        text(&file),
    ]);
    output_of(
        command
            .args(options)
            .current_dir(in_project("jdk-tests/inputs/hints")),
    );
    results_in(&file)
}

/// The hints that the comments in the sources of `language` ask for.
fn marked(language: &str) -> Vec<Hint> {
    let root = in_project("jdk-tests/inputs/hints");
    let mut hints = Vec::new();
    for file in files_in(&root.join(language)) {
        let uri = text(file.strip_prefix(&root).unwrap()).replace(' ', "%20");
        for (number, line) in (1..).zip(std::fs::read_to_string(&file).unwrap().lines()) {
            hints.extend(
                line.split_once("// hint: ")
                    .map(|(_, rule)| (uri.clone(), number, rule.into())),
            );
        }
    }
    hints.sort();
    hints
}

#[test]
fn java_gets_its_hints_whether_or_not_its_bytecode_may_change() {
    for release in ["8", "17"] {
        let classes = compiled("inputs/hints/java", &["--release", release]);
        let results = results_for(&classes, &["--sources", "."]);
        assert_eq!(hints_of(&results), marked("java"), "{release}");
        let regex = results
            .iter()
            .find(|it| it["ruleId"] == "regex-cache")
            .unwrap();
        let message = regex["message"]["text"].as_str().unwrap();
        assert!(
            message.contains("static final Pattern")
                && message.contains("CompileHoist, such an edit makes"),
            "{message}"
        );
        assert_eq!(message.contains("older than Java 9"), release == "8");
    }
}

#[test]
fn kotlin_gets_the_hints_of_inlined_code_where_that_can_be_edited() {
    let library = download("kotlin-stdlib").jar;
    let classes = compile_kotlin("inputs/hints/kotlin", &library);
    let results = results_for(&classes, &["--sources", "kotlin", "-cp", text(&library)]);
    assert_eq!(hints_of(&results), marked("kotlin"));

    // Now the inline function is a library's, and its hint moves to its two calls.
    std::fs::remove_file(classes.join("com/acme/keys/Named.class")).unwrap();
    let hints = hints_of(&results_for(&classes, &["-cp", text(&library)]));
    assert!(hints.iter().all(|(uri, ..)| uri == "com/acme/shop/Main.kt"));
    let lines: Vec<_> = hints.iter().map(|&(_, line, _)| line).collect();
    assert_eq!(lines, [8, 11, 13, 16, 20]);
}

#[test]
fn a_path_follows_from_the_package_unless_folders_are_given() {
    let classes = compiled("inputs/hints/java", &["-g:none"]);
    let first = |options: &[&str]| {
        hints_of(&results_for(&classes, options))
            .into_iter()
            .next()
            .map(|(uri, line, _)| (uri, line))
    };
    assert_eq!(first(&[]), Some(("com/acme/Orders.java".into(), 0)));
    assert_eq!(
        first(&["--sources", "java", "--source-base", ".."]),
        Some(("hints/java/com/acme/Orders.java".into(), 0))
    );
    assert!(
        first(&["--sources", "java", "--source-base", "kotlin"])
            .unwrap()
            .0
            .starts_with("file:///")
    );
    assert_eq!(first(&["--sources", "kotlin"]), None);

    let workspace = Workspace::new();
    workspace.refuses(
        "pegjava optimize app.jar --dry-run --sarif a.sarif --sources absent",
        "absent: No such file",
    );
    workspace.refuses(
        "pegjava optimize app.jar --dry-run --sarif app.jar",
        "would overwrite the input",
    );
}

#[test]
fn a_method_that_hotspot_never_compiles_is_a_finding() {
    let calls = "Thread.yield();".repeat(3000);
    let classes = class_from(&format!(
        "class A {{\n static void huge() {{\n {calls} }} }}"
    ));
    assert_eq!(
        hints_of(&results_for(&classes, &[])),
        [("A.java".into(), 3, "split-method".into())]
    );
}

#[test]
fn a_profile_keeps_the_hints_to_code_that_runs() {
    let results = results_for(&SHOP, &["--profile", text(&RECORDING)]);
    let lines: Vec<_> = hints_of(&results)
        .into_iter()
        .map(|(_, line, _)| line)
        .collect();
    assert_eq!(lines, [10, 17]);
    assert!(
        results
            .iter()
            .all(|it| it["properties"]["samples"].as_u64() > Some(0))
    );
}

#[test]
fn the_user_is_told_of_files_that_are_missing_or_that_several_modules_have() {
    let workspace = Workspace::new();
    let source = std::fs::read(in_project(
        "jdk-tests/inputs/hints/java/com/acme/Orders.java",
    ))
    .unwrap();
    workspace.write(
        "modules/api/com/acme/Orders.java",
        "package com.acme; class Orders { }",
    );
    workspace.write("modules/app/com/acme/Orders.java", &source);
    let classes = compiled("inputs/hints/java", &[]);
    let run = |folder: &str| {
        workspace.succeeds(&format!(
            "pegjava optimize {} --dry-run --sarif h.sarif --sources {folder}",
            text(&classes)
        ))
    };

    let ended = run("modules");
    assert!(
        ended
            .printed
            .contains("hints on source lines: 4\nnext: open h.sarif")
            && ended.messages.is_empty(),
        "{ended:?}"
    );
    assert_eq!(
        hints_of(&results_in(&workspace.path("h.sarif")))[0].0,
        "modules/app/com/acme/Orders.java"
    );
    assert!(
        run("modules/api")
            .messages
            .contains("none of the 4 findings")
    );
    workspace.write("modules/copy/com/acme/Orders.java", &source);
    assert!(run("modules").messages.contains("several source files fit"));
}
