//! What a run did to each method.

use crate::page::{self, Code, WithCode};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt::Write;

pub(crate) const FORMAT: u32 = 1;
/// The reason of a method that `--include` or `--exclude` leaves out.
pub(crate) const EXCLUDED: &str = "excluded";
const MOST_NAMES_IN_SUMMARY: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Optimized,
    Unchanged,
    Skipped,
    Rejected,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct MethodReport {
    pub class: &'static str,
    pub name: &'static str,
    pub descriptor: &'static str,
    /// The jar entry or file, where the class's name does not imply it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub rules: Vec<String>,
    /// Those of the rules that its proof takes on trust.
    pub laws: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub trusted: Vec<String>,
    /// Where idioms were found.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sites: Vec<SiteReport>,
    /// The names of the added methods that it uses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calls_added: Vec<&'static str>,
    pub bytes_before: usize,
    pub bytes_after: usize,
    #[serde(flatten)]
    pub search: Search,
    #[serde(skip)]
    pub code: Option<Box<Code>>,
}

/// A method that a class has gained.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct AddedReport {
    class: &'static str,
    name: &'static str,
    descriptor: &'static str,
    bytes: usize,
}

impl AddedReport {
    pub fn new(method: &pegjava_classfile::Method) -> AddedReport {
        AddedReport {
            class: method.class.as_str(),
            name: method.name.as_str(),
            descriptor: method.descriptor.as_str(),
            bytes: method.code_length(),
        }
    }
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct SiteReport {
    pub rule: &'static str,
    /// The number of the instruction in the input's method, from 0.
    pub instruction: u32,
    pub line: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declined: Option<&'static str>,
}

/// How far the search for a better method went.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Search {
    /// The size of the PEG, and of the largest e-graph.
    pub nodes: usize,
    pub saturated_nodes: usize,
    pub loops: usize,
    pub stop: &'static str,
    pub selection: &'static str,
    #[serde(skip)]
    pub hardest: Option<pegjava_select::Solver>,
}

impl Default for Search {
    fn default() -> Search {
        Search {
            nodes: 0,
            saturated_nodes: 0,
            loops: 0,
            stop: "not-run",
            selection: "input",
            hardest: None,
        }
    }
}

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
