//! A graph as text, for people.

use crate::Peg;
use std::fmt;

impl fmt::Display for Peg {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (id, node) in self.nodes.entries() {
            writeln!(out, "{id:?} = {:?} {:?}", node.op, node.args)?;
        }
        Ok(())
    }
}
