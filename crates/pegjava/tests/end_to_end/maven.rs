//! The Maven plugin, in real builds of several modules.

use crate::hints::assert_has_hints;
use crate::support::archive::{entries, entry};
use crate::support::builds::*;
use crate::support::jvm::compile;
use crate::support::{Report, scratch};
use std::path::Path;
use std::process::Command;

const PACKAGES: Packages = [
    "lib/target/lib-1.jar",
    "app/target/app-1.jar",
    "cli/target/cli-1-shaded.jar",
    "web/target/web-1.war",
];
const COVERAGE: [&str; 3] = [
    "lib/target/site/jacoco/jacoco.csv",
    "app/target/site/jacoco/jacoco.csv",
    "app/target/site/jacoco-aggregate/jacoco.csv",
];
const FOLDERS: [&str; 2] = ["target/classes", "target/pegjava/classes"];
/// Packages of the depot: the module, the file, the folder in it, and a class that gets optimized.
const DEPOT_PACKAGES: [[&str; 4]; 6] = [
    ["crates", "crates-1.jar", "", "depot/crates/Crates.class"],
    ["osgi", "osgi-1.jar", "", "depot/osgi/Bundled.class"],
    [
        "osgi",
        "osgi-1-by-property.zip",
        "",
        "depot/osgi/Bundled.class",
    ],
    [
        "site",
        "site-1.war",
        "WEB-INF/classes/",
        "depot/site/Page.class",
    ],
    [
        "scanner",
        "scanner-1.jar",
        "",
        "depot/scanner/Scanner.class",
    ],
    ["mojo", "mojo-1.jar", "", "depot/mojo/LabelMojo.class"],
];

/// `MAVEN` names another command than `mvn`.
pub fn try_maven(project: &Path, arguments: &str) -> (bool, String) {
    let mut maven = Command::new(std::env::var_os("MAVEN").unwrap_or("mvn".into()));
    maven
        .env("MAVEN_OPTS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
        .arg("-B")
        .args(arguments.split(' '));
    run(maven, project)
}

pub fn maven(project: &Path, arguments: &str) -> String {
    let (has_succeeded, log) = try_maven(project, arguments);
    assert!(has_succeeded, "{log}");
    log
}

#[test]
fn packages_hold_optimized_code_and_always_equal_those_of_a_clean_build() {
    let (project, plain) = (fresh_shop(), fresh_shop());
    let log = maven(&project, "-T2 verify -Dpegjava.html -Dpegjava.sarif");
    assert_optimized_and_running(&project, PACKAGES, FOLDERS);
    assert!(
        !log.contains("not marked as thread-safe") && log.contains("0 different, 0 unknown"),
        "{log}"
    );
    assert_eq!(
        Report::read(&project.join("lib/target/pegjava/report.json"))
            .method("distance")
            .rules[0],
        "abs-twice"
    );
    assert!(project.join("lib/target/pegjava/report.html").exists());
    assert_has_hints(&project.join("lib/target/pegjava/report.sarif"));
    maven(&plain, "verify -Dpegjava.skip");
    for report in COVERAGE {
        let [with, without] =
            [&project, &plain].map(|it| std::fs::read_to_string(it.join(report)).unwrap());
        assert_eq!(with, without, "{report}");
    }

    let written = || {
        ["lib/target/pegjava/report.json", PACKAGES[0]]
            .map(|it| project.join(it).metadata().unwrap().modified().unwrap())
    };
    let first = written();
    let log = maven(
        &project,
        "package -DskipTests -Dpegjava.html -Dpegjava.sarif",
    );
    assert!(
        log.matches("The optimized classes are up to date").count() == 4 && written() == first,
        "{log}"
    );
    maven(&project, "package -DskipTests -Dpegjava.skip");
    assert_same_packages([&project, &plain], PACKAGES);

    maven(&project, "package -DskipTests");
    edit(&project);
    for options in ["", " -Dpegjava.disable=builtin"] {
        let (earlier, clean) = (contents(&project, PACKAGES), checkout(&project, &scratch()));
        [&project, &clean]
            .into_iter()
            .for_each(|it| _ = maven(it, &format!("package -DskipTests{options}")));
        assert_same_packages([&project, &clean], PACKAGES);
        assert!(contents(&project, PACKAGES)[0] != earlier[0]);
    }
}

#[test]
fn tests_may_run_on_the_optimized_classes_and_failures_say_what_to_do() {
    let project = fresh_shop();
    let log = maven(&project, "-pl lib test -Dpegjava.testOptimized");
    assert!(log.contains("lib/target/pegjava/classes/\n"), "{log}");
    for (arguments, message) in [
        (
            "pegjava:optimize -Dpegjava.executable=/bin/echo",
            "not this plugin's version. Set -Dpegjava.executable",
        ),
        (
            "pegjava:validate -Dpegjava.after=target/test-classes",
            "Not everything is proved",
        ),
    ] {
        let (has_succeeded, log) = try_maven(&project, &format!("-pl lib {arguments}"));
        assert!(!has_succeeded && log.contains(message), "{log}");
    }
}

#[test]
fn the_check_of_rules_passes_true_ones_and_fails_on_a_false_one() {
    let project = fresh_shop();
    let log = maven(&project, "-pl lib compile pegjava:check-axioms");
    assert!(
        log.contains("tested  abs-twice")
            && project.join("lib/target/pegjava/axioms.json").exists(),
        "{log}"
    );
    add_false_rule(&project);
    let (has_succeeded, log) = try_maven(&project, "-pl lib pegjava:check-axioms");
    assert!(
        !has_succeeded && log.contains("refuted free") && log.contains("A rule or fact is refuted"),
        "{log}"
    );
    assert!(maven(&project, "-N pegjava:check-axioms").contains("There are no rule files"));
}

fn assert_depot_is_optimized(depot: &Path) {
    for [module, package, prefix, class] in DEPOT_PACKAGES {
        let module = depot.join(module);
        assert_holds_optimized(
            &module.join("target").join(package),
            prefix,
            &module,
            FOLDERS,
            class,
        );
    }
}

#[test]
fn unusual_builds_pass_and_package_the_current_code() {
    let depot = fresh_depot("target/classes");
    let crates = depot.join("crates/target/crates-1.jar");
    // A signed dependency was unpacked into the output folder.
    let unpacked = depot.join("empty/target/classes");
    compile("builds/depot/osgi/src/main/java", &unpacked, &[]);
    std::fs::create_dir(unpacked.join("META-INF")).unwrap();
    let signed = "depot/osgi/Bundled.class";
    std::fs::write(
        unpacked.join("META-INF/VENDOR.SF"),
        format!("Signature-Version: 1.0\n\nName: {signed}\n"),
    )
    .unwrap();

    // The lifecycle runs twice. The tests of `scanner` check which classes they get.
    let log = maven(&depot, "-T2 package verify -Dpegjava.inline=leaf");
    assert_depot_is_optimized(&depot);
    assert_eq!(run_crates(&crates), "first edition 42\n");
    assert_eq!(
        Report::read(&depot.join("crates/target/pegjava/report.json"))
            .method("distance")
            .rules[0],
        "abs-once"
    );
    for (package, written_by_another_goal) in [
        ("osgi/target/osgi-1-by-property.zip", "META-INF/MANIFEST.MF"),
        ("osgi/target/osgi-1-by-path.zip", "META-INF/MANIFEST.MF"),
        ("mojo/target/mojo-1.jar", "META-INF/maven/plugin.xml"),
        ("site/target/site-1.war", "WEB-INF/classes/site.properties"),
    ] {
        assert!(!entry(&depot.join(package), written_by_another_goal).is_empty());
    }
    for (name, webapp) in [
        ("inplace", "src/main/webapp"),
        ("exploded", "target/exploded-1"),
    ] {
        let module = depot.join(name);
        let war = module.join(format!("target/{name}-1.war"));
        let folders = [&format!("{webapp}/WEB-INF/classes"), FOLDERS[1]];
        assert_holds_optimized(
            &war,
            "WEB-INF/classes/",
            &module,
            folders,
            &format!("depot/{name}/Page.class"),
        );
    }
    let warnings: Vec<_> = log
        .lines()
        .filter(|line| line.contains("as the compiler wrote it"))
        .collect();
    assert!(
        !warnings.is_empty()
            && warnings
                .iter()
                .all(|line| line.contains("osgi-1-by-path.zip")),
        "{log}"
    );
    assert!(log.contains("holds a jar's signature"), "{log}");
    assert!(
        entry(&depot.join("empty/target/empty-1.jar"), signed)
            == std::fs::read(unpacked.join(signed)).unwrap()
    );

    let package = |options: &str| {
        maven(
            &depot,
            &format!("package -pl crates,osgi,site,empty{options}"),
        )
    };
    replace_in(
        &depot.join("crates/src/main/java/depot/crates/Crates.java"),
        "first",
        "second",
    );
    std::fs::remove_dir_all(depot.join("crates/src/main/java/depot/crates/old")).unwrap();
    std::fs::remove_dir_all(unpacked).unwrap();
    package("");
    assert_depot_is_optimized(&depot);
    assert_eq!(run_crates(&crates), "second edition 42\n");
    assert!(
        entries(&crates)
            .iter()
            .all(|file| !file.0.contains("Pallet"))
    );

    // A jar that was made without the plugin is newer than the optimized classes.
    maven(&depot, "jar:jar -pl crates -Dmaven.jar.forceCreation");
    package("");
    assert_depot_is_optimized(&depot);

    package(" -Dpegjava.skip");
    for [module, package, prefix, class] in &DEPOT_PACKAGES[..4] {
        let target = depot.join(module).join("target");
        let compiled = std::fs::read(target.join("classes").join(class)).unwrap();
        assert!(
            entry(&target.join(package), &format!("{prefix}{class}")) == compiled,
            "{package}"
        );
    }
}
