//! Reads a rule file, and indexes its rules.
#![no_main]

use pegjava_saturate::{RuleFile, RuleSet};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = RuleSet::load_alone(&RuleFile {
        name: "fuzzed.axioms".into(),
        text: String::from_utf8_lossy(bytes).into(),
    })
    .map(|it| RuleSet::new(it.rules));
});
