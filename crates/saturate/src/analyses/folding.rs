//! Analyses of single values.

use super::Equality;
use crate::pattern::exchanged;
use crate::{EClassId, ENode, Graph};
use pegjava_peg::{Op, Sort};

pub(super) fn constant_folding(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let operand = |position: usize| {
        graph
            .facts(node.args[position.min(node.args.len() - 1)])
            .as_const()
    };
    let folded = match node.op {
        Op::Arith(operator, _) => Op::Const(operator.apply(&[operand(0)?, operand(1)?])?),
        Op::Test(relation, _) => Op::Case((!relation.holds(operand(0)?, operand(1)?)).into()),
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
    let is_plain_folding = node
        .args
        .iter()
        .all(|&arg| graph.facts(arg).constant.is_some());
    (!is_plain_folding).then(|| Equality::Node(ENode::new(only, [])))
}

/// Equates `a + b` with `b + a` only if both exist, so the graph does not grow.
pub(super) fn commutativity(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    graph
        .lookup(ENode::new(
            exchanged(node.op)?,
            [node.args[1], node.args[0]],
        ))
        .map(Equality::Class)
}

/// A φ of any width whose gate is constant, or whose alternatives are all equal.
pub(super) fn known_choice(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let (Op::Phi(Sort::Value(_) | Sort::Gate), [gate, alternatives @ ..]) =
        (node.op, &node.args[..])
    else {
        return None;
    };
    let chosen = match graph.facts(*gate).constant {
        // A value of one arm is not available after a merge, until the builder drops the branch.
        Some(Op::Case(case)) => alternatives.get(case as usize).filter(|&&chosen| {
            node.op.sort() == Sort::Gate
                || !graph.is_input_merge(node)
                || graph.facts(chosen).constant.is_some()
        }),
        _ => alternatives
            .first()
            .filter(|first| alternatives.iter().all(|other| other == *first)),
    };
    chosen.copied().map(Equality::Class)
}
