//! Distribution, and cheaper operators.
//!
//! Multiplication distributes over sums of integers even where they wrap, and over φs. It moves
//! into a θ if the factor is invariant. Floats are never touched. The tests for counters are not
//! needed for any of this to be true: they keep the graph small.

use super::counters::Sum;
use super::interface::Equality;
use crate::graph::{EClassId, ENode, Graph};
use pegjava_peg::Expression::{self, Leaf, Node};
use pegjava_peg::{Arith, Op, Sort, Ty};

/// The integer `value * factor`.
#[derive(Clone, Copy)]
struct Product {
    ty: Ty,
    value: EClassId,
    factor: EClassId,
}

impl Product {
    /// The product of `part` with the same factor.
    fn of(self, part: EClassId) -> Expression<EClassId> {
        Expression::arith(Arith::Mul, self.ty, [Leaf(part), Leaf(self.factor)])
    }
}

/// An integer product that varies in some loop, with its operands in both orders.
fn products(graph: &Graph, class: EClassId, node: &ENode) -> impl Iterator<Item = Product> + use<> {
    let orders = match (node.op, &node.args[..]) {
        (Op::Arith(Arith::Mul, ty), &[left, right])
            if ty.is_integer()
                && graph.facts(class).varies_in != 0
                && !node.args.contains(&class) =>
        {
            Some([
                Product {
                    ty,
                    value: left,
                    factor: right,
                },
                Product {
                    ty,
                    value: right,
                    factor: left,
                },
            ])
        }
        _ => None,
    };
    orders.into_iter().flatten()
}

/// `theta(a, b) * k` is `theta(a * k, b * k)`.
pub(super) fn mul_into_theta(graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
    let mut answers = Vec::new();
    for product in products(graph, class, node) {
        for theta in graph.thetas_in(product.value) {
            // `b * k` is computed one iteration early, so `k` must be the same in both.
            if graph.is_invariant(product.factor, theta.of) && graph.is_counter(theta) {
                let args = vec![product.of(theta.first), product.of(theta.next)];
                answers.push(Equality::Tree(Node(theta.op, args)));
            }
        }
    }
    answers
}

/// `(x + c) * k` is `x * k + c * k`.
pub(super) fn mul_into_sum(graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
    let mut answers = Vec::new();
    for product in products(graph, class, node) {
        for sum in graph.sums_in(product.value) {
            let only_base_varies =
                graph.facts(sum.base).varies_in & !graph.facts(sum.offset).varies_in;
            if only_base_varies != 0 && graph.follows_counter(sum.base, product.factor) {
                let terms = [product.of(sum.base), product.of(sum.offset)];
                answers.push(Equality::Tree(Expression::arith(
                    sum.operator,
                    product.ty,
                    terms,
                )));
            }
        }
    }
    answers
}

/// `(c ? a : b) * k` is `c ? a * k : b * k`.
pub(super) fn mul_into_arms(graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
    let mut answers = Vec::new();
    for product in products(graph, class, node) {
        for phi in graph.members(product.value) {
            if matches!(phi.op, Op::Phi(_)) && graph.follows_counter(product.value, product.factor)
            {
                let mut args = vec![Leaf(phi.args[0])];
                args.extend(phi.args[1..].iter().map(|&arm| product.of(arm)));
                answers.push(Equality::Tree(Node(phi.op, args)));
            }
        }
    }
    answers
}

/// A counter plus an invariant that is no constant is a counter with the same step.
pub(super) fn add_into_theta(graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
    let Op::Arith(Arith::Add | Arith::Sub, ty) = node.op else {
        return Vec::new();
    };
    if graph.facts(class).varies_in == 0 {
        return Vec::new();
    }
    let mut answers = Vec::new();
    for sum in graph.sums_in(class) {
        let is_own = node.args.iter().any(|&arg| graph.find(arg) == sum.base);
        let offset = graph.facts(sum.offset);
        if is_own && offset.low != offset.high {
            answers.extend(shifted_counter(graph, class, ty, sum));
        }
    }
    answers
}

/// The θ that `sum`, a reading of `class`, equals if its base is a counter.
fn shifted_counter(graph: &Graph, class: EClassId, ty: Ty, sum: Sum) -> Option<Equality> {
    let theta = graph
        .thetas_in(sum.base)
        .find(|theta| graph.is_invariant(sum.offset, theta.of))?;
    let step = graph.step_of(theta)?;
    // A counter's own next value is left alone, or that one's would follow, without end.
    if graph
        .all_thetas()
        .any(|other| other.next == graph.find(class))
    {
        return None;
    }
    let first = Expression::arith(sum.operator, ty, [Leaf(theta.first), Leaf(sum.offset)]);
    let next = Expression::arith(step.operator, ty, [Leaf(class), Leaf(step.offset)]);
    Some(Equality::Tree(Node(theta.op, vec![first, next])))
}

/// Where an inner counter starts from an outer one, its value after the inner loop may be what the
/// outer one needs next: `eval(x, n)` is `a + k * iterations(n)` for `x = theta(a, x + k)`.
pub(super) fn resumed_counter(graph: &Graph, class: EClassId, node: &ENode) -> Option<Equality> {
    let Op::Theta(sort @ Sort::Value(ty), of, _) = node.op else {
        return None;
    };
    let inner = graph
        .thetas_in(class)
        .find(|theta| theta.of == of && graph.thetas_in(theta.first).next().is_some())?;
    let step = graph.step_of(inner)?;
    let pass = graph.pass_of(of)?;
    // Without a formula for the count, the new value could not be computed.
    graph.trips(pass)?;
    let iterations = Node(Op::Iterations(ty), vec![Leaf(pass)]);
    let distance = Expression::arith(Arith::Mul, ty, [Leaf(step.offset), iterations]);
    let after = Node(Op::Eval(sort, of), vec![Leaf(class), Leaf(pass)]);
    let closed_form = Expression::arith(step.operator, ty, [Leaf(inner.first), distance]);
    Some(Equality::Between(after, closed_form))
}

/// A product with a power of two is a shift, and so is a quotient that is not negative.
pub(super) fn power_of_two(graph: &Graph, _: EClassId, node: &ENode) -> Option<Equality> {
    let (Op::Arith(operator, ty), &[left, right]) = (node.op, &node.args[..]) else {
        return None;
    };
    let shifted = |shift: Arith, value: EClassId, power: EClassId| {
        let power = graph.facts(power).as_const()?.integer()?;
        if power <= 1 || power.count_ones() != 1 || graph.facts(value).constant.is_some() {
            return None;
        }
        let distance = Expression::integer(Ty::I32, power.trailing_zeros().into());
        Some(Equality::Tree(Expression::arith(
            shift,
            ty,
            [Leaf(value), distance],
        )))
    };
    match operator {
        Arith::Mul => shifted(Arith::Shl, left, right).or_else(|| shifted(Arith::Shl, right, left)),
        // A division rounds towards zero and a shift rounds down, so they differ below zero.
        Arith::Div if graph.facts(left).low >= 0 => shifted(Arith::Shr, left, right),
        _ => None,
    }
}
