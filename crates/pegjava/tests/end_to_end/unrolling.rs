//! Unrolled loops: the validator on those of `jdk-tests/inputs/unrolled` and on our own, and the
//! options that switch unrolling. `jdk-tests/optimizations/Unrolling.java` has the shapes.

use crate::optimizations::CLASSES;
use crate::support::sides::class_from;
use crate::support::validation::{Validated, Verdict, validate};
use crate::support::{MethodReport, Optimized, optimize, scratch, text};
use crate::verdicts::both_sides;

fn pairs<'a>(validated: &'a Validated, class: &str) -> Vec<&'a Verdict> {
    let is_pair = |it: &&Verdict| it.class == class && it.name.starts_with("t_");
    validated.methods.iter().filter(is_pair).collect()
}

fn optimized_with(options: &str) -> Optimized {
    let words = options
        .split_whitespace()
        .chain(["--include", "Unrolling*"]);
    optimize(&CLASSES, &words.collect::<Vec<_>>())
}

fn is_unrolled(method: &MethodReport) -> bool {
    method.status == "optimized" && method.rules.iter().any(|rule| rule == "unroll-loop")
}

#[test]
fn loops_that_were_unrolled_by_hand_are_proved_unless_they_have_a_fault() {
    let [before, after] = both_sides("inputs/unrolled");
    let validated = validate(&before, &after, &[]);
    let [same, differ] = ["Same", "Differ"].map(|class| pairs(&validated, class));
    assert_eq!([same.len(), differ.len()], [21, 15]);
    for pair in same {
        assert!(pair.is_proved(), "{}", pair.name);
    }
    for pair in differ {
        assert!(!pair.is_proved(), "{}", pair.name);
    }
}

#[test]
fn our_own_unrolled_loops_rest_on_no_law_and_are_validated() {
    let optimized = optimized_with("--tune interpreter --disable idioms");
    let unrolled: Vec<_> = optimized
        .report
        .optimized()
        .filter(|it| is_unrolled(it))
        .collect();
    assert_eq!(unrolled.len(), 17);
    for method in unrolled {
        assert!(method.laws.is_empty(), "{method:?}");
    }
    validate(&CLASSES, &optimized.path, &[]).assert_passes();
}

#[test]
fn a_bound_may_be_a_call_on_constants() {
    let classes = class_from(
        r#"class A {
            static void fill(int[] a) { for (int i = 0; i < "abcde".length(); i++) a[i] = i; }
        }"#,
    );
    let report = optimize(&classes, &["--tune", "interpreter"]).report;
    assert!(
        is_unrolled(report.method("fill")),
        "{:?}",
        report.method("fill")
    );
}

#[test]
fn options_choose_which_loops_are_unrolled() {
    let learning = format!(
        "--tune interpreter --learn {}",
        text(&scratch().join("run.axioms"))
    );
    // The first method only computes, and the second reads an array.
    for (options, expected) in [
        ("", [false, false]),
        ("--tune size", [false, false]),
        ("--enable unroll-loop", [true, true]),
        ("--tune interpreter --disable unroll-loop", [false, false]),
        ("--tune interpreter --disable odd-theta", [false, true]),
        (&learning, [false, false]),
    ] {
        let report = optimized_with(options).report;
        let found = ["evenCount", "fill"].map(|name| is_unrolled(report.method(name)));
        assert_eq!(found, expected, "{options}");
    }
}
