//! What a run did to each method.

use crate::page::{self, WithCode};
use crate::wording::{kind_of, most_common};
use pegjava_optimize::{AddedReport, MethodReport, Status};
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
    #[serde(skip)]
    pub(crate) timings: Option<String>,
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

    /// The methods that have something to show.
    pub(crate) fn shown(&self) -> Vec<WithCode<'_, MethodReport>> {
        self.methods
            .iter()
            .filter_map(|method| {
                Some(WithCode {
                    method,
                    code: method.code.as_deref()?,
                })
            })
            .collect()
    }

    pub(crate) fn to_page(&self, input: &std::path::Path) -> String {
        let content = serde_json::json!({ "methods": self.shown(), "warnings": self.warnings });
        page::write(
            "optimize",
            &page::file_name(input),
            &self.summary(),
            content,
        )
    }

    /// A few lines on what changed and why.
    pub fn summary(&self) -> String {
        let mut text = self.counts();
        self.write_sizes(&mut text);
        self.write_causes(&mut text);
        if let Some(timings) = &self.timings {
            _ = write!(text, "\n{timings}");
        }
        text
    }

    fn with_status(&self, status: Status) -> impl Iterator<Item = &MethodReport> {
        self.methods
            .iter()
            .filter(move |method| method.status == status)
    }

    /// How many methods have each status.
    fn counts(&self) -> String {
        let total = self.methods.len();
        let optimized = self.with_status(Status::Optimized).count();
        let unchanged = self.with_status(Status::Unchanged).count();
        let skipped = self.with_status(Status::Skipped).count();
        let rejected = self.with_status(Status::Rejected).count();
        let on_laws = self
            .with_status(Status::Optimized)
            .filter(|method| !method.laws.is_empty())
            .count();
        let changes = if on_laws == 0 {
            format!("{optimized} optimized and proved")
        } else {
            let outright = optimized - on_laws;
            format!("{optimized} optimized ({outright} proved outright, {on_laws} resting on laws)")
        };
        format!(
            "{total} methods: {changes}, {unchanged} unchanged, {skipped} skipped, \
             {rejected} rejected"
        )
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
            laws.extend(method.laws.iter().map(String::as_str));
            let proved = method
                .rules
                .iter()
                .filter(|rule| !method.laws.contains(rule));
            rules.extend(proved.map(String::as_str));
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
