//! The greedy choice: each class takes its cheapest tree, blind to what is shared.

use crate::Cost;
use crate::candidates::{Candidates, Class, MemberId};
use crate::extract::strict_operands;
use crate::model::Model;
use crate::program::Var;
use crate::propagate::Assignment;
use pegjava_peg::{IdVec, Op, Sort};

/// The classes with a choice and their members, best first. Values come before tokens, because a
/// token may only be skipped once no value needs its instruction.
pub(crate) fn preferences(candidates: &Candidates) -> Vec<(Class, Vec<MemberId>)> {
    let tree_cost = |best: &IdVec<Class, Cost>, id: MemberId| {
        let member = &candidates.members[id];
        match member.node.op {
            Op::Skip => Cost(0),
            Op::Val(_) | Op::Theta(..) => Cost(1),
            op if matches!(op.sort(), Sort::Token | Sort::Instruction) => Cost(1),
            _ => member.cost + Cost(1) + strict_operands(member).map(|needed| best[needed]).sum(),
        }
    };
    let mut best = IdVec::filled(candidates.of_class.len(), Cost::INFINITE);
    // Operands mostly have lower numbers, so few passes are needed.
    let (mut classes, mut changed) = (candidates.classes.clone(), true);
    classes.sort_unstable();
    while std::mem::take(&mut changed) {
        for &id in &classes {
            let cheapest = candidates.of_class[id]
                .iter()
                .map(|&member| tree_cost(&best, member))
                .min()
                .unwrap_or(Cost::INFINITE);
            changed |= std::mem::replace(&mut best[id], cheapest) != cheapest;
        }
    }
    let mut choices: Vec<_> = candidates
        .classes
        .iter()
        .map(|&id| (id, &candidates.of_class[id]))
        .filter(|it| it.1.len() > 1)
        .map(|(id, members)| (id, members.to_vec()))
        .collect();
    choices
        .iter_mut()
        .for_each(|(_, members)| members.sort_by_key(|&member| tree_cost(&best, member)));
    choices
        .sort_by_key(|(_, members)| candidates.members[members[0]].node.op.sort() == Sort::Token);
    choices
}

/// Completes `assignment` without backtracking, and then restores it.
pub(crate) fn complete(model: &Model, assignment: &mut Assignment) -> Option<IdVec<Var, bool>> {
    let start = assignment.mark();
    let mut progressed = true;
    while std::mem::take(&mut progressed) {
        for (class, members) in &model.choices {
            if assignment.get(*class) == Some(true)
                && members
                    .iter()
                    .all(|&member| assignment.get(member) != Some(true))
            {
                progressed |= members
                    .iter()
                    .any(|&member| assignment.try_set(member, true));
            }
        }
    }
    let is_complete = model
        .program
        .costs
        .ids()
        .all(|var| assignment.try_set(var, false) || assignment.try_set(var, true));
    let values = is_complete.then(|| assignment.values());
    assignment.undo(start);
    values
}
