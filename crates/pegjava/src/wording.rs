//! Words names, and lists of them, for messages.

use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Lists the first few names, and counts the others.
pub(crate) fn some_of(names: &[String]) -> String {
    const MOST_NAMES: usize = 10;
    if names.len() <= MOST_NAMES {
        return names.join(", ");
    }
    let shown = names[..MOST_NAMES].join(", ");
    format!("{shown} and {} more", names.len() - MOST_NAMES)
}

/// Lists the few names that occur most often with their counts, and counts the others.
pub(crate) fn most_common<'n>(names: impl Iterator<Item = &'n str>) -> String {
    const MOST_NAMES: usize = 5;
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for name in names {
        *counts.entry(name).or_default() += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| Reverse(count));

    let mut parts = Vec::new();
    for (name, count) in counts.iter().take(MOST_NAMES) {
        parts.push(format!("{name} ({count})"));
    }
    if counts.len() > MOST_NAMES {
        parts.push(format!("{} more", counts.len() - MOST_NAMES));
    }
    parts.join(", ")
}

/// The part of a reason before its first colon, by which a summary groups reasons.
pub(crate) fn kind_of(reason: &str) -> &str {
    reason.split_once(':').map_or(reason, |(kind, _)| kind)
}

/// Quotes `text` so that it can be pasted into a POSIX shell as one argument.
pub(crate) fn shell_word(text: &str) -> String {
    let plain = crate::printable(text);
    shlex::try_quote(&plain)
        .expect("printable text has no NUL")
        .into_owned()
}

#[cfg(test)]
mod tests {
    use super::most_common;

    #[test]
    fn frequent_names_come_first_and_ties_are_alphabetical() {
        let listed = most_common("g f e d c b a f".split(' '));
        assert_eq!(listed, "f (2), a (1), b (1), c (1), d (1), 2 more");
    }
}
