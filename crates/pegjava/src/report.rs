//! What a run did to each method.

use crate::near_misses::write_near_misses;
use crate::wording::{kind_of, most_common};
use pegjava_laws::application::ApplicationLaw;
use pegjava_optimize::{AddedReport, MethodReport, SiteReport, Status};
use serde::Serialize;
use std::fmt::Write;

/// The version of the JSON that `optimize` and `validate` write.
pub(crate) const FORMAT: u32 = 1;

/// The outcome of a run.
#[derive(Debug, Clone, Serialize)]
pub struct Report {
    format: u32,
    pub(crate) methods: Vec<MethodReport>,
    pub(crate) added: Vec<AddedReport>,
    pub(crate) warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) profile: Option<Profiled>,
    /// The number of results in the SARIF file.
    #[serde(skip)]
    pub(crate) hints: Option<usize>,
    /// What to try next.
    #[serde(skip)]
    pub(crate) next_step: String,
    #[serde(skip)]
    pub(crate) timings: Option<String>,
}

/// What a profile adds to a report, beside the samples of each method.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Profiled {
    /// The number of samples that show the input's code.
    pub samples: u64,
    /// The hottest comes first.
    pub declined: Vec<HotSite>,
}

/// A place that takes much time, and whose rewrite was declined.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct HotSite {
    class: &'static str,
    name: &'static str,
    descriptor: &'static str,
    rule: &'static str,
    line: Option<u16>,
    pub samples: u64,
    why: String,
}

/// Whether the change of this name only spares the JVM some linking or loading.
pub(crate) fn speeds_up_only_the_start(rule: &str) -> bool {
    ApplicationLaw::ALL.iter().any(|law| law.name() == rule)
}

/// A user's rule in Java is a law to the prover, but the summary counts it with the user's other
/// rules.
fn built_in_laws(method: &MethodReport) -> impl Iterator<Item = &str> {
    let laws = method.laws.iter();
    laws.filter(|law| !method.trusted.contains(law))
        .map(String::as_str)
}

impl HotSite {
    pub fn new(method: &MethodReport, site: &SiteReport) -> HotSite {
        HotSite {
            class: method.class,
            name: method.name,
            descriptor: method.descriptor,
            rule: site.rule,
            line: site.line,
            samples: site.samples.unwrap_or(0),
            why: site.declined.clone().unwrap_or_default(),
        }
    }
}

impl Report {
    pub(crate) fn new(
        methods: Vec<MethodReport>,
        added: Vec<AddedReport>,
        warnings: Vec<String>,
    ) -> Report {
        Report {
            format: FORMAT,
            methods,
            added,
            warnings,
            profile: None,
            hints: None,
            next_step: String::new(),
            timings: None,
        }
    }

    /// What the user should know of, such as classes that were copied because they cannot be read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The report as `--report` writes it.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report has only strings and numbers") + "\n"
    }

    /// A few lines on what changed and why, and on what to try next.
    pub fn summary(&self) -> String {
        let mut text = self.outcome();
        if let Some(timings) = &self.timings {
            _ = write!(text, "\n{timings}");
        }
        text + "\nnext: " + &self.next_step
    }

    /// The part of the summary that names no path.
    pub(crate) fn outcome(&self) -> String {
        let mut text = self.counts();
        self.write_sizes(&mut text);
        self.write_causes(&mut text);
        write_near_misses(&self.methods, &mut text);
        self.write_samples(&mut text);
        if let Some(count) = self.hints {
            _ = write!(text, "\nhints on source lines: {count}");
        }
        text
    }

    /// Says how much of the time is in changed methods, and which hot places stay as they are.
    fn write_samples(&self, text: &mut String) {
        const MOST_SITES: usize = 5;
        let Some(Profiled { samples, declined }) = &self.profile else {
            return;
        };
        let is_faster = |method: &&MethodReport| {
            method
                .rules
                .iter()
                .any(|rule| !speeds_up_only_the_start(rule))
        };
        let changed: u64 = self
            .with_status(Status::Optimized)
            .filter(is_faster)
            .filter_map(|method| method.samples)
            .sum();
        _ = write!(
            text,
            "\nprofile: {changed} of {samples} samples are in methods that now do less work"
        );
        for HotSite {
            class,
            name,
            rule,
            line,
            samples,
            why,
            ..
        } in declined.iter().take(MOST_SITES)
        {
            let class = class.replace('/', ".");
            let line = line
                .map(|line| format!(", line {line}"))
                .unwrap_or_default();
            let place = crate::printable(&format!("{class}.{name}{line}"));
            _ = write!(
                text,
                "\nhot, but declined: {rule} in {place} ({samples} samples): {why}"
            );
        }
    }

    pub(crate) fn with_status(&self, status: Status) -> impl Iterator<Item = &MethodReport> {
        self.methods
            .iter()
            .filter(move |method| method.status == status)
    }

    /// How many methods have each status.
    fn counts(&self) -> String {
        let total = self.methods.len();
        let unchanged = self.with_status(Status::Unchanged).count();
        let skipped = self.with_status(Status::Skipped).count();
        let rejected = self.with_status(Status::Rejected).count();
        let changes = self.changes();
        format!(
            "{total} methods: {changes}, {unchanged} unchanged, {skipped} skipped, \
             {rejected} rejected"
        )
    }

    /// How many methods have changed, and what their proofs take on trust.
    fn changes(&self) -> String {
        let mut outright = 0;
        let mut on_laws = 0;
        let mut on_users_word = 0;
        for method in self.with_status(Status::Optimized) {
            if built_in_laws(method).next().is_some() {
                on_laws += 1;
            } else if !method.trusted.is_empty() {
                on_users_word += 1;
            } else {
                outright += 1;
            }
        }
        let optimized = outright + on_laws + on_users_word;
        if outright == optimized {
            return format!("{optimized} optimized and proved");
        }
        let mut parts = vec![format!("{outright} proved outright")];
        if on_laws > 0 {
            parts.push(format!("{on_laws} resting on laws"));
        }
        if on_users_word > 0 {
            parts.push(format!("{on_users_word} resting on your rules"));
        }
        format!("{optimized} optimized ({})", parts.join(", "))
    }

    fn write_sizes(&self, text: &mut String) {
        let before: usize = self.methods.iter().map(|method| method.bytes_before).sum();
        let kept: usize = self.methods.iter().map(|method| method.bytes_after).sum();
        let added: usize = self.added.iter().map(|method| method.bytes).sum();
        let after = kept + added;
        if before > 0 {
            let ratio = after as f64 / before as f64;
            _ = write!(text, "\ncode: {before} -> {after} bytes ({ratio:.4}x)");
        }
        if added > 0 {
            let count = self.added.len();
            _ = write!(text, ", of which {added} are in {count} added methods");
        }
    }

    /// Lists the commonest laws and rules behind the changes, and the commonest reasons for none.
    fn write_causes(&self, text: &mut String) {
        let mut laws = Vec::new();
        let mut rules = Vec::new();
        for method in self.with_status(Status::Optimized) {
            laws.extend(built_in_laws(method));
            let others = method
                .rules
                .iter()
                .filter(|&rule| built_in_laws(method).all(|law| law != rule));
            rules.extend(others.map(String::as_str));
        }
        let reasons = |status: Status| {
            self.with_status(status)
                .filter_map(|method| method.reason.as_deref())
                .map(kind_of)
        };
        for (title, names) in [
            ("laws, taken on trust", most_common(laws.into_iter())),
            ("rules", most_common(rules.into_iter())),
            ("skipped", most_common(reasons(Status::Skipped))),
            ("rejected", most_common(reasons(Status::Rejected))),
        ] {
            if !names.is_empty() {
                _ = write!(text, "\n{title}: {names}");
            }
        }
    }
}
