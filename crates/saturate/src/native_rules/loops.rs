//! Native rules about θ, `eval` and `pass`.
//!
//! An operator that looks at one iteration only, such as arithmetic, a test or a φ, commutes with
//! picking an iteration. The rules here look through those operators and through no others.
//!
//! A loop that does not end must go on doing so. The rules that count iterations or drop a loop
//! therefore ask for its trips, which exist only if a counter certainly ends it.

use super::counters::Theta;
use super::interface::Equality;
use super::tokens::{before_skips, fork_before};
use crate::graph::{EClassId, ENode, Graph};
use pegjava_peg::Expression::{self, Leaf, Node};
use pegjava_peg::{Arith, LoopId, Op, Sort};
use rustc_hash::FxHashMap;

/// How many classes one answer may look at.
const MOST_CLASSES: usize = 64;
/// What it costs to compare a θ with those of one other class.
const FUEL_PER_TWIN: usize = 3;

/// The members of a class that depend only on their operands in the same iteration.
pub(super) fn pointwise_members<'g>(
    graph: &'g Graph,
    class: EClassId,
) -> impl Iterator<Item = &'g ENode> {
    graph
        .members(class)
        .iter()
        .filter(|it| matches!(it.op, Op::Arith(..) | Op::Test(..) | Op::Phi(_)))
}

/// Two θs that start equal, and stay equal if they are, are equal. This is induction over the
/// iterations.
pub(super) fn equal_thetas(graph: &Graph, class: EClassId, node: &ENode) -> Option<Equality> {
    let Op::Theta(Sort::Value(_), ..) = node.op else {
        return None;
    };
    let own = graph
        .thetas_in(class)
        .find(|theta| theta.op == node.op && theta.next == graph.find(node.args[1]))?;
    for candidate in graph.theta_classes_of(own.of) {
        if !graph.symbols().fuel.spend(FUEL_PER_TWIN) {
            return None;
        }
        for other in graph.thetas_in(candidate) {
            if other.op != own.op || other.first != own.first || other.class == own.class {
                continue;
            }
            // The hypothesis is that the two are equal in this iteration.
            let mut known = FxHashMap::from_iter([([own.class, other.class], true)]);
            if are_equal_if(graph, &mut known, own.of, [own.next, other.next]) {
                return Some(Equality::Class(other.class));
            }
        }
    }
    None
}

/// Whether two classes are equal in an iteration in which the pairs that `known` maps to true are.
fn are_equal_if(
    graph: &Graph,
    known: &mut FxHashMap<[EClassId; 2], bool>,
    of: LoopId,
    pair: [EClassId; 2],
) -> bool {
    let pair = pair.map(|class| graph.find(class));
    let [left, right] = pair;
    if left == right {
        return true;
    }
    if let Some(&answer) = known.get(&pair) {
        return answer;
    }
    if graph.is_invariant(left, of) || known.len() > MOST_CLASSES {
        return false;
    }
    // An open question counts as false, so that no cycle proves itself.
    known.insert(pair, false);
    for own in pointwise_members(graph, left) {
        for other in graph.members(right) {
            if !egg::Language::matches(own, other) {
                continue;
            }
            let mut operands = own.args.iter().zip(&other.args);
            if operands.all(|(&a, &b)| are_equal_if(graph, known, of, [a, b])) {
                known.insert(pair, true);
                return true;
            }
        }
    }
    false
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
    // The loop must be one fork, with only skips before it and on its way back to the header.
    let fork = graph.find(fork_before(graph, node.args[0])?);
    if graph.arm_count(fork) != 2 {
        return None;
    }
    let start = before_skips(graph, graph.token_before(fork));
    let header = graph.thetas_in(start).find(|it| it.of == of)?;
    // Dropping a loop that may not end would let the code after it run.
    graph.trips(node.args[1])?;
    if graph.find(fork_before(graph, header.next)?) != fork {
        return None;
    }
    Some(Equality::Node(ENode::new(Op::Skip, [header.first])))
}

/// One iteration of a loop.
#[derive(Clone, Copy)]
struct Iteration {
    of: LoopId,
    count: EClassId,
}

/// The value of `class` in an iteration.
fn eval_of(graph: &Graph, class: EClassId, at: Iteration) -> Expression<EClassId> {
    if graph.is_invariant(class, at.of) {
        return Leaf(class);
    }
    Node(
        Op::Eval(graph.sort(class), at.of),
        vec![Leaf(class), Leaf(at.count)],
    )
}

/// `eval(f(a, b), n)` is `f(eval(a, n), eval(b, n))`, for arithmetic and for an invariant choice.
pub(super) fn eval_of_operator(graph: &Graph, _: EClassId, node: &ENode) -> Vec<Equality> {
    let (Op::Eval(Sort::Value(_), of), &[value, count]) = (node.op, &node.args[..]) else {
        return Vec::new();
    };
    if graph.is_invariant(value, of) {
        return Vec::new();
    }
    let mut answers = Vec::new();
    for inner in graph.members(value) {
        let can_leave = match inner.op {
            Op::Arith(..) => !inner.args.contains(&value),
            Op::Phi(_) => graph.is_invariant(inner.args[0], of),
            _ => false,
        };
        if can_leave {
            let args = inner
                .args
                .iter()
                .map(|&arg| eval_of(graph, arg, Iteration { of, count }));
            answers.push(Equality::Tree(Node(inner.op, args.collect())));
        }
    }
    answers
}

/// After a counted loop, a θ whose next value follows from counters alone is that value for the
/// last iteration, or its first value if there was none.
pub(super) fn last_iteration(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let (Op::Eval(Sort::Value(ty), of), &[value, count]) = (node.op, &node.args[..]) else {
        return None;
    };
    let theta = graph
        .thetas_in(value)
        .find(|&theta| theta.of == of && graph.step_of(theta).is_none())?;
    let trips = graph.trips(count)?;
    let last = one_iteration_before(graph, theta.next, Iteration { of, count }, &mut Vec::new())?;
    Some(Equality::Tree(Expression::choice(
        ty,
        trips.is_entered,
        last,
        Leaf(theta.first),
    )))
}

/// The value of `class` in the iteration before `at`, from the values of counters in `at`.
///
/// `seen` has a slot for each class that was tried. The class stays there while it is open, and for
/// good if it leads nowhere.
fn one_iteration_before(
    graph: &Graph,
    class: EClassId,
    at: Iteration,
    seen: &mut Vec<Option<EClassId>>,
) -> Option<Expression<EClassId>> {
    if graph.is_invariant(class, at.of) {
        return Some(Leaf(class));
    }
    let mut thetas = graph.thetas_in(class).filter(|it| it.of == at.of);
    if let Some(counter) = thetas.find_map(|theta| stepped_back(graph, class, theta, at)) {
        return Some(counter);
    }
    if seen.contains(&Some(class)) || seen.len() > MOST_CLASSES {
        return None;
    }
    let slot = seen.len();
    seen.push(Some(class));
    let rebuilt = pointwise_members(graph, class).find_map(|node| {
        let args = node
            .args
            .iter()
            .map(|&arg| one_iteration_before(graph, arg, at, seen));
        Some(Node(node.op, args.collect::<Option<_>>()?))
    })?;
    // A class that has an answer may be needed again, and the tree then holds it twice.
    seen[slot] = None;
    Some(rebuilt)
}

/// The value of a counter in the iteration before `at`. Integers wrap, so a step can be undone.
fn stepped_back(
    graph: &Graph,
    class: EClassId,
    theta: Theta,
    at: Iteration,
) -> Option<Expression<EClassId>> {
    let step = graph.step_of(theta)?;
    let Sort::Value(ty) = theta.op.sort() else {
        return None;
    };
    let inverse = if step.operator == Arith::Add {
        Arith::Sub
    } else {
        Arith::Add
    };
    Some(Expression::arith(
        inverse,
        ty,
        [eval_of(graph, class, at), Leaf(step.offset)],
    ))
}
