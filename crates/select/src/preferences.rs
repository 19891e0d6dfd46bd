//! Ranks the members of each class by the cost of their cheapest tree, blind to what is shared.

use crate::candidates::{Candidates, Member, MemberId};
use crate::class::Class;
use crate::cost::Cost;
use pegjava_peg::{IdVec, Op, Sort};

/// The classes with a choice and their members, best first. Values come before tokens, because a
/// token may only be skipped once no value needs its instruction.
pub(crate) fn preferences(candidates: &Candidates) -> Vec<(Class, Vec<MemberId>)> {
    let best = cheapest_trees(candidates);
    let mut choices = Vec::new();
    for &id in &candidates.classes {
        if candidates.of_class[id].len() > 1 {
            let mut members = candidates.of_class[id].to_vec();
            members.sort_by_key(|&member| tree_cost(&candidates.members[member], &best));
            choices.push((id, members));
        }
    }
    choices
        .sort_by_key(|(_, members)| candidates.members[members[0]].node.op.sort() == Sort::Token);
    choices
}

/// The cost of the cheapest tree of each class.
fn cheapest_trees(candidates: &Candidates) -> IdVec<Class, Cost> {
    let mut best = IdVec::filled(candidates.of_class.len(), Cost::INFINITE);
    // Operands mostly have lower numbers, so few passes are needed.
    let mut classes = candidates.classes.clone();
    classes.sort_unstable();
    let mut changed = true;
    while changed {
        changed = false;
        for &id in &classes {
            let costs = candidates.of_class[id]
                .iter()
                .map(|&member| tree_cost(&candidates.members[member], &best));
            let cheapest = costs.min().unwrap_or(Cost::INFINITE);
            changed |= best[id] != cheapest;
            best[id] = cheapest;
        }
    }
    best
}

/// The cost of a member with its operands. A tree ends at the chain of tokens, and at a θ.
fn tree_cost(member: &Member, best: &IdVec<Class, Cost>) -> Cost {
    match member.node.op {
        Op::Skip => Cost(0),
        Op::Val(_) | Op::Theta(..) => Cost(1),
        op if matches!(op.sort(), Sort::Token | Sort::Instruction) => Cost(1),
        _ => member.cost + Cost(1) + member.strict_operands().map(|needed| best[needed]).sum(),
    }
}
