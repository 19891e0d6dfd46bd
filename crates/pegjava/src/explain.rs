//! The `explain` command: one method at each stage.

use crate::optimize::{Harness, optimize_with};
use crate::{Error, Options};
use std::fmt::{Display, Write};
use std::path::Path;
use std::sync::Mutex;

/// Shows, as text, what each stage makes of `method`, which is written as for `--include`.
pub fn explain(input: &Path, method: &str, options: &Options) -> Result<String, Error> {
    let options = Options {
        include: vec![method.into()],
        exclude: Vec::new(),
        threads: Some(1),
        progress: false,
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
        Err(Error::at(input, format!("has no method `{method}`; write it as com.acme.Vec.dot")))
    } else {
        Ok(text)
    }
}
