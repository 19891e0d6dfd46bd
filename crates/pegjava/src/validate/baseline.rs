//! `--baseline`: an earlier report, each of whose findings is accepted as long as it is about the same content.
//!
//! A report may lack the digests of that content. Its findings are then accepted where all that it recorded agrees.

use super::report::{MethodReport, Places, Status};
use crate::Error;
use crate::error::AtPath;
use crate::files::{limits, read_text};
use crate::report::FORMAT;
use pegjava_compare::{Content, Difference, Reach};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::path::Path;

#[derive(Deserialize)]
struct StoredReport {
    format: u32,
    methods: Vec<StoredMethod>,
    #[serde(default)]
    differences: Vec<StoredDifference>,
}

#[derive(Deserialize)]
struct StoredMethod {
    class: String,
    name: String,
    descriptor: String,
    entry: Option<String>,
    status: String,
    content: Option<Content>,
    #[serde(default)]
    breaks_linking: bool,
    renamed_to: Option<String>,
    nodes: Option<usize>,
    reason: Option<String>,
    parts_at: Option<Box<Places>>,
    witness: Option<Box<StoredWitness>>,
}

#[derive(Deserialize)]
struct StoredWitness {
    arguments: Vec<String>,
    heap: Vec<String>,
    before: String,
    after: String,
}

#[derive(Deserialize)]
struct StoredDifference {
    entry: String,
    member: Option<String>,
    detail: String,
    affects: Option<Reach>,
    content: Option<Content>,
}

#[derive(Default)]
pub(super) struct Baseline {
    /// By class, name and descriptor.
    methods: FxHashMap<[String; 3], Vec<StoredMethod>>,
    /// By entry, member and detail.
    differences: FxHashMap<[String; 3], Vec<StoredDifference>>,
}

/// How closely a finding of the baseline is known to be the present one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Acceptance {
    None,
    ByDescription,
    ByContent,
}

/// A lambda's number is left out, since a lambda that is added above it changes that number.
fn method_key(class: &str, name: &str, descriptor: &str) -> [String; 3] {
    let name = if name.starts_with("lambda$") {
        name.trim_end_matches(|it: char| it.is_ascii_digit())
    } else {
        name
    };
    [class, name, descriptor].map(String::from)
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Baseline, Error> {
        let parsed =
            serde_json::from_str::<StoredReport>(&read_text(path, limits::LARGEST_BASELINE)?);
        let report = parsed
            .map_err(|cause| format!("not a report: {cause}"))
            .at(path)?;
        if report.format > FORMAT {
            return Err(Error::at(
                path,
                format_args!(
                    "the report's format {} is newer than this program",
                    report.format
                ),
            ));
        }
        let mut baseline = Baseline::default();
        for method in report.methods {
            let Some(status) = Status::ALL
                .into_iter()
                .find(|status| status.name() == method.status)
            else {
                return Err(Error::at(path, "not a report of `validate`"));
            };
            if !status.is_proved() {
                let key = method_key(&method.class, &method.name, &method.descriptor);
                baseline.methods.entry(key).or_default().push(method);
            }
        }
        for difference in report.differences {
            let key = [
                difference.entry.clone(),
                difference.member.clone().unwrap_or_default(),
                difference.detail.clone(),
            ];
            baseline
                .differences
                .entry(key)
                .or_default()
                .push(difference);
        }
        Ok(baseline)
    }

    pub fn of_method(&self, method: &MethodReport) -> Acceptance {
        let stored = self
            .methods
            .get(&method_key(method.class, method.name, method.descriptor));
        stored
            .into_iter()
            .flatten()
            .map(|it| it.acceptance(method))
            .max()
            .unwrap_or(Acceptance::None)
    }

    pub fn of_difference(&self, difference: &Difference) -> Acceptance {
        let key = [
            difference.entry.clone(),
            difference.member.clone().unwrap_or_default(),
            difference.detail.clone(),
        ];
        let acceptance = |stored: &StoredDifference| match stored.content {
            Some(_) if stored.content == difference.content => Acceptance::ByContent,
            None if stored.affects.is_none_or(|it| it == difference.affects) => {
                Acceptance::ByDescription
            }
            _ => Acceptance::None,
        };
        self.differences
            .get(&key)
            .into_iter()
            .flatten()
            .map(acceptance)
            .max()
            .unwrap_or(Acceptance::None)
    }
}

impl StoredMethod {
    fn acceptance(&self, method: &MethodReport) -> Acceptance {
        if self.entry != method.entry || self.status != method.status.name() {
            return Acceptance::None;
        }
        match &self.content {
            // What links also depends on other classes.
            Some(_) if method.breaks_linking && !self.breaks_linking => Acceptance::None,
            Some(content) if Some(content) == method.content.as_deref() => Acceptance::ByContent,
            None if self.describes(method) => Acceptance::ByDescription,
            _ => Acceptance::None,
        }
    }

    fn describes(&self, method: &MethodReport) -> bool {
        let has_same_witness = match (&self.witness, &method.witness) {
            (Some(stored), Some(found)) => {
                stored.arguments == found.arguments
                    && stored.heap == found.heap
                    && stored.before == found.before
                    && stored.after == found.after
            }
            (stored, found) => stored.is_none() && found.is_none(),
        };
        has_same_witness
            && self.name == method.name
            && self.renamed_to.as_deref() == method.renamed_to
            && self.nodes.is_none_or(|nodes| nodes == method.nodes)
            && self.reason == method.reason
            && self.parts_at == method.parts_at
    }
}
