//! What a run did to each method.

use crate::page::{self, WithCode};
use pegjava_optimize::{AddedReport, MethodReport, Status};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt::Write;

pub(crate) const FORMAT: u32 = 1;
const MOST_NAMES_IN_SUMMARY: usize = 5;

/// The outcome of a run.
#[derive(Debug, Clone, Serialize)]
pub struct Report {
    format: u32,
    pub(crate) methods: Vec<MethodReport>,
    added: Vec<AddedReport>,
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
        let with = |status: Status| {
            self.methods
                .iter()
                .filter(move |method| method.status == status)
        };
        let [optimized, unchanged, skipped, rejected] = [
            Status::Optimized,
            Status::Unchanged,
            Status::Skipped,
            Status::Rejected,
        ]
        .map(|status| with(status).count());
        let on_laws = with(Status::Optimized)
            .filter(|method| !method.laws.is_empty())
            .count();
        let changes = match on_laws {
            0 => format!("{optimized} optimized and proved"),
            _ => format!(
                "{optimized} optimized ({} proved outright, {on_laws} resting on laws)",
                optimized - on_laws
            ),
        };
        let mut text = format!(
            "{} methods: {changes}, {unchanged} unchanged, {skipped} skipped, {rejected} rejected",
            self.methods.len()
        );
        let before: usize = self.methods.iter().map(|method| method.bytes_before).sum();
        let added: usize = self.added.iter().map(|method| method.bytes).sum();
        let after = added
            + self
                .methods
                .iter()
                .map(|method| method.bytes_after)
                .sum::<usize>();
        if before > 0 {
            _ = write!(
                text,
                "\ncode: {before} -> {after} bytes ({:.4}x)",
                after as f64 / before as f64
            );
        }
        if added > 0 {
            _ = write!(
                text,
                ", of which {added} are in {} added methods",
                self.added.len()
            );
        }
        let laws = with(Status::Optimized)
            .flat_map(|method| &method.laws)
            .map(String::as_str);
        let rules = with(Status::Optimized)
            .flat_map(|method| {
                method
                    .rules
                    .iter()
                    .filter(|rule| !method.laws.contains(rule))
            })
            .map(String::as_str);
        let reasons = |status: Status| {
            with(status).filter_map(|method| method.reason.as_deref()?.split(':').next())
        };
        for (title, names) in [
            ("laws, taken on trust", most_common(laws)),
            ("rules", most_common(rules)),
            ("skipped", most_common(reasons(Status::Skipped))),
            ("rejected", most_common(reasons(Status::Rejected))),
        ] {
            if !names.is_empty() {
                _ = write!(text, "\n{title}: {names}");
            }
        }
        text.extend(self.timings.iter().map(|timings| format!("\n{timings}")));
        text
    }
}

pub(crate) fn most_common<'n>(names: impl Iterator<Item = &'n str>) -> String {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    names.for_each(|name| *counts.entry(name).or_default() += 1);
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|entry| std::cmp::Reverse(entry.1));
    let listed = counts
        .iter()
        .take(MOST_NAMES_IN_SUMMARY)
        .map(|(name, count)| format!("{name} ({count})"));
    let others = (counts.len() > MOST_NAMES_IN_SUMMARY)
        .then(|| format!("{} more", counts.len() - MOST_NAMES_IN_SUMMARY));
    listed.chain(others).collect::<Vec<_>>().join(", ")
}
