//! Probes do not depend on what has run before them.

use pegjava_generate::{INPUTS, probes};
use std::collections::HashSet;

#[test]
fn a_probe_answers_the_same_whatever_ran_before_it() {
    let folder = tempfile::tempdir().unwrap();
    let all = probes(0..300, folder.path()).unwrap();
    let later = probes(270..300, folder.path()).unwrap();
    for (first, second) in all[270..].iter().zip(&later) {
        assert_eq!(first.expected.len(), INPUTS);
        assert_eq!(first.expected, second.expected, "{}", first.source);
    }
    let distinct: HashSet<_> = all.iter().map(|probe| &probe.expected).collect();
    assert!(
        distinct.len() > 270,
        "only {} methods have an effect of their own",
        distinct.len()
    );
}
