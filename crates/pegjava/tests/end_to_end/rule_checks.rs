//! `pegjava axioms check`.

use crate::rules::{CLASSES, rule_file};
use crate::support::{pegjava, scratch, text};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub struct Checked {
    pub name: String,
    pub status: String,
    detail: Option<String>,
}

#[derive(Deserialize)]
struct Report {
    rules: Vec<Checked>,
}

/// The exit status, each rule's status, and the warnings.
pub fn check(arguments: &[&str]) -> (i32, Vec<Checked>, String) {
    let report = scratch().join("rules.json");
    let output = pegjava().args(["axioms", "check", "--report", text(&report)]).args(arguments).output().unwrap();
    let warnings = String::from_utf8(output.stderr).unwrap();
    let report: Report = serde_json::from_slice(&std::fs::read(report).expect(&warnings)).unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap().lines().count(), report.rules.len() + 1);
    (output.status.code().unwrap(), report.rules, warnings)
}

fn written(content: &str) -> String {
    let file = scratch().join("my.axioms");
    std::fs::write(&file, format!("format 1;\n{content}")).unwrap();
    text(&file).into()
}

#[test]
fn every_built_in_rule_is_proved_or_tested() {
    let (status, rules, warnings) = check(&[]);
    assert_eq!((status, warnings.as_str()), (0, ""));
    let listed = String::from_utf8(pegjava().args(["axioms", "list"]).output().unwrap().stdout).unwrap();
    assert_eq!(rules.len(), listed.lines().filter(|line| !line.starts_with("idioms ")).count());
    for rule in rules.iter().filter(|rule| rule.status != "proved") {
        let times = rule.detail.as_deref().and_then(|detail| detail.split_once(" times")?.0.parse::<u32>().ok());
        assert!(rule.status == "tested" && times >= Some(100), "{rule:?}");
    }
    assert!(rules.iter().any(|rule| rule.name == "factor-add" && rule.status == "proved"));
}

#[test]
fn each_false_axiom_is_refuted_with_a_counterexample() {
    let file = rule_file("false");
    let (status, checked, _) = check(&[text(&file), "-cp", text(&CLASSES)]);
    assert_eq!(status, 1);
    let source = std::fs::read_to_string(&file).unwrap();
    let rules = source.lines().filter_map(|line| line.strip_prefix("rule ")?.split('(').next());
    let mut expected: Vec<_> = rules.chain(["Object List.get(int)"]).collect();
    let has_counterexample =
        |rule: &&Checked| rule.status == "refuted" && rule.detail.as_ref().is_some_and(|it| it.len() > 20);
    let mut refuted: Vec<_> = checked.iter().filter(has_counterexample).map(|rule| rule.name.as_str()).collect();
    expected.sort_unstable();
    refuted.sort_unstable();
    assert_eq!(refuted, expected);
}

#[test]
fn true_library_rules_are_tested_on_a_jvm() {
    let (status, rules, _) = check(&[text(&rule_file("library")), "-cp", text(&CLASSES)]);
    assert_eq!(status, 0);
    assert_eq!(rules.iter().map(|rule| rule.status.as_str()).collect::<Vec<_>>(), ["tested"; 11]);
}

#[test]
fn a_member_that_is_too_slow_for_extreme_integers_is_named() {
    let file = written("method static long Slow.hashOfRange(long) pure;");
    let (status, rules, _) = check(&[&file, "-cp", text(&CLASSES)]);
    assert_eq!((status, rules[0].status.as_str()), (0, "tested"));
    assert!(rules[0].detail.as_ref().unwrap().ends_with("too slow on extreme integers"), "{rules:?}");
}

#[test]
fn false_facts_and_changed_effects_are_refuted() {
    let file = written(
        "method int java.util.List.size() pure; method void java.util.List.clear() readonly;
         method static int Math.floorDiv(int, int) pure; method static int Math.abs(int);
         method void java.util.Set.clear(); method int java.util.Set.size(); method int java.util.Set.hashCode();
         rule never-negative(int x): Math.abs(x) => x; rule same(java.util.Set s): s.size() => s.hashCode();",
    );
    let (status, rules, _) = check(&[&file]);
    assert_eq!(status, 1);
    assert_eq!(rules.iter().map(|rule| rule.status.as_str()).collect::<Vec<_>>(), ["refuted"; 5]);
}

#[test]
fn a_rule_about_an_absent_method_is_trusted_with_warnings() {
    let file =
        written("method static int Nowhere.id(int);\nmethod int String.lenght();\nrule id(int x): Nowhere.id(x) => x;");
    let (status, rules, warnings) = check(&[&file]);
    assert_eq!((status, rules[0].status.as_str()), (0, "trusted"));
    let expected = [
        ":2:8: `static int Nowhere.id(int)`: its class is in neither",
        ":3:8: `int String.lenght()`: its class has no such",
        "`id` could not",
    ];
    assert!(expected.iter().all(|part| warnings.contains(part)), "{warnings}");
}

#[test]
fn a_mistake_or_a_missing_z3_is_a_wrong_call() {
    let run = |content: &str| pegjava().args(["axioms", "check", &written(content)]).env("PATH", "").output().unwrap();
    for (content, cause) in
        [("rule r(int x): x + => x;", "my.axioms:2:20: expected an"), ("rule r(int x): x + 0 => x;", "cannot run z3")]
    {
        let output = run(content);
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    }
}
