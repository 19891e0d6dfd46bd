//! The Gradle plugin, in a real build with Java and Kotlin.

use crate::support::Report;
use crate::support::builds::*;
use crate::support::jvm::{in_project, output_of};
use std::path::Path;
use std::process::Command;

const PACKAGES: Packages = [
    "lib/build/libs/lib-1.jar",
    "app/build/libs/app-1.jar",
    "cli/build/libs/cli-1-all.jar",
    "web/build/libs/web-1.war",
];
const TEST: &str = ":lib:test :lib:jacocoTestReport";

fn try_gradle(project: &Path, arguments: &str) -> (bool, String) {
    let mut gradle = Command::new(output_of(&mut Command::new(in_project("scripts/find-gradle"))).trim());
    gradle.args(["--console=plain", "--warning-mode=all"]).args(arguments.split_whitespace());
    run(gradle, project)
}

fn assemble(project: &Path, arguments: &str) -> String {
    let (has_succeeded, log) = try_gradle(project, &format!("assemble {arguments}"));
    assert!(has_succeeded, "{log}");
    log
}

#[test]
fn packages_hold_optimized_code_and_always_equal_those_of_a_clean_build() {
    let project = fresh_project();
    // Its siblings share its build cache.
    let sibling = || checkout(&project, project.parent().unwrap());
    let coverage =
        |it: &Path| std::fs::read_to_string(it.join("lib/build/reports/jacoco/test/jacocoTestReport.csv")).unwrap();
    assemble(&project, TEST);
    assert_optimized_and_running(&project, PACKAGES, ["build/classes/java/main", "build/pegjava/classes"]);
    let report = Report::read(&project.join("lib/build/reports/pegjava/report.json"));
    assert!(report.method("discounted").status == "optimized" && report.method("distance").rules[0] == "abs-twice");

    let log = assemble(&project, TEST);
    assert!(
        log.contains("Reusing configuration cache") && log.matches("optimizeClasses UP-TO-DATE").count() == 4,
        "{log}"
    );
    let log = assemble(&sibling(), "");
    assert_eq!(log.matches("optimizeClasses FROM-CACHE").count(), 4, "{log}");

    let plain = sibling();
    assert!(!assemble(&plain, &format!("{TEST} -Ppegjava.skip --no-build-cache")).contains("optimizeClasses"));
    assert_eq!(coverage(&project), coverage(&plain));
    assemble(&project, "-Ppegjava.skip");
    assert_same_packages([&project, &plain], PACKAGES);

    assert!(assemble(&project, ":lib:test -Ppegjava.testOptimized").contains("lib/build/pegjava/classes/\n"));
    edit(&project);
    for options in ["", "-Ppegjava.tune=size"] {
        let (earlier, clean) = (contents(&project, PACKAGES), sibling());
        assemble(&project, options);
        assemble(&clean, &format!("{options} --no-build-cache"));
        assert_same_packages([&project, &clean], PACKAGES);
        assert!(contents(&project, PACKAGES)[0] != earlier[0]);
    }
    let (has_succeeded, log) = try_gradle(&project, ":lib:jar -Ppegjava.executable=missing");
    assert!(!has_succeeded && log.contains("is no file. Set pegjava.executable"), "{log}");
}
