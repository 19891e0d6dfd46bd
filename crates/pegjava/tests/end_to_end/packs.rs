//! The packs of rules, on the examples in `jdk-tests/inputs/packs`.

use crate::rule_checks::check;
use crate::support::jvm::{jdk, output_of};
use crate::support::{MethodReport, Optimized, compiled, download, optimize};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// A pack, and the class with an example for each of its rules.
struct Pack {
    name: &'static str,
    examples: &'static str,
}

const PACKS: [Pack; 5] = [
    Pack {
        name: "java-math",
        examples: "JavaMath",
    },
    Pack {
        name: "java-time",
        examples: "JavaTime",
    },
    Pack {
        name: "guava",
        examples: "Guava",
    },
    Pack {
        name: "commons-lang3",
        examples: "CommonsLang3",
    },
    Pack {
        name: "slf4j",
        examples: "Slf4j",
    },
];

static LIBRARIES: LazyLock<String> = LazyLock::new(|| {
    let jars = ["guava", "commons-lang3", "slf4j"].map(|name| download(name).jar);
    std::env::join_paths(jars).unwrap().into_string().unwrap()
});
static EXAMPLES: LazyLock<PathBuf> =
    LazyLock::new(|| compiled("inputs/packs", &["-g", "-cp", &LIBRARIES]));
static OPTIMIZED: LazyLock<Optimized> = LazyLock::new(|| optimize(&EXAMPLES, &all_packs()));

/// The options that switch every pack on.
fn all_packs() -> Vec<&'static str> {
    let mut options = vec!["-cp", &LIBRARIES];
    options.extend(PACKS.iter().flat_map(|pack| ["--enable", pack.name]));
    options
}

fn is_of_a_pack(rule: &str) -> bool {
    PACKS.iter().any(|pack| rule.starts_with(pack.name))
}

/// The rules of packs that have changed the method.
fn rules_of(method: &MethodReport) -> Vec<&String> {
    let rules = method.trusted.iter();
    rules.filter(|rule| is_of_a_pack(rule)).collect()
}

/// What the examples do on the JDK of that release.
fn results(classes: &Path, release: u32) -> String {
    let class_path = std::env::split_paths(&*LIBRARIES).chain([classes.into()]);
    let mut java = Command::new(jdk(release).join("bin/java"));
    java.arg("-cp")
        .arg(std::env::join_paths(class_path).unwrap())
        .arg("Results")
        .args(PACKS.map(|pack| pack.examples));
    output_of(&mut java)
}

#[test]
fn every_rule_passes_the_check_and_changes_an_example() {
    let (status, mut checked, warnings) = check(&all_packs());
    assert_eq!(status, 0, "{checked:?} {warnings}");
    for claim in &checked {
        assert!(matches!(&*claim.status, "tested" | "proved"), "{claim:?}");
    }
    checked.retain(|claim| is_of_a_pack(&claim.name));
    let applied: Vec<_> = OPTIMIZED.report.optimized().flat_map(rules_of).collect();
    for rule in &checked {
        assert!(applied.contains(&&rule.name), "{rule:?} changes nothing");
    }
    for rule in applied {
        let is_checked = checked.iter().any(|it| it.name == *rule);
        assert!(is_checked, "{rule} is not checked");
    }
}

#[test]
fn every_example_changes_and_does_the_same() {
    for pack in PACKS {
        let methods = OPTIMIZED.report.methods.iter();
        let examples = methods.filter(|it| it.class == pack.examples && it.name != "<init>");
        for example in examples {
            let is_changed = example.status == "optimized" && !rules_of(example).is_empty();
            assert!(is_changed, "{example:?}");
        }
    }
    for release in [17, 25] {
        let expected = results(&EXAMPLES, release);
        assert!(expected.lines().count() > 500, "{expected}");
        assert_eq!(results(&OPTIMIZED.path, release), expected);
    }
}

#[test]
fn a_pack_is_off_unless_named() {
    let optimized = optimize(&EXAMPLES, &["-cp", &LIBRARIES, "--enable", "guava"]);
    let rules: Vec<_> = optimized.report.optimized().flat_map(rules_of).collect();
    let is_only_guava = rules.iter().all(|rule| rule.starts_with("guava-"));
    assert!(!rules.is_empty() && is_only_guava, "{rules:?}");
}
