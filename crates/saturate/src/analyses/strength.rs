//! Distribution and cheaper operators. The laws hold for all integers, but are only applied to
//! counters and constants, where the graph stays small.

use super::Equality;
use crate::{EClassId, ENode, Graph};
use pegjava_peg::Expression::{self, Leaf, Node};
use pegjava_peg::{Arith, Op, Sort, Ty};

/// An integer product's type, with its factors in both orders.
fn factors(
    graph: &Graph,
    class: EClassId,
    node: &ENode,
) -> impl Iterator<Item = (Ty, EClassId, EClassId)> + use<> {
    let orders = match (node.op, &node.args[..]) {
        (Op::Arith(Arith::Mul, ty), &[left, right])
            if ty.is_integer()
                && graph.facts(class).varies_in != 0
                && !node.args.contains(&class) =>
        {
            Some([(ty, left, right), (ty, right, left)])
        }
        _ => None,
    };
    orders.into_iter().flatten()
}

fn product(ty: Ty, left: EClassId, right: EClassId) -> Expression<EClassId> {
    Expression::arith(Arith::Mul, ty, [Leaf(left), Leaf(right)])
}

/// `theta(a, b) * k` is `theta(a * k, b * k)`.
pub(super) fn mul_into_theta(graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
    let scaled = |(ty, counter, factor)| {
        let thetas = graph
            .thetas_in(counter)
            .filter(move |&it| graph.is_invariant(factor, it.of) && graph.is_counter(it));
        thetas.map(move |it| {
            Node(
                it.op,
                vec![product(ty, it.first, factor), product(ty, it.next, factor)],
            )
        })
    };
    factors(graph, class, node)
        .flat_map(scaled)
        .map(Equality::Tree)
        .collect()
}

/// `(x + c) * k` is `x * k + c * k`.
pub(super) fn mul_into_sum(graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
    let distributed = |(ty, sum, factor)| {
        let is_step = move |&(counter, _, step): &(EClassId, Arith, EClassId)| {
            graph.facts(counter).varies_in & !graph.facts(step).varies_in != 0
                && graph.follows_counter(counter, factor)
        };
        let sums = graph.sums_in(sum).filter(is_step);
        sums.map(move |it| {
            Expression::arith(
                it.1,
                ty,
                [product(ty, it.0, factor), product(ty, it.2, factor)],
            )
        })
    };
    factors(graph, class, node)
        .flat_map(distributed)
        .map(Equality::Tree)
        .collect()
}

/// `(c ? a : b) * k` is `c ? a * k : b * k`.
pub(super) fn mul_into_arms(graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
    let distributed = |(ty, choice, factor)| {
        let is_step = move |phi: &&ENode| {
            matches!(phi.op, Op::Phi(_)) && graph.follows_counter(choice, factor)
        };
        graph
            .members(choice)
            .iter()
            .filter(is_step)
            .map(move |phi| {
                let arms = phi.args[1..].iter().map(|&arm| product(ty, arm, factor));
                Node(
                    phi.op,
                    [Leaf(phi.args[0])].into_iter().chain(arms).collect(),
                )
            })
    };
    factors(graph, class, node)
        .flat_map(distributed)
        .map(Equality::Tree)
        .collect()
}

/// A counter plus an invariant is a counter with the same step. It is not applied to a counter's own
/// next value, whose next value would follow, without end.
pub(super) fn add_into_theta(graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
    let (Op::Arith(Arith::Add | Arith::Sub, ty), true) =
        (node.op, graph.facts(class).varies_in != 0)
    else {
        return Vec::new();
    };
    let shifted = |(counter, operator, offset): (EClassId, Arith, EClassId)| {
        let theta = graph
            .thetas_in(counter)
            .find(|it| graph.is_invariant(offset, it.of))?;
        let (stepping, step) = graph.step_of(theta)?;
        let first = Expression::arith(operator, ty, [Leaf(theta.first), Leaf(offset)]);
        let next = Expression::arith(stepping, ty, [Leaf(class), Leaf(step)]);
        graph
            .all_thetas()
            .all(|it| it.next != graph.find(class))
            .then(|| Node(theta.op, vec![first, next]))
    };
    let is_own =
        |sum: &(EClassId, Arith, EClassId)| node.args.iter().any(|&arg| graph.find(arg) == sum.0);
    let sums = graph
        .sums_in(class)
        .filter(is_own)
        .filter(|sum| graph.facts(sum.2).low != graph.facts(sum.2).high);
    sums.filter_map(shifted).map(Equality::Tree).collect()
}

/// Where an inner counter starts from an outer one, its value after the inner loop may be what the
/// outer one needs next: `eval(x, n)` is `a + k * iterations(n)` for `x = theta(a, x + k)`.
pub(super) fn resumed_counter(graph: &Graph, class: EClassId, node: &ENode) -> Option<Equality> {
    let Op::Theta(sort @ Sort::Value(ty), of, _) = node.op else {
        return None;
    };
    let inner = graph
        .thetas_in(class)
        .find(|it| it.of == of && graph.thetas_in(it.first).next().is_some())?;
    let (operator, step) = graph.step_of(inner)?;
    let pass = graph
        .pass_of(of)
        .filter(|&pass| graph.trips(pass).is_some())?;
    let distance = Expression::arith(
        Arith::Mul,
        ty,
        [Leaf(step), Node(Op::Iterations(ty), vec![Leaf(pass)])],
    );
    let after = Node(Op::Eval(sort, of), vec![Leaf(class), Leaf(pass)]);
    Some(Equality::Between(
        after,
        Expression::arith(operator, ty, [Leaf(inner.first), distance]),
    ))
}

/// A product with a power of two is a shift, and so is a quotient that is not negative.
pub(super) fn power_of_two(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let (Op::Arith(operator @ (Arith::Mul | Arith::Div), ty), &[left, right]) =
        (node.op, &node.args[..])
    else {
        return None;
    };
    let shifted = |shift: Arith, value: EClassId, power: EClassId| {
        let power = graph
            .facts(power)
            .as_const()?
            .integer()
            .filter(|&it| it > 1 && it.count_ones() == 1)?;
        let distance = Expression::integer(Ty::I32, power.trailing_zeros().into());
        graph
            .facts(value)
            .constant
            .is_none()
            .then(|| Equality::Tree(Expression::arith(shift, ty, [Leaf(value), distance])))
    };
    match operator {
        Arith::Mul => shifted(Arith::Shl, left, right).or_else(|| shifted(Arith::Shl, right, left)),
        _ => shifted(Arith::Shr, left, right).filter(|_| graph.facts(left).low >= 0),
    }
}
