//! Graphs to draw, and their form for Graphviz.

use pegjava_optimize::Node;
use std::fmt::Write;

fn quoted(text: &str) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, "?");
    format!("\"{escaped}\"")
}

/// Writes a graph for Graphviz. An e-class with several nodes is a cluster, and selected nodes are
/// filled.
pub(crate) fn to_dot(title: &str, nodes: &[Node]) -> String {
    let mut out = format!(
        "digraph {{\n  label={}; labelloc=t; compound=true; ordering=out; node [shape=box];\n",
        quoted(title)
    );
    let classes = || nodes.chunk_by(|left, right| left.class == right.class);
    let sizes: rustc_hash::FxHashMap<_, _> = classes()
        .map(|members| (members[0].class, members.len()))
        .collect();
    for members in classes() {
        let cluster = if members.len() > 1 {
            "cluster"
        } else {
            "class"
        };
        _ = writeln!(
            out,
            "  subgraph {cluster}{} {{ label=\"\"; style=dashed;",
            members[0].class
        );
        for (number, node) in members.iter().enumerate() {
            let style = if node.selected {
                ", style=filled, fillcolor=palegreen"
            } else {
                ""
            };
            _ = writeln!(
                out,
                "    n{}_{number} [label={}{style}];",
                node.class,
                quoted(&node.label)
            );
        }
        out += "  }\n";
    }
    for (number, node) in classes().flat_map(|members| members.iter().enumerate()) {
        for arg in &node.args {
            let is_cluster = sizes.get(arg) > Some(&1) && *arg != node.class;
            let head = if is_cluster {
                format!(" [lhead=cluster{arg}]")
            } else {
                String::new()
            };
            _ = writeln!(out, "  n{}_{number} -> n{arg}_0{head};", node.class);
        }
    }
    out + "}\n"
}
