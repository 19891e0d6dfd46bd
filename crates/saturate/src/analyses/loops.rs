//! Analyses of θ, `eval` and `pass`.

use super::counters::Theta;
use super::{Equality, before_skips};
use crate::{ClassId, ENode, Graph};
use pegjava_peg::Expression::{self, Leaf, Node};
use pegjava_peg::{Arith, LoopId, Op, Sort};

/// How far down two values are compared, or one is rebuilt.
const DEEPEST_VALUE: usize = 6;

/// Two θs that start equal, and stay equal if they are, are equal.
pub(super) fn equal_thetas(graph: &Graph, class: ClassId, node: &ENode) -> Option<Equality> {
    let Op::Theta(Sort::Value(_), ..) = node.op else { return None };
    let own = graph.thetas_in(class).find(|it| it.op == node.op && it.next == graph.find(node.args[1]))?;
    let mut twins = graph.all_thetas().filter(|it| it.op == own.op && it.first == own.first && it.class != own.class);
    let twin = twins.find(|it| are_equal_if(graph, [own.class, it.class], [own.next, it.next], DEEPEST_VALUE))?;
    Some(Equality::Class(twin.class))
}

/// It passes only through operators that look at one iteration.
fn are_equal_if(graph: &Graph, assumed: [ClassId; 2], pair: [ClassId; 2], depth: usize) -> bool {
    let pair = pair.map(|class| graph.find(class));
    let agree = |left: &ENode, right: &ENode| {
        let operands = || left.args.iter().zip(&right.args);
        (left.op, left.args.len()) == (right.op, right.args.len())
            && operands().all(|(&left, &right)| are_equal_if(graph, assumed, [left, right], depth - 1))
    };
    let is_plain =
        |node: &&ENode| matches!(node.op, Op::Arith(..) | Op::Test(..) | Op::Phi(_)) && !node.args.contains(&pair[0]);
    let varies = |class: ClassId| graph.facts(class).varies_in & graph.facts(assumed[0]).varies_in != 0;
    let mut members = graph.members(pair[0]).iter().filter(is_plain);
    pair[0] == pair[1]
        || pair == assumed
        || depth > 0 && varies(pair[0]) && members.any(|it| graph.members(pair[1]).iter().any(|other| agree(it, other)))
}

/// `iterations(pass(i >= k))` for `i = theta(a, i + 1)` is `a < k ? k - a : 0`, and so on for other
/// steps and tests.
pub(super) fn trip_count(graph: &Graph, _: ClassId, node: &ENode) -> Option<Equality> {
    let Op::Iterations(ty) = node.op else { return None };
    Some(Equality::Tree(graph.trips(node.args[0])?.count(ty)))
}

/// A loop that ends, and only skips, is one `skip`.
pub(super) fn empty_loop(graph: &Graph, _: ClassId, node: &ENode) -> Option<Equality> {
    let Op::Eval(Sort::Token, of) = node.op else { return None };
    let fork_before = |token: ClassId| {
        let arm = graph.members(before_skips(graph, token)).iter().find(|it| matches!(it.op, Op::Arm(_)))?;
        Some(graph.find(arm.args[0]))
    };
    let fork = fork_before(node.args[0]).filter(|&fork| graph.arm_count(fork) == 2)?;
    let header = graph.thetas_in(before_skips(graph, graph.members(fork)[0].args[0])).find(|it| it.of == of)?;
    graph.trips(node.args[1]).filter(|_| fork_before(header.next) == Some(fork))?;
    Some(Equality::Node(ENode::new(Op::Skip, [header.first])))
}

fn eval_of(graph: &Graph, class: ClassId, of: LoopId, count: ClassId) -> Expression<ClassId> {
    match graph.is_invariant(class, of) {
        true => Leaf(class),
        false => Node(Op::Eval(graph.sort(class), of), vec![Leaf(class), Leaf(count)]),
    }
}

/// `eval(f(a, b), n)` is `f(eval(a, n), eval(b, n))`, for arithmetic and for an invariant choice.
pub(super) fn eval_of_operator(graph: &Graph, _: ClassId, node: &ENode) -> Vec<Equality> {
    let (Op::Eval(Sort::Value(_), of), &[value, count]) = (node.op, &node.args[..]) else { return Vec::new() };
    let can_leave = |inner: &&ENode| match inner.op {
        Op::Arith(..) => !inner.args.contains(&value),
        Op::Phi(_) => graph.is_invariant(inner.args[0], of),
        _ => false,
    };
    let outside =
        |inner: &ENode| Node(inner.op, inner.args.iter().map(|&arg| eval_of(graph, arg, of, count)).collect());
    let members = graph.members(value).iter().filter(|_| !graph.is_invariant(value, of));
    members.filter(can_leave).map(|inner| Equality::Tree(outside(inner))).collect()
}

/// After a counted loop, a θ whose next value follows from counters alone is that value for the
/// last iteration, or its first value if there was none.
pub(super) fn last_iteration(graph: &Graph, _: ClassId, node: &ENode) -> Option<Equality> {
    let (Op::Eval(Sort::Value(ty), of), &[value, count]) = (node.op, &node.args[..]) else { return None };
    let theta = graph.thetas_in(value).find(|&it| it.of == of && graph.step_of(it).is_none())?;
    let trips = graph.trips(count)?;
    let last = one_iteration_before(graph, theta.next, (of, count), DEEPEST_VALUE)?;
    Some(Equality::Tree(Expression::choice(ty, trips.is_entered, last, Leaf(theta.first))))
}

fn one_iteration_before(
    graph: &Graph,
    class: ClassId,
    (of, count): (LoopId, ClassId),
    depth: usize,
) -> Option<Expression<ClassId>> {
    if graph.is_invariant(class, of) {
        return Some(Leaf(class));
    }
    let rebuilt = |node: &ENode| {
        let is_plain = matches!(node.op, Op::Arith(..) | Op::Test(..) | Op::Phi(_)) && !node.args.contains(&class);
        let depth = depth.checked_sub(1).filter(|_| is_plain)?;
        let args = node.args.iter().map(|&arg| one_iteration_before(graph, arg, (of, count), depth));
        Some(Node(node.op, args.collect::<Option<_>>()?))
    };
    let stepped_back = |theta: Theta| {
        let (Sort::Value(ty), (operator, step)) = (theta.op.sort(), graph.step_of(theta)?) else { return None };
        let inverse = if operator == Arith::Add { Arith::Sub } else { Arith::Add };
        Some(Expression::arith(inverse, ty, [eval_of(graph, class, of, count), Leaf(step)]))
    };
    let counter = graph.thetas_in(class).filter(|it| it.of == of).find_map(stepped_back);
    counter.or_else(|| graph.members(class).iter().find_map(rebuilt))
}
