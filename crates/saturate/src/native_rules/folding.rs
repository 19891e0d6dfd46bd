//! Native rules about single values.
//!
//! They rest on the arithmetic of the crate `peg`, which is taken to be Java's, and on the facts of
//! the classes. An operation that has no result, such as a division by zero, is not folded.

use super::interface::Equality;
use crate::graph::{EClassId, ENode, Graph};
use crate::pattern::exchanged;
use pegjava_peg::{Op, Sort};

/// An operator on constants is its result.
pub(super) fn constant_folding(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    // A unary operator gets its operand twice, and ignores the second.
    let operand = |position: usize| {
        let position = position.min(node.args.len() - 1);
        graph.facts(node.args[position]).as_const()
    };
    let folded = match node.op {
        Op::Arith(operator, _) => Op::Const(operator.apply(&[operand(0)?, operand(1)?])?),
        Op::Test(relation, _) if relation.holds(operand(0)?, operand(1)?) => Op::TRUE,
        Op::Test(..) => Op::FALSE,
        Op::Table(table) => {
            Op::Case(graph.symbols().tables[table].arm(operand(0)?.integer()? as i32))
        }
        Op::Eval(Sort::Value(_), _) => Op::Const(operand(0)?),
        _ => return None,
    };
    Some(Equality::Node(ENode::new(folded, [])))
}

/// Folds what its operands' bounds decide, such as `array.length < 0`.
pub(super) fn range_folding(graph: &Graph, class: EClassId, node: &ENode) -> Option<Equality> {
    let only = graph.facts(class).only_value(node.op.sort())?;
    // An operator on constants is left to `constant_folding`, so that reports name that rule.
    if node
        .args
        .iter()
        .all(|&arg| graph.facts(arg).constant.is_some())
    {
        return None;
    }
    Some(Equality::Node(ENode::new(only, [])))
}

/// Equates `a + b` with `b + a` only if both exist, so the graph does not grow.
pub(super) fn commutativity(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let turned = ENode::new(exchanged(node.op)?, [node.args[1], node.args[0]]);
    graph.lookup(turned).map(Equality::Class)
}

/// A φ of any width whose gate is constant, or whose alternatives are all equal.
pub(super) fn known_choice(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let Op::Phi(sort @ (Sort::Value(_) | Sort::Gate)) = node.op else {
        return None;
    };
    let (&gate, alternatives) = node.args.split_first()?;
    if let Some(Op::Case(case)) = graph.facts(gate).constant {
        let chosen = *alternatives.get(case as usize)?;
        // A value of one arm is not available after a merge, until the builder drops the branch.
        if sort != Sort::Gate
            && graph.is_input_merge(node)
            && graph.facts(chosen).constant.is_none()
        {
            return None;
        }
        return Some(Equality::Class(chosen));
    }
    let first = *alternatives.first()?;
    if alternatives.iter().any(|&other| other != first) {
        return None;
    }
    Some(Equality::Class(first))
}
