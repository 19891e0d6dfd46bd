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
    for value in items.iter().filter_map(|item| item.action.read()) {
        reads[value] += 1;
    }
    scheduler.drop_dead_stores(items, &reads)
}

impl Scheduler<'_> {
    fn width(&self, value: Value) -> usize {
        kind_of(self.context.flow.values[value].ty).width()
    }

    /// Finds the stack's depth at each item. This also turns a push of the top two values into
    /// `dup2`, and of the top one into `dup`.
    fn measure(&self, chain: Vec<Item>) -> Vec<Measured> {
        let mut stack: Vec<Value> = Vec::new();
        // The depth in slots below each value of the stack, and then that of the whole stack.
        let mut depths = vec![0];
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
                            .peek()
                            .is_some_and(|next| next.action == Action::Push(upper)) =>
                {
                    items.next();
                    item.action = Action::Shuffle(DUP2);
                    touched = 2;
                }
                (&Action::Push(value), &[.., top]) if value == top && !self.is_cheap(value) => {
                    item.action = Action::Shuffle(if self.width(top) == 2 { DUP2 } else { DUP });
                    touched = 1;
                }
                _ => {}
            }
            let kept = stack.len() - touched;
            item.action.apply(&mut stack, |value| self.width(value));
            depths.truncate(kept + 1);
            for &value in &stack[kept..] {
                depths.push(depths[depths.len() - 1] + self.width(value));
            }
            let top = stack[kept..].last().copied();
            measured.push(Measured {
                item,
                low: depths[kept],
                after: depths[stack.len()],
                top,
            });
        }
        measured
    }

    /// Whether pushing `value` takes one byte, wherever other values go.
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
                for between in &mut out[source + 1..] {
                    between.low += width;
                    between.after += width;
                }
                let action = Action::Shuffle(DUP + 3 * (width as u8 - 1) + under as u8);
                let site = out[source].item.site;
                let after = out[source].after + width;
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
            if let Some(under) = under
                && entry.top == Some(value)
            {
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
            match item.action {
                Action::Store(value) if reads[value] == 0 => {
                    let Some(action) = self.discard(value, &mut out) else {
                        continue;
                    };
                    item.action = action;
                }
                Action::Push(value) if reads[value] == 1 => {
                    if let Some(store) = self.store_to_swap(value, &out) {
                        out.remove(store);
                        item.action = Action::Shuffle(SWAP);
                    }
                }
                _ => {}
            }
            out.push(item);
        }
        out
    }

    /// The action that takes `value` off the stack after `code`. A `dup` form that has just put it
    /// there is removed instead.
    fn discard(&self, value: Value, code: &mut Vec<Item>) -> Option<Action> {
        let is_wide = self.width(value) == 2;
        let dup = if is_wide { DUP2 } else { DUP };
        if let Some(last) = last_without_notes(code) {
            if code[last].action == Action::Shuffle(dup) {
                code.remove(last);
                return None;
            }
            if code[last].action == Action::Shuffle(DUP_X1) {
                code.remove(last);
                return Some(Action::Shuffle(SWAP));
            }
        }
        Some(Action::Shuffle(if is_wide { POP2 } else { POP }))
    }

    /// The position of the store, if `code` ends by storing `right` and pushing another value. A
    /// `swap` can then replace that store and the next load.
    fn store_to_swap(&self, right: Value, code: &[Item]) -> Option<usize> {
        let push = last_without_notes(code)?;
        let Action::Push(left) = code[push].action else {
            return None;
        };
        let store = last_without_notes(&code[..push])?;
        let can_swap = left != right && self.width(left) + self.width(right) == 2;
        if can_swap && code[store].action == Action::Store(right) {
            Some(store)
        } else {
            None
        }
    }
}

/// The position of the last item that is no note.
fn last_without_notes(code: &[Item]) -> Option<usize> {
    code.iter()
        .rposition(|item| !matches!(item.action, Action::Note(..)))
}
