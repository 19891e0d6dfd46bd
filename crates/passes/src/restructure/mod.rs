//! The passes that copy or join parts of the control flow.
//!
//! They gain little by themselves, but let rules fire. One e-graph with a linear heap cannot hold
//! their result beside the original, so the two are saturated apart and then compete.

mod fuse_branches;
mod outline;
mod peel;
mod recurrence;
mod unroll;
mod unswitch;

pub use fuse_branches::fuse_branches;
pub use outline::outlinings;
pub use recurrence::{Carried, Formula, carry_arithmetic, carry_result};
pub use unroll::{UNROLLING_GROUP, Unrollable, Unrolled, unroll_loop, unrollable_loops};

use pegjava_peg::{Action, Behaviour, BlockId, Changed, Flow, Inst, NaturalLoop, Symbols};

/// The size of the largest loop that is copied, in instructions and blocks.
const LARGEST_COPIED: usize = 80;

/// A pass that applies at the place of the given number. It gives `None` if there are fewer places.
pub type Restructuring = fn(&Flow, &Symbols, usize) -> Option<Changed>;

/// Runs a loop's first iteration in front of it.
pub fn peel_loop(flow: &Flow, symbols: &Symbols, place: usize) -> Option<Changed> {
    let peeled = copyable_loops(flow, symbols)
        .filter(|found| peel::may_gain(found, flow, symbols))
        .nth(place)?;
    Some(peel::peel(flow, &peeled))
}

/// Starts a loop after a pure call, so that the next call can use its result.
pub fn rotate_loop(flow: &Flow, symbols: &Symbols, place: usize) -> Option<Changed> {
    let (rotated, call) = copyable_loops(flow, symbols)
        .filter_map(|found| peel::carried_call(found, flow, symbols))
        .nth(place)?;
    Some(peel::rotate(flow, &rotated, call))
}

/// Makes an invariant test before its loop, with a copy of the loop for each arm.
pub fn unswitch_loop(flow: &Flow, symbols: &Symbols, place: usize) -> Option<Changed> {
    let (copied, test) = copyable_loops(flow, symbols)
        .filter_map(|found| unswitch::invariant_test(found, flow))
        .nth(place)?;
    Some(unswitch::unswitch(flow, &copied, test))
}

fn copyable_loops(flow: &Flow, symbols: &Symbols) -> impl Iterator<Item = NaturalLoop> {
    NaturalLoop::all(flow).into_iter().filter(|found| {
        found.size(flow) <= LARGEST_COPIED && can_copy(flow, symbols, &found.blocks)
    })
}

/// Whether `region` may be copied. What is locked, or not yet constructed, must be one value: the
/// two copies' cannot merge. Nor can a site with state of its own be copied.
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
    let has_lock = insts().any(|inst| action(inst) == Some(Action::Lock));
    let has_state = insts()
        .filter_map(Inst::effect)
        .any(|id| symbols.stateful_sites.contains(&id));
    if has_lock || has_state {
        return false;
    }
    if blanks.is_empty() {
        return true;
    }
    let outside = flow.blocks.entries().filter(|(id, _)| !region.contains(id));
    outside
        .flat_map(|(_, block)| block.uses())
        .all(|used| !blanks.contains(&used))
}
