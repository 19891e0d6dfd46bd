//! What a page shows of a method: its code, the rewrites that nearly happened, and its graphs.

use pegjava_classfile::{Body, Class};
use serde::Serialize;

/// A rewrite that did not happen.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct NearMiss {
    pub rule: String,
    pub text: String,
    pub line: Option<u16>,
    pub why: String,
}

/// What a page shows of a method beyond its report.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Code {
    /// The source file and the first line.
    pub source: String,
    /// Before and after: each instruction and handler, with its line.
    pub listings: [Vec<(Option<u16>, String)>; 2],
    pub near_misses: Vec<NearMiss>,
    pub drawings: Vec<Drawing>,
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

/// In a PEG, each node has a class of its own.
#[derive(Debug, Clone, Serialize)]
pub struct Node {
    pub class: usize,
    pub label: String,
    pub is_value: bool,
    /// The classes of its operands.
    pub args: Vec<usize>,
    pub selected: bool,
}

/// One round of saturation.
#[derive(Debug, Clone, Serialize)]
pub struct Drawing {
    pub peg: Vec<Node>,
    pub graph: Vec<Node>,
}
