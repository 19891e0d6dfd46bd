//! Native rules about `even` and `odd`, the two halves of a sequence.
//!
//! Either half only picks an iteration, so it commutes with each operator that looks at one
//! iteration only.
//!
//! Let `p` be the first iteration in which a condition holds. If `p` is even, the condition's even
//! half first holds at `p / 2`, where the even half of any sequence has that sequence's value at
//! `p`. The same goes for an odd `p` and the odd halves. If the condition never holds, `pass` is 0
//! for it and for its even half, and both sides are the first value.

use super::interface::Equality;
use super::loops::pointwise_members;
use crate::graph::{EClassId, ENode, Graph};
use pegjava_peg::Expression::{self, Leaf, Node};
use pegjava_peg::{Arith, LoopId, Op, Relation, Sort, Ty};

/// [`Op::Even`] or [`Op::Odd`].
type Half = fn(Sort, LoopId) -> Op;

fn half_of(graph: &Graph, half: Half, of: LoopId, class: EClassId) -> Expression<EClassId> {
    Node(half(graph.sort(class), of), vec![Leaf(class)])
}

/// `even(f(a, b))` is `f(even(a), even(b))`, and likewise for `odd`.
pub(super) fn half_of_operator(graph: &Graph, _: EClassId, node: &ENode) -> Vec<Equality> {
    let (half, of): (Half, _) = match node.op {
        Op::Even(_, of) => (Op::Even, of),
        Op::Odd(_, of) => (Op::Odd, of),
        _ => return Vec::new(),
    };
    let whole = node.args[0];
    if graph.is_invariant(whole, of) {
        return Vec::new();
    }
    let distributed = |inner: &ENode| {
        let args = inner.args.iter().map(|&arg| half_of(graph, half, of, arg));
        Equality::Tree(Node(inner.op, args.collect()))
    };
    pointwise_members(graph, whole).map(distributed).collect()
}

/// The value after a loop is that after the loop over its even or its odd iterations, whichever
/// has the last one.
///
/// The answer has loops that could be halved again, without end. So it is only given where the
/// graph already has the even half of the loop's condition.
pub(super) fn eval_of_halves(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let (Op::Eval(Sort::Value(ty), of), &[value, count]) = (node.op, &node.args[..]) else {
        return None;
    };
    let mut counts = graph.members(count).iter();
    let leaves = counts.find(|it| it.op == Op::Pass(of))?.args[0];
    graph.lookup(ENode::new(Op::Even(Sort::Gate, of), [leaves]))?;
    let after_loop_over = |half: Half| {
        let last = Node(Op::Pass(of), vec![half_of(graph, half, of, leaves)]);
        Node(node.op, vec![half_of(graph, half, of, value), last])
    };
    let integer = |value| Expression::integer(Ty::I32, value);
    let iterations = Node(Op::Iterations(Ty::I32), vec![Leaf(count)]);
    let parity = Expression::arith(Arith::And, Ty::I32, [iterations, integer(1)]);
    Some(Equality::Tree(Expression::choice(
        ty,
        Expression::test(Relation::Eq, Ty::I32, [parity, integer(0)]),
        after_loop_over(Op::Even),
        after_loop_over(Op::Odd),
    )))
}
