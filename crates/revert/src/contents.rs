//! What each slot holds at the start of each block.
//!
//! A value that is no longer needed still counts while every path leaves it in place. That keeps
//! frames alike, so they compress, and keeps its variable visible in a debugger.

use crate::Context;
use crate::items::Code;
use crate::liveness::Liveness;
use crate::lower::{Event, Lowered};
use crate::slots::Slots;
use pegjava_classfile::Type;
use pegjava_peg::{BlockId, Flow, IdVec, Value};

/// The value in each slot. The upper half of a long or double holds nothing.
pub(crate) type Held = Vec<Option<Value>>;

/// Puts `value` in `slot`, and forgets each value that it overlaps.
pub(crate) fn hold(held: &mut Held, slot: usize, value: Option<Value>, context: &Context) {
    held[slot] = value;
    if value.is_some_and(|value| context.types[value].width() == 2) {
        held[slot + 1] = None;
    }
    if slot > 0 {
        held[slot - 1].take_if(|below| context.types[*below].width() == 2);
    }
}

pub(crate) fn on_entry(
    context: &Context,
    code: &Code,
    liveness: &Liveness,
    slots: &Slots,
    lowered: &Lowered,
) -> IdVec<BlockId, Held> {
    let flow = context.flow;
    let put = |held: &mut Held, value: Value| {
        if let Some(slot) = slots.of(value) {
            hold(held, slot.into(), Some(value), context);
        }
    };
    let mut leftovers: IdVec<BlockId, Option<Held>> = IdVec::filled(flow.blocks.len(), None);
    let start = leftovers[Flow::ENTRY].insert(vec![None; slots.count.into()]);
    for &param in &flow.params {
        put(start, param);
    }
    let with_live = |id: BlockId, leftovers: &Option<Held>| {
        // A handler's frame must fit its whole range, so it asks for no more than it needs.
        let mut held = match leftovers {
            Some(leftovers) if !flow.blocks[id].is_handler() => leftovers.clone(),
            _ => vec![None; slots.count.into()],
        };
        for content in &mut held {
            content.take_if(|value| matches!(context.types[*value], Type::Uninitialized(_)));
        }
        for value in liveness.held_on_entry(flow, code, id) {
            put(&mut held, value);
        }
        held
    };
    let order = flow.reverse_postorder();
    let mut changed = flow.blocks.len() > 1;
    while std::mem::take(&mut changed) {
        for &id in &order {
            let mut held = with_live(id, &leftovers[id]);
            for event in &lowered.events[id] {
                if let Event::Holds(slot, value) = *event {
                    hold(&mut held, slot.into(), value, context);
                }
            }
            for edge in flow.blocks[id].normal_edges() {
                let known = leftovers[edge.target].get_or_insert_with(|| held.clone());
                for (known, new) in known.iter_mut().zip(&held) {
                    if known.is_some() && known != new {
                        *known = None;
                        changed = true;
                    }
                }
            }
        }
    }
    leftovers
        .entries()
        .map(|(id, leftovers)| with_live(id, leftovers))
        .collect()
}
