//! The `explain` command: one method at each stage.

use crate::files::{Dependencies, Outputs};
use crate::optimize::optimize_with;
use crate::page::{self, Content, WithCode};
use crate::{Error, Options, Report, printable};
use pegjava_optimize::{Harness, MethodReport};
use std::fmt::{Display, Write};
use std::path::Path;
use std::sync::Mutex;

/// Shows, as text, what each stage makes of `method`, which is written as for `--include`. Warnings
/// come first.
///
/// [`Options::html`] and [`Options::dot`] get drawings of its graphs.
pub fn explain(input: &Path, method: &str, options: &Options) -> Result<String, Error> {
    let dependencies = Dependencies::open(options, &[input], &mut Vec::new())?;
    let mut outputs = Outputs::new(&[input], options, &dependencies);
    outputs.reserve_files([&options.html, &options.dot])?;
    let run_options = Options {
        include: vec![method.into()],
        exclude: Vec::new(),
        threads: Some(1),
        progress: false,
        html: None,
        report: None,
        learn: None,
        sarif: None,
        ..options.clone()
    };
    let (report, text) = observe(input, &run_options)?;
    let mut warnings = String::new();
    for warning in report.warnings() {
        _ = writeln!(warnings, "warning: {}", printable(warning));
    }
    if text.is_empty() {
        let cause = format!("has no method `{method}`; write it as com.acme.Vec.dot\n{warnings}");
        return Err(Error::at(input, cause.trim_end()));
    }
    if let Some(path) = &options.html {
        let mut content = Content::default();
        let listed = report.methods.iter().filter(|method| method.code.is_some());
        content.add_methods(listed.map(|method| WithCode {
            method,
            code: method.code.as_deref(),
        }));
        content.add_list("warnings", report.warnings());
        content.add_list("stages", text.lines());
        let summary = format!("in {}", page::file_name(input));
        outputs.add_file(path, page::write("explain", method, &summary, content));
    }
    if let Some(path) = &options.dot {
        outputs.add_file(path, graphs(&report));
    }
    outputs.write(&run_options)?;
    Ok(warnings + &text)
}

/// Optimizes without an output. The text has each stage of each selected method, and then a line on
/// how each ended.
fn observe(input: &Path, options: &Options) -> Result<(Report, String), Error> {
    let text = Mutex::new(String::new());
    let observer = |method: &pegjava_classfile::Method, stage: &str, form: &dyn Display| {
        if let Ok(mut text) = text.lock() {
            let name = format!("{}.{}{}", method.class, method.name, method.descriptor);
            _ = writeln!(text, "== {}: {stage}\n{form}", printable(&name));
        }
    };
    let report = optimize_with(input, None, options, Harness::observing(&observer))?;
    let mut text = text.into_inner().unwrap_or_default();
    for method in report.methods.iter().filter(|method| !method.is_excluded) {
        let detail = match &method.reason {
            Some(reason) => reason.clone(),
            None => format!(
                "{} -> {} bytes; rules: {:?}",
                method.bytes_before, method.bytes_after, method.rules
            ),
        };
        let name = printable(&full_name(method));
        _ = writeln!(text, "{name}: {:?}: {detail}", method.status);
        // A near miss of one rule has that rule's text. The others are changes that were declined.
        let near_misses = method.code.iter().flat_map(|code| &code.near_misses);
        for declined in near_misses.filter(|miss| miss.text.is_empty()) {
            _ = writeln!(
                text,
                "  not kept: {}: {}",
                printable(&declined.rule),
                declined.why
            );
        }
    }
    Ok((report, text))
}

fn full_name(method: &MethodReport) -> String {
    format!("{}.{}{}", method.class, method.name, method.descriptor)
}

/// The graphs of every round, in Graphviz's DOT language.
fn graphs(report: &Report) -> String {
    let mut text = String::new();
    for method in &report.methods {
        let name = full_name(method);
        let drawings = method.code.iter().flat_map(|code| &code.drawings);
        for (round, drawing) in (1..).zip(drawings) {
            text += &page::to_dot(&format!("{name}: PEG {round}"), &drawing.peg);
            text += &page::to_dot(&format!("{name}: e-graph {round}"), &drawing.graph);
        }
    }
    text
}
