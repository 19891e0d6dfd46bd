//! What a page shows of a method: its code, the rewrites that nearly happened, and its graphs.

use pegjava_classfile::{Body, Class, Method};
use serde::Serialize;

/// Each instruction and handler of a method, with its line.
type Listing = Vec<(Option<u32>, String)>;

/// A rewrite that did not happen.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct NearMiss {
    /// The name of its rule, or the names of all changes in a version that was declined.
    pub rule: String,
    /// The rule's two sides, if it is one rule.
    pub text: String,
    /// The source line that it would have changed.
    pub line: Option<u16>,
    /// What stood in its way.
    pub why: String,
}

/// What a page shows of a method beyond its report.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Code {
    /// The source file and the first line.
    pub source: String,
    /// The code before and after.
    pub listings: [Listing; 2],
    /// The added methods that the new code uses.
    pub added: Vec<AddedCode>,
    /// The rewrites that nearly happened.
    pub near_misses: Vec<NearMiss>,
    /// The graphs of each round, for `explain`.
    pub drawings: Vec<Drawing>,
}

impl Code {
    /// Lists the code before and after, of a method of `class`.
    pub fn new(class: &Class, bodies: [Option<&Body>; 2]) -> Code {
        let first_body = bodies.iter().flatten().next();
        let first_line = first_body.and_then(|body| body.lines.iter().flatten().min());
        let mut place = Vec::new();
        place.extend(class.source_file().map(|file| file.to_string()));
        place.extend(first_line.map(u16::to_string));
        Code {
            source: place.join(":"),
            listings: bodies.map(|body| body.map(listing).unwrap_or_default()),
            ..Code::default()
        }
    }
}

/// A method that the run has added, as a page shows it beside a method that uses it.
#[derive(Debug, Clone, Serialize)]
pub struct AddedCode {
    /// Its class, name and descriptor.
    pub name: String,
    /// Its code.
    pub listing: Listing,
}

impl AddedCode {
    /// Lists the `body` of `method`.
    pub fn new(method: &Method, body: &Body) -> AddedCode {
        AddedCode {
            name: format!("{}.{}{}", method.class, method.name, method.descriptor),
            listing: listing(body),
        }
    }
}

fn listing(body: &Body) -> Listing {
    let insns = body
        .lines
        .iter()
        .zip(&body.insns)
        .map(|(&line, insn)| (line.map(u32::from), insn.to_string()));
    let handlers = body
        .handlers
        .iter()
        .map(|handler| (None, handler.to_string()));
    insns.chain(handlers).collect()
}

/// In a PEG, each node has a class of its own.
#[derive(Debug, Clone, Serialize)]
pub struct Node {
    /// The number of its e-class.
    pub class: usize,
    /// Its operator.
    pub label: String,
    /// It is a value, and no token or instruction.
    pub is_value: bool,
    /// The classes of its operands.
    pub args: Vec<usize>,
    /// The program that was selected has it.
    pub selected: bool,
}

/// One round of saturation.
#[derive(Debug, Clone, Serialize)]
pub struct Drawing {
    /// The graph that the round starts from.
    pub peg: Vec<Node>,
    /// The saturated e-graph.
    pub graph: Vec<Node>,
}
