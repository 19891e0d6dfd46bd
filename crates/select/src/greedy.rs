//! The greedy choice: each needed class takes the first member that contradicts nothing.

use crate::model::{Choice, Model};
use crate::program::Var;
use crate::propagate::Assignment;
use pegjava_peg::IdVec;

/// Completes `assignment` without backtracking, and then restores it.
pub(crate) fn complete(model: &Model, assignment: &mut Assignment) -> Option<IdVec<Var, bool>> {
    let start = assignment.mark();
    let mut progressed = true;
    while progressed {
        progressed = false;
        for choice in &model.choices {
            progressed |= decide(choice, assignment);
        }
    }
    let values = settle_rest(model, assignment);
    assignment.undo(start);
    values
}

/// Selects a member of a class that is needed and has none, and says whether it did.
fn decide(choice: &Choice, assignment: &mut Assignment) -> bool {
    let is_selected = |&var: &Var| assignment.get(var) == Some(true);
    if !is_selected(&choice.class) || choice.members.iter().any(is_selected) {
        return false;
    }
    for &member in &choice.members {
        if assignment.try_set(member, true) {
            return true;
        }
    }
    false
}

/// Sets each variable that is still open, to 0 where it can.
fn settle_rest(model: &Model, assignment: &mut Assignment) -> Option<IdVec<Var, bool>> {
    for var in model.program.costs.ids() {
        if !assignment.try_set(var, false) && !assignment.try_set(var, true) {
            return None;
        }
    }
    Some(assignment.values())
}
