//! What each kind of change is, in the words of a Java programmer. `kinds.toml` has the texts.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// An idiom, another law, a pass or a rule.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Kind {
    pub sentence: String,
    pub before: String,
    pub after: String,
    pub hint: Option<Hint>,
}

/// How to make a change by hand, and what that gains.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hint {
    pub advice: String,
    pub kernel: String,
    pub gain: f64,
}

static KINDS: LazyLock<BTreeMap<String, Kind>> =
    LazyLock::new(|| toml::from_str(include_str!("kinds.toml")).expect("a test reads the file"));

/// Most rules have no entry, since their own text reads as Java.
pub(crate) fn kind_named(name: &str) -> Option<&'static Kind> {
    KINDS.get(name)
}

pub(crate) fn hint_for(name: &str) -> Option<&'static Hint> {
    kind_named(name)?.hint.as_ref()
}

#[cfg(test)]
mod tests {
    use super::*;
    use pegjava_changes::TABLE;
    use pegjava_laws::application::ApplicationLaw;
    use pegjava_laws::idioms::{CACHED_VALUE, Start};
    use pegjava_rewrites::all_idioms;

    #[test]
    fn every_change_has_an_example_and_every_idiom_a_hint() {
        let entries = TABLE
            .iter()
            .filter(|entry| entry.is_single())
            .map(|entry| entry.name);
        let laws = ApplicationLaw::ALL.map(ApplicationLaw::name);
        for name in entries.chain(laws).chain([pegjava_rewrites::split::NAME]) {
            assert!(kind_named(name).is_some(), "{name}");
        }
        for rule in pegjava_saturate::RuleSet::load(&[]).unwrap() {
            let is_in_own_words = ["analysis", " after ", "theta(", "eval(", ") (r ="]
                .iter()
                .any(|word| rule.text.contains(word));
            assert!(
                !is_in_own_words || kind_named(&rule.name).is_some(),
                "{}",
                rule.name
            );
        }
        // An idiom in Java needs no entry. It then gives no hint, and neither does the one whose
        // gain depends on the user's members.
        let in_rust = all_idioms().filter(|it| !matches!(it.starts_at, Start::Template(_)));
        for idiom in in_rust.filter(|it| it.name != CACHED_VALUE) {
            assert!(hint_for(idiom.name).is_some(), "{}", idiom.name);
        }
    }

    #[test]
    fn each_gain_is_the_one_that_the_chart_of_the_kernels_shows() {
        let chart = include_str!("../../../../docs/reference/kernels.svg");
        for Hint { kernel, gain, .. } in KINDS.values().filter_map(|kind| kind.hint.as_ref()) {
            let (_, bars) = chart.split_once(&format!(">{kernel}</text>")).unwrap();
            let (_, reference) = bars.split_once("reference: ").unwrap();
            assert!(reference.starts_with(&format!("{gain:.2}x")), "{kernel}");
        }
    }
}
