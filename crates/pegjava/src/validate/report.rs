//! What a validation found.

use crate::page::Code;
use crate::report::FORMAT;
use pegjava_classfile::{Insn, Method, Name, opcode};
use pegjava_compare::{
    ClassPair, Content, Difference, Explanation, Judged, Place, Verdict, Witness,
};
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
        match self {
            Status::Identical => "identical",
            Status::Equivalent => "equivalent",
            Status::Different => "different",
            Status::Unknown => "unknown",
            Status::Added => "added",
            Status::Removed => "removed",
        }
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

impl Places {
    fn boxed(places: [Place; 2]) -> Box<Places> {
        let [before, after] = places;
        Box::new(Places { before, after })
    }
}

/// A hidden method whose edit has no proof. It is judged with its callers.
#[derive(Debug, Clone, Serialize)]
pub(super) struct EditedCallee {
    pub method: String,
    /// The statements that only one side has.
    pub changes: Vec<String>,
    /// An input of this method alone, which its callers may never give it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Box<Witness>>,
}

/// The verdict on one method, with the fields that `--report` writes.
#[derive(Debug, Clone, Serialize)]
pub(super) struct MethodReport {
    /// It is empty for a function of LLVM.
    pub class: &'static str,
    pub name: &'static str,
    pub descriptor: &'static str,
    /// The jar entry or file, where the class's name does not imply it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
    /// The name of a synthetic method's counterpart, if it is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub renamed_to: Option<&'static str>,
    /// How the second side names it, if a mapping or a relocation says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub in_after: Option<Box<super::names::InAfter>>,
    pub status: Status,
    #[serde(skip_serializing_if = "is_false")]
    pub synthetic: bool,
    /// The size of the two graphs. For a function of LLVM, the number of instructions.
    pub nodes: usize,
    /// The stage at which the search for a proof ended.
    pub stop: &'static str,
    /// For a function of LLVM: whether `normalization`, `saturation` or the `solver` found the proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub found_by: Option<&'static str>,
    /// For a function of LLVM: the functions whose new attributes its proof takes as true.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub relies_on: Vec<String>,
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
    pub explanation: Option<Box<Explanation>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Box<Witness>>,
    /// The statements that only one side has, if there is a witness.
    #[serde(skip)]
    pub changes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub edited_callees: Vec<EditedCallee>,
    /// Where the search for a proof failed, if a witness was found then. An old baseline may only
    /// know this.
    #[serde(skip)]
    pub unproved_at: Option<Box<Places>>,
    /// The unknown or different methods that a proved one calls.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calls_unproved: Vec<String>,
    /// The proved methods that call an unknown or different one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub proved_callers: Vec<String>,
    /// The second method may not verify or link wherever the first did.
    #[serde(skip_serializing_if = "is_false")]
    pub breaks_linking: bool,
    /// What a baseline ties the finding to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<Box<Content>>,
    /// Only one side has the method, and no program can tell.
    #[serde(skip)]
    pub is_bookkeeping: bool,
    /// The finding gives status 1.
    #[serde(skip_serializing_if = "is_false")]
    pub fails: bool,
    /// The finding would give status 1, but the baseline has it.
    #[serde(skip_serializing_if = "is_false")]
    pub accepted: bool,
    /// The output has the first version of the method.
    #[serde(skip_serializing_if = "is_false")]
    pub put_back: bool,
    /// The new code is not what a tool that only cleans up would leave.
    #[serde(skip)]
    pub may_hold_idioms: bool,
    /// The two listings, if a page is written.
    #[serde(skip)]
    pub code: Option<Box<Code>>,
}

/// Whether the two versions differ as an idiom would make them. Every idiom adds or removes a call
/// to the JDK or to an added method, or an allocation, or adds a branch.
fn is_reshaped(units: ClassPair, judged: &Judged) -> bool {
    let shape = |side: usize| {
        let insns = &units[side]?.body(judged.methods[side]?).ok()?.insns;
        let outline = |insn: &Insn| match *insn {
            // An idiom may make the same object with another constructor.
            Insn::Invoke(_, callee)
                if insn.is_constructor_call() && callee.class.starts_with("java/") =>
            {
                Some(callee.descriptor)
            }
            Insn::Invoke(_, callee) => Some(callee.name),
            Insn::InvokeDynamic(site) => Some(site.name),
            Insn::Branch(..) => Some(Name::default()),
            Insn::Plain(opcode::LUSHR) => Some("lushr".into()),
            Insn::NewPrimitiveArray(_) | Insn::Typed(opcode::ANEWARRAY, _) => {
                Some("newarray".into())
            }
            _ => None,
        };
        let mut names: Vec<_> = insns.iter().filter_map(outline).collect();
        names.sort();
        Some(names)
    };
    shape(0) != shape(1)
}

impl MethodReport {
    /// Describes a judged method. `lists_code` keeps its listings for a page.
    pub fn new(units: ClassPair, judged: Judged, lists_code: bool) -> Option<MethodReport> {
        let (unit, method) = units
            .into_iter()
            .zip(judged.methods)
            .find_map(|(unit, method)| unit.zip(method))?;
        let mut report = MethodReport {
            renamed_to: judged.new_name().map(|name| name.as_str()),
            synthetic: judged.is_synthetic,
            breaks_linking: judged.breaks_linking,
            explanation: judged.explanation(units).map(Box::new),
            changes: judged.changes(units).unwrap_or_default(),
            content: judged.content.clone().map(Box::new),
            is_bookkeeping: judged.is_bookkeeping,
            may_hold_idioms: matches!(judged.verdict, Verdict::Unknown(_))
                && is_reshaped(units, &judged),
            ..MethodReport::identical(unit.entry, method)
        };
        if lists_code && !matches!(judged.verdict, Verdict::Identical) {
            let body = |side: usize| units[side]?.body(judged.methods[side]?).ok();
            report.code = Some(Box::new(Code::new(&unit.class, [body(0), body(1)])));
        }
        report.record(judged.verdict);
        Some(report)
    }

    /// The entry for a method of the file `entry` that has not changed.
    fn identical(entry: &str, method: &Method) -> MethodReport {
        let is_entry_implied = entry.strip_suffix(".class") == Some(method.class.as_str());
        MethodReport {
            entry: if is_entry_implied {
                None
            } else {
                Some(entry.into())
            },
            ..MethodReport::unchanged(
                method.class.as_str(),
                method.name.as_str(),
                method.descriptor.as_str(),
            )
        }
    }

    /// The entry for a method or a function that has not changed.
    pub fn unchanged(
        class: &'static str,
        name: &'static str,
        descriptor: &'static str,
    ) -> MethodReport {
        MethodReport {
            class,
            name,
            descriptor,
            entry: None,
            renamed_to: None,
            in_after: None,
            status: Status::Identical,
            synthetic: false,
            nodes: 0,
            stop: "not-run",
            found_by: None,
            relies_on: Vec::new(),
            rules: Vec::new(),
            laws: Vec::new(),
            proof: Vec::new(),
            reason: None,
            parts_at: None,
            explanation: None,
            witness: None,
            changes: Vec::new(),
            edited_callees: Vec::new(),
            unproved_at: None,
            calls_unproved: Vec::new(),
            proved_callers: Vec::new(),
            breaks_linking: false,
            content: None,
            is_bookkeeping: false,
            fails: false,
            accepted: false,
            put_back: false,
            may_hold_idioms: false,
            code: None,
        }
    }

    /// The entry for a method that a law of an application has added to the file `entry`.
    pub fn added_by_law(entry: &str, method: &Method) -> MethodReport {
        MethodReport {
            status: Status::Added,
            synthetic: true,
            is_bookkeeping: true,
            ..MethodReport::identical(entry, method)
        }
    }

    fn record(&mut self, verdict: Verdict) {
        match verdict {
            Verdict::Identical => self.status = Status::Identical,
            Verdict::Added => self.status = Status::Added,
            Verdict::Removed => self.status = Status::Removed,
            Verdict::Equivalent(certificate) => {
                self.status = Status::Equivalent;
                self.nodes = certificate.nodes();
                self.stop = certificate.strength().name();
                self.rules = certificate.rules().to_vec();
                self.laws = certificate.laws().to_vec();
                self.proof = certificate.steps().to_vec();
            }
            Verdict::Different(witness, mismatch) => {
                self.status = Status::Different;
                self.nodes = mismatch.nodes;
                self.unproved_at = mismatch.places.map(Places::boxed);
                self.stop = "witness";
                self.witness = Some(witness);
            }
            Verdict::Unknown(mismatch) => {
                self.status = Status::Unknown;
                self.nodes = mismatch.nodes;
                self.stop = "exhausted";
                self.reason = Some(mismatch.reason);
                self.parts_at = mismatch.places.map(Places::boxed);
            }
        }
    }

    /// The method as the command prints it, such as `com.acme.Vec.dot(Lcom/acme/Vec;)D`.
    pub fn full_name(&self) -> String {
        if self.class.is_empty() {
            return format!("@{}", self.name);
        }
        format!(
            "{}.{}{}",
            self.class.replace('/', "."),
            self.name,
            self.descriptor
        )
    }

    /// The jar entry or file that has the method.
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
    #[serde(skip_serializing_if = "is_false")]
    pub accepted: bool,
}

/// What the two sides are written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Language {
    Java,
    Llvm,
}

impl Language {
    fn is_java(&self) -> bool {
        *self == Language::Java
    }

    /// What it calls the things that get verdicts.
    pub fn methods(self) -> &'static str {
        match self {
            Language::Java => "methods",
            Language::Llvm => "functions",
        }
    }
}

/// The result of comparing two sets of files.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Findings {
    #[serde(skip_serializing_if = "Language::is_java")]
    pub language: Language,
    pub methods: Vec<MethodReport>,
    pub differences: Vec<DifferenceReport>,
    #[serde(skip)]
    pub has_baseline: bool,
}

impl Findings {
    pub fn has_failed(&self) -> bool {
        self.methods.iter().any(|method| method.fails)
            || self.differences.iter().any(|report| report.fails)
    }
}

/// The outcome of a validation. It prints as the command's output.
#[derive(Debug, Clone, Serialize)]
pub struct Validation {
    format: u32,
    #[serde(flatten)]
    pub(super) findings: Findings,
    /// The findings for the output, if one was written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) output: Option<Findings>,
    warnings: Vec<String>,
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
}
