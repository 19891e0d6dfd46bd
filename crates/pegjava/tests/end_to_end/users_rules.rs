//! What keeps a user's rule from giving wrong code: typed variables, the test of each run, and
//! fingerprints.

use crate::rule_checks::check;
use crate::support::archive::{entries, folder_of, jar_of};
use crate::support::calls::{Workspace, classes_of};
use crate::support::jvm::{in_project, java, jdk, output_of};
use crate::support::validation::validate;
use crate::support::{compiled, optimize, pegjava, refusal, scratch, text};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

static TYPED: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/typed/java", &["-g"]));
static CLAIMS: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/claims/java", &["-g"]));

fn input(path: &str) -> String {
    text(&in_project("jdk-tests/inputs").join(path)).into()
}

fn written(items: &str) -> String {
    let file = scratch().join("own.axioms");
    std::fs::write(&file, format!("format 1;\n{items}")).unwrap();
    text(&file).into()
}

fn printed(classes: &Path, main: &str) -> String {
    output_of(java(&[classes]).arg(main))
}

#[test]
fn a_variable_matches_only_values_that_are_known_to_have_its_type() {
    let options = ["--axioms", &input("typed/typed.axioms")];
    let optimized = optimize(&TYPED, &options);
    let named = |prefix: &'static str| {
        optimized
            .report
            .methods
            .iter()
            .filter(move |it| it.name.starts_with(prefix))
    };
    assert_eq!((named("known").count(), named("other").count()), (13, 10));
    for method in named("known") {
        assert!(
            method.status == "optimized" && method.trusted.len() >= 2,
            "{method:?}"
        );
    }
    for method in named("other") {
        assert_eq!(method.status, "unchanged", "{method:?}");
    }
    assert_eq!(printed(&optimized.path, "Typed"), printed(&TYPED, "Typed"));
    assert_eq!(validate(&TYPED, &optimized.path, &options).status, 0);
}

#[test]
fn a_typed_rule_proves_nothing_about_other_types() {
    let side = |comparison: &str| {
        folder_of(&classes_of(&format!(
            "import java.time.DayOfWeek; class A {{
                 static boolean days(DayOfWeek a, DayOfWeek b) {{ return {comparison}; }}
                 static boolean strings(String a, String b) {{ return {comparison}; }}
                 static boolean mixed(DayOfWeek c, Object b, boolean flag) {{ Object a = flag ? c : \"\"; return {comparison}; }}
                 static boolean casts(Object a, Object b, boolean flag) {{
                     if (flag) System.out.println(((DayOfWeek) a).compareTo((DayOfWeek) b));
                     return {comparison};
                 }}
             }}"
        )))
    };
    let rule = written(
        "import java.time.DayOfWeek; import java.util.Objects;
         method static boolean Objects.equals(Object, Object) readonly;
         rule same-day(DayOfWeek a, DayOfWeek b): Objects.equals(a, b) => a == b;",
    );
    let validated = validate(
        &side("java.util.Objects.equals(a, b)"),
        &side("a == b"),
        &["--axioms", &rule],
    );
    let proved =
        ["days", "strings", "mixed", "casts"].map(|name| validated.method(name).is_proved());
    assert_eq!(proved, [true, false, false, false]);
}

#[test]
fn a_variable_of_an_unknown_class_gets_a_warning() {
    let rules = written(
        "method static int Typed.depth(Object) pure; method int java.util.List.size() readonly;
         rule unknown(DayOfWeek day): Typed.depth(day) => 0;
         rule evident(List<?> list): list.size() < 0 => false;",
    );
    let warnings = optimize(&TYPED, &["--axioms", &rules]).warnings;
    assert!(
        warnings.lines().count() == 1 && warnings.contains("`day` of the rule `unknown`"),
        "{warnings}"
    );
}

#[test]
fn each_false_rule_and_fact_is_refused_with_its_counterexample() {
    let source = std::fs::read_to_string(input("claims/false.axioms")).unwrap();
    let claims: Vec<_> = (1..)
        .zip(source.lines())
        .filter_map(|(line, it)| Some((line, it.split_once("; // ")?.1)))
        .collect();
    assert!(claims.len() > 60);
    // One message has room for only so many.
    for batch in claims.chunks(20) {
        let is_kept = |line: i32, text: &str| {
            !text.contains("; // ") || batch.iter().any(|claim| claim.0 == line)
        };
        let kept = (1..)
            .zip(source.lines())
            .map(|(line, text)| if is_kept(line, text) { text } else { "" });
        let file = scratch().join("false.axioms");
        std::fs::write(&file, kept.collect::<Vec<_>>().join("\n")).unwrap();
        for release in [17, 25] {
            let message = refusal(
                &CLAIMS,
                &["--axioms", text(&file), "--jdk", text(&jdk(release))],
            );
            for (line, part) in batch {
                let own = message
                    .lines()
                    .find(|it| it.contains(&format!("false.axioms:{line}:")));
                assert!(
                    own.is_some_and(|it| it.contains(part)),
                    "line {line} lacks `{part}`: {message}"
                );
            }
            assert_eq!(
                message.matches(" refuted: ").count(),
                batch.len(),
                "{message}"
            );
        }
    }
}

#[test]
fn true_claims_pass_although_their_bodies_write() {
    let files = [
        input("claims/true.axioms"),
        text(&in_project("axioms/jdk.axioms")).into(),
    ];
    for file in &files {
        for release in [17, 25] {
            let optimized = optimize(&CLAIMS, &["--axioms", file, "--jdk", text(&jdk(release))]);
            assert_eq!(printed(&optimized.path, "Claims"), "30 for 2\n");
        }
    }
    let (status, checked, _) = check(&[&files[0], "-cp", text(&CLAIMS)]);
    assert_eq!(status, 0, "{checked:#?}");
    // Only its private constructor stores fields, so the sandbox alone has tested it.
    assert!(
        checked
            .iter()
            .any(|it| it.name.contains("Percent.share") && it.status == "tested"),
        "{checked:#?}"
    );
}

#[test]
fn a_static_field_that_the_program_must_set_excuses_a_call() {
    let facts = written(
        "method static int shop.Effects.homeLength(int) readonly;
         method static String shop.Effects.region(int) readonly nonNull;",
    );
    assert_eq!(optimize(&CLAIMS, &["--axioms", &facts]).warnings, "");
}

#[test]
fn one_warning_names_the_claims_that_could_not_be_tried() {
    let claims = written(
        "method static int shop.Effects.nestedSum(int) pure; method static int Math.abs(int) pure;
         rule masked(int x): shop.Effects.nestedSum(x & 7) => shop.Effects.nestedSum(x);",
    );
    let warnings = optimize(&CLAIMS, &["--axioms", &claims]).warnings;
    let named = "takes on trust, `masked`, `static int shop.Effects.nestedSum(int)`;";
    assert!(
        warnings.lines().count() == 1 && warnings.contains(named),
        "{warnings}"
    );
    assert_eq!(
        optimize(
            &CLAIMS,
            &["--axioms", text(&in_project("axioms/jdk.axioms"))]
        )
        .warnings,
        ""
    );
}

#[test]
fn a_class_with_a_missing_supertype_is_still_tested() {
    let classes = folder_of(&classes_of(
        "interface Plugin {} class Base {}
         class A implements Plugin { static int n; static int next(int x) { return x > 0 ? n++ : 0; } }
         class B extends Base { int n; int next() { return n++; } }",
    ));
    for missing in ["Plugin.class", "Base.class"] {
        std::fs::remove_file(classes.join(missing)).unwrap();
    }
    let facts = written("method static int A.next(int) pure;\nmethod int B.next() pure;");
    let message = refusal(&classes, &["--axioms", &facts]);
    assert!(
        message.contains("when called again") && message.contains("changes the field `B.n`"),
        "{message}"
    );
}

#[test]
fn a_variable_of_a_narrow_type_matches_a_loop_variable() {
    let classes = folder_of(&classes_of(
        "class A {
             static int low(int x) { return x >>> 16 == 0 ? x : -x; }
             static int narrow(char c, int n) { int s = 0; for (int i = 0; i < n; i++) s += low(c++); return s; }
             static int wide(char c, int n) { int s = 0, w = c; for (int i = 0; i < n; i++) s += low(w++); return s; }
         }",
    ));
    let rules =
        written("method static int A.low(int) pure cost 100; rule low(char c): A.low(c) => c;");
    let report = optimize(&classes, &["--axioms", &rules]).report;
    assert_eq!(
        ["narrow", "wide"].map(|name| report.method(name).status.as_str()),
        ["optimized", "unchanged"]
    );
}

#[test]
fn every_command_tests_the_rules_against_the_bodies_that_it_has() {
    let work = Workspace::new();
    let library = |body: &str| {
        classes_of(&format!(
            "class Lib {{ static int twice(int x) {{ return {body}; }} }}"
        ))
    };
    work.write_jar("right.jar", &library("x * 2"));
    work.write_jar("wrong.jar", &library("x == 77 ? 0 : x * 2"));
    work.write(
        "own.axioms",
        "format 1; method static int Lib.twice(int) pure; rule twice(int x): Lib.twice(x) => x + x;",
    );
    for call in [
        "optimize wrong.jar -o out.jar --report report.json",
        "optimize app.jar -o out.jar -cp wrong.jar",
        "explain wrong.jar Lib.twice --html page.html",
        "validate wrong.jar wrong.jar --report report.json",
        "validate right.jar wrong.jar",
        "learn wrong.jar right.jar -o learned.axioms",
    ] {
        work.refuses(
            &format!("pegjava {call} --axioms own.axioms"),
            "for x = 77 the left side gives 0",
        );
    }
    work.refuses(
        "pegjava optimize right.jar -o out.jar -cp wrong.jar --axioms own.axioms",
        "another version",
    );
    work.succeeds("pegjava optimize app.jar -o out.jar -cp right.jar --axioms own.axioms");
    work.succeeds("pegjava optimize wrong.jar -o out.jar --axioms own.axioms --disable twice");
}

/// The sample's classes after an edit of its source.
fn powers_with(old: &str, new: &str) -> PathBuf {
    let source = std::fs::read_to_string(input("stale/java/Powers.java")).unwrap();
    assert!(source.contains(old));
    folder_of(&classes_of(
        &source.replace("public class", "class").replace(old, new),
    ))
}

#[test]
fn a_learned_rule_is_refused_once_a_body_behind_it_has_changed() {
    let work = Workspace::new();
    let examples = compiled("inputs/stale/java", &["-g"]);
    work.succeeds(&format!(
        "pegjava learn {} -o learned.axioms",
        text(&examples)
    ));
    let file = work.path("learned.axioms");
    let options = ["--axioms", text(&file)];

    // No test would find the first change. The second is in a method that no rule names.
    let rare = powers_with(
        "int product = 1;",
        "int product = base * 31 + exponent * 17 == 987654321 ? 2 : 1;",
    );
    assert!(
        refusal(&rare, &options)
            .contains("`learned-powers` is stale: `int Powers.pow(int, int)` has changed")
    );
    let indirect = powers_with("x + 100000", "100000 + x");
    assert!(
        refusal(&indirect, &options)
            .contains("`learned-steps` is stale: `int Powers.step(int)` has changed")
    );
    assert!(refusal(&TYPED, &["--axioms", text(&file), "-cp", text(&rare)]).contains("is stale"));
    assert_eq!(check(&[text(&file), "-cp", text(&rare)]).0, 1);

    // Any copy may be the one that runs.
    assert!(
        refusal(&examples, &["--axioms", text(&file), "-cp", text(&rare)]).contains("is stale")
    );
    let mut versions = entries(&examples);
    versions.push((
        "META-INF/MANIFEST.MF".into(),
        b"Multi-Release: true\r\n".to_vec(),
    ));
    versions.push((
        "META-INF/versions/11/Powers.class".into(),
        std::fs::read(rare.join("Powers.class")).unwrap(),
    ));
    let jar = jar_of(&versions);
    assert!(refusal(&jar, &options).contains("is stale"));
    assert!(refusal(&TYPED, &["--axioms", text(&file), "-cp", text(&jar)]).contains("is stale"));
    let incomplete = folder_of(&classes_of(
        "interface Plugin {} class Powers implements Plugin { static int pow(int base, int exponent) { return 1; } }",
    ));
    std::fs::remove_file(incomplete.join("Plugin.class")).unwrap();
    assert!(refusal(&incomplete, &options).contains("`learned-powers` is stale"));

    // The constants, lines, debug data and class version differ, and the code does not.
    let padded = powers_with(
        "    static int pow(",
        "static long[] other = {1 << 20, 1 << 21};\n static int pow(",
    );
    let optimized = optimize(&padded, &options);
    assert!(
        optimized
            .report
            .method("both")
            .rules
            .contains(&"learned-powers".into())
    );
    // Another tool may have changed the bodies in its output, which is then being judged.
    assert_eq!(
        validate(
            &powers_with("x + 100000", "x + 100000"),
            &indirect,
            &options
        )
        .status,
        0
    );
}

#[test]
fn the_rules_of_a_run_record_the_bodies_that_their_proofs_used() {
    let file = scratch().join("run.axioms");
    let examples = compiled("inputs/stale/java", &[]);
    let learned = input("stale/release-96b7eda.axioms");
    optimize(
        &examples,
        &[
            "--axioms",
            &learned,
            "--include",
            "Powers.both",
            "--learn",
            text(&file),
        ],
    );
    let message = refusal(
        &powers_with("product *= base", "product = base * product"),
        &["--axioms", text(&file)],
    );
    assert!(message.contains("`learned-both` is stale"), "{message}");
}

#[test]
fn a_file_that_release_96b7eda_learned_still_works_and_is_still_tested() {
    let options = ["--axioms", &input("stale/release-96b7eda.axioms")];
    let classes = compiled("inputs/stale/java", &["-g"]);
    let optimized = optimize(&classes, &options);
    for (method, rule) in [("both", "learned-powers"), ("far", "learned-steps")] {
        assert!(
            optimized
                .report
                .method(method)
                .trusted
                .contains(&rule.into()),
            "{:?}",
            optimized.report
        );
    }
    assert_eq!(
        printed(&optimized.path, "Powers"),
        printed(&classes, "Powers")
    );
    let changed = powers_with("product *= base", "product = product * base % 1009");
    assert!(refusal(&changed, &options).contains("the rule `learned-powers` is refuted: for a = "));
}

#[test]
fn a_trusted_rule_keeps_the_types_of_its_example() {
    let work = Workspace::new();
    let examples = classes_of(
        "import java.time.DayOfWeek; class Examples {
             static boolean sameBefore(DayOfWeek a, DayOfWeek b) { return java.util.Objects.equals(a, b); }
             static boolean sameAfter(DayOfWeek a, DayOfWeek b) { return a == b; }
         }",
    );
    work.write_jar("examples.jar", &examples);
    let printed = work
        .succeeds("pegjava learn examples.jar --trust -o learned.axioms")
        .printed;
    assert!(
        printed.contains("learned-same(java.time.DayOfWeek a, java.time.DayOfWeek b)"),
        "{printed}"
    );
}

#[test]
fn each_of_many_methods_meets_only_the_rules_about_its_own_members() {
    const COUNT: usize = 1500;
    let method = |n| {
        format!(
            "static int m{n}(int x) {{ return x | {n}; }} static int u{n}(int x) {{ return m{n}(m{n}(x)); }}"
        )
    };
    let classes = folder_of(&classes_of(&format!(
        "class A {{ {} }}",
        (1..=COUNT).map(method).collect::<String>()
    )));
    let rule = |n| {
        format!(
            "method static int A.m{n}(int) pure; rule r{n}(int x): A.m{n}(A.m{n}(x)) => A.m{n}(x);"
        )
    };
    let rules = written(&(1..=COUNT).map(rule).collect::<String>());
    let optimized = optimize(&classes, &["--axioms", &rules]);
    for n in [1, COUNT / 2, COUNT] {
        assert!(
            optimized
                .report
                .method(&format!("u{n}"))
                .trusted
                .contains(&format!("r{n}"))
        );
    }
    assert_eq!(optimized.report.optimized().count(), COUNT);
    // A method's table of effects would otherwise list every declared member.
    let explained =
        output_of(pegjava().args(["explain", text(&classes), "A.u7", "--axioms", &rules]));
    assert!(
        explained.contains("invokestatic A.m7:") && !explained.contains("A.m8:"),
        "{explained}"
    );
}
