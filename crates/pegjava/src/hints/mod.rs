//! `--sarif`: the findings of a run as hints on source lines, in SARIF 2.1.0.
//!
//! The crate `serde-sarif` does not serve: it generates types for the whole schema at build time,
//! and this file needs a dozen of their fields.

mod findings;
mod source_map;
mod sources;

pub(crate) use sources::Sources;

use crate::Report;
use crate::catalog::{Hint, Kind, hint_for, kind_named};
use crate::files::Input;
use crate::wording::some_of;
use findings::Finding;
use serde_json::{Value, json};
use std::collections::BTreeSet;

const SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";

/// A SARIF file, and what the user should know of it.
pub(crate) struct Hints {
    pub text: String,
    pub count: usize,
    pub warnings: Vec<String>,
}

impl Hints {
    pub fn new(report: &Report, input: &Input, sources: &Sources) -> Hints {
        let mut findings = findings::find(report, input, sources);
        let all = findings.len();
        findings.retain(|finding| !finding.uris.is_empty());

        let mut warnings = Vec::new();
        if findings.is_empty() && all > 0 {
            warnings.push(format!(
                "none of the {all} findings is in a file of --sources"
            ));
        }
        if let Some(finding) = findings.iter().find(|finding| finding.uris.len() > 1) {
            let files = some_of(&finding.uris);
            warnings.push(format!("several source files fit some hints, which go to the first: {files}; give --sources one of their folders"));
        }
        let without_line = findings
            .iter()
            .filter(|finding| finding.line.is_none())
            .count();
        if without_line > 0 {
            warnings.push(format!("{without_line} hints have no line, since their classes were compiled without line numbers"));
        }
        Hints {
            text: to_sarif(&findings, report),
            count: findings.len(),
            warnings,
        }
    }
}

fn to_sarif(findings: &[Finding], report: &Report) -> String {
    let names: BTreeSet<_> = findings.iter().map(|finding| finding.site.rule).collect();
    let total = report.profile.as_ref().map(|profile| profile.samples);
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {
                "driver": {
                    "name": "pegjava",
                    "version": env!("CARGO_PKG_VERSION"),
                    "rules": names.into_iter().map(rule).collect::<Vec<_>>(),
                },
            },
            "results": findings.iter().map(|finding| result(finding, total)).collect::<Vec<_>>(),
        }],
    });
    format!("{log:#}\n")
}

fn advice(name: &str) -> String {
    let Hint {
        advice,
        kernel,
        gain,
    } = hint_for(name).expect("each finding has a hint");
    format!("{advice} In the benchmark {kernel}, such an edit makes the code {gain:.1}x as fast.")
}

fn rule(name: &str) -> Value {
    let Kind {
        sentence,
        before,
        after,
        ..
    } = kind_named(name).expect("each finding has a hint");
    let advice = advice(name);
    json!({
        "id": name,
        "shortDescription": { "text": sentence },
        "fullDescription": { "text": advice },
        "help": {
            "text": format!("{advice}\n\nIn place of:\n{before}\n\nWrite:\n{after}"),
            "markdown": format!("{advice}\n\nIn place of:\n\n```java\n{before}\n```\n\nWrite:\n\n```java\n{after}\n```"),
        },
        "defaultConfiguration": { "level": "note" },
        "properties": { "tags": ["performance"] },
    })
}

/// `total` is the number of the profile's samples. No message quotes the input, since viewers take
/// some characters there for links.
fn result(finding: &Finding, total: Option<u64>) -> Value {
    let Finding {
        method,
        site,
        uris,
        line,
    } = finding;
    let uri = &uris[0];
    let mut message = advice(site.rule);
    if let Some(why) = &site.declined {
        message += &format!(" pegjava cannot do it in the bytecode: {why}.");
    }
    let mut properties = json!({ "gain": hint_for(site.rule).map(|hint| hint.gain) });
    if let (Some(samples), Some(total)) = (site.samples, total) {
        message += &format!(" This code has {samples} of the profile's {total} samples.");
        properties["samples"] = samples.into();
    }
    let mut place = json!({ "artifactLocation": { "uri": uri } });
    if !uri.starts_with("file:") {
        place["artifactLocation"]["uriBaseId"] = "%SRCROOT%".into();
    }
    if let Some(line) = line {
        place["region"] = json!({ "startLine": line });
    }
    let full_name = format!("{}.{}", method.class.replace('/', "."), method.name);
    json!({
        "ruleId": site.rule,
        "level": "note",
        "message": { "text": message },
        "locations": [{
            "physicalLocation": place,
            "logicalLocations": [{ "kind": "function", "fullyQualifiedName": full_name }],
        }],
        "properties": properties,
    })
}
