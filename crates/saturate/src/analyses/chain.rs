//! Analyses of what stands on the chain of tokens: reads, calls and branches.

use super::{Equality, before_skips};
use crate::{EClassId, ENode, Graph};
use pegjava_peg::{Action, Behaviour, Expression, Op, Sort};

/// A read that cannot throw leaves the state as it was, so it may go if nothing needs its value.
pub(super) fn unused_read(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let instruction = *node
        .args
        .first()
        .filter(|&&it| node.op == Op::Out && !graph.has_handlers(it))?;
    let read = graph
        .members(instruction)
        .iter()
        .find(|member| matches!(member.op, Op::Effect { is_safe: true, .. }))?;
    Some(Equality::Node(ENode::new(Op::Skip, [read.args[0]])))
}

/// The call that `node` is the result or the token of, unless it has handlers.
fn unguarded_call(graph: &Graph, node: &ENode) -> Option<EClassId> {
    let call = *node
        .args
        .first()
        .filter(|_| matches!(node.op, Op::Val(_) | Op::Out))?;
    graph
        .callee(call)
        .filter(|_| !graph.has_handlers(call))
        .map(|_| call)
}

fn answered(graph: &Graph, node: &ENode, result: Equality) -> Equality {
    match node.op {
        Op::Out => Equality::Node(ENode::new(
            Op::Skip,
            [graph.members(node.args[0])[0].args[0]],
        )),
        _ => result,
    }
}

/// A pure or read-only call that an earlier one has answered.
pub(super) fn repeated_call(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let earlier = graph.same_call_before(unguarded_call(graph, node)?)?;
    Some(answered(
        graph,
        node,
        Equality::Node(ENode::new(node.op, [earlier])),
    ))
}

/// A division or a `getClass` that has been done before.
pub(super) fn repeated_function(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let (instruction, action) = (node.args[0], graph.effect(node.args[0])?.action);
    let can_go =
        matches!(action, Action::Divide(..) | Action::ClassOf) && !graph.has_handlers(instruction);
    let earlier = can_go.then(|| graph.same_call_before(instruction))??;
    Some(answered(
        graph,
        node,
        Equality::Node(ENode::new(node.op, [earlier])),
    ))
}

/// For a pure `f`, `f(theta(a, b))` is `theta(f(a), f(b))`. If the loop carries that θ, the call has
/// been made on the way into this iteration.
pub(super) fn carried_call(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let call = unguarded_call(graph, node).filter(|&it| {
        graph
            .callee(it)
            .is_some_and(|it| it.behaviour == Behaviour::Pure)
    })?;
    let (Op::Effect { id, .. }, args) =
        (graph.members(call)[0].op, &graph.members(call)[0].args[1..])
    else {
        return None;
    };
    let calls_in = |class: EClassId| {
        let results = graph
            .members(class)
            .iter()
            .filter(|it| matches!(it.op, Op::Val(_)));
        let calls = results.map(|result| &graph.members(result.args[0])[0]);
        calls
            .filter(move |it| matches!(it.op, Op::Effect { id: other, .. } if other == id))
            .map(|it| &it.args[1..])
    };
    let carrier = graph.all_thetas().find(|theta| {
        let is_carried = |(&arg, (&first, &next)): (&EClassId, (&EClassId, &EClassId))| {
            let [arg, first, next] = [arg, first, next].map(|class| graph.find(class));
            arg == first && arg == next && graph.is_invariant(arg, theta.of)
                || graph
                    .thetas_in(arg)
                    .any(|it| (it.of, it.first, it.next) == (theta.of, first, next))
        };
        let carries = |first: &[EClassId], next: &[EClassId]| {
            args.iter().zip(first.iter().zip(next)).all(is_carried)
        };
        args.iter().any(|&arg| !graph.is_invariant(arg, theta.of))
            && calls_in(theta.first)
                .any(|first| calls_in(theta.next).any(|next| carries(first, next)))
    })?;
    Some(answered(graph, node, Equality::Class(carrier.class)))
}

/// A call's result is what its body computes from the operands, whatever else the body does.
pub(super) fn inline_result(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let call = &graph.members(
        *node
            .args
            .first()
            .filter(|_| matches!(node.op, Op::Val(_)))?,
    )[0];
    let Op::Effect { id, .. } = call.op else {
        return None;
    };
    let result = graph.symbols().results.get(&id)?;
    Some(Equality::Tree(result.fold(
        &|position| Expression::Leaf(call.args[1 + position]),
        &mut Expression::Node,
    )))
}

/// Forks whose arms do nothing and then all meet are one `skip`.
pub(super) fn empty_branch(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    if node.op != Op::Phi(Sort::Token) {
        return None;
    }
    let fork_before = |token: EClassId| {
        Some(
            graph
                .members(before_skips(graph, token))
                .iter()
                .find(|it| matches!(it.op, Op::Arm(_)))?
                .args[0],
        )
    };
    // Each fork that has all its arms here gives way to the token before it.
    let mut open: Vec<(EClassId, usize)> = Vec::new();
    let mut tokens = node.args[1..].to_vec();
    while let Some(token) = tokens.pop() {
        let fork = fork_before(token)?;
        let arms = 1 + open
            .iter()
            .position(|it| it.0 == fork)
            .map_or(0, |position| open.swap_remove(position).1);
        let before = graph.members(fork)[0].args[0];
        if arms < graph.arm_count(fork) {
            open.push((fork, arms));
        } else if tokens.is_empty() && open.is_empty() {
            return Some(Equality::Node(ENode::new(Op::Skip, [before])));
        } else {
            tokens.insert(0, before);
        }
    }
    None
}
