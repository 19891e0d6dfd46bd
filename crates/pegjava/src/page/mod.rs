//! Self-contained HTML pages. The data travels as JSON, and the script only ever makes text nodes of it.

mod drawing;

pub(crate) use drawing::{Drawing, Node, to_dot};

use pegjava_classfile::{Body, Class};
use serde::Serialize;
use serde_json::{Value, json};
use std::path::Path;

const FRAME: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 4] = [
    include_str!("dom.js"),
    include_str!("code.js"),
    include_str!("graph.js"),
    include_str!("page.js"),
];

/// A rewrite that did not happen.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct NearMiss {
    pub rule: String,
    pub text: String,
    pub line: Option<u16>,
    pub why: String,
}

/// What a page shows of a method beyond its report.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Code {
    /// The source file and the first line.
    pub source: String,
    /// Before and after: each instruction and handler, with its line.
    pub listings: [Vec<(Option<u16>, String)>; 2],
    pub near_misses: Vec<NearMiss>,
    pub drawings: Vec<Drawing>,
}

#[derive(Serialize)]
pub(crate) struct WithCode<'a, Method> {
    #[serde(flatten)]
    pub method: &'a Method,
    #[serde(flatten)]
    pub code: &'a Code,
}

impl Code {
    pub fn new(class: &Class, bodies: [Option<&Body>; 2]) -> Code {
        let first_line = bodies
            .iter()
            .flatten()
            .next()
            .and_then(|body| body.lines.iter().flatten().min());
        let file = class.source_file().map(|file| file.to_string());
        let source = file
            .into_iter()
            .chain(first_line.map(u16::to_string))
            .collect::<Vec<_>>()
            .join(":");
        let listing = |body: &Body| {
            let handlers = body
                .handlers
                .iter()
                .map(|handler| (None, handler.to_string()));
            body.lines
                .iter()
                .copied()
                .zip(body.insns.iter().map(ToString::to_string))
                .chain(handlers)
                .collect()
        };
        Code {
            source,
            listings: bodies.map(|body| body.map(listing).unwrap_or_default()),
            ..Code::default()
        }
    }
}

/// A page may be passed on, so it names no folder of this machine.
pub(crate) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

pub(crate) fn write(command: &str, subject: &str, summary: &str, content: Value) -> String {
    let data =
        json!({ "command": command, "subject": subject, "summary": summary, "content": content });
    // Without `<`, no text can end the element that holds it. The data goes in last, so none is taken for a marker.
    let data = data.to_string().replace('<', "\\u003c");
    FRAME
        .replacen("/* style */", STYLE, 1)
        .replacen("/* script */", &SCRIPTS.concat(), 1)
        .replacen("/* data */", &data, 1)
}
