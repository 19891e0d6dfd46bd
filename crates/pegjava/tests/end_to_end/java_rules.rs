//! Rules in Java, cached values and packs, on the programs of `jdk-tests/inputs/java-rules`.

use crate::support::calls::Workspace;
use crate::support::jvm::{in_project, java, output_of};
use crate::support::validation::validate;
use crate::support::{Optimized, compiled, download, optimize, refusal, scratch, text};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

static LIBRARY: LazyLock<PathBuf> =
    LazyLock::new(|| compiled("inputs/java-rules/library", &["--release", "8"]));
static FOR_JAVA_8: LazyLock<PathBuf> = LazyLock::new(|| program("8"));
static FOR_JAVA_17: LazyLock<PathBuf> = LazyLock::new(|| program("17"));

fn program(release: &str) -> PathBuf {
    compiled(
        "inputs/java-rules/app",
        &["-g", "--release", release, "-cp", text(&LIBRARY)],
    )
}

fn input(name: &str) -> PathBuf {
    in_project("jdk-tests/inputs/java-rules").join(name)
}

fn printed(classes: &Path, arguments: &[&str]) -> String {
    output_of(java(&[classes, &LIBRARY]).args(arguments))
}

/// Why the first place in a method stays as it is.
fn why_declined(optimized: &Optimized, method: &str) -> String {
    let report = std::fs::read(optimized.path.with_file_name("report.json")).unwrap();
    let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
    let mut methods = report["methods"].as_array().unwrap().iter();
    let entry = methods.find(|it| it["name"] == method).unwrap();
    entry["sites"][0]["declined"].as_str().unwrap().into()
}

#[test]
fn rules_in_java_change_their_places_and_keep_the_behaviour() {
    let rules = input("Rules.java");
    let options = [
        "-cp",
        text(&LIBRARY),
        "--axioms",
        text(&rules),
        "--disable",
        "log-skip",
    ];
    for classes in [&*FOR_JAVA_8, &*FOR_JAVA_17] {
        let optimized = optimize(classes, &options);
        assert_eq!(
            printed(&optimized.path, &["app.Places"]),
            printed(classes, &["app.Places"])
        );
        for (rule, methods) in [
            (
                "log-guard",
                "concatenates chooses formats boxes prints changes arrays builds tries loops",
            ),
            ("has-key", "subtype generic finalBetween inTry"),
            ("short-sort", "sorts"),
            ("plus-zero", "adds"),
            ("last-item", "last"),
        ] {
            for method in methods.split(' ') {
                assert_eq!(optimized.report.method(method).trusted, [rule], "{method}");
            }
        }
        assert!(
            optimized
                .report
                .optimized()
                .all(|it| !it.name.starts_with("kept"))
        );
        for (method, why) in [
            ("keptConstant", "nothing that is built"),
            ("keptBadFormat", "nothing that is built"),
            ("keptGuarded", "the same test"),
            ("keptRecursion", "lead back"),
            ("keptCallback", "lead back"),
            ("keptChangingBetween", "other code lies between"),
            ("keptLines", "several lines"),
        ] {
            assert!(why_declined(&optimized, method).contains(why), "{method}");
        }
        if classes == &*FOR_JAVA_17 {
            assert_eq!(optimized.report.method("splits").trusted, ["split-once"]);
            validate(classes, &optimized.path, &options).assert_passes();
            assert_eq!(
                optimize(&optimized.path, &options)
                    .report
                    .optimized()
                    .count(),
                0
            );
        }
    }
}

#[test]
fn only_the_authors_word_skips_to_string() {
    let rules = input("Rules.java");
    let options = [
        "-cp",
        text(&LIBRARY),
        "--axioms",
        text(&rules),
        "--disable",
        "log-guard",
    ];
    let optimized = optimize(&FOR_JAVA_8, &options);
    let [before, after] = [&*FOR_JAVA_8, &optimized.path].map(|it| printed(it, &["app.Places"]));
    assert!(after.matches("asked").count() < before.matches("asked").count());
    let messages = |all: &str| -> Vec<String> {
        all.lines()
            .filter(|it| it.starts_with("debug"))
            .map(String::from)
            .collect()
    };
    assert_eq!(messages(&after), messages(&before));
}

#[test]
fn a_cached_value_is_made_once_and_in_java_8_only_in_an_application() {
    let rules = input("cached.axioms");
    let options = ["-cp", text(&LIBRARY), "--axioms", text(&rules)];
    let as_application = [&options[..], &["--app"]].concat();
    for (classes, options) in [
        (&*FOR_JAVA_17, &options[..]),
        (&*FOR_JAVA_8, &as_application),
    ] {
        let optimized = optimize(classes, options);
        assert_eq!(
            printed(&optimized.path, &["app.Values"]),
            printed(classes, &["app.Values"])
        );
        assert_eq!(
            printed(&optimized.path, &["app.Values", "same"]).trim(),
            "true true true"
        );
        for early in ["duringInitializer", "throughGetter"] {
            assert!(why_declined(&optimized, early).contains("being initialized"));
        }
        let trusted = &optimized.report.method("either").trusted;
        assert_eq!(trusted, &["static Text Text.of(char)"]);
        validate(classes, &optimized.path, options).assert_passes();
    }
    assert!(why_declined(&optimize(&FOR_JAVA_8, &options), "chain").contains("--app"));
}

/// The source of a rule with these members, in a new file.
fn rule_with(members: &str) -> PathBuf {
    let file = scratch().join("Mine.java");
    let source =
        format!("import org.pegjava.*; @Idiom(name = \"mine\") class Mine {{ {members} }}");
    std::fs::write(&file, source).unwrap();
    file
}

#[test]
fn a_mistake_in_a_rule_names_its_file_method_and_cause() {
    let before = "static String before(String s) { return s.trim(); }";
    for (rest, expected) in [
        ("", "`Mine.before(String)`: there is no method `after`"),
        (
            "static String after(String t) { return t; }",
            "`Mine.after(String)`: `before` has no parameter `t`",
        ),
        (
            "static String f; static String after() { return f; }",
            "for more than a static method",
        ),
        (
            "static String after(String s) { return after(s); }",
            "it calls itself",
        ),
        (
            "static String after(String s) { return Intrinsics.once(s); }",
            "`@Constant` parameters",
        ),
        (
            "static String after(String s) { return s; }",
            "the rule `mine` is refuted: in `Mine.before(String)`, for s = ",
        ),
        ("oops", "do not compile"),
    ] {
        let rule = rule_with(&format!("{before} {rest}"));
        let message = refusal(&LIBRARY, &["--axioms", text(&rule)]);
        assert!(
            message.contains("Mine.java") && message.contains(expected),
            "{message}"
        );
    }
}

#[test]
fn the_check_refutes_a_false_rule_and_compiled_rules_need_names() {
    let rule = rule_with(
        "static int before(int x) { return Math.abs(x); } static int after(int x) { return x; } static boolean guard(int x) { return x > -2; }",
    );
    let workspace = Workspace::new();
    let ended = workspace.run(&format!("pegjava axioms check {}", text(&rule)));
    assert_eq!(ended.status, Some(1), "{ended:?}");
    assert!(ended.printed.contains("x = -1"), "{ended:?}");

    let api = in_project("axioms/compiled/api");
    let javac = format!("$JAVA_HOME/bin/javac -cp {} {}", text(&api), text(&rule));
    workspace.succeeds(&format!(
        "{javac} -d nameless && {javac} -parameters -d named"
    ));
    workspace.refuses(
        "pegjava axioms list nameless",
        "compile it with -parameters",
    );
    assert!(
        workspace
            .succeeds("pegjava axioms list named")
            .printed
            .contains(" mine ")
    );
}

#[test]
fn a_pack_is_off_unless_named_and_warns_once_without_its_library() {
    let slf4j = download("slf4j").jar;
    let classes = compiled("inputs/java-rules/logging", &["-cp", text(&slf4j)]);
    let changed_by = |options: &[&str]| -> Vec<String> {
        let report = optimize(&classes, &[&["-cp", text(&slf4j)], options].concat()).report;
        report
            .optimized()
            .flat_map(|it| it.trusted.clone())
            .collect()
    };
    assert!(changed_by(&[]).is_empty());
    assert_eq!(
        changed_by(&["--enable", "slf4j"]),
        ["slf4j-debug", "slf4j-trace"]
    );
    assert_eq!(
        changed_by(&["--enable", "slf4j", "--disable", "slf4j-debug"]),
        ["slf4j-trace"]
    );

    let without_library = optimize(&classes, &["--enable", "slf4j"]);
    assert_eq!(
        without_library.warnings.lines().count(),
        1,
        "{}",
        without_library.warnings
    );
    let check = format!("pegjava axioms check --enable slf4j -cp {}", text(&slf4j));
    assert!(
        Workspace::new()
            .succeeds(&check)
            .printed
            .contains("2 tested, 0 trusted")
    );
}
