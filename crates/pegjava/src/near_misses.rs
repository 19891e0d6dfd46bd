//! Says in a summary where the user's rules match and are not applied, and why.

use crate::printable;
use pegjava_optimize::{MethodReport, NO_CHEAPER, SiteReport, Status};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

const MOST_LINES: usize = 20;

/// The places where one rule is declined for one reason.
struct Places<'r> {
    method: &'r MethodReport,
    first: &'r SiteReport,
    count: usize,
}

/// Adds a line for each rule and reason, first for the rules that fired nowhere.
pub(crate) fn write_near_misses(methods: &[MethodReport], text: &mut String) {
    let changed = methods.iter().filter(|it| it.status == Status::Optimized);
    let fired: BTreeSet<_> = changed
        .flat_map(|it| &it.rules)
        .map(String::as_str)
        .collect();
    let mut groups = BTreeMap::new();
    for method in methods {
        for site in method.sites.iter().filter(|site| site.is_near_miss) {
            let why = site.declined.as_deref().unwrap_or_default();
            let has_fired = fired.contains(site.rule);
            // A rule that costs more may only be there to make way for others.
            if has_fired && why == NO_CHEAPER {
                continue;
            }
            let places = groups.entry((has_fired, site.rule, why)).or_insert(Places {
                method,
                first: site,
                count: 0,
            });
            places.count += 1;
        }
    }
    for (&(_, rule, why), places) in groups.iter().take(MOST_LINES) {
        let line = format!("{rule} at {}: {why}", places.describe());
        _ = write!(text, "\nnearly fired: {}", printable(&line));
    }
    if groups.len() > MOST_LINES {
        let more = groups.len() - MOST_LINES;
        _ = write!(
            text,
            "\nnearly fired: {more} more, under `sites` in the --report"
        );
    }
}

impl Places<'_> {
    fn describe(&self) -> String {
        let class = self.method.class.replace('/', ".");
        let mut text = format!("{class}.{}", self.method.name);
        if let Some(line) = self.first.line {
            _ = write!(text, ", line {line}");
        }
        if self.count > 1 {
            _ = write!(text, ", and {} more", self.count - 1);
        }
        text
    }
}
