//! Finds, for each load, the earlier accesses that may answer it.
//!
//! An access stays available along a path until something may store to its place. At a merge only
//! what every edge brings survives, so an available access also dominates.

use pegjava_peg::{
    Action, Behaviour, BlockId, EffectId, Flow, IdVec, Loops, Operation, Place, Precedent, Symbols,
};

/// Bounds the work per instruction. The validator remembers more than this.
const MOST_AVAILABLE: usize = 24;

/// An instruction, as its block and its position there.
pub(super) type InstRef = (BlockId, usize);

#[derive(Clone, Copy, PartialEq)]
struct Access {
    at: InstRef,
    id: EffectId,
    /// A function of its operands has none, and stays available.
    place: Option<Place>,
    /// A store to the same place since, whose address may differ.
    overtaken_by: Option<InstRef>,
}

fn place_of(action: Action) -> Option<Place> {
    if let Action::Load(place) | Action::Store(place) = action {
        Some(place)
    } else {
        None
    }
}

/// A read-only call also needs an unchanged memory, which its epoch shows.
fn is_repeatable(action: Action) -> bool {
    action.is_function()
        || matches!(action, Action::Call(callee) if callee.behaviour == Behaviour::ReadOnly)
}

/// Pairs of an effect and an earlier one, the earliest first.
pub(super) fn find(flow: &Flow, symbols: &Symbols, loops: &Loops) -> Vec<Precedent<InstRef>> {
    let effects_in = |block: BlockId| {
        flow.blocks[block]
            .insts
            .iter()
            .enumerate()
            .filter_map(|(position, inst)| match inst.operation {
                Operation::Effect { id, is_safe } => Some((position, id, is_safe)),
                _ => None,
            })
    };
    let forget =
        |available: &mut Vec<Access>, id: EffectId, is_safe: bool| match symbols.effects[id] {
            effect if effect.clobbers_memory() && !is_safe => {
                available.retain(|access| access.place.is_none())
            }
            effect if matches!(effect.action, Action::Store(_)) => {
                available.retain(|it| it.place != place_of(effect.action))
            }
            _ => {}
        };
    let mut pairs = Vec::new();
    let mut on_entry: IdVec<BlockId, Option<Vec<Access>>> = IdVec::filled(flow.blocks.len(), None);
    for &block in loops.order() {
        let mut available = on_entry[block].take().unwrap_or_default();
        if let Some(headed) = loops.innermost(block).filter(|_| loops.is_header(block)) {
            available.retain(|_| loops.headers(headed).len() == 1);
            let body = loops
                .blocks(headed)
                .iter()
                .flat_map(|&block| effects_in(block));
            body.for_each(|(_, id, is_safe)| forget(&mut available, id, is_safe));
        }
        let mut last = None;
        for (position, id, is_safe) in effects_in(block) {
            let action = symbols.effects[id].action;
            let access = Access {
                at: (block, position),
                id,
                place: place_of(action),
                overtaken_by: None,
            };
            let answers = |earlier: &&Access| match action {
                Action::Load(place) => earlier.place == Some(place),
                // A rule may turn one declared call into another.
                Action::Call(callee) if callee.is_declared() => {
                    is_repeatable(action)
                        && matches!(symbols.effects[earlier.id].action, Action::Call(_))
                }
                _ => is_repeatable(action) && earlier.id == id,
            };
            pairs.extend(available.iter().filter(answers).map(|it| Precedent {
                later: access.at,
                earlier: it.at,
                between: it.overtaken_by,
            }));
            let is_overtaken = |it: &&Access| {
                matches!(action, Action::Store(_))
                    && it.place == access.place
                    && it.overtaken_by.is_none()
            };
            let survives = !symbols.effects[id].clobbers_memory();
            let overtaken: Vec<_> = available
                .iter()
                .filter(is_overtaken)
                .filter(|_| survives)
                .copied()
                .collect();
            forget(&mut available, id, is_safe);
            available.extend(overtaken.into_iter().map(|it| Access {
                overtaken_by: Some(access.at),
                ..it
            }));
            last = Some(access.at);
            if access.place.is_some() || is_repeatable(action) {
                available.drain(..(available.len() + 1).saturating_sub(MOST_AVAILABLE));
                available.push(access);
            }
        }
        let source = &flow.blocks[block];
        for (number, edge) in source
            .edges
            .iter()
            .enumerate()
            .filter(|(_, it)| !loops.is_back_edge(block, it.target))
        {
            let has_failed = |access: &Access| {
                last.is_some()
                    && number < source.exit.catches().len()
                    && [Some(access.at), access.overtaken_by].contains(&last)
            };
            // Outside its loop, only an `eval` could name what an access read or wrote.
            let is_left_behind = |access: &Access| {
                !symbols.effects[access.id].action.is_function()
                    && loops
                        .innermost(access.at.0)
                        .is_some_and(|id| !loops.contains(id, edge.target))
            };
            let known = on_entry[edge.target].get_or_insert_with(|| available.clone());
            known.retain(|access| {
                available.contains(access) && !has_failed(access) && !is_left_behind(access)
            });
        }
    }
    pairs
}
