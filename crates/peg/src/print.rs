//! Text forms of graphs and flows, for people.

use crate::{Flow, Peg, Source, Value};
use std::fmt;

impl fmt::Display for Peg {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.nodes.entries().try_for_each(|(id, node)| writeln!(out, "{id:?} = {:?} {:?}", node.op, node.args))
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let list = |values: &[Value]| {
            let name = |&value: &Value| match self.values[value].source {
                Source::Const(constant) => format!("{constant:?}"),
                _ => format!("{value:?}"),
            };
            values.iter().map(name).collect::<Vec<_>>().join(", ")
        };
        for (id, block) in self.blocks.entries() {
            writeln!(out, "{id:?}({}):", list(if id == Flow::ENTRY { &self.params } else { &block.params }))?;
            for inst in &block.insts {
                let site = inst.effect().map(|_| format!(" @{}", inst.site.index)).unwrap_or_default();
                let result = inst.result.map(|result| format!("{result:?} = ")).unwrap_or_default();
                writeln!(out, "    {result}{:?} {}{site}", inst.operation, list(&inst.args))?;
            }
            let edges: Vec<_> =
                block.edges.iter().map(|edge| format!("{:?}({})", edge.target, list(&edge.args))).collect();
            writeln!(out, "    {:?} {}", block.exit, edges.join(" "))?;
        }
        Ok(())
    }
}
