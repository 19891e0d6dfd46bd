//! Steps that copy or join parts of the control flow. They gain little by themselves, but let rules
//! fire, so each result is only a proposal that competes with the flow that it came from.

mod fuse_branches;
mod fuse_loops;
mod inline;
mod outline;
mod peel;
mod tail_calls;
mod unswitch;

pub use inline::{Bodies, Definition, inline_calls, splice};
pub use outline::outlinings;
pub use tail_calls::{Recursion, eliminate_tail_calls};

use crate::flow::NaturalLoop;
use crate::{Action, Behaviour, BlockId, Flow, Inst, Step, Symbols};

/// A larger loop is not copied.
const LARGEST_COPIED: usize = 80;

/// The flow with `step` applied at the place of this number, or `None` if it has no more places.
pub fn restructure(flow: &Flow, symbols: &Symbols, step: Step, number: usize) -> Option<Flow> {
    let small = || {
        NaturalLoop::all(flow)
            .into_iter()
            .filter(|it| it.size(flow) <= LARGEST_COPIED && can_copy(flow, symbols, &it.blocks))
    };
    let mut changed = match step {
        Step::PeelLoop => peel::peel(
            flow,
            &small()
                .filter(|it| peel::may_gain(it, flow, symbols))
                .nth(number)?,
        ),
        Step::RotateLoop => {
            let (rotated, call) = small()
                .filter_map(|it| peel::carried_call(it, flow, symbols))
                .nth(number)?;
            peel::rotate(flow, &rotated, call)
        }
        Step::UnswitchLoop => {
            let (copied, test) = small()
                .filter_map(|it| unswitch::invariant_test(it, flow))
                .nth(number)?;
            unswitch::unswitch(flow, &copied, test)
        }
        Step::FuseLoops => fuse_loops::fusions(flow, symbols).nth(number)?,
        Step::FuseBranches => fuse_branches::fuse(flow, symbols, number)?,
        _ => return None,
    };
    changed.clean_up();
    Some(changed)
}

/// What is locked, or not yet constructed, must be one value: the two copies' cannot merge. Nor can a site
/// with state of its own be copied.
fn can_copy(flow: &Flow, symbols: &Symbols, region: &[BlockId]) -> bool {
    let action = |inst: &Inst| inst.effect().map(|id| symbols.effects[id].action);
    let is_blank = |inst: &&Inst| match action(inst) {
        Some(Action::Call(callee)) => callee.behaviour == Behaviour::Blank,
        other => other == Some(Action::Allocate),
    };
    let insts = || region.iter().flat_map(|&block| &flow.blocks[block].insts);
    let blanks: Vec<_> = insts()
        .filter(is_blank)
        .filter_map(|inst| inst.result)
        .collect();
    let mut outside = flow
        .blocks
        .entries()
        .filter(|it| !blanks.is_empty() && !region.contains(&it.0));
    insts().all(|inst| action(inst) != Some(Action::Lock))
        && insts()
            .filter_map(Inst::effect)
            .all(|id| !symbols.stateful_sites.contains(&id))
        && outside.all(|it| it.1.uses().all(|used| !blanks.contains(&used)))
}
