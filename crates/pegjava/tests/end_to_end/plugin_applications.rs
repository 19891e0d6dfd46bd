//! The setting `app` of both plugins. The kiosk has a library, a shaded application and a WAR.

use crate::gradle::assemble;
use crate::maven::{maven, try_maven};
use crate::support::archive::{entries, folder_of};
use crate::support::builds::{checkout, replace_in};
use crate::support::jvm::{in_project, java, jdk, output_of};
use crate::support::{pegjava, scratch};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;
use zip::{CompressionMethod, ZipArchive};

const MAVEN_APPLICATIONS: [&str; 2] = ["cli/target/cli-1.jar", "web/target/web-1.war"];
const GRADLE_APPLICATIONS: [&str; 3] = [
    "cli/build/libs/cli-1-all.jar",
    "web/build/libs/web-1.war",
    "cli/build/distributions/cli-1.zip",
];
const LIBRARY_WARNING: &str = "It is optimized as a library";

fn fresh_kiosk() -> PathBuf {
    checkout(&in_project("jdk-tests/builds/kiosk"), &scratch())
}

/// Only `--app` adds classes. They are looked for in the jars that `path` holds too.
fn has_added_classes(path: &Path) -> bool {
    let mut names = entries(path).into_iter().map(|file| file.0);
    names.any(|name| {
        name.ends_with("$Pegjava.class")
            || name.ends_with(".jar") && has_added_classes(&folder_of(&entries(path)).join(&name))
    })
}

fn is_uncompressed(jar: &Path) -> bool {
    let mut archive = ZipArchive::new(File::open(jar).unwrap()).unwrap();
    let method = archive.by_name("kiosk/Prices.class").unwrap().compression();
    method == CompressionMethod::Stored
}

fn run_shaded(jar: &Path) -> String {
    output_of(java(&[jar]).arg("kiosk.cli.Main"))
}

/// The applications' own sources stay as they are.
fn edit_library(project: &Path) {
    let source = project.join("lib/src/main/java/kiosk/Prices.java");
    replace_in(&source, "- 5", "- 6");
}

fn assert_same_files(projects: [&Path; 2], files: &[&str]) {
    for file in files {
        let [left, right] = projects.map(|it| std::fs::read(it.join(file)).unwrap());
        assert!(left == right, "{file}");
    }
}

#[test]
fn maven_optimizes_applications_and_always_gives_those_of_a_clean_build() {
    let project = fresh_kiosk();
    let applications = MAVEN_APPLICATIONS.map(|it| project.join(it));
    let shaded = &applications[0];
    let log = maven(&project, "verify");
    assert!(applications.iter().all(|it| has_added_classes(it)));
    assert!(!has_added_classes(&project.join("lib/target/lib-1.jar")));
    assert_eq!(run_shaded(shaded), "total 115\n");
    assert_eq!(log.matches(LIBRARY_WARNING).count(), 1, "{log}");
    assert_eq!(log.matches("Validating ").count(), 2, "{log}");

    let first = std::fs::read(shaded).unwrap();
    let log = maven(&project, "package");
    assert!(
        log.contains("cli-1.jar is up to date") && log.contains("web-1.war is up to date"),
        "{log}"
    );
    assert!(std::fs::read(shaded).unwrap() == first && !is_uncompressed(shaded));

    edit_library(&project);
    let clean = checkout(&project, &scratch());
    maven(&project, "package -Dpegjava.uncompressed");
    maven(&clean, "package -Dpegjava.uncompressed");
    assert_same_files([&project, &clean], &MAVEN_APPLICATIONS);
    assert!(is_uncompressed(shaded));
    assert_eq!(run_shaded(shaded), "total 114\n");

    maven(&project, "package -Dpegjava.skip");
    assert!(!applications.iter().any(|it| has_added_classes(it)));
}

#[test]
fn maven_refuses_an_application_that_is_made_before_its_goal() {
    let project = fresh_kiosk();
    let late = "<execution><phase>verify</phase>";
    replace_in(&project.join("pom.xml"), "<execution>", late);
    let (has_succeeded, log) = try_maven(&project, "-pl lib,web verify");
    assert!(
        !has_succeeded && log.contains("war (default-war) runs before pegjava:optimize"),
        "{log}"
    );
}

#[test]
fn gradle_optimizes_applications_and_always_gives_those_of_a_clean_build() {
    let project = fresh_kiosk();
    // Its siblings share its build cache.
    let sibling = || checkout(&project, project.parent().unwrap());
    let applications = GRADLE_APPLICATIONS.map(|it| project.join(it));
    let shaded = &applications[0];
    let installed = project.join("cli/build/install/cli");
    let log = assemble(&project, "installDist");
    assert!(applications.iter().all(|it| has_added_classes(it)));
    assert!(has_added_classes(&installed));
    for jar in ["lib/build/libs/lib-1.jar", "cli/build/libs/cli-1.jar"] {
        assert!(!has_added_classes(&project.join(jar)), "{jar}");
    }
    assert_eq!(log.matches(LIBRARY_WARNING).count(), 1, "{log}");
    assert_eq!(run_shaded(shaded), "total 115\n");
    let mut script = Command::new(installed.join("bin/cli"));
    assert_eq!(output_of(script.env("JAVA_HOME", jdk(17))), "total 115\n");

    let log = assemble(&project, "installDist");
    assert!(
        log.contains("Reusing configuration cache") && !log.contains("executed"),
        "{log}"
    );
    let cached = sibling();
    let log = assemble(&cached, "");
    assert!(log.contains("optimizeDistribution FROM-CACHE"), "{log}");
    assert_same_files([&project, &cached], &GRADLE_APPLICATIONS);

    assemble(&cached, "-Ppegjava.skip");
    for application in GRADLE_APPLICATIONS {
        let sides = [&cached, &project].map(|it| it.join(application));
        assert!(!has_added_classes(&sides[0]), "{application}");
        output_of(pegjava().args(["validate", "--app"]).args(sides));
    }

    assert!(!is_uncompressed(shaded));
    assemble(&project, "-Ppegjava.uncompressed");
    assert!(is_uncompressed(shaded));

    edit_library(&project);
    let clean = sibling();
    assemble(&project, "-Ppegjava.uncompressed");
    assemble(&clean, "-Ppegjava.uncompressed --no-build-cache");
    assert_same_files([&project, &clean], &GRADLE_APPLICATIONS);
    assert_eq!(run_shaded(shaded), "total 114\n");
}
