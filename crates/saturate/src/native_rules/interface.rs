//! What the engine asks of a native rule, and what the rule may answer.

use crate::graph::{EClassId, ENode, Graph};
use pegjava_peg::{Expression, Op};

/// Something that a node equals.
pub enum Equality {
    /// A class that the graph has.
    Class(EClassId),
    /// A node over existing classes.
    Node(ENode),
    /// New nodes, with existing classes as their leaves.
    Tree(Expression<EClassId>),
    /// Two trees that equal each other, and that the node only suggested.
    Between(Expression<EClassId>, Expression<EClassId>),
}

/// A rule written in Rust. A rule file switches it on with `analysis NAME;`.
///
/// The engine offers it every node, again and again, until nothing new comes back. An answer must
/// hold everywhere: in every iteration, and on paths that are not taken.
pub trait NativeRule: Sync {
    /// The name by which a rule file refers to the rule.
    fn name(&self) -> &'static str;

    /// Whether the rule can have an answer for a node with this operator.
    fn concerns(&self, op: Op) -> bool;

    /// What `node`, a member of `class`, equals. The graph may not have been rebuilt, so equal
    /// classes may still have different numbers.
    fn equal_to(&self, graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality>;
}
