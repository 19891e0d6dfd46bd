//! Rules that need code, because no finite set of patterns states them.

use crate::pattern::exchanged;
use crate::{ClassId, ENode, Graph};
use pegjava_peg::{Op, Sort};

/// Something that a node equals.
pub enum Equality {
    Class(ClassId),
    /// A node over existing classes.
    Node(ENode),
}

/// A rule written in Rust. A rule file switches it on with `analysis NAME;`.
///
/// The engine offers it every node, again and again, until nothing new comes back. An answer must
/// hold everywhere: in every iteration, and on paths that are not taken.
pub trait Analysis: Sync {
    fn name(&self) -> &'static str;

    fn equal_to(&self, graph: &Graph, class: ClassId, node: &ENode) -> Option<Equality>;
}

pub(crate) const ALL: [&dyn Analysis; 7] =
    [&ConstantFolding, &RangeFolding, &Commutativity, &KnownChoice, &UnusedRead, &RepeatedCall, &EmptyBranch];

struct ConstantFolding;

impl Analysis for ConstantFolding {
    fn name(&self) -> &'static str {
        "constant-folding"
    }

    fn equal_to(&self, graph: &Graph, _: ClassId, node: &ENode) -> Option<Equality> {
        let operand = |position: usize| graph.facts(node.args[position.min(node.args.len() - 1)]).as_const();
        let folded = match node.op {
            Op::Arith(operator, _) => Op::Const(operator.apply(&[operand(0)?, operand(1)?])?),
            Op::Test(relation, _) => Op::Case((!relation.holds(operand(0)?, operand(1)?)).into()),
            Op::Table(table) => Op::Case(graph.symbols().tables[table].arm(operand(0)?.integer()? as i32)),
            Op::Eval(Sort::Value(_), _) => Op::Const(operand(0)?),
            _ => return None,
        };
        Some(Equality::Node(ENode::new(folded, [])))
    }
}

/// Folds what its operands' bounds decide, such as `array.length < 0`.
struct RangeFolding;

impl Analysis for RangeFolding {
    fn name(&self) -> &'static str {
        "range-folding"
    }

    fn equal_to(&self, graph: &Graph, class: ClassId, node: &ENode) -> Option<Equality> {
        let is_plain_folding = node.args.iter().all(|&arg| graph.facts(arg).constant.is_some());
        let only = graph.facts(class).only_value(node.op.sort()).filter(|_| !is_plain_folding)?;
        Some(Equality::Node(ENode::new(only, [])))
    }
}

/// Equates `a + b` with `b + a` only if both exist, so the graph does not grow.
struct Commutativity;

impl Analysis for Commutativity {
    fn name(&self) -> &'static str {
        "commutativity"
    }

    fn equal_to(&self, graph: &Graph, _: ClassId, node: &ENode) -> Option<Equality> {
        graph.lookup(ENode::new(exchanged(node.op)?, [node.args[1], node.args[0]])).map(Equality::Class)
    }
}

/// A φ of any width whose gate is constant, or whose alternatives are all equal.
struct KnownChoice;

impl Analysis for KnownChoice {
    fn name(&self) -> &'static str {
        "known-choice"
    }

    fn equal_to(&self, graph: &Graph, _: ClassId, node: &ENode) -> Option<Equality> {
        let (Op::Phi(Sort::Value(_) | Sort::Gate), [gate, alternatives @ ..]) = (node.op, &node.args[..]) else {
            return None;
        };
        let chosen = match graph.facts(*gate).constant {
            // A value of one arm is not available after the merge, until the builder drops the branch.
            Some(Op::Case(case)) => alternatives.get(case as usize).filter(|&&chosen| {
                !graph.has_chain() || node.op.sort() == Sort::Gate || graph.facts(chosen).constant.is_some()
            }),
            _ => alternatives.first().filter(|first| alternatives.iter().all(|other| other == *first)),
        };
        chosen.copied().map(Equality::Class)
    }
}

/// A read that cannot throw leaves the state as it was, so it may go if nothing needs its value.
struct UnusedRead;

impl Analysis for UnusedRead {
    fn name(&self) -> &'static str {
        "unused-read"
    }

    fn equal_to(&self, graph: &Graph, _: ClassId, node: &ENode) -> Option<Equality> {
        let instruction =
            *node.args.first().filter(|&&instruction| node.op == Op::Out && !graph.has_handlers(instruction))?;
        let read =
            graph.members(instruction).iter().find(|member| matches!(member.op, Op::Effect { is_safe: true, .. }))?;
        Some(Equality::Node(ENode::new(Op::Skip, [read.args[0]])))
    }
}

/// A pure or read-only call that an earlier one has answered.
struct RepeatedCall;

impl Analysis for RepeatedCall {
    fn name(&self) -> &'static str {
        "repeated-call"
    }

    fn equal_to(&self, graph: &Graph, _: ClassId, node: &ENode) -> Option<Equality> {
        let call =
            *node.args.first().filter(|&&call| matches!(node.op, Op::Val(_) | Op::Out) && !graph.has_handlers(call))?;
        let earlier = graph.same_call_before(call)?;
        Some(Equality::Node(if node.op == Op::Out {
            ENode::new(Op::Skip, [graph.members(call)[0].args[0]])
        } else {
            ENode::new(node.op, [earlier])
        }))
    }
}

/// Forks whose arms do nothing and then all meet are one `skip`.
struct EmptyBranch;

impl Analysis for EmptyBranch {
    fn name(&self) -> &'static str {
        "empty-branch"
    }

    fn equal_to(&self, graph: &Graph, _: ClassId, node: &ENode) -> Option<Equality> {
        if node.op != Op::Phi(Sort::Token) {
            return None;
        }
        let member = |class: ClassId, wanted: fn(Op) -> bool| {
            Some(graph.members(class).iter().find(|it| wanted(it.op))?.args[0])
        };
        let fork_before = |token: ClassId| {
            let start = std::iter::successors(Some(token), |&token| member(token, |op| op == Op::Skip)).last()?;
            member(start, |op| matches!(op, Op::Arm(_)))
        };
        // Each fork that has all its arms here gives way to the token before it.
        let mut open: Vec<(ClassId, usize)> = Vec::new();
        let mut tokens = node.args[1..].to_vec();
        while let Some(token) = tokens.pop() {
            let fork = fork_before(token)?;
            let arms = 1 + open.iter().position(|it| it.0 == fork).map_or(0, |position| open.swap_remove(position).1);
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
}
