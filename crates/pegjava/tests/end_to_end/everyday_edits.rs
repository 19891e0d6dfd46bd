//! `validate` on the pairs of `jdk-tests/inputs/everyday`, which edit methods as programmers do.
//!
//! The methods `t_*` of a class `Same*` agree on both sides, and those of a class `Differ*` do not.
//! The prover is not tuned on the half `held`.

use crate::support::validation::{Validated, Verdict, validate};
use crate::verdicts::both_sides;

fn pairs<'a>(validated: &'a Validated, class: &str) -> Vec<&'a Verdict> {
    let is_pair = |it: &&Verdict| it.class.starts_with(class) && it.name.starts_with("t_");
    validated.methods.iter().filter(is_pair).collect()
}

/// Validates a set, and asserts that no verdict is wrong.
fn judged(set: &str) -> Validated {
    let [before, after] = both_sides(&format!("inputs/everyday/{set}"));
    let validated = validate(&before, &after, &[]);
    for pair in pairs(&validated, "Same") {
        assert_ne!(pair.status, "different", "{}", pair.name);
    }
    for pair in pairs(&validated, "Differ") {
        assert!(!pair.is_proved(), "{}", pair.name);
    }
    validated.replay_witnesses([&before, &after]);
    validated
}

#[test]
fn most_equal_pairs_are_proved_and_most_others_refuted() {
    for (set, least_proved, least_refuted) in [("open", 49, 50), ("held", 45, 48)] {
        let validated = judged(set);
        let [same, differ] = ["Same", "Differ"].map(|class| pairs(&validated, class));
        assert_eq!([same.len(), differ.len()], [50, 50]);
        let proved = same.iter().filter(|it| it.is_proved()).count();
        let refuted = differ.iter().filter(|it| it.witness.is_some()).count();
        assert!(proved >= least_proved, "{set}: {proved} proved");
        assert!(refuted >= least_refuted, "{set}: {refuted} refuted");
    }
}

#[test]
fn subtle_differences_are_not_proved() {
    assert_eq!(pairs(&judged("subtle"), "Differ").len(), 21);
}
