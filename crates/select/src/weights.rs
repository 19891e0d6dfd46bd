//! How often each class is computed.

use crate::availability::Availability;
use crate::class::{Class, class};
use crate::cost::{Cost, Weight};
use pegjava_peg::{Id, IdVec, Op, Peg, Sort};
use pegjava_saturate::{EClassId, Graph};

/// The weight of one copy that runs after `token`.
pub(crate) fn weight_at(token: EClassId, availability: &Availability) -> Weight {
    let depth = availability.intervals[class(token)].map_or(0, |interval| interval.loop_depth);
    Weight {
        runs: Cost::frequency(depth),
        copies: 1,
    }
}

pub(crate) fn weights(
    graph: &Graph,
    input: &Peg,
    availability: &Availability,
) -> IdVec<Class, Weight> {
    let mut weights = IdVec::filled(graph.class_limit(), Weight::default());
    let mut count = |node: Id, token: Id| {
        let weight = &mut weights[class(graph.class_of(node))];
        weight.runs += weight_at(graph.class_of(token), availability).runs;
        weight.copies += 1;
    };
    for home in &input.notes.homes {
        count(home.node, home.token);
    }
    for fork in input.nodes.iter().filter(|node| node.op == Op::Fork) {
        count(fork.args[1], fork.args[0]);
    }
    for &(instruction, _) in &input.notes.sites {
        count(instruction, input[instruction].args[0]);
    }
    for (new, old) in graph.derived_instructions() {
        weights[class(new)] = weights[class(old)];
    }
    pass_to_operands(graph, availability, &mut weights);
    weights
}

/// Gives each class that rules derived the weight of its busiest user.
fn pass_to_operands(
    graph: &Graph,
    availability: &Availability,
    weights: &mut IdVec<Class, Weight>,
) {
    let has_own: IdVec<Class, bool> = weights
        .iter()
        .map(|&weight| weight != Weight::default())
        .collect();
    let mut pending: Vec<_> = graph.class_ids().filter(|&id| has_own[class(id)]).collect();
    while let Some(id) = pending.pop() {
        for node in graph.members(id) {
            for (position, &arg) in node.args.iter().enumerate() {
                let passed = match availability.header_of(node) {
                    // The first value of a θ is computed before its loop, and the next inside.
                    Some(header) if position == 0 => weight_at(header.node.args[0], availability),
                    Some(header) => weight_at(header.class, availability),
                    None => weights[class(id)],
                };
                let is_computed = matches!(graph.sort(arg), Sort::Value(_) | Sort::Gate);
                if is_computed && !has_own[class(arg)] && passed > weights[class(arg)] {
                    weights[class(arg)] = passed;
                    pending.push(arg);
                }
            }
        }
    }
}
