//! A graph as text, for people.

use crate::Peg;
use std::fmt;

impl fmt::Display for Peg {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.nodes
            .entries()
            .try_for_each(|(id, node)| writeln!(out, "{id:?} = {:?} {:?}", node.op, node.args))
    }
}
