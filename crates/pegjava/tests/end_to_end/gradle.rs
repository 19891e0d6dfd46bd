//! The Gradle plugin, in real builds with Java and Kotlin.

use crate::hints::assert_has_hints;
use crate::support::Report;
use crate::support::archive::entries;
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
const FOLDERS: [&str; 2] = ["build/classes/java/main", "build/pegjava/classes"];
const TEST: &str = ":lib:test :lib:jacocoTestReport";

fn gradle(arguments: &str) -> Command {
    let mut gradle =
        Command::new(output_of(&mut Command::new(in_project("scripts/find-gradle"))).trim());
    gradle
        .args(["--console=plain", "--warning-mode=all"])
        .args(arguments.split_whitespace());
    gradle
}

pub fn assemble(project: &Path, arguments: &str) -> String {
    let (has_succeeded, log) = run(gradle(&format!("assemble {arguments}")), project);
    assert!(has_succeeded, "{log}");
    log
}

#[test]
fn packages_hold_optimized_code_and_always_equal_those_of_a_clean_build() {
    let project = fresh_shop();
    // Its siblings share its build cache.
    let sibling = || checkout(&project, project.parent().unwrap());
    let coverage = |it: &Path| {
        std::fs::read_to_string(it.join("lib/build/reports/jacoco/test/jacocoTestReport.csv"))
            .unwrap()
    };
    assemble(&project, TEST);
    assert_optimized_and_running(&project, PACKAGES, FOLDERS);
    let report = Report::read(&project.join("lib/build/reports/pegjava/report.json"));
    assert!(
        report.method("discounted").status == "optimized"
            && report.method("distance").rules[0] == "abs-twice"
    );
    assert_has_hints(&project.join("lib/build/reports/pegjava/report.sarif"));

    let log = assemble(&project, TEST);
    assert!(
        log.matches("optimizeClasses UP-TO-DATE").count() == 4 && !log.contains("executed"),
        "{log}"
    );
    // Spring Boot's plugin discards the first configuration, with or without ours.
    assert!(assemble(&project, TEST).contains("Reusing configuration cache"));
    let log = assemble(&sibling(), "");
    assert_eq!(
        log.matches("optimizeClasses FROM-CACHE").count(),
        4,
        "{log}"
    );

    let plain = sibling();
    assert!(
        !assemble(&plain, &format!("{TEST} -Ppegjava.skip --no-build-cache"))
            .contains("optimizeClasses")
    );
    assert_eq!(coverage(&project), coverage(&plain));
    assemble(&project, "-Ppegjava.skip");
    assert_same_packages([&project, &plain], PACKAGES);

    assert!(
        assemble(&project, ":lib:test -Ppegjava.testOptimized")
            .contains("lib/build/pegjava/classes/\n")
    );
    edit(&project);
    for options in ["", "-Ppegjava.tune=size"] {
        let (earlier, clean) = (contents(&project, PACKAGES), sibling());
        assemble(&project, options);
        assemble(&clean, &format!("{options} --no-build-cache"));
        assert_same_packages([&project, &clean], PACKAGES);
        assert!(contents(&project, PACKAGES)[0] != earlier[0]);
    }
    let (has_succeeded, log) = run(gradle(":lib:jar -Ppegjava.executable=missing"), &project);
    assert!(
        !has_succeeded && log.contains("is no file. Set pegjava.executable"),
        "{log}"
    );

    // Without a repository for the platform's artifact, the PATH is searched.
    let settings = std::fs::read_to_string(project.join("settings.gradle")).unwrap();
    let (plugins, rest) = settings
        .split_once("dependencyResolutionManagement")
        .unwrap();
    let rest = rest.replace("includeGroup \"org.pegjava\"", "includeGroup \"none\"");
    std::fs::write(
        project.join("settings.gradle"),
        format!("{plugins}dependencyResolutionManagement{rest}"),
    )
    .unwrap();
    let folder = Path::new(env!("CARGO_BIN_EXE_pegjava")).parent().unwrap();
    for (path, message) in [
        ("/usr/bin:/bin".into(), "was not found"),
        (format!("{}:/usr/bin:/bin", folder.display()), "6 methods: "),
    ] {
        let mut command = gradle(":lib:jar --no-build-cache");
        command.env("PATH", path);
        let log = run(command, &project).1;
        assert!(log.contains(message), "{log}");
    }
}

#[test]
fn the_check_of_rules_passes_true_ones_and_fails_on_a_false_one() {
    let project = fresh_shop();
    let (has_succeeded, log) = run(gradle(":lib:checkAxioms :cli:checkAxioms"), &project);
    assert!(
        has_succeeded
            && log.contains("tested  abs-twice")
            && log.contains(":cli:checkAxioms NO-SOURCE"),
        "{log}"
    );
    assert!(
        project
            .join("lib/build/reports/pegjava-axioms.json")
            .exists()
    );
    add_false_rule(&project);
    let (has_succeeded, log) = run(gradle(":lib:checkAxioms :cli:checkAxioms"), &project);
    assert!(
        !has_succeeded && log.contains("refuted free") && log.contains("A rule or fact is refuted"),
        "{log}"
    );
}

#[test]
fn unusual_builds_pass_and_package_the_current_code() {
    let depot = fresh_depot("build/classes");
    let module = depot.join("crates");
    let jar = module.join("build/libs/crates-1.jar");
    let not_ours = module.join("reports/audit.txt");
    std::fs::create_dir(module.join("reports")).unwrap();
    std::fs::write(&not_ours, "counted").unwrap();

    let log = assemble(&depot, "-Ppegjava.inline=leaf");
    assert!(
        !log.contains("pegjava: warning") && !log.contains("deprecated"),
        "{log}"
    );
    assert_holds_optimized(&jar, "", &module, FOLDERS, "depot/crates/Crates.class");
    assert_eq!(run_crates(&jar), "first edition 42\n");
    assert_eq!(
        Report::read(&module.join("reports/report.json"))
            .method("distance")
            .rules[0],
        "abs-once"
    );

    replace_in(
        &module.join("src/main/java/depot/crates/Crates.java"),
        "first",
        "second",
    );
    std::fs::remove_dir_all(module.join("src/main/java/depot/crates/old")).unwrap();
    assert!(assemble(&depot, "-Ppegjava.inline=leaf").contains("Reusing configuration cache"));
    assert_eq!(run_crates(&jar), "second edition 42\n");
    assert!(entries(&jar).iter().all(|file| !file.0.contains("/old/")) && not_ours.exists());
}
