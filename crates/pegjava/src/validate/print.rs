//! A validation as the command prints it, and as a page.

use super::report::{EditedCallee, Findings, Language, MethodReport, Status, Validation};
use crate::page::{self, Content, WithCode};
use crate::printable;
use crate::wording::{kind_of, most_common};
use pegjava_compare::{Difference, Place, Reach, Witness};
use std::cmp::Reverse;
use std::fmt::{Display, Formatter, Result};
use std::path::Path;

/// How many findings of each kind are printed. The report has them all.
const MOST_SHOWN: usize = 20;
/// How many proved callers of a method are printed.
const MOST_CALLERS_SHOWN: usize = 3;

impl Validation {
    pub(super) fn to_page(&self, paths: [&Path; 2]) -> String {
        // A large page leaves out the last of each list.
        let mut methods: Vec<_> = self
            .findings
            .methods
            .iter()
            .filter(|method| method.status != Status::Identical)
            .collect();
        methods.sort_by_key(|method| (method.status != Status::Different, !method.fails));
        let mut differences: Vec<_> = self.findings.differences.iter().collect();
        differences.sort_by_key(|difference| !difference.fails);
        let mut content = Content::default();
        content.add_value("language", self.findings.language);
        content.add_methods(methods.into_iter().map(|method| WithCode {
            method,
            code: method.code.as_deref(),
        }));
        content.add_list("differences", differences);
        content.add_list("warnings", self.warnings());
        let mut counts = String::new();
        _ = self.findings.write_counts(&mut counts);
        let [before, after] = paths.map(page::file_name);
        page::write(
            "validate",
            &format!("{before} against {after}"),
            &counts,
            content,
        )
    }
}

impl Display for Validation {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "{}", self.findings)?;
        let Some(output) = &self.output else {
            return Ok(());
        };
        let put_back = self.findings.count_methods(|method| method.put_back);
        let methods = output.language.methods();
        writeln!(out, "\nThe output has {put_back} {methods} put back.")?;
        if output.has_failed() {
            write!(out, "{output}")
        } else {
            output.write_counts(out)
        }
    }
}

impl Display for Findings {
    fn fmt(&self, out: &mut Formatter) -> Result {
        for method in &self.methods {
            if !method.proof.is_empty() {
                write!(out, "{method}")?;
            }
        }
        for status in [
            Status::Different,
            Status::Unknown,
            Status::Added,
            Status::Removed,
        ] {
            let mut shown = Vec::new();
            for method in &self.methods {
                let is_open = method.fails || status == Status::Unknown && !method.accepted;
                if method.status == status && is_open {
                    shown.push(method.to_string());
                }
            }
            write_some(out, &shown)?;
        }
        let mut reports: Vec<_> = self.differences.iter().filter(|it| !it.accepted).collect();
        reports.sort_by_key(|report| Reverse((report.fails, report.difference.affects)));
        let lines: Vec<_> = reports
            .iter()
            .map(|report| difference_line(&report.difference))
            .collect();
        write_some(out, &lines)?;
        write_some(out, &self.accepted_lines())?;
        self.write_counts(out)
    }
}

fn difference_heading(difference: &Difference) -> String {
    let reach = match difference.affects {
        Reach::Tools => "only for tools",
        Reach::Reflection => "for reflection",
        Reach::Behaviour => "in behaviour",
    };
    let entry = printable(&difference.entry);
    let member = match &difference.member {
        Some(member) => format!(" {member}"),
        None => String::new(),
    };
    let detail = printable(difference.heading());
    format!("differs {reach}: {entry}{member}: {detail}\n")
}

fn difference_line(difference: &Difference) -> String {
    let mut text = difference_heading(difference);
    // What only tools can tell would crowd out the rest.
    if difference.affects != Reach::Tools {
        for line in &difference.changes {
            text += &format!("    {}\n", printable(line));
        }
    }
    text
}

/// Writes the first few items, and counts the others.
fn write_some(out: &mut Formatter, items: &[String]) -> Result {
    for item in items.iter().take(MOST_SHOWN) {
        out.write_str(item)?;
    }
    if items.len() > MOST_SHOWN {
        let more = items.len() - MOST_SHOWN;
        writeln!(out, "and {more} more, which --report lists")?;
    }
    Ok(())
}

impl Findings {
    fn count_methods(&self, is_counted: impl Fn(&MethodReport) -> bool) -> usize {
        self.methods
            .iter()
            .filter(|method| is_counted(method))
            .count()
    }

    fn count_differences(&self, reach: Reach) -> usize {
        let reports = self.differences.iter();
        reports
            .filter(|report| report.difference.affects == reach)
            .count()
    }

    /// A line for each finding that the baseline accepts.
    fn accepted_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for method in self.methods.iter().filter(|method| method.accepted) {
            let name = printable(&method.full_name());
            lines.push(format!("accepted: {}: {name}\n", method.status.name()));
        }
        for report in self.differences.iter().filter(|report| report.accepted) {
            lines.push(format!(
                "accepted: {}",
                difference_heading(&report.difference)
            ));
        }
        lines
    }

    fn write_counts(&self, out: &mut impl std::fmt::Write) -> Result {
        self.write_verdict_counts(out)?;
        if !self.has_baseline {
            return Ok(());
        }
        let accepted = self.accepted_lines().len();
        let new_differences = self.differences.iter().filter(|report| report.fails);
        let new = self.count_methods(|method| method.fails) + new_differences.count();
        writeln!(out, "baseline: {accepted} findings accepted, {new} new")
    }

    fn write_verdict_counts(&self, out: &mut impl std::fmt::Write) -> Result {
        let counts = Status::ALL.map(|status| {
            let count = self.count_methods(|method| method.status == status);
            format!("{count} {}", status.name())
        });
        let methods = self.language.methods();
        writeln!(
            out,
            "{} {methods}: {}",
            self.methods.len(),
            counts.join(", ")
        )?;

        let stages = most_common(self.methods.iter().filter_map(|method| method.found_by));
        if !stages.is_empty() {
            writeln!(out, "proofs found by: {stages}")?;
        }

        let on_laws = self.count_methods(|method| !method.laws.is_empty());
        if on_laws > 0 {
            let laws = self.methods.iter().flat_map(|method| &method.laws);
            let laws = most_common(laws.map(String::as_str));
            writeln!(
                out,
                "{on_laws} of the equivalent methods rest on laws, taken on trust: {laws}"
            )?;
        }

        let callers = self.count_methods(|method| !method.calls_unproved.is_empty());
        if callers > 0 {
            writeln!(
                out,
                "{callers} of the proved {methods} call one that is not proved"
            )?;
        }

        let reasons = self
            .methods
            .iter()
            .filter_map(|method| method.reason.as_deref());
        let causes = most_common(reasons.map(kind_of));
        if !causes.is_empty() {
            writeln!(out, "unknown: {causes}")?;
        }

        let behaviour = self.count_differences(Reach::Behaviour);
        let reflection = self.count_differences(Reach::Reflection);
        let tools = self.count_differences(Reach::Tools);
        if self.language == Language::Llvm {
            return writeln!(
                out,
                "outside code: {behaviour} differences in behaviour, {tools} only for tools"
            );
        }
        writeln!(
            out,
            "outside code: {behaviour} differences in behaviour, {reflection} for reflection, \
             {tools} only for tools"
        )
    }
}

fn place_text(place: &Place, source: Option<&str>) -> String {
    let instruction = format!("instruction {}: {}", place.index, place.instruction);
    match (place.line, source) {
        (Some(line), Some(source)) => format!("{source}, line {line}, {instruction}"),
        (Some(line), None) => format!("line {line}, {instruction}"),
        (None, _) => instruction,
    }
}

fn witness_lines(witness: &Witness) -> Vec<String> {
    let mut lines = Vec::new();
    if !witness.arguments.is_empty() {
        lines.push(format!("called with {}", witness.arguments.join(", ")));
    }
    if !witness.heap.is_empty() {
        lines.push(format!("where {}", witness.heap.join("; ")));
    }
    lines.push(format!("before: {}", witness.before));
    lines.push(format!("after:  {}", witness.after));
    lines
}

impl EditedCallee {
    fn lines(&self) -> Vec<String> {
        let mut lines = vec![format!("reaches the edited {}", self.method)];
        lines.extend(self.changes.iter().map(|line| format!("    {line}")));
        if let Some(witness) = &self.witness {
            lines.push("    by itself, that method differs:".into());
            lines.extend(
                witness_lines(witness)
                    .iter()
                    .map(|line| format!("        {line}")),
            );
        }
        lines
    }
}

impl MethodReport {
    /// Where the proof failed, and the statements that differ near there.
    fn explanation_lines(&self) -> Vec<String> {
        let explanation = self.explanation.as_deref();
        let source = explanation.and_then(|it| it.source.as_deref());
        let mut lines = Vec::new();
        if let Some(places) = &self.parts_at {
            let indented = |text: &String| format!("        {text}");
            lines.push(format!("before: {}", place_text(&places.before, source)));
            lines.extend(explanation.and_then(|it| it.before.as_ref()).map(indented));
            lines.push(format!("after:  {}", place_text(&places.after, source)));
            lines.extend(explanation.and_then(|it| it.after.as_ref()).map(indented));
        }
        lines.extend(explanation.into_iter().flat_map(|it| it.changes.clone()));
        lines
    }

    fn callers_line(&self) -> Option<String> {
        let callers = &self.proved_callers;
        let shown = callers[..callers.len().min(MOST_CALLERS_SHOWN)].join(", ");
        match callers.len() {
            0 => None,
            1..=MOST_CALLERS_SHOWN => Some(format!("proved callers: {shown}")),
            all => Some(format!(
                "proved callers: {shown} and {} more",
                all - MOST_CALLERS_SHOWN
            )),
        }
    }
}

impl Display for MethodReport {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let status = self.status.name();
        let mut lines = vec![format!("{status}: {}", self.full_name())];
        lines.extend(self.proof.iter().cloned());
        lines.extend(self.reason.clone());
        if self.breaks_linking && self.witness.is_none() {
            lines.push(
                "it may not link wherever BEFORE did, which fails under every --fail-on".into(),
            );
        }
        lines.extend(self.explanation_lines());
        lines.extend(self.witness.iter().flat_map(|it| witness_lines(it)));
        lines.extend(self.edited_callees.iter().flat_map(EditedCallee::lines));
        if !self.relies_on.is_empty() {
            lines.push(format!(
                "relies on the new attributes of: {}",
                self.relies_on.join(", ")
            ));
        }
        lines.extend(self.callers_line());
        if !self.calls_unproved.is_empty() {
            lines.push(format!(
                "calls what is not proved: {}",
                self.calls_unproved.join(", ")
            ));
        }
        let lines: Vec<_> = lines.iter().map(|line| printable(line)).collect();
        writeln!(out, "{}", lines.join("\n    "))
    }
}
