//! `--baseline`: an earlier report, each of whose findings is accepted as long as it is about the
//! same content.
//!
//! A report may lack the digests of that content. Its findings are then accepted where all that it
//! recorded agrees.

use super::report::{MethodReport, Places, Status};
use crate::Error;
use crate::error::AtPath;
use crate::files::{limits, read_text};
use crate::report::FORMAT;
use pegjava_compare::{Content, Difference, Reach, Witness};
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

/// The findings of the earlier report that were not proved.
#[derive(Default)]
pub(super) struct Baseline {
    methods: FxHashMap<MethodKey, Vec<StoredMethod>>,
    differences: FxHashMap<DifferenceKey, Vec<StoredDifference>>,
}

/// How closely a finding of the baseline is known to be the present one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Acceptance {
    None,
    ByDescription,
    ByContent,
}

/// What a method is looked up by.
#[derive(PartialEq, Eq, Hash)]
struct MethodKey {
    class: String,
    /// The name without the number of a lambda, since a lambda that is added above it changes that
    /// number.
    name: String,
    descriptor: String,
}

impl MethodKey {
    fn new(class: &str, mut name: &str, descriptor: &str) -> MethodKey {
        if name.starts_with("lambda$") {
            name = name.trim_end_matches(|character: char| character.is_ascii_digit());
        }
        MethodKey {
            class: class.into(),
            name: name.into(),
            descriptor: descriptor.into(),
        }
    }
}

/// What a difference is looked up by.
#[derive(PartialEq, Eq, Hash)]
struct DifferenceKey {
    entry: String,
    /// The member, or nothing for a difference in the entry as a whole.
    member: String,
    detail: String,
}

impl DifferenceKey {
    fn new(entry: &str, member: Option<&str>, detail: &str) -> DifferenceKey {
        DifferenceKey {
            entry: entry.into(),
            member: member.unwrap_or_default().into(),
            detail: detail.into(),
        }
    }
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
                let key = MethodKey::new(&method.class, &method.name, &method.descriptor);
                baseline.methods.entry(key).or_default().push(method);
            }
        }
        for stored in report.differences {
            let key = DifferenceKey::new(&stored.entry, stored.member.as_deref(), &stored.detail);
            baseline.differences.entry(key).or_default().push(stored);
        }
        Ok(baseline)
    }

    /// The closest match that the baseline has for a method.
    pub fn of_method(&self, method: &MethodReport) -> Acceptance {
        let key = MethodKey::new(method.class, method.name, method.descriptor);
        let candidates = self.methods.get(&key).into_iter().flatten();
        let closest = candidates.map(|stored| stored.acceptance(method)).max();
        closest.unwrap_or(Acceptance::None)
    }

    /// The closest match that the baseline has for a difference.
    pub fn of_difference(&self, difference: &Difference) -> Acceptance {
        let member = difference.member.as_deref();
        let key = DifferenceKey::new(&difference.entry, member, &difference.detail);
        let candidates = self.differences.get(&key).into_iter().flatten();
        let closest = candidates.map(|stored| stored.acceptance(difference)).max();
        closest.unwrap_or(Acceptance::None)
    }
}

impl StoredDifference {
    fn acceptance(&self, difference: &Difference) -> Acceptance {
        let has_same_reach = self.affects.is_none_or(|reach| reach == difference.affects);
        match self.content {
            Some(_) if self.content == difference.content => Acceptance::ByContent,
            None if has_same_reach => Acceptance::ByDescription,
            _ => Acceptance::None,
        }
    }
}

impl StoredMethod {
    fn acceptance(&self, method: &MethodReport) -> Acceptance {
        // Which of these two a finding is depends on the search, and not on the code.
        let is_unproved = |status: &str| ["unknown", "different"].contains(&status);
        let status = method.status.name();
        let has_same_status =
            self.status == status || is_unproved(&self.status) && is_unproved(status);
        if self.entry != method.entry || !has_same_status {
            return Acceptance::None;
        }
        match &self.content {
            // The same code may cease to link, since that depends on other classes too.
            Some(_) if method.breaks_linking && !self.breaks_linking => Acceptance::None,
            Some(content) if Some(content) == method.content.as_deref() => Acceptance::ByContent,
            None if self.describes(method) => Acceptance::ByDescription,
            _ => Acceptance::None,
        }
    }

    /// Whether all that the earlier report recorded of the method still holds.
    fn describes(&self, method: &MethodReport) -> bool {
        let has_same_finding = match (&self.witness, &method.witness) {
            (None, None) => self.reason == method.reason && self.parts_at == method.parts_at,
            (None, Some(_)) => self.parts_at.is_some() && self.parts_at == method.unproved_at,
            (Some(stored), Some(found)) => stored.may_be(found),
            (Some(_), None) => false,
        };
        has_same_finding
            && self.name == method.name
            && self.renamed_to.as_deref() == method.renamed_to
            && self.nodes.is_none_or(|nodes| nodes == method.nodes)
    }
}

impl StoredWitness {
    /// Whether the two may be about the same code. A later search finds other inputs, and then
    /// their outcomes say nothing of each other.
    fn may_be(&self, found: &Witness) -> bool {
        let has_same_input = self.arguments == found.arguments && self.heap == found.heap;
        !has_same_input || self.before == found.before && self.after == found.after
    }
}
