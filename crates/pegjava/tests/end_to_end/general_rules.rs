//! Rules over operators, the properties that they ask for, and how general a learned rule is.

use crate::rule_checks::check;
use crate::support::jvm::{in_project, java, output_of};
use crate::support::{compiled, optimize, pegjava, refusal, scratch, text};
use std::path::PathBuf;
use std::sync::LazyLock;

static CLASSES: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/general", &[]));
static LEARNED: LazyLock<PathBuf> = LazyLock::new(|| {
    let file = scratch().join("learned.axioms");
    output_of(pegjava().args(["learn", text(&CLASSES), "-o", text(&file)]));
    file
});
static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| in_project("jdk-tests/inputs/general.axioms"));

/// The text of the rule that was learned from a pair, without its variables.
fn learned(pair: &str) -> Option<String> {
    let file = std::fs::read_to_string(&*LEARNED).unwrap();
    let start = format!("rule learned-{pair}(");
    let line = file.lines().find(|line| line.starts_with(&start))?;
    let (_, rule) = line.split_once("): ")?;
    Some(rule.trim_end_matches(';').into())
}

fn rule_file(items: &str) -> PathBuf {
    let file = scratch().join("claims.axioms");
    std::fs::write(&file, format!("format 1;\n{items}")).unwrap();
    file
}

#[test]
fn a_rule_asks_only_for_the_properties_that_its_proof_needs() {
    assert_eq!(
        learned("reduce").unwrap(),
        "op1((a = theta(b, op2(a, c))), d) => (e = theta(op1(b, d), op3(e, op1(c, d)))) \
         if distributes(op1, op2, op3) && invariant(d)"
    );
    // Its operands are in another order and its factor is a parameter, and yet it teaches the same rule.
    assert_eq!(learned("spelled"), None);
    assert_eq!(
        learned("factor").unwrap(),
        "op1(op2(a, b), op2(c, b)) => op2(op3(a, c), b) if distributes(op2, op3, op1)"
    );
    let sum = learned("sum").unwrap();
    assert!(sum.ends_with("&& zero(op2, c1) && invariant(c)"), "{sum}");
}

#[test]
fn a_proof_that_needs_more_than_properties_keeps_its_operators() {
    assert_eq!(
        learned("squares").unwrap(),
        "a * a - b * b => (a + b) * (a - b)"
    );
}

#[test]
fn a_shared_node_is_split_where_the_proof_allows() {
    assert_eq!(learned("shared").unwrap(), "a + 0 - a + (b + c - c) => b");
    assert_eq!(learned("twice").unwrap(), "a + b - b + (c - c) => a");
}

#[test]
fn one_strength_reduction_applies_to_shifts_longs_and_libraries() {
    let expected = output_of(java(&[&CLASSES]).arg("Students"));
    let reduced = "shift shiftBy wide wideShift walk ahead multiples products big";
    for files in [[&LEARNED, &LIBRARY], [&LIBRARY, &LEARNED]] {
        let mut options = vec!["--disable", "builtin", "--include", "Students.*"];
        options.extend(files.iter().flat_map(|file| ["--axioms", text(file)]));
        let optimized = optimize(&CLASSES, &options);
        for name in reduced.split(' ') {
            let method = optimized.report.method(name);
            assert_eq!(method.status, "optimized", "{method:?}");
            assert_eq!(method.rules, ["learned-reduce"], "{name}");
        }
        assert_eq!(optimized.report.method("masks").rules, ["learned-factor"]);
        for name in ["rightShiftNot", "distanceNot", "floatsNot", "shrunkNot"] {
            assert_eq!(optimized.report.method(name).status, "unchanged", "{name}");
        }
        assert_eq!(
            output_of(java(&[&optimized.path]).arg("Students")),
            expected
        );
    }
}

#[test]
fn a_loop_of_calls_is_only_changed_if_the_property_proves_it() {
    let status_of_walk = |disabled: &str| {
        let files = ["--axioms", text(&LEARNED), "--axioms", text(&LIBRARY)];
        let choice = ["--include", "Students.walk", "--disable", disabled];
        let optimized = optimize(&CLASSES, &[files, choice].concat());
        optimized.report.method("walk").status.clone()
    };
    assert_eq!(status_of_walk("big-product"), "optimized");
    assert_eq!(status_of_walk("scaled-sum"), "unchanged");
}

#[test]
fn the_built_in_rules_do_not_spoil_the_proof_of_a_loop_of_calls() {
    let files = ["--axioms", text(&LEARNED), "--axioms", text(&LIBRARY)];
    let optimized = optimize(
        &CLASSES,
        &[&files[..], &["--include", "Students.sameStep"]].concat(),
    );
    let method = optimized.report.method("sameStep");
    assert_eq!(method.status, "optimized", "{method:?}");
    assert_eq!(method.rules, ["learned-reduce"]);
}

#[test]
fn a_false_property_or_rule_over_operators_is_refuted() {
    let claims = [
        "property wrong: distributes(int >>, int +);",
        "property wrong: distributes(double *, double +);",
        "property wrong: associative(float +);",
        "property wrong: identity(double +, 0);",
        "property wrong: zero(long |, 0);",
        "method Grid Grid.plus(Grid) pure throws; method Grid Grid.shrunk(int) pure;
         property wrong: distributes(Grid.shrunk, Grid.plus);",
        "rule wrong(operator f, operand x, operand y): f(f(x, y), y) => f(x, y) if associative(f);",
    ];
    for claim in claims {
        let message = refusal(&CLASSES, &["--axioms", text(&rule_file(claim))]);
        assert!(message.contains("`wrong` is refuted"), "{claim}: {message}");
    }
}

#[test]
fn z3_proves_each_built_in_property() {
    let (status, rules, warnings) = check(&[text(&in_project("axioms/properties.axioms"))]);
    assert_eq!(status, 0, "{warnings}");
    assert!(rules.len() > 40);
    assert!(rules.iter().all(|it| it.status == "proved"), "{rules:#?}");
}

#[test]
fn the_check_examines_properties_and_each_kind_of_instance() {
    let (status, rules, warnings) = check(&[text(&LEARNED), text(&LIBRARY), "-cp", text(&CLASSES)]);
    assert_eq!(status, 0, "{rules:#?} {warnings}");
    let statuses_of = |name: &str| -> Vec<_> {
        let named = rules.iter().filter(|rule| rule.name == name);
        named.map(|rule| rule.status.as_str()).collect()
    };
    assert_eq!(statuses_of("scaled-sum"), ["tested"]);
    assert_eq!(statuses_of("learned-reduce"), ["tested"]);
    assert_eq!(statuses_of("learned-factor"), ["proved", "tested"]);
}

#[test]
fn rules_from_one_method_of_the_ray_tracer_improve_others() {
    let sources = ["spec-bench/programs/RayTracer.java"].map(in_project);
    let classes = compiled("inputs/frames", &[text(&sources[0])]);
    let axioms = in_project("jdk-tests/inputs/tracer.axioms");
    let file = scratch().join("shade.axioms");
    let options = ["--inline", "none", "--disable", "idioms"];
    let teaching = ["--axioms", text(&axioms), "--learn", text(&file)];
    let teacher = ["--include", "RayTracer.shade"];
    optimize(&classes, &[&options[..], &teaching, &teacher].concat());

    let rules = std::fs::read_to_string(&file).unwrap();
    let is_fusion = |line: &&str| line.contains("): a.plus(b.times(c)) => new RayTracer.Vector(");
    let fusion = rules.lines().find(is_fusion).expect(&rules);
    let taught = optimize(
        &classes,
        &[&options[..], &["--axioms", text(&file)]].concat(),
    );
    for name in ["trace", "at"] {
        let method = taught.report.method(name);
        let is_fused = |rule: &String| fusion.starts_with(&format!("rule {rule}("));
        assert_eq!(method.status, "optimized", "{method:?}");
        assert!(method.rules.iter().any(is_fused), "{method:?}");
    }
}
