//! Analyses of θ, `eval` and `pass`.

use super::counters::Theta;
use super::{Equality, before_skips};
use crate::{EClassId, ENode, Graph};
use pegjava_peg::Expression::{self, Leaf, Node};
use pegjava_peg::{Arith, LoopId, Op, Sort};
use rustc_hash::FxHashMap;

/// How many classes one answer may look at.
const MOST_CLASSES: usize = 64;

/// Two θs that start equal, and stay equal if they are, are equal.
pub(super) fn equal_thetas(graph: &Graph, class: EClassId, node: &ENode) -> Option<Equality> {
    let Op::Theta(Sort::Value(_), ..) = node.op else {
        return None;
    };
    let own = graph
        .thetas_in(class)
        .find(|it| it.op == node.op && it.next == graph.find(node.args[1]))?;
    let thetas = graph
        .theta_classes_of(own.of)
        .take_while(|_| graph.symbols().fuel.spend(3));
    let thetas = thetas.flat_map(|class| graph.thetas_in(class));
    let mut twins =
        thetas.filter(|it| it.op == own.op && it.first == own.first && it.class != own.class);
    let stays_equal = |other: &Theta| {
        let mut known = FxHashMap::from_iter([([own.class, other.class], true)]);
        are_equal_if(graph, &mut known, own.of, [own.next, other.next])
    };
    Some(Equality::Class(twins.find(stays_equal)?.class))
}

/// `known` starts with the assumption. Only operators that look at one iteration are passed through.
fn are_equal_if(
    graph: &Graph,
    known: &mut FxHashMap<[EClassId; 2], bool>,
    of: LoopId,
    pair: [EClassId; 2],
) -> bool {
    let pair = pair.map(|class| graph.find(class));
    if pair[0] == pair[1]
        || graph.is_invariant(pair[0], of)
        || known.contains_key(&pair)
        || known.len() > MOST_CLASSES
    {
        return pair[0] == pair[1] || known.get(&pair) == Some(&true);
    }
    known.insert(pair, false);
    let plain = graph
        .members(pair[0])
        .iter()
        .filter(|it| matches!(it.op, Op::Arith(..) | Op::Test(..) | Op::Phi(_)));
    let alike = plain.flat_map(|left| {
        graph
            .members(pair[1])
            .iter()
            .filter(move |it| egg::Language::matches(left, it))
            .map(move |it| (left, it))
    });
    let are_equal = alike.into_iter().any(|(left, right)| {
        left.args
            .iter()
            .zip(&right.args)
            .all(|(&it, &other)| are_equal_if(graph, known, of, [it, other]))
    });
    known.insert(pair, are_equal);
    are_equal
}

/// `iterations(pass(i >= k))` for `i = theta(a, i + 1)` is `a < k ? k - a : 0`, and so on for other
/// steps and tests.
pub(super) fn trip_count(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let Op::Iterations(ty) = node.op else {
        return None;
    };
    Some(Equality::Tree(graph.trips(node.args[0])?.count(ty)))
}

/// A loop that ends, and only skips, is one `skip`.
pub(super) fn empty_loop(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let Op::Eval(Sort::Token, of) = node.op else {
        return None;
    };
    let fork_before = |token: EClassId| {
        let arm = graph
            .members(before_skips(graph, token))
            .iter()
            .find(|it| matches!(it.op, Op::Arm(_)))?;
        Some(graph.find(arm.args[0]))
    };
    let fork = fork_before(node.args[0]).filter(|&fork| graph.arm_count(fork) == 2)?;
    let header = graph
        .thetas_in(before_skips(graph, graph.members(fork)[0].args[0]))
        .find(|it| it.of == of)?;
    graph
        .trips(node.args[1])
        .filter(|_| fork_before(header.next) == Some(fork))?;
    Some(Equality::Node(ENode::new(Op::Skip, [header.first])))
}

fn eval_of(graph: &Graph, class: EClassId, of: LoopId, count: EClassId) -> Expression<EClassId> {
    match graph.is_invariant(class, of) {
        true => Leaf(class),
        false => Node(
            Op::Eval(graph.sort(class), of),
            vec![Leaf(class), Leaf(count)],
        ),
    }
}

/// `eval(f(a, b), n)` is `f(eval(a, n), eval(b, n))`, for arithmetic and for an invariant choice.
pub(super) fn eval_of_operator(graph: &Graph, _: EClassId, node: &ENode) -> Vec<Equality> {
    let (Op::Eval(Sort::Value(_), of), &[value, count]) = (node.op, &node.args[..]) else {
        return Vec::new();
    };
    let can_leave = |inner: &&ENode| match inner.op {
        Op::Arith(..) => !inner.args.contains(&value),
        Op::Phi(_) => graph.is_invariant(inner.args[0], of),
        _ => false,
    };
    let outside = |inner: &ENode| {
        Node(
            inner.op,
            inner
                .args
                .iter()
                .map(|&arg| eval_of(graph, arg, of, count))
                .collect(),
        )
    };
    let members = graph
        .members(value)
        .iter()
        .filter(|_| !graph.is_invariant(value, of));
    members
        .filter(can_leave)
        .map(|inner| Equality::Tree(outside(inner)))
        .collect()
}

/// After a counted loop, a θ whose next value follows from counters alone is that value for the
/// last iteration, or its first value if there was none.
pub(super) fn last_iteration(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let (Op::Eval(Sort::Value(ty), of), &[value, count]) = (node.op, &node.args[..]) else {
        return None;
    };
    let theta = graph
        .thetas_in(value)
        .find(|&it| it.of == of && graph.step_of(it).is_none())?;
    let trips = graph.trips(count)?;
    let last = one_iteration_before(graph, theta.next, (of, count), &mut Vec::new())?;
    Some(Equality::Tree(Expression::choice(
        ty,
        trips.is_entered,
        last,
        Leaf(theta.first),
    )))
}

fn one_iteration_before(
    graph: &Graph,
    class: EClassId,
    (of, count): (LoopId, EClassId),
    seen: &mut Vec<EClassId>,
) -> Option<Expression<EClassId>> {
    if graph.is_invariant(class, of) {
        return Some(Leaf(class));
    }

    let stepped_back = |theta: Theta| {
        let (Sort::Value(ty), (operator, step)) = (theta.op.sort(), graph.step_of(theta)?) else {
            return None;
        };
        let inverse = if operator == Arith::Add {
            Arith::Sub
        } else {
            Arith::Add
        };
        Some(Expression::arith(
            inverse,
            ty,
            [eval_of(graph, class, of, count), Leaf(step)],
        ))
    };
    let counter = graph
        .thetas_in(class)
        .filter(|it| it.of == of)
        .find_map(stepped_back);
    if counter.is_some() || seen.contains(&class) || seen.len() > MOST_CLASSES {
        return counter;
    }
    // A class that leads nowhere stays in `seen`, and is not tried again.
    seen.push(class);
    let mut plain = graph
        .members(class)
        .iter()
        .filter(|it| matches!(it.op, Op::Arith(..) | Op::Test(..) | Op::Phi(_)));
    let rebuilt = plain.find_map(|node| {
        let args = node
            .args
            .iter()
            .map(|&arg| one_iteration_before(graph, arg, (of, count), seen));
        Some(Node(node.op, args.collect::<Option<_>>()?))
    })?;
    // One that does may be needed again, and the tree then holds it twice.
    let position = seen.iter().position(|&it| it == class)?;
    seen[position] = count;
    Some(rebuilt)
}
