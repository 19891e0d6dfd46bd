//! The Maven plugin, in a real build of several modules.

use crate::support::builds::*;
use crate::support::{Report, scratch};
use std::path::Path;
use std::process::Command;

const PACKAGES: Packages =
    ["lib/target/lib-1.jar", "app/target/app-1.jar", "cli/target/cli-1-shaded.jar", "web/target/web-1.war"];
const COVERAGE: [&str; 3] = [
    "lib/target/site/jacoco/jacoco.csv",
    "app/target/site/jacoco/jacoco.csv",
    "app/target/site/jacoco-aggregate/jacoco.csv",
];

fn try_maven(project: &Path, arguments: &str) -> (bool, String) {
    let mut maven = Command::new("mvn");
    maven.env("MAVEN_OPTS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC").arg("-B").args(arguments.split(' '));
    run(maven, project)
}

fn maven(project: &Path, arguments: &str) -> String {
    let (has_succeeded, log) = try_maven(project, arguments);
    assert!(has_succeeded, "{log}");
    log
}

#[test]
fn packages_hold_optimized_code_and_always_equal_those_of_a_clean_build() {
    let (project, plain) = (fresh_project(), fresh_project());
    let log = maven(&project, "-T2 verify -Dpegjava.html");
    assert_optimized_and_running(&project, PACKAGES, ["target/classes", "target/pegjava/classes"]);
    assert!(!log.contains("not marked as thread-safe") && log.contains("0 different, 0 unknown"), "{log}");
    assert_eq!(Report::read(&project.join("lib/target/pegjava/report.json")).method("distance").rules[0], "abs-twice");
    assert!(project.join("lib/target/pegjava/report.html").exists());
    maven(&plain, "verify -Dpegjava.skip");
    for report in COVERAGE {
        let [with, without] = [&project, &plain].map(|it| std::fs::read_to_string(it.join(report)).unwrap());
        assert_eq!(with, without, "{report}");
    }

    let written = || {
        ["lib/target/pegjava/report.json", PACKAGES[0]]
            .map(|it| project.join(it).metadata().unwrap().modified().unwrap())
    };
    let first = written();
    let log = maven(&project, "package -DskipTests -Dpegjava.html");
    assert!(log.matches("The optimized classes are up to date").count() == 4 && written() == first, "{log}");
    maven(&project, "package -DskipTests -Dpegjava.skip");
    assert_same_packages([&project, &plain], PACKAGES);

    maven(&project, "package -DskipTests");
    edit(&project);
    for options in ["", " -Dpegjava.disable=builtin"] {
        let (earlier, clean) = (contents(&project, PACKAGES), checkout(&project, &scratch()));
        [&project, &clean].into_iter().for_each(|it| _ = maven(it, &format!("package -DskipTests{options}")));
        assert_same_packages([&project, &clean], PACKAGES);
        assert!(contents(&project, PACKAGES)[0] != earlier[0]);
    }
}

#[test]
fn tests_may_run_on_the_optimized_classes_and_failures_say_what_to_do() {
    let project = fresh_project();
    let log = maven(&project, "-pl lib test -Dpegjava.testOptimized");
    assert!(log.contains("lib/target/pegjava/classes/\n"), "{log}");
    for (arguments, message) in [
        ("pegjava:optimize -Dpegjava.executable=/bin/echo", "not this plugin's version. Set -Dpegjava.executable"),
        ("pegjava:validate -Dpegjava.after=target/test-classes", "Not everything is proved"),
    ] {
        let (has_succeeded, log) = try_maven(&project, &format!("-pl lib {arguments}"));
        assert!(!has_succeeded && log.contains(message), "{log}");
    }
}
