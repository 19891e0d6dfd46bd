//! Rules about real libraries: subtypes, calls that throw, constants, choices and handlers.

use crate::support::archive::folder_of;
use crate::support::calls::{Workspace, classes_of};
use crate::support::jvm::{in_project, java, output_of};
use crate::support::validation::validate;
use crate::support::{Optimized, Report, compiled, optimize, pegjava, text};
use pegjava_classfile::{Class, Insn};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

static USES: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/libraries", &["-g"]));
static RULES: LazyLock<PathBuf> = LazyLock::new(|| in_project("jdk-tests/inputs/libraries.axioms"));
static OPTIMIZED: LazyLock<Optimized> =
    LazyLock::new(|| optimize(&USES, &["--axioms", text(&RULES), "--disable", "idioms"]));

fn printed(classes: &Path) -> String {
    output_of(java(&[classes]).arg("Uses"))
}

#[test]
fn a_rule_fires_wherever_its_claim_covers_the_code() {
    let methods = &OPTIMIZED.report.methods;
    let named = |prefix| methods.iter().filter(move |it| it.name.starts_with(prefix));
    assert!(named("fires").count() > 25 && named("stays").count() > 10);
    for method in named("fires") {
        let has_users_rule = method
            .rules
            .iter()
            .any(|rule| method.trusted.contains(rule));
        assert!(method.status == "optimized" && has_users_rule, "{method:?}");
        assert_eq!(method.reason, None, "{method:?}");
    }
    for method in named("stays") {
        assert_eq!(method.status, "unchanged", "{method:?}");
    }
    assert_eq!(printed(&OPTIMIZED.path), printed(&USES));
}

#[test]
fn a_fallback_is_not_rewritten_in_turn() {
    let bytes = std::fs::read(OPTIMIZED.path.join("Uses.class")).unwrap();
    let class = Class::parse(&bytes).unwrap();
    let mut methods = class.methods.iter();
    let method = methods
        .find(|it| it.name == "firesOnceWithFallback")
        .unwrap();
    let body = class.body_of(method).unwrap();
    let calls = body
        .insns
        .iter()
        .filter(|it| matches!(it, Insn::Invoke(..)));
    assert_eq!(calls.count(), 2);
}

#[test]
fn every_cost_model_keeps_the_behaviour() {
    for tune in ["interpreter", "size"] {
        let optimized = optimize(&USES, &["--axioms", text(&RULES), "--tune", tune]);
        assert!(
            optimized
                .report
                .method("firesInTry")
                .rules
                .contains(&"parse".into())
        );
        assert_eq!(printed(&optimized.path), printed(&USES), "{tune}");
    }
}

#[test]
fn the_validator_proves_the_result_with_the_rules_and_not_without() {
    let options = ["--axioms", text(&RULES), "--disable", "idioms"];
    validate(&USES, &OPTIMIZED.path, &options).assert_passes();
    let without = validate(
        &USES,
        &OPTIMIZED.path,
        &["--include", "Uses.firesOnCovariantResult"],
    );
    assert_eq!(without.method("firesOnCovariantResult").status, "unknown");
}

#[test]
fn the_summary_says_why_a_rule_nearly_fired() {
    let mut command = pegjava();
    command
        .arg("optimize")
        .arg(&*USES)
        .args(["--dry-run", "--axioms", text(&RULES)]);
    let summary = output_of(&mut command);
    assert!(summary.contains("resting on your rules)"), "{summary}");
    for (place, why) in [
        (
            "parse-long at Uses.staysWithoutWhole",
            "only a `whole rule`",
        ),
        ("eighth at Uses.staysIfUnknown", "its condition"),
        ("parse at Uses.staysWithCallBetween", "runs between"),
        ("parse at Uses.staysOnTwoLines", "different lines"),
        (
            "parse at Uses.staysWithInnerResultInUse",
            "uses an inner result",
        ),
        ("or-else at Uses.staysWithCast", "casts an inner result"),
        ("text at Uses.staysOnUnknownType", "its variable's type"),
    ] {
        let start = format!("nearly fired: {place}, line ");
        let mut lines = summary.lines();
        assert!(
            lines.any(|line| line.starts_with(&start) && line.contains(why)),
            "{place}: {summary}"
        );
    }
}

#[test]
fn true_rules_keep_initializers_overrides_and_operands_as_they_are() {
    let classes = compiled("inputs/hazards/app", &[]);
    let folder = in_project("jdk-tests/inputs/hazards");
    let [file, in_java] = ["hazards.axioms", "Rules.java"].map(|name| folder.join(name));
    let options = [
        "--axioms",
        text(&file),
        "--axioms",
        text(&in_java),
        "--inline",
        "none",
    ];
    let optimized = optimize(&classes, &options);
    let printed = |classes: &Path| output_of(java(&[classes]).arg("Hazards"));
    assert_eq!(printed(&optimized.path), printed(&classes));
    for method in &optimized.report.methods {
        let fires = method.name.starts_with("fires");
        let expected = if fires { "optimized" } else { "unchanged" };
        assert_eq!(method.status, expected, "{method:?}");
    }
}

#[test]
fn validate_uses_no_rule_or_fact_where_a_field_may_not_be_set() {
    let source = |[limit, ten, again]: [&str; 3]| {
        format!(
            "import java.util.function.IntSupplier;
        class Limits {{
            static final int FIRST = dropped() + added() + Later.supplier.getAsInt();
            static final int LIMIT;
            static int second;
            static {{
                int early = limit();
                LIMIT = Integer.parseInt(\"10\");
                second = {again};
            }}
            static int limit() {{ return LIMIT; }}
            static int ten() {{ return Integer.parseInt(\"10\"); }}
            static int dropped() {{ return {limit}; }}
            static int added() {{ return {ten}; }}
        }}
        class Later {{
            static IntSupplier supplier;
            static int afterwards() {{ return {limit}; }}
            static void lambda() {{ supplier = () -> {limit}; }}
        }}"
        )
    };
    let before = folder_of(&classes_of(&source(["Limits.limit()", "ten()", "limit()"])));
    let after = folder_of(&classes_of(&source(["10", "limit()", "early"])));
    let workspace = Workspace::empty();
    workspace.write(
        "limit.axioms",
        "format 1; method static int Limits.limit() pure; method static int Limits.ten() pure;
        rule limit(): Limits.limit() => 10; rule ten(): Limits.ten() => Limits.limit();",
    );
    let validated = validate(
        &before,
        &after,
        &["--axioms", text(&workspace.path("limit.axioms"))],
    );
    assert_eq!(validated.method("afterwards").status, "equivalent");
    for name in ["dropped", "added", "<clinit>", "lambda$lambda$0"] {
        let status = &validated.method(name).status;
        assert!(
            status == "unknown" || status == "different",
            "{name} is {status}"
        );
    }
}

#[test]
fn a_wildcard_import_finds_the_classes_of_the_input() {
    let source = "package com.acme; class Text { static int twice(int x) { return x + x; } \
        static int four(int x) { return twice(twice(x)); } }";
    let workspace = Workspace::new();
    workspace.write_jar("text.jar", &classes_of(source));
    let rule =
        "method static int Text.twice(int); rule r(int x): Text.twice(Text.twice(x)) => x * 4;";
    workspace.write(
        "own.axioms",
        format!("format 1; import com.acme.*; import java.util.*; {rule}"),
    );
    workspace
        .succeeds("pegjava optimize text.jar --dry-run --axioms own.axioms --report report.json");
    let report = Report::read(&workspace.path("report.json"));
    assert_eq!(report.method("four").rules[..1], ["r"]);

    let unclear = "format 1; import java.util.*; import java.sql.*; method long Date.getTime();";
    workspace.write("unclear.axioms", unclear);
    workspace.refuses(
        "pegjava optimize text.jar --dry-run --axioms unclear.axioms",
        "this may be `java.sql.Date` or `java.util.Date`",
    );
}
