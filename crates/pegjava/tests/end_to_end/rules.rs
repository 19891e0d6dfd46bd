//! Built-in and users' rules at work on compiled Java.

use crate::support::jvm::{in_project, java, output_of};
use crate::support::{COUNTED, SIZE, compiled, optimize, pegjava, text};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub static CLASSES: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/rules/java", &["-g"]));

pub fn rule_file(name: &str) -> PathBuf {
    in_project(&format!("jdk-tests/inputs/rules/{name}.axioms"))
}

fn printed(classes: &Path, main: &str) -> String {
    output_of(java(&[classes]).arg(main))
}

#[test]
fn each_built_in_rule_changes_the_method_named_after_it() {
    let optimized = optimize(&CLASSES, COUNTED);
    let named = optimized
        .report
        .methods
        .iter()
        .filter(|method| method.name.contains('_'));
    assert_eq!(named.clone().count(), 17);
    assert_eq!(optimized.report.method("add_zero").rules, ["add-zero"]);
    for method in named {
        assert!(
            method.status == "optimized" && method.rules.contains(&method.name.replace('_', "-")),
            "{method:?}"
        );
        assert!(method.trusted.is_empty());
    }
    assert_eq!(
        printed(&optimized.path, "BuiltIn"),
        printed(&CLASSES, "BuiltIn")
    );
}

#[test]
fn library_rules_apply_only_where_they_keep_behaviour() {
    let file = rule_file("library");
    let optimized = optimize(&CLASSES, &["--axioms", text(&file)]);
    let changed = [
        ("testsSize", "empty"),
        ("testsSizeInTry", "empty"),
        ("readsTwice", "repeated-call"),
        ("isNotNull", "zero"),
        ("mayBeNull", "zero"),
        ("addsInTry", "add-quickly"),
        ("temporary", "x-of-new"),
    ];
    for (name, rule) in changed {
        let method = optimized.report.method(name);
        assert!(
            method.status == "optimized" && method.rules.iter().any(|used| used == rule),
            "{method:?}"
        );
    }
    for name in [
        "isEmpty",
        "hasNothing",
        "alsoNeedsSize",
        "readsAroundStore",
        "readsInLoop",
    ] {
        assert_eq!(optimized.report.method(name).status, "unchanged", "{name}");
    }
    assert_eq!(
        optimized.report.method("testsSize").trusted,
        ["int Library.Bag.size()", "empty"]
    );
    let expected = printed(&CLASSES, "Library");
    assert_eq!(printed(&optimized.path, "Library"), expected);
    assert_eq!(
        printed(
            &optimize(&CLASSES, &[SIZE, &["--axioms", text(&file)]].concat()).path,
            "Library"
        ),
        expected
    );
}

#[test]
fn explain_gives_the_reason_for_each_step() {
    let explain = |method: &str| {
        output_of(pegjava().args(["explain", text(&CLASSES), &format!("BuiltIn.{method}")]))
    };
    let (folded, decided, looped) = (
        explain("gather_constants"),
        explain("known_branch"),
        explain("theta_of_itself"),
    );
    assert!(
        folded.contains("gather-constants: ((arg0 + 1) + (arg1 + 2)) = ((arg0 + arg1) + (1 + 2))"),
        "{folded}"
    );
    assert!(folded.contains("constant-folding: (1 + 2) = 3"), "{folded}");
    assert!(
        decided.contains("known-branch: at instruction"),
        "{decided}"
    );
    assert!(
        looped.contains("closed form: the loop") && looped.contains("ends, and only counts"),
        "{looped}"
    );
}
