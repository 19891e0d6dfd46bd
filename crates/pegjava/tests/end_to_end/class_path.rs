//! All that a class path can hold, and which of the input's classes are certain to be the ones that
//! run.

use crate::support::archive::{Entries, entries, jar_of};
use crate::support::calls::{Workspace, classes_of};
use crate::support::jvm::{jdk_tool, output_of};
use crate::support::{Report, text};
use std::sync::LazyLock;

const MANIFEST: &str = "META-INF/MANIFEST.MF";

static CLASSES: LazyLock<Entries> = LazyLock::new(|| {
    classes_of(
        "package shop;
        class Rate { static int percent() { return 19; } }
        class Bill { static int tax(int net) { return net * Rate.percent(); } }",
    )
});

/// The file of the class `shop.NAME`, in `folder`.
fn class(folder: &str, name: &str) -> (String, Vec<u8>) {
    let file = format!("shop/{name}.class");
    (
        format!("{folder}{file}"),
        CLASSES.iter().find(|it| it.0 == file).unwrap().1.clone(),
    )
}

fn manifest(lines: &str) -> (String, Vec<u8>) {
    (
        MANIFEST.into(),
        format!("Manifest-Version: 1.0\r\n{lines}\r\n\r\n").into(),
    )
}

/// A folder with a rule file that declares `Rate.percent`, so that a run warns if it cannot find
/// that class.
fn needing_rate() -> Workspace {
    let work = Workspace::new();
    work.write(
        "rate.axioms",
        "format 1; method static int shop.Rate.percent() pure;",
    );
    work
}

fn warnings_with(work: &Workspace, class_path: &str) -> String {
    let call =
        format!("pegjava optimize app.jar --dry-run --axioms rate.axioms -cp '{class_path}'");
    work.succeeds(&format!("ulimit -n 64; {call}")).messages
}

#[test]
fn a_manifests_class_path_is_followed() {
    let work = needing_rate();
    work.write_jar(
        "first.jar",
        &vec![manifest(
            "class-path: absent.jar more%20li\r\n bs/caf%C3%A9.jar",
        )],
    );
    work.write_jar(
        "more libs/café.jar",
        &vec![manifest("Class-Path: ../first.jar urn:other ../rates/")],
    );
    assert!(warnings_with(&work, "first.jar").contains("shop.Rate"));

    let (name, bytes) = class("rates/", "Rate");
    work.write(&name, bytes);
    assert_eq!(warnings_with(&work, "first.jar"), "");

    let url = format!(
        "file://{}/",
        text(&work.path("rates"))
            .replace('%', "%25")
            .replace(' ', "%20")
    );
    work.write_jar(
        "absolute.jar",
        &vec![manifest(&format!("Class-Path: {url}"))],
    );
    assert_eq!(warnings_with(&work, "absolute.jar"), "");
}

#[test]
fn a_class_path_may_have_more_jars_than_a_process_may_open() {
    let work = needing_rate();
    for number in 0..100 {
        work.write(&format!("lib/{number}.jar"), work.read("app.jar"));
    }
    work.write_jar("lib/last.JAR", &vec![class("", "Rate")]);
    assert_eq!(warnings_with(&work, "lib/*"), "");
}

#[test]
fn what_is_no_jar_is_passed_over_with_a_warning() {
    let work = needing_rate();
    work.write("bom.pom", "<project/>");
    work.write("libnative.so", b"\x7fELF");
    work.write("empty.jar", "");
    work.write_jar("rate.jar", &vec![class("", "Rate")]);
    work.succeeds("mkfifo pipe");
    let warnings = warnings_with(&work, "bom.pom:libnative.so:empty.jar:pipe:rate.jar");
    let named: Vec<_> = warnings
        .lines()
        .map(|line| line.split(": ").nth(2).unwrap())
        .collect();
    assert_eq!(named, ["bom.pom", "libnative.so", "empty.jar", "pipe"]);
}

#[test]
fn the_versions_in_a_multi_release_jar_must_agree_on_supertypes() {
    let work = needing_rate();
    let later = class("META-INF/versions/11/", "Rate");
    let extending =
        classes_of("package shop; class Rate extends Error { static int percent() { return 7; } }");
    let other = (later.0.clone(), extending[0].1.clone());
    let multi_release = manifest("Multi-Release: true");
    for (files, is_known) in [
        (vec![multi_release.clone(), later.clone()], true),
        (vec![later.clone()], false),
        (vec![multi_release.clone(), class("", "Rate"), later], true),
        (vec![multi_release, class("", "Rate"), other.clone()], false),
        (vec![class("", "Rate"), other], true),
    ] {
        work.write_jar("rate.jar", &files);
        let names: Vec<_> = files.iter().map(|file| &file.0).collect();
        assert_eq!(
            warnings_with(&work, "rate.jar").is_empty(),
            is_known,
            "{names:?}"
        );
    }
}

/// Whether the method `tax` of `in.jar` takes the body of the method that it calls.
fn uses_callee(work: &Workspace, options: &str) -> bool {
    let call =
        "pegjava optimize in.jar --dry-run --report report.json --tune interpreter --inline leaf";
    work.succeeds(&format!("{call} {options}"));
    Report::read(&work.path("report.json")).method("tax").status == "optimized"
}

#[test]
fn a_body_is_used_only_if_every_jvm_finds_its_class() {
    let work = Workspace::new();
    let library = std::fs::read(jar_of(&vec![class("", "Rate")])).unwrap();
    let in_war = [
        class("WEB-INF/classes/", "Bill"),
        class("WEB-INF/classes/", "Rate"),
    ];
    for (files, is_used) in [
        (vec![class("", "Bill"), class("", "Rate")], true),
        (in_war.to_vec(), true),
        (
            vec![class("java/main/", "Bill"), class("java/main/", "Rate")],
            true,
        ),
        (vec![class("", "Bill"), class("backup/", "Rate")], false),
        (
            vec![
                class("", "Bill"),
                ("shop/Renamed.class".into(), class("", "Rate").1),
            ],
            false,
        ),
        (
            vec![class("", "Bill"), class("META-INF/versions/21/", "Rate")],
            false,
        ),
        (
            vec![
                class("", "Bill"),
                class("", "Rate"),
                ("META-INF/versions/99/shop/Rate.class".into(), vec![]),
            ],
            false,
        ),
        (
            [&in_war[..], &[("WEB-INF/lib/rate.jar".into(), library)]].concat(),
            false,
        ),
    ] {
        work.write_jar("in.jar", &files);
        let names: Vec<_> = files.iter().map(|file| &file.0).collect();
        assert_eq!(uses_callee(&work, ""), is_used, "{names:?}");
    }
}

#[test]
fn a_body_is_not_used_if_the_class_path_or_the_jdk_may_supply_its_class() {
    let work = Workspace::new();
    work.write_jar("in.jar", &CLASSES);
    work.write_jar("rate.jar", &vec![class("", "Rate")]);
    assert!(uses_callee(&work, "-cp app.jar:./in.jar"));
    assert!(!uses_callee(&work, "-cp in.jar:rate.jar"));

    let in_jdk_package = "package org.w3c.dom;
        class Rate { static int percent() { return 19; } }
        class Bill { static int tax(int net) { return net * Rate.percent(); } }";
    work.write_jar("in.jar", &classes_of(in_jdk_package));
    assert!(!uses_callee(&work, ""));
}

#[test]
fn a_compressed_jdk_gives_the_same_output() {
    let work = Workspace::new();
    work.succeeds("pegjava optimize classes -o expected");
    let declarations = "method int java.util.TreeMap.size() readonly; method boolean java.util.Map.containsKey(Object) readonly;";
    work.write("maps.axioms", format!("format 1; {declarations}"));
    // Only `java.util` is compressed, which keeps `jlink` quick.
    for level in ["1", "2"] {
        let compression = format!("--compress={level}:filter=/java.base/java/util/*");
        let mut jlink = jdk_tool("jlink");
        jlink.args([
            "-J-XX:TieredStopAtLevel=1",
            "--add-modules",
            "java.base",
            &compression,
            "--output",
        ]);
        output_of(jlink.arg(work.path("jre")));
        let call = "pegjava optimize classes --jdk jre";
        assert_eq!(
            work.succeeds(&format!("{call} --dry-run --axioms maps.axioms"))
                .messages,
            ""
        );
        work.succeeds(&format!("{call} -o out{level}; rm -r jre"));
        assert!(entries(&work.path(&format!("out{level}"))) == entries(&work.path("expected")));
    }
}
