//! The `explain` command: one method at each stage.

use crate::files::{Dependencies, Outputs};
use crate::optimize::optimize_with;
use crate::page::{self, WithCode};
use crate::{Error, Options, Report, printable};
use pegjava_optimize::Harness;
use std::fmt::{Display, Write};
use std::path::Path;
use std::sync::Mutex;

/// Shows, as text, what each stage makes of `method`, which is written as for `--include`. Warnings come first.
///
/// [`Options::html`] and [`Options::dot`] get drawings of its graphs.
pub fn explain(input: &Path, method: &str, options: &Options) -> Result<String, Error> {
    let html = &options.html;
    let dot = &options.dot;
    let mut outputs = Outputs::new(
        &[input],
        options,
        &Dependencies::open(options, &[input], &mut Vec::new())?,
    );
    outputs.reserve_files([html, dot])?;
    let options = Options {
        include: vec![method.into()],
        exclude: Vec::new(),
        threads: Some(1),
        progress: false,
        html: None,
        report: None,
        learn: None,
        ..options.clone()
    };
    let text = Mutex::new(String::new());
    let observer = |method: &pegjava_classfile::Method, stage: &str, form: &dyn Display| {
        if let Ok(mut text) = text.lock() {
            let name = printable(&format!(
                "{}.{}{}",
                method.class, method.name, method.descriptor
            ));
            _ = writeln!(text, "== {name}: {stage}\n{form}");
        }
    };
    let report = optimize_with(input, None, &options, Harness::observing(&observer))?;
    let mut text = text.into_inner().unwrap_or_default();
    for found in report.methods.iter().filter(|found| !found.is_excluded) {
        let detail = found.reason.clone().unwrap_or_else(|| {
            format!(
                "{} -> {} bytes; rules: {:?}",
                found.bytes_before, found.bytes_after, found.rules
            )
        });
        let name = printable(&format!(
            "{}.{}{}",
            found.class, found.name, found.descriptor
        ));
        _ = writeln!(text, "{name}: {:?}: {detail}", found.status);
    }
    let warnings: String = report
        .warnings()
        .iter()
        .map(|it| format!("warning: {}\n", printable(it)))
        .collect();
    if text.is_empty() {
        let cause = format!("has no method `{method}`; write it as com.acme.Vec.dot\n{warnings}");
        return Err(Error::at(input, cause.trim_end()));
    }
    if let Some(path) = html {
        let content = serde_json::json!({ "methods": report.shown(), "warnings": report.warnings(), "stages": text });
        outputs.add_file(
            path,
            page::write(
                "explain",
                method,
                &format!("in {}", page::file_name(input)),
                content,
            ),
        );
    }
    if let Some(path) = dot {
        outputs.add_file(path, graphs(&report));
    }
    outputs.write(&options)?;
    Ok(warnings + &text)
}

fn graphs(report: &Report) -> String {
    let mut text = String::new();
    for WithCode { method, code } in report.shown() {
        for (round, drawing) in (1..).zip(&code.drawings) {
            for (kind, nodes) in [("PEG", &drawing.peg), ("e-graph", &drawing.graph)] {
                text += &page::to_dot(
                    &format!(
                        "{}.{}{}: {kind} {round}",
                        method.class, method.name, method.descriptor
                    ),
                    nodes,
                );
            }
        }
    }
    text
}
