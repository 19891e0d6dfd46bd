//! A validation as the command prints it.

use super::report::{Findings, MethodReport, Status, Validation};
use crate::printable;
use crate::report::most_common;
use pegjava_compare::{Place, Reach};
use std::fmt::{Display, Formatter, Result};

/// Of each kind. The report has them all.
const MOST_SHOWN: usize = 20;

impl Display for Validation {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "{}", self.findings)?;
        let Some(output) = &self.output else {
            return Ok(());
        };
        let put_back = self
            .findings
            .methods
            .iter()
            .filter(|method| method.put_back)
            .count();
        writeln!(out, "\nThe output has {put_back} methods put back.")?;
        if output.has_failed() {
            write!(out, "{output}")
        } else {
            output.write_counts(out)
        }
    }
}

impl Display for Findings {
    fn fmt(&self, out: &mut Formatter) -> Result {
        self.methods
            .iter()
            .filter(|method| !method.proof.is_empty())
            .try_for_each(|method| write!(out, "{method}"))?;
        for status in [
            Status::Different,
            Status::Unknown,
            Status::Added,
            Status::Removed,
        ] {
            let is_news =
                |it: &&MethodReport| it.status == status && (it.fails || status == Status::Unknown);
            write_some(
                out,
                self.methods
                    .iter()
                    .filter(is_news)
                    .map(MethodReport::to_string)
                    .collect(),
            )?;
        }
        let mut differences: Vec<_> = self.differences.iter().collect();
        differences.sort_by_key(|it| std::cmp::Reverse((it.fails, it.difference.affects)));
        let lines = differences.into_iter().map(|it| &it.difference).map(|it| {
            let member = it
                .member
                .as_ref()
                .map(|member| format!(" {member}"))
                .unwrap_or_default();
            let reach = ["only for tools", "for reflection", "in behaviour"][it.affects as usize];
            format!(
                "differs {reach}: {}{member}: {}\n",
                printable(&it.entry),
                printable(&it.detail)
            )
        });
        write_some(out, lines.collect())?;
        self.write_counts(out)
    }
}

fn write_some(out: &mut Formatter, items: Vec<String>) -> Result {
    items
        .iter()
        .take(MOST_SHOWN)
        .try_for_each(|item| out.write_str(item))?;
    match items.len().saturating_sub(MOST_SHOWN) {
        0 => Ok(()),
        more => writeln!(out, "and {more} more, which --report lists"),
    }
}

impl Findings {
    pub(super) fn counts(&self) -> String {
        let mut text = String::new();
        _ = self.write_counts(&mut text);
        text
    }

    fn write_counts(&self, out: &mut impl std::fmt::Write) -> Result {
        let counts = Status::ALL.map(|status| {
            format!(
                "{} {}",
                self.methods.iter().filter(|it| it.status == status).count(),
                status.name()
            )
        });
        writeln!(out, "{} methods: {}", self.methods.len(), counts.join(", "))?;
        let on_laws = self
            .methods
            .iter()
            .filter(|method| !method.laws.is_empty())
            .count();
        if on_laws > 0 {
            let laws = most_common(
                self.methods
                    .iter()
                    .flat_map(|method| &method.laws)
                    .map(String::as_str),
            );
            writeln!(
                out,
                "{on_laws} of the equivalent methods rest on laws, taken on trust: {laws}"
            )?;
        }
        let causes = most_common(
            self.methods
                .iter()
                .filter_map(|method| method.reason.as_deref()?.split(':').next()),
        );
        if !causes.is_empty() {
            writeln!(out, "unknown: {causes}")?;
        }
        let [behaviour, reflection, tools] = [Reach::Behaviour, Reach::Reflection, Reach::Tools]
            .map(|reach| {
                self.differences
                    .iter()
                    .filter(|it| it.difference.affects == reach)
                    .count()
            });
        writeln!(
            out,
            "outside code: {behaviour} differences in behaviour, {reflection} for reflection, {tools} only for tools"
        )
    }
}

impl Display for MethodReport {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let place = |it: &Place| {
            let line = it
                .line
                .map(|line| format!("line {line}, "))
                .unwrap_or_default();
            format!("{line}instruction {}: {}", it.index, it.instruction)
        };
        let mut lines = vec![format!(
            "{}: {}.{}{}",
            self.status.name(),
            self.class.replace('/', "."),
            self.name,
            self.descriptor
        )];
        lines.extend(self.proof.iter().chain(&self.reason).cloned());
        if self.breaks_linking && self.witness.is_none() {
            lines.push(
                "it may not link wherever BEFORE did, which fails under every --fail-on".into(),
            );
        }
        lines.extend(self.parts_at.iter().flat_map(|it| {
            [
                format!("before: {}", place(&it.before)),
                format!("after:  {}", place(&it.after)),
            ]
        }));
        if let Some(witness) = &self.witness {
            lines.extend(
                (!witness.arguments.is_empty())
                    .then(|| format!("called with {}", witness.arguments.join(", "))),
            );
            lines.extend(
                (!witness.heap.is_empty()).then(|| format!("where {}", witness.heap.join("; "))),
            );
            lines.extend([
                format!("before: {}", witness.before),
                format!("after:  {}", witness.after),
            ]);
        }
        writeln!(
            out,
            "{}",
            lines
                .iter()
                .map(|line| printable(line))
                .collect::<Vec<_>>()
                .join("\n    ")
        )
    }
}
