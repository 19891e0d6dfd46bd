//! Sets of operators as bits, which rule out most rules for a class before matching starts.
//!
//! The sieve only rejects. What passes it is matched in full, so a fault here only loses matches.

use crate::graph::{EClassId, ENode, Graph};
use crate::pattern::{Pattern, without_loop};
use pegjava_peg::Op;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A set of operators, in which several may share a bit.
type Operators = u128;

fn bit(op: Op) -> Operators {
    1 << (FxBuildHasher.hash_one(without_loop(op)) % u64::from(Operators::BITS))
}

/// The operators in each of the first operands of a pattern, or of some nodes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Operands([Operators; 3]);

impl Operands {
    pub fn needed_by(pattern: &Pattern) -> Operands {
        let Pattern::Node(_, operands) = pattern else {
            return Operands::default();
        };
        Operands(std::array::from_fn(|at| {
            if let Some(Pattern::Node(op, _)) = operands.get(at) {
                bit(*op)
            } else {
                0
            }
        }))
    }

    pub fn includes(&self, needed: &Operands) -> bool {
        self.0
            .iter()
            .zip(needed.0)
            .all(|(present, needed)| present & needed == needed)
    }
}

/// The operators in each class of a graph.
pub(crate) struct Sieve(Vec<Operators>);

impl Sieve {
    pub fn new(graph: &Graph) -> Sieve {
        let mut by_class = vec![0; graph.class_limit()];
        for class in graph.classes.classes() {
            let operators = class
                .nodes
                .iter()
                .map(|node| node.op)
                .chain(class.data.constant);
            by_class[usize::from(class.id)] = operators.fold(0, |bits, op| bits | bit(op));
        }
        Sieve(by_class)
    }

    pub fn operands_of(&self, graph: &Graph, nodes: &[ENode]) -> Operands {
        let in_class = |class: &EClassId| self.0[usize::from(graph.find(*class))];
        let at = |at: usize| {
            nodes
                .iter()
                .filter_map(|node| node.args.get(at))
                .fold(0, |bits, operand| bits | in_class(operand))
        };
        Operands(std::array::from_fn(at))
    }
}
