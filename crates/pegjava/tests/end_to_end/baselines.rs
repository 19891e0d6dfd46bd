//! A baseline accepts one finding, as long as both sides' content is what it was.

use crate::support::archive::{entries, folder_of};
use crate::support::jvm::in_project;
use crate::support::sides::{built_with, class_from, printed_by};
use crate::support::validation::{Validated, validate};
use crate::support::{scratch, text};
use std::path::Path;

fn against(baseline: &Path, before: &Path, after: &Path) -> Validated {
    validate(before, after, &["--baseline", text(baseline)])
}

#[test]
fn other_code_in_an_accepted_method_is_judged_anew() {
    let source = "class A { static Object f(int n) { return BODY; }
        public static void main(String[] arguments) { System.out.print(f(250)); } }";
    let side = |body: &str| class_from(&source.replace("BODY", body));
    let before = side("Integer.toString(n / 100)");
    let lambda = "((java.util.function.IntSupplier) () -> n / 100).getAsInt()";
    for (reviewed, broken) in [
        (
            "String.format(\"%s\", n / 100)",
            "String.format(\"%s\", n * 100)".to_owned(),
        ),
        // The method itself is the same, and an added lambda is no finding of its own.
        (lambda, lambda.replace('/', "*")),
    ] {
        let first = validate(&before, &side(reviewed), &[]);
        assert_eq!(first.status, 1);
        let rebuilt = built_with(
            17,
            &["-g"],
            &format!("\n\n{}", source.replace("BODY", reviewed)),
        );
        let accepted = against(&first.report, &before, &rebuilt);
        assert!(
            accepted.status == 0 && accepted.warnings.is_empty(),
            "{}",
            accepted.printed
        );
        let broken = side(&broken);
        assert!(against(&first.report, &before, &broken).method("f").fails);
        assert!(
            against(&first.report, &side("Integer.toString(n / 10)"), &rebuilt)
                .method("f")
                .fails
        );
        let output = scratch().join("out");
        validate(
            &before,
            &broken,
            &["--baseline", text(&first.report), "-o", text(&output)],
        )
        .assert_passes();
        assert_eq!(printed_by(&output), "2");
    }
}

#[test]
fn other_content_of_an_accepted_resource_or_declaration_is_judged_anew() {
    let classes = entries(&class_from("class A { }"));
    let with_file = |name: &str, content: &str| {
        folder_of(&[classes.clone(), vec![(name.into(), content.into())]].concat())
    };
    let properties =
        ["limit=10", "limit = 10", "limit=99"].map(|it| with_file("app.properties", it));
    // The report shows only the start of a long constant.
    let constants = [1, 2, 3].map(|it| {
        class_from(&format!(
            "class A {{ static final String K = \"{}{it}\"; }}",
            "x".repeat(300)
        ))
    });
    let added = ["", "class B { int v; }", "class B { @Deprecated int v; }"]
        .map(|it| class_from(&format!("class A {{ }} {it}")));
    let manifests =
        ["A", "B", "C"].map(|it| with_file("META-INF/MANIFEST.MF", &format!("Main-Class: {it}\n")));
    for [before, reviewed, broken] in [&properties, &constants, &added, &manifests] {
        let baseline = validate(before, reviewed, &[]).report;
        against(&baseline, before, reviewed).assert_passes();
        assert_eq!(against(&baseline, before, broken).status, 1, "{broken:?}");
    }
    let restamped = with_file("META-INF/MANIFEST.MF", "Built-By: x\nMain-Class: B\n");
    against(
        &validate(&manifests[0], &manifests[1], &[]).report,
        &manifests[0],
        &restamped,
    )
    .assert_passes();
}

/// The sides that the stored baselines were written for, with a change to the second.
fn stored_sides(old: &str, new: &str) -> [std::path::PathBuf; 2] {
    let read = |side: &str| {
        std::fs::read_to_string(in_project(&format!(
            "jdk-tests/inputs/baselines/{side}/A.java"
        )))
        .unwrap()
    };
    assert!(read("after").contains(old));
    [
        class_from(&read("before")),
        class_from(&read("after").replace(old, new)),
    ]
}

#[test]
fn a_baseline_of_release_96b7eda_accepts_only_what_it_describes() {
    let baseline = in_project("jdk-tests/inputs/baselines/release-96b7eda.json");
    let [before, after] = stored_sides("", "");
    assert_eq!(
        validate(&before, &after, &[])
            .methods
            .iter()
            .filter(|it| it.fails)
            .count(),
        5
    );
    let accepted = against(&baseline, &before, &after);
    accepted.assert_passes();
    assert!(accepted.warnings[0].contains("does not record the content"));
    for (old, new, method) in [
        (
            "throw new IllegalStateException(\"below zero\")",
            "return true",
            "check",
        ),
        ("String.format", "\"\".formatted", "text"),
    ] {
        let [before, after] = stored_sides(old, new);
        let validated = against(&baseline, &before, &after);
        let failing: Vec<_> = validated
            .methods
            .iter()
            .filter(|it| it.fails)
            .map(|it| &it.name)
            .collect();
        assert_eq!(failing, [method], "{}", validated.printed);
    }
}

#[test]
fn the_digests_of_a_stored_baseline_never_change() {
    let [before, after] = stored_sides("", "");
    let accepted = against(
        &in_project("jdk-tests/inputs/baselines/with-content.json"),
        &before,
        &after,
    );
    assert!(
        accepted.status == 0 && accepted.warnings.is_empty(),
        "{}",
        accepted.printed
    );
}

#[test]
fn an_accepted_lambda_may_get_another_number() {
    let side = |above: &str, printed: u32| {
        class_from(&format!(
            "class A {{ {above} Runnable f() {{ return () -> System.out.print({printed}); }} }}"
        ))
    };
    let baseline = validate(&side("", 1), &side("", 2), &[]).report;
    let above = "Runnable e() { return () -> { }; }";
    against(&baseline, &side(above, 1), &side(above, 2)).assert_passes();
    assert_eq!(
        against(&baseline, &side(above, 1), &side(above, 3)).status,
        1
    );
}

#[test]
fn the_accepted_findings_are_told_from_the_new() {
    let side = |first: u8, second: u8| {
        class_from(&format!(
            "class A {{ static final int K = {first}; static int f() {{ return K; }} static int g() {{ return {second}; }} }}"
        ))
    };
    let before = side(1, 1);
    let reviewed = validate(&before, &side(2, 1), &[]);
    assert!(
        !reviewed.printed.contains("accepted"),
        "{}",
        reviewed.printed
    );
    let printed = against(&reviewed.report, &before, &side(2, 2)).printed;
    for start in [
        "different: A.g()I",
        "accepted: different: A.f()I",
        "accepted: differs in behaviour: A.class K",
        "baseline: 2 findings accepted, 1 new",
    ] {
        assert!(
            printed.lines().any(|line| line.starts_with(start)),
            "no {start} in {printed}"
        );
    }
}
