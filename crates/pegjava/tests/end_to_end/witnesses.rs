//! The search for a witness: what it finds through the JDK's code, and what it must not take for a
//! difference.

use crate::support::jvm::jdk;
use crate::support::sides::class_from;
use crate::support::text;
use crate::support::validation::{Validated, validate};
use crate::verdicts::both_sides;
use std::path::PathBuf;
use std::sync::LazyLock;

static SLIPS: LazyLock<[PathBuf; 2]> = LazyLock::new(|| both_sides("inputs/slips"));

/// The methods that lack the verdict in their names.
fn wrong_verdicts(validated: &Validated) -> Vec<&str> {
    let is_wrong = |name: &str, status: &str| match name.split('_').next() {
        Some("differ") => status != "different",
        Some("alike") => status == "different",
        _ => false,
    };
    let methods = validated.methods.iter();
    let wrong = methods.filter(|it| is_wrong(&it.name, &it.status));
    wrong.map(|it| it.name.as_str()).collect()
}

#[test]
fn each_slip_gets_a_witness_that_a_jvm_replays() {
    let [before, after] = &*SLIPS;
    let validated = validate(before, after, &[]);
    assert_eq!(wrong_verdicts(&validated), [""; 0]);
    validated.replay_witnesses([before, after]);
}

#[test]
fn the_newest_jdk_runs_them_too_and_threads_change_nothing() {
    let [before, after] = &*SLIPS;
    let home = jdk(25);
    let [alone, together] =
        ["1", "3"].map(|threads| validate(before, after, &["--jdk", text(&home), "-j", threads]));
    // This JDK's `BigDecimal` has an initializer that needs more fuel than any gets.
    assert_eq!(wrong_verdicts(&alone), ["differ_rounding"]);
    let [alone, together] = [alone, together].map(|it| std::fs::read(it.report).unwrap());
    assert!(alone == together);
}

#[test]
fn a_test_of_a_character_gets_a_witness_with_nothing_to_spare() {
    let [before, after] = ["'-'", "'.'"].map(|sign| {
        class_from(&format!("class A {{ static boolean f(String s, int[] unused) {{ return s.charAt(0) == {sign}; }} }}"))
    });
    let printed = validate(&before, &after, &[]).printed;
    let has_sign = ["-", "."]
        .iter()
        .any(|sign| printed.contains(&format!("called with \"{sign}\", o[0]")));
    assert!(
        has_sign && printed.contains("where o[0] = new int[] {}"),
        "{printed}"
    );
}
