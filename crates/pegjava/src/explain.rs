//! The `explain` command: one method at each stage.

use crate::files::StagedFile;
use crate::optimize::{Harness, optimize_with};
use crate::page::{self, WithCode};
use crate::{Error, Options, Report};
use std::fmt::{Display, Write};
use std::path::Path;
use std::sync::Mutex;

/// Shows, as text, what each stage makes of `method`, which is written as for `--include`.
///
/// [`Options::html`] and [`Options::dot`] get drawings of its graphs.
pub fn explain(input: &Path, method: &str, options: &Options) -> Result<String, Error> {
    let (html, dot) = (&options.html, &options.dot);
    let options = Options {
        include: vec![method.into()],
        exclude: Vec::new(),
        threads: Some(1),
        progress: false,
        html: None,
        ..options.clone()
    };
    let text = Mutex::new(String::new());
    let observer = |method: &pegjava_classfile::Method, stage: &str, form: &dyn Display| {
        if let Ok(mut text) = text.lock() {
            _ = writeln!(text, "== {}.{}{}: {stage}\n{form}", method.class, method.name, method.descriptor);
        }
    };
    let report = optimize_with(input, None, &options, Harness { observer: Some(&observer), ..Harness::default() })?;
    let mut text = text.into_inner().unwrap_or_default();
    for found in report.methods.iter().filter(|found| found.reason.as_deref() != Some(crate::report::EXCLUDED)) {
        let detail = found.reason.clone().unwrap_or_else(|| {
            format!("{} -> {} bytes; rules: {:?}", found.bytes_before, found.bytes_after, found.rules)
        });
        _ = writeln!(text, "{}.{}{}: {:?}: {detail}", found.class, found.name, found.descriptor, found.status);
    }
    if text.is_empty() {
        return Err(Error::at(input, format!("has no method `{method}`; write it as com.acme.Vec.dot")));
    }
    let content = || serde_json::json!({ "methods": report.shown(), "warnings": report.warnings(), "stages": text });
    let page = html
        .iter()
        .map(|path| (path, page::write("explain", method, &format!("in {}", page::file_name(input)), content())));
    let files = page.chain(dot.iter().map(|path| (path, graphs(&report))));
    let staged = files.map(|(path, content)| StagedFile::new(path, content.as_bytes(), None));
    staged.collect::<Result<Vec<_>, _>>()?.into_iter().try_for_each(StagedFile::commit)?;
    Ok(text)
}

fn graphs(report: &Report) -> String {
    let mut text = String::new();
    for WithCode { method, code } in report.shown() {
        for (round, drawing) in (1..).zip(&code.drawings) {
            for (kind, nodes) in [("PEG", &drawing.peg), ("e-graph", &drawing.graph)] {
                text += &page::to_dot(
                    &format!("{}.{}{}: {kind} {round}", method.class, method.name, method.descriptor),
                    nodes,
                );
            }
        }
    }
    text
}
