//! How often each class is computed.

use crate::Cost;
use crate::availability::Availability;
use crate::candidates::{Class, class};
use pegjava_peg::{IdVec, Op, Peg, Sort};
use pegjava_saturate::{EClassId, Graph};

/// How many copies of a class the input has, and how often they run in all.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Weight {
    pub runs: u64,
    pub copies: u64,
}

impl Weight {
    /// One copy, after `token`.
    pub fn at(token: EClassId, availability: &Availability) -> Weight {
        Weight {
            runs: Cost::frequency(
                availability.intervals[class(token)].map_or(0, |interval| interval.loop_depth),
            ),
            copies: 1,
        }
    }
}

pub(crate) fn weights(
    graph: &Graph,
    input: &Peg,
    availability: &Availability,
) -> IdVec<Class, Weight> {
    let mut weights = IdVec::filled(graph.class_limit(), Weight::default());
    let homes = input.notes.homes.iter().map(|home| (home.node, home.token));
    let forks = input
        .nodes
        .iter()
        .filter(|node| node.op == Op::Fork)
        .map(|fork| (fork.args[1], fork.args[0]));
    for (node, token) in homes.chain(forks).chain(
        input
            .notes
            .sites
            .iter()
            .map(|&(node, _)| (node, input[node].args[0])),
    ) {
        let weight = &mut weights[class(graph.class_of(node))];
        weight.runs += Weight::at(graph.class_of(token), availability).runs;
        weight.copies += 1;
    }
    graph
        .derived_instructions()
        .for_each(|(new, old)| weights[class(new)] = weights[class(old)]);

    // A class that rules derived is computed as often as its busiest user.
    let has_own: IdVec<Class, bool> = weights
        .iter()
        .map(|&weight| weight != Weight::default())
        .collect();
    let mut pending: Vec<_> = graph.class_ids().filter(|&id| has_own[class(id)]).collect();
    while let Some(id) = pending.pop() {
        for node in graph.members(id) {
            for (position, &arg) in node.args.iter().enumerate() {
                let header = availability.header_of(node);
                let passed = header.map_or(weights[class(id)], |(own, it)| {
                    Weight::at(if position == 0 { it.args[0] } else { own }, availability)
                });
                let is_computed = matches!(graph.sort(arg), Sort::Value(_) | Sort::Gate);
                if is_computed && !has_own[class(arg)] && passed > weights[class(arg)] {
                    weights[class(arg)] = passed;
                    pending.push(arg);
                }
            }
        }
    }
    weights
}
