//! What a validation found.

use crate::page::{self, Code, WithCode};
use crate::report::FORMAT;
use pegjava_classfile::{Insn, Name, opcode};
use pegjava_compare::{ClassPair, Content, Difference, Judged, Place, Verdict, Witness};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Status {
    Identical,
    Equivalent,
    Different,
    Unknown,
    Added,
    Removed,
}

impl Status {
    pub const ALL: [Status; 6] = [
        Status::Identical,
        Status::Equivalent,
        Status::Different,
        Status::Unknown,
        Status::Added,
        Status::Removed,
    ];

    pub fn is_proved(self) -> bool {
        matches!(self, Status::Identical | Status::Equivalent)
    }

    pub fn name(self) -> &'static str {
        [
            "identical",
            "equivalent",
            "different",
            "unknown",
            "added",
            "removed",
        ][self as usize]
    }
}

fn is_false(flag: &bool) -> bool {
    !flag
}

/// The first instructions that could not be matched.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Places {
    pub before: Place,
    pub after: Place,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct MethodReport {
    pub class: &'static str,
    pub name: &'static str,
    pub descriptor: &'static str,
    /// The jar entry or file, where the class's name does not imply it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
    /// The name of a synthetic method's counterpart, if it is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub renamed_to: Option<&'static str>,
    pub status: Status,
    #[serde(skip_serializing_if = "is_false")]
    pub synthetic: bool,
    /// The size of the two graphs, and the stage at which the search for a proof ended.
    pub nodes: usize,
    pub stop: &'static str,
    pub rules: Vec<String>,
    /// What its proof takes on trust, such as the idioms that it applied to the first side.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub laws: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub proof: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parts_at: Option<Box<Places>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Box<Witness>>,
    /// The second method may not verify or link wherever the first did.
    #[serde(skip_serializing_if = "is_false")]
    pub breaks_linking: bool,
    /// What a baseline ties the finding to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<Box<Content>>,
    /// Only one side has the method, and no program can tell.
    #[serde(skip)]
    pub is_bookkeeping: bool,
    #[serde(skip_serializing_if = "is_false")]
    pub fails: bool,
    #[serde(skip_serializing_if = "is_false")]
    pub put_back: bool,
    /// The new code is not what a tool that only cleans up would leave.
    #[serde(skip)]
    pub may_hold_idioms: bool,
    #[serde(skip)]
    pub code: Option<Box<Code>>,
}

/// Every idiom adds or removes a call to the JDK or to an added method, or an allocation, or adds a branch.
fn is_reshaped(units: ClassPair, judged: &Judged) -> bool {
    let shape = |side: usize| {
        let insns = &units[side]?.body(judged.methods[side]?).ok()?.insns;
        let outline = |insn: &Insn| match *insn {
            Insn::Invoke(_, it) => Some(it.name),
            Insn::Branch(..) => Some(Name::default()),
            Insn::Plain(opcode::LUSHR) => Some("lushr".into()),
            _ => None,
        };
        let mut names: Vec<_> = insns.iter().filter_map(outline).collect();
        names.sort();
        Some(names)
    };
    shape(0) != shape(1)
}

impl MethodReport {
    pub fn new(units: ClassPair, judged: Judged, lists_code: bool) -> Option<MethodReport> {
        let (unit, method) = units
            .into_iter()
            .zip(judged.methods)
            .find_map(|(unit, method)| unit.zip(method))?;
        let mut report = MethodReport {
            class: method.class.as_str(),
            name: method.name.as_str(),
            descriptor: method.descriptor.as_str(),
            entry: (unit.entry.strip_suffix(".class") != Some(method.class.as_str()))
                .then(|| unit.entry.into()),
            renamed_to: judged.new_name().map(|name| name.as_str()),
            status: Status::Identical,
            synthetic: judged.is_synthetic,
            nodes: 0,
            stop: "not-run",
            rules: Vec::new(),
            laws: Vec::new(),
            proof: Vec::new(),
            reason: None,
            parts_at: None,
            witness: None,
            breaks_linking: judged.breaks_linking,
            content: judged.content.clone().map(Box::new),
            is_bookkeeping: judged.is_bookkeeping,
            fails: false,
            put_back: false,
            may_hold_idioms: matches!(judged.verdict, Verdict::Unknown(_))
                && is_reshaped(units, &judged),
            code: None,
        };
        if lists_code && !matches!(judged.verdict, Verdict::Identical) {
            let body = |side: usize| units[side]?.body(judged.methods[side]?).ok();
            report.code = Some(Box::new(Code::new(&unit.class, [body(0), body(1)])));
        }
        report.status = match judged.verdict {
            Verdict::Identical => Status::Identical,
            Verdict::Added => Status::Added,
            Verdict::Removed => Status::Removed,
            Verdict::Equivalent(certificate) => {
                report.nodes = certificate.nodes();
                report.stop = certificate.strength().name();
                report.rules = certificate.rules().to_vec();
                report.laws = certificate.laws().to_vec();
                report.proof = certificate.steps().to_vec();
                Status::Equivalent
            }
            Verdict::Different(witness, nodes) => {
                (report.nodes, report.stop, report.witness) = (nodes, "witness", Some(witness));
                Status::Different
            }
            Verdict::Unknown(mismatch) => {
                (report.nodes, report.stop, report.reason) =
                    (mismatch.nodes, "exhausted", Some(mismatch.reason));
                report.parts_at = mismatch
                    .places
                    .map(|[before, after]| Box::new(Places { before, after }));
                Status::Unknown
            }
        };
        Some(report)
    }

    pub fn file(&self) -> String {
        self.entry
            .clone()
            .unwrap_or_else(|| format!("{}.class", self.class))
    }
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct DifferenceReport {
    #[serde(flatten)]
    pub difference: Difference,
    #[serde(skip_serializing_if = "is_false")]
    pub fails: bool,
}

/// The result of comparing two sets of files.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Findings {
    pub methods: Vec<MethodReport>,
    pub differences: Vec<DifferenceReport>,
}

impl Findings {
    pub fn has_failed(&self) -> bool {
        self.methods.iter().any(|it| it.fails) || self.differences.iter().any(|it| it.fails)
    }
}

/// The outcome of a validation. It prints as the command's output.
#[derive(Debug, Clone, Serialize)]
pub struct Validation {
    format: u32,
    #[serde(flatten)]
    pub(super) findings: Findings,
    /// Those for the file that was written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) output: Option<Findings>,
    pub(super) warnings: Vec<String>,
}

impl Validation {
    pub(super) fn new(
        findings: Findings,
        output: Option<Findings>,
        warnings: Vec<String>,
    ) -> Validation {
        Validation {
            format: FORMAT,
            findings,
            output,
            warnings,
        }
    }

    /// Whether the command ends with status 1. If an output was written, only that counts.
    pub fn has_failed(&self) -> bool {
        self.output.as_ref().unwrap_or(&self.findings).has_failed()
    }

    /// What the user should know of, such as classes that cannot be read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The report as `--report` writes it.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report has only strings and numbers") + "\n"
    }

    pub(super) fn to_page(&self, paths: [&std::path::Path; 2]) -> String {
        let differing = self
            .findings
            .methods
            .iter()
            .filter(|method| method.status != Status::Identical);
        let methods: Vec<_> = differing
            .filter_map(|method| {
                Some(WithCode {
                    method,
                    code: method.code.as_deref()?,
                })
            })
            .collect();
        let title = format!(
            "{} against {}",
            page::file_name(paths[0]),
            page::file_name(paths[1])
        );
        let content = serde_json::json!({ "methods": methods, "differences": self.findings.differences, "warnings": self.warnings });
        page::write("validate", &title, &self.findings.counts(), content)
    }

    /// Each with a file name that is safe on any system.
    pub(super) fn witness_programs(&self) -> impl Iterator<Item = (String, String)> {
        const LONGEST_NAME: usize = 100;
        let witnessed = self
            .findings
            .methods
            .iter()
            .filter_map(|method| Some((method, method.witness.as_ref()?)));
        (1..).zip(witnessed).map(|(number, (method, witness))| {
            let name = format!(
                "{}-{}",
                method.class.rsplit('/').next().unwrap_or_default(),
                method.name
            );
            let safe = name
                .chars()
                .map(|it| if it.is_ascii_alphanumeric() { it } else { '-' })
                .take(LONGEST_NAME);
            (
                format!("{number}-{}.java", safe.collect::<String>()),
                witness.program.clone(),
            )
        })
    }

    /// Whether the name is of the form that [`Validation::witness_programs`] gives.
    pub(super) fn is_witness_program(file: &str) -> bool {
        file.ends_with(".java")
            && file
                .split_once('-')
                .is_some_and(|(number, _)| number.parse::<usize>().is_ok())
    }
}
