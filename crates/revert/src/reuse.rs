//! Replaces loads by values kept on the operand stack, then drops the stores that nothing reads.
//!
//! If a value was on top earlier, and the stack has not since dipped below the depth at which it is
//! now loaded, a `dup` form can leave a copy at that depth. This is Koopman's stack scheduling.

use crate::Context;
use crate::items::{Action, Item};
use pegjava_classfile::opcode::*;
use pegjava_lift::kind_of;
use pegjava_peg::{IdVec, Source, Value};

/// Bounds the backward scans of a chain, per item.
const SCAN_BUDGET: usize = 64;

/// An item with the stack's depth in slots: the least during it, and after it.
struct Measured {
    item: Item,
    low: usize,
    after: usize,
    top: Option<Value>,
}

struct Scheduler<'a> {
    context: &'a Context<'a>,
    is_local: &'a IdVec<Value, bool>,
}

/// Returns the items of all chains. A value `in_slot` is read other than by a push.
pub(crate) fn keep_on_stack(
    context: &Context,
    chains: Vec<Vec<Item>>,
    is_local: &IdVec<Value, bool>,
    in_slot: &IdVec<Value, bool>,
) -> Vec<Item> {
    let scheduler = Scheduler { context, is_local };
    let mut items = Vec::new();
    for chain in chains {
        // Values that can lose their store go first, since each choice may block later ones.
        let measured = scheduler.schedule(scheduler.measure(chain), true);
        items.extend(
            scheduler
                .schedule(measured, false)
                .into_iter()
                .map(|entry| entry.item),
        );
    }
    let mut reads: IdVec<Value, u32> = in_slot
        .iter()
        .map(|&needed| u32::from(needed) * 2)
        .collect();
    items
        .iter()
        .filter_map(|item| item.action.read())
        .for_each(|value| reads[value] += 1);
    scheduler.drop_dead_stores(items, &reads)
}

impl Scheduler<'_> {
    fn width(&self, value: Value) -> usize {
        kind_of(self.context.flow.values[value].ty).width()
    }

    /// Also turns a push of the top two values into `dup2`, and of the top one into `dup`.
    fn measure(&self, chain: Vec<Item>) -> Vec<Measured> {
        let (mut stack, mut depths): (Vec<Value>, Vec<usize>) = (Vec::new(), vec![0]);
        let mut measured = Vec::with_capacity(chain.len() + chain.len() / 2);
        let mut items = chain.into_iter().peekable();
        while let Some(mut item) = items.next() {
            let mut touched = match item.action {
                Action::Store(_) => 1,
                Action::Run { pops, .. } | Action::Leave { pops } => pops,
                _ => 0,
            };
            match (&item.action, &stack[..]) {
                (&Action::Push(first), &[.., lower, upper])
                    if first == lower
                        && self.width(lower) + self.width(upper) == 2
                        && items
                            .next_if(|next| next.action == Action::Push(upper))
                            .is_some() =>
                {
                    (item.action, touched) = (Action::Shuffle(DUP2), 2);
                }
                (&Action::Push(value), &[.., top]) if value == top && !self.is_cheap(value) => {
                    (item.action, touched) = (
                        Action::Shuffle(if self.width(top) == 2 { DUP2 } else { DUP }),
                        1,
                    );
                }
                _ => {}
            }
            let kept = stack.len() - touched;
            item.action.apply(&mut stack, |value| self.width(value));
            depths.truncate(kept + 1);
            stack[kept..]
                .iter()
                .for_each(|&value| depths.push(depths[depths.len() - 1] + self.width(value)));
            let top = stack.last().copied().filter(|_| stack.len() > kept);
            measured.push(Measured {
                item,
                low: depths[kept],
                after: depths[stack.len()],
                top,
            });
        }
        measured
    }

    /// Pushing it takes one byte, wherever other values go.
    fn is_cheap(&self, value: Value) -> bool {
        match self.context.flow.values[value].source {
            Source::Param(_) => self
                .context
                .variables
                .of(value)
                .is_some_and(|slot| slot < 4),
            Source::Const(constant) => {
                pegjava_classfile::constant_size(
                    self.context.original.symbol_table.constant(constant),
                ) == Some(1)
            }
            _ => false,
        }
    }

    fn schedule(&self, chain: Vec<Measured>, locals: bool) -> Vec<Measured> {
        let mut budget = SCAN_BUDGET * chain.len();
        let mut out: Vec<Measured> = Vec::with_capacity(chain.len() + chain.len() / 2);
        for mut entry in chain {
            if let Action::Push(value) = entry.item.action
                && self.is_local[value] == locals
                && !self.is_cheap(value)
                && let Some((source, under)) = self.find_source(&out, value, entry.low, &mut budget)
            {
                let width = self.width(value);
                out[source + 1..]
                    .iter_mut()
                    .for_each(|it| (it.low, it.after) = (it.low + width, it.after + width));
                let action = Action::Shuffle(DUP + 3 * (width as u8 - 1) + under as u8);
                let (site, after) = (out[source].item.site, out[source].after + width);
                out.insert(
                    source + 1,
                    Measured {
                        item: Item { action, site },
                        low: entry.low,
                        after,
                        top: Some(value),
                    },
                );
                entry.item.action = Action::Found(value);
            }
            out.push(entry);
        }
        out
    }

    /// An item that leaves `value` on top, and the number of slots between it and `depth`.
    fn find_source(
        &self,
        before: &[Measured],
        value: Value,
        depth: usize,
        budget: &mut usize,
    ) -> Option<(usize, usize)> {
        let reach = if self.is_local[value] { *budget } else { 16 };
        for (position, entry) in before.iter().enumerate().rev().take(reach) {
            *budget = budget.saturating_sub(1);
            let under = entry
                .after
                .checked_sub(self.width(value) + depth)
                .filter(|&under| under <= 2);
            if let Some(under) = under.filter(|_| entry.top == Some(value)) {
                return Some((position, under));
            }
            // A value that stays in a slot is not worth larger frames.
            let crosses_branch =
                matches!(entry.item.action, Action::Leave { pops: 1.. }) && !self.is_local[value];
            if entry.low < depth || crosses_branch {
                break;
            }
        }
        None
    }

    fn drop_dead_stores(&self, items: Vec<Item>, reads: &IdVec<Value, u32>) -> Vec<Item> {
        let mut out: Vec<Item> = Vec::with_capacity(items.len());
        for mut item in items {
            let mut code = out
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, it)| !matches!(it.action, Action::Note(..)));
            let (last, before_last) = (code.next(), code.next());
            match (
                before_last.map(|it| &it.1.action),
                last.map(|it| &it.1.action),
                &item.action,
            ) {
                (_, previous, &Action::Store(value)) if reads[value] == 0 => {
                    let (dup, pop) = if self.width(value) == 2 {
                        (DUP2, POP2)
                    } else {
                        (DUP, POP)
                    };
                    if previous == Some(&Action::Shuffle(dup)) {
                        out.remove(last.map_or(0, |it| it.0));
                        continue;
                    }
                    item.action = Action::Shuffle(pop);
                    if previous == Some(&Action::Shuffle(DUP_X1)) {
                        out.remove(last.map_or(0, |it| it.0));
                        item.action = Action::Shuffle(SWAP);
                    }
                }
                (Some(&Action::Store(stored)), Some(&Action::Push(left)), &Action::Push(right))
                    if stored == right
                        && left != right
                        && reads[right] == 1
                        && self.width(left) + self.width(right) == 2 =>
                {
                    out.remove(before_last.map_or(0, |it| it.0));
                    item.action = Action::Shuffle(SWAP);
                }
                _ => {}
            }
            out.push(item);
        }
        out
    }
}
