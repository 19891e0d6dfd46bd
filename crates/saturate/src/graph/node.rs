//! The nodes of an e-graph.

use pegjava_peg::Op;
use smallvec::SmallVec;

/// A class of equal nodes.
pub type EClassId = egg::Id;

/// An operator over classes.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ENode {
    /// What the node computes.
    pub op: Op,
    /// The classes of its operands. They are canonical only after a rebuild.
    pub args: SmallVec<[EClassId; 4]>,
}

impl ENode {
    /// A node that is in no graph yet.
    pub fn new(op: Op, args: impl IntoIterator<Item = EClassId>) -> ENode {
        ENode {
            op,
            args: args.into_iter().collect(),
        }
    }
}

impl egg::Language for ENode {
    type Discriminant = std::mem::Discriminant<Op>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(&self.op)
    }

    fn matches(&self, other: &Self) -> bool {
        self.op == other.op && self.args.len() == other.args.len()
    }

    fn children(&self) -> &[EClassId] {
        &self.args
    }

    fn children_mut(&mut self) -> &mut [EClassId] {
        &mut self.args
    }
}
