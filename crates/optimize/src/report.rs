//! What a run has done to each method, in the form of the JSON report.

use crate::listing::Code;
use crate::samples::MethodKey;
use pegjava_classfile::{Method, Name};
use pegjava_peg::{Flow, Loops};
use pegjava_saturate::Stop;
use pegjava_select::Solver;
use rustc_hash::FxHashSet;
use serde::{Serialize, Serializer};

/// What has become of a method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It has new code, with a certificate.
    Optimized,
    /// Nothing better was found.
    Unchanged,
    /// It was not attempted.
    Skipped,
    /// It was attempted, and then failed or was not proved.
    Rejected,
}

/// One method's entry in the report.
#[derive(Debug, Clone, Serialize)]
pub struct MethodReport {
    /// The internal name of its class.
    pub class: &'static str,
    /// Its own name.
    pub name: &'static str,
    /// The types of its parameters and result.
    pub descriptor: &'static str,
    /// The jar entry or file, where the class's name does not imply it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
    /// What has become of it.
    pub status: Status,
    /// Why it, or a better version than the one written, was given up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The names of the rules, passes and laws that have changed it.
    pub rules: Vec<String>,
    /// Those of the rules that its proof takes on trust.
    pub laws: Vec<String>,
    /// The user's rules and facts that the change may rely on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub trusted: Vec<String>,
    /// The members of the JDK whose behaviour the proof may take on trust.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub facts: Vec<String>,
    /// Where idioms were found, and where the user's rules nearly fired.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sites: Vec<SiteReport>,
    /// The names of the added methods that it uses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calls_added: Vec<&'static str>,
    /// With a profile, the samples in which it is the innermost method of the input.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples: Option<u64>,
    /// The size of its instructions in the input.
    pub bytes_before: usize,
    /// Their size in the output.
    pub bytes_after: usize,
    /// How far the search went.
    #[serde(flatten)]
    pub search: Search,
    /// `--include` or `--exclude` has left it out.
    #[serde(skip)]
    pub is_excluded: bool,
    /// What a page shows of it.
    #[serde(skip)]
    pub code: Option<Box<Code>>,
}

impl MethodReport {
    /// Its class, name and descriptor.
    pub fn key(&self) -> MethodKey {
        [self.class, self.name, self.descriptor].map(Name::from)
    }

    /// The name of its class file in the input.
    pub fn file(&self) -> String {
        self.entry
            .clone()
            .unwrap_or_else(|| format!("{}.class", self.class))
    }

    /// The places that stay as they are. One that another idiom has rewritten is not among them.
    pub fn declined_sites(&self) -> impl Iterator<Item = &SiteReport> {
        let (declined, applied): (Vec<_>, Vec<_>) =
            self.sites.iter().partition(|site| site.declined.is_some());
        let rewritten: FxHashSet<_> = applied.iter().map(|site| site.instruction).collect();
        declined
            .into_iter()
            .filter(move |site| !rewritten.contains(&site.instruction))
    }

    pub(crate) fn unchanged(method: &Method) -> MethodReport {
        MethodReport {
            class: method.class.as_str(),
            name: method.name.as_str(),
            descriptor: method.descriptor.as_str(),
            entry: None,
            status: Status::Unchanged,
            reason: None,
            rules: Vec::new(),
            laws: Vec::new(),
            trusted: Vec::new(),
            facts: Vec::new(),
            sites: Vec::new(),
            calls_added: Vec::new(),
            samples: None,
            bytes_before: method.code_length(),
            bytes_after: method.code_length(),
            search: Search::default(),
            is_excluded: false,
            code: None,
        }
    }
}

/// A method that a class has gained.
#[derive(Debug, Clone, Serialize)]
pub struct AddedReport {
    class: &'static str,
    name: &'static str,
    descriptor: &'static str,
    /// The size of its instructions.
    pub bytes: usize,
}

impl AddedReport {
    /// Its class, name and descriptor.
    pub fn key(&self) -> MethodKey {
        [self.class, self.name, self.descriptor].map(Name::from)
    }

    /// Describes `method`, as its finished class holds it.
    pub fn new(method: &Method) -> AddedReport {
        AddedReport {
            class: method.class.as_str(),
            name: method.name.as_str(),
            descriptor: method.descriptor.as_str(),
            bytes: method.code_length(),
        }
    }
}

/// A place where an idiom was found, or where a rule of the user's nearly fired.
#[derive(Debug, Clone, Serialize)]
pub struct SiteReport {
    /// The name of the idiom or the rule.
    pub rule: &'static str,
    /// The number of the instruction in the input's method, from 0.
    pub instruction: u32,
    /// Its source line.
    pub line: Option<u16>,
    /// Why the place stays as it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declined: Option<String>,
    /// With a profile, the samples of its line and of what that calls.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples: Option<u64>,
    /// It is about a rule of a rule file, which matches here and is not applied.
    #[serde(skip)]
    pub is_near_miss: bool,
}

/// How far the search for a better method went.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Search {
    /// The size of the largest PEG.
    pub nodes: usize,
    /// The size of the largest e-graph.
    pub saturated_nodes: usize,
    /// The number of its loops.
    pub loops: usize,
    /// What ended the search.
    pub stop: Ending,
    /// How the latest program was selected.
    pub selection: Selected,
    /// The costliest solver that any round has needed.
    #[serde(skip)]
    hardest: Option<Solver>,
}

/// What ended a search.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Ending {
    /// No rule was tried.
    #[default]
    NotRun,
    /// No rule could show a gain.
    NotNeeded,
    /// Saturation ran, or had no fuel to.
    Stopped(Stop),
}

/// How a program was selected.
#[derive(Debug, Clone, Copy, Default)]
pub enum Selected {
    /// There was no other than the input.
    #[default]
    Input,
    /// No program was found, so the input stands.
    Failed,
    /// By this solver, or easier ones.
    By(Solver),
}

impl Search {
    pub(crate) fn count_loops(&mut self, flow: &Flow) {
        self.loops = if flow.blocks.len() > 1 {
            Loops::new(flow).ids().count()
        } else {
            0
        };
    }

    /// A limit that one round has met is not forgotten when a later round saturates.
    pub(crate) fn note_saturation(&mut self, stop: Stop, nodes: usize) {
        self.saturated_nodes = self.saturated_nodes.max(nodes);
        if stop != Stop::Saturated || self.stop == Ending::NotRun {
            self.stop = Ending::Stopped(stop);
        }
    }

    pub(crate) fn note_selection(&mut self, solver: Solver) {
        let hardest = self.hardest.map_or(solver, |earlier| earlier.max(solver));
        self.hardest = Some(hardest);
        self.selection = Selected::By(hardest);
    }
}

impl Serialize for Ending {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(match self {
            Ending::NotRun => "not-run",
            Ending::NotNeeded => "not-needed",
            Ending::Stopped(stop) => stop.name(),
        })
    }
}

impl Serialize for Selected {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(match self {
            Selected::Input => "input",
            Selected::Failed => "failed",
            Selected::By(solver) => solver.name(),
        })
    }
}
