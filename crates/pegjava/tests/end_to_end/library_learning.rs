//! `pegjava learn` on pairs about libraries.

use crate::learning::{Learned, learn};
use crate::support::archive::folder_of;
use crate::support::calls::classes_of;
use crate::support::jvm::{in_project, java, output_of};
use crate::support::sides::class_from;
use crate::support::{compiled, download, optimize, refusal, scratch, text};
use std::path::PathBuf;

/// The examples' classes, and those of their library.
fn shapes() -> [PathBuf; 2] {
    let library = compiled("inputs/library-pairs/shapes", &[]);
    let examples = scratch();
    std::fs::rename(library.join("Shapes.class"), examples.join("Shapes.class")).unwrap();
    [examples, library]
}

#[test]
fn pairs_about_real_libraries_give_rules_that_fire_on_two_other_programs() {
    let jars = ["guava", "commons-lang3"].map(|name| download(name).jar);
    let class_path = PathBuf::from(std::env::join_paths(&jars).unwrap());
    let on_path = ["-cp", text(&class_path)];
    let examples = compiled("inputs/library-pairs/examples", &on_path);

    let proved = learn(&[&examples], &on_path);
    assert_eq!(
        proved.names("learned"),
        ["none", "not"],
        "{}",
        proved.printed
    );
    let learned = learn(&[&examples], &[&on_path[..], &["--trust"]].concat());
    assert_eq!(learned.names("learned"), ["none", "not"]);
    assert_eq!(learned.names("trusted"), ["zero", "size", "rate", "comma"]);
    // `nullToEmpty` initializes a class, so it is only pure on trust.
    let has_fact = |run: &Learned| {
        std::fs::read_to_string(&run.file)
            .unwrap()
            .contains("nullToEmpty(java.lang.String) pure")
    };
    assert!(has_fact(&learned) && !has_fact(&proved));
    for run in [&proved, &learned] {
        assert!(run.status == 1 && run.printed.contains("refused Examples.blankBefore"));
    }

    let users = compiled("inputs/library-pairs/users", &on_path);
    let optimized = optimize(
        &users,
        &[&on_path[..], &["--axioms", text(&learned.file)]].concat(),
    );
    for (program, method) in [("Invoice", "line"), ("Ledger", "book")] {
        let method = optimized.report.method(method);
        let fired = method
            .rules
            .iter()
            .filter(|rule| rule.starts_with("learned-"));
        assert!(
            method.status == "optimized" && fired.count() == 6,
            "{method:?}"
        );
        let [before, after] = [&users, &optimized.path]
            .map(|classes| output_of(java(&[classes, &jars[0], &jars[1]]).arg(program)));
        assert_eq!(before, after);
    }
}

#[test]
fn a_proof_reads_only_certain_targets_and_records_their_bodies() {
    let [examples, library] = shapes();
    let learned = learn(&[&examples], &["-cp", text(&library)]);
    let printed = &learned.printed;
    assert_eq!(
        learned.names("learned"),
        ["digit", "tickets", "bare", "flag"],
        "{printed}"
    );
    assert_eq!(
        learned.rule("digit"),
        "!Library.isWithin(a, b, c) => Library.isOutside(a, b, c) saves 20"
    );

    let source = in_project("jdk-tests/inputs/library-pairs/shapes/Library.java");
    let edited = std::fs::read_to_string(source)
        .unwrap()
        .replace("public class", "class")
        .replace("++tickets", "tickets++")
        .replace("high < x", "x > high");
    let edited = folder_of(&classes_of(&edited));
    let message = refusal(
        &examples,
        &["-cp", text(&edited), "--axioms", text(&learned.file)],
    );
    assert!(message.contains("`learned-digit` is stale"), "{message}");
    // The proof of the other rule holds whatever `ticket` does.
    assert_eq!(message.matches("is stale").count(), 1, "{message}");
}

#[test]
fn trust_takes_each_shape_and_says_why_it_refuses_a_pair() {
    let [examples, library] = shapes();
    let learned = learn(&[&examples], &["-cp", text(&library), "--trust"]);
    let printed = &learned.printed;
    for name in [
        "overridden",
        "initializer",
        "lookUp",
        "append",
        "kind",
        "twice",
    ] {
        assert!(
            learned.names("trusted").contains(&name),
            "{name}: {printed}"
        );
    }
    assert_eq!(
        learned.rule("twice"),
        "a.toString().concat(a.toString()) => (b = a.toString()).concat(b) saves 40"
    );
    assert_eq!(learned.names("trusted, not tested:"), ["idle"], "{printed}");
    for refusal in [
        "dayBefore: a test refutes it",
        "deleteBefore: it is not proved, and a test of it might call `File.delete`",
        "clearBefore: it is not proved, and a test of it might call `File.delete`",
        "varargsBefore: no rule can state a new array",
        "statementsBefore: no rule can state several statements",
        "linesBefore: its rule does not fire on its own example",
        "are on different lines",
    ] {
        assert!(printed.contains(refusal), "{refusal}: {printed}");
    }
    assert_eq!(learned.status, 1);
}

#[test]
fn no_rule_or_fact_says_more_than_is_proved() {
    let learned = learn(&[&compiled("inputs/library-pairs/traps", &[])], &[]);
    let printed = &learned.printed;
    assert_eq!(
        learned.names("learned"),
        ["early", "settled", "noisy"],
        "{printed}"
    );
    for refusal in [
        "castBefore: the two methods are equivalent",
        "staticBefore: the two methods are equivalent",
        "sharedBefore: it is not proved, and no rule can state a result that two",
        "allocationBefore: it is not proved",
        "homeBefore: the two methods are equivalent",
    ] {
        assert!(printed.contains(refusal), "{refusal}: {printed}");
    }
    let rules = std::fs::read_to_string(learned.file).unwrap();
    let facts: Vec<_> = rules.lines().filter(|it| it.contains(" pure")).collect();
    assert_eq!(facts, ["method int Settled.value() pure;"]);
}

#[test]
fn a_pair_that_rests_on_a_changed_callee_gives_no_rule() {
    let [before, after] = [("v * 31 == 12345 ? 0 : v", "f"), ("v", "g")].map(|(result, callee)| {
        class_from(&format!(
            "class A {{
                static int last;
                static int f(int v) {{ last = v; return v; }}
                static int g(int v) {{ last = v; return {result}; }}
                static int m(int v) {{ return {callee}(v); }}
            }}"
        ))
    });
    let printed = learn(&[&before, &after], &[]).printed;
    assert!(
        printed.contains("refused A.m: the two methods are equivalent"),
        "{printed}"
    );
}
