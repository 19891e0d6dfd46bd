//! Writes each chain of blocks as stack code in which every result is stored and every operand
//! loaded.
//!
//! Instructions keep their order. Only the loads move: working backwards, the loads of an
//! instruction's left operands go before the code that computes its right ones. That puts most
//! stores next to their loads, where [`crate::reuse`] cancels them.

use crate::copies::Copies;
use crate::items::{Action, Code, Item};
use crate::stack_params::StackParams;
use crate::units::{Unit, Units};
use crate::{Context, Result, chains, reuse};
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::{MONITORENTER, MONITOREXIT};
use pegjava_peg::{BlockId, Flow, IdVec, Value};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// How many units back a search for the latest code looks.
const MOST_UNITS_SKIPPED: usize = 32;

pub(crate) fn stack_code(
    context: &Context,
    copies: &Copies,
    stack_params: StackParams,
) -> Result<Code> {
    let flow = context.flow;
    let mut uses = flow.use_counts();
    let mut is_edge_arg = passed_in_slots(flow, &stack_params);
    for &source in copies.sources.values() {
        uses[source] += 1;
        is_edge_arg[source] = true;
    }
    let mut defined_at = IdVec::filled(flow.values.len(), None);
    let mut uses_in_chain = IdVec::filled(flow.values.len(), 0);
    let mut is_local = IdVec::filled(flow.values.len(), false);
    let mut chains = Vec::new();
    for chain in chains::find(flow, &stack_params) {
        let mut units = Units {
            context,
            copies,
            stack_params: &stack_params,
            uses: &uses,
            is_edge_arg: &is_edge_arg,
            list: Vec::new(),
            ready_at: FxHashMap::default(),
        };
        units.add_chain(&chain)?;
        for (position, unit) in units.list.iter().enumerate() {
            for &operand in unit.used_values() {
                if defined_at[operand].is_some() {
                    uses_in_chain[operand] += 1;
                    is_local[operand] = uses_in_chain[operand] == uses[operand];
                }
            }
            if let Some(result) = unit.result {
                defined_at[result] = Some(position);
            }
        }
        let mut writer = Writer {
            units: &units,
            defined_at: &defined_at,
            is_local: &is_local,
            cursor: units.list.len(),
            reversed: Vec::new(),
        };
        while writer.cursor > 0 {
            writer.statement(0);
        }
        writer.reversed.reverse();
        chains.push(writer.reversed);
        for result in units.list.iter().filter_map(|unit| unit.result) {
            defined_at[result] = None;
        }
    }
    let mut code = Code {
        blocks: IdVec::filled(flow.blocks.len(), Vec::new()),
        stack_params,
    };
    let mut current = BlockId::default();
    for item in reuse::keep_on_stack(context, chains, &is_local, &is_edge_arg) {
        if let Action::Enter(block, _) = item.action {
            current = block;
        }
        code.blocks[current].push(item);
    }
    Ok(code)
}

/// For each value, whether some edge passes it to a parameter in a slot.
fn passed_in_slots(flow: &Flow, stack_params: &StackParams) -> IdVec<Value, bool> {
    let mut is_passed = IdVec::filled(flow.values.len(), false);
    for edge in flow.blocks.iter().flat_map(|block| &block.edges) {
        for (position, &arg) in edge.args.iter().enumerate() {
            is_passed[arg] |= stack_params.get(&edge.target) != Some(&position);
        }
    }
    is_passed
}

/// Writes the units of one chain, from the last to the first.
struct Writer<'a> {
    units: &'a Units<'a>,
    defined_at: &'a IdVec<Value, Option<usize>>,
    /// All uses are operands in the chain that defines the value.
    is_local: &'a IdVec<Value, bool>,
    /// The units from here on are written.
    cursor: usize,
    reversed: Vec<Item>,
}

impl Writer<'_> {
    /// Writes the unit before the cursor, and takes in no unit before `barrier`.
    fn statement(&mut self, barrier: usize) {
        self.cursor -= 1;
        let position = self.cursor;
        let unit = &self.units.list[position];
        let store = match unit.actions[0] {
            Action::Increment { .. } => None,
            _ => unit.result.map(Action::Store),
        };
        let actions = store.into_iter().chain(unit.actions.iter().rev().cloned());
        self.reversed.extend(actions.map(|action| Item {
            action,
            site: unit.site,
        }));

        let barriers = self.load_barriers(position, barrier);
        let is_lock = matches!(
            unit.actions.last(),
            Some(Action::Run {
                insn: Insn::Plain(MONITORENTER | MONITOREXIT),
                ..
            })
        );
        for (number, &operand) in unit.operands.iter().enumerate().rev() {
            let barrier = barriers[number];
            // `a[i++]` loads `i` before it steps.
            let last = self.last_code_before(self.cursor, barrier);
            if let Some(step) = last
                && let Action::Increment { from, .. } = self.units.list[step].actions[0]
                && from == operand
            {
                self.pass(step, barrier);
            }
            let action = if is_lock {
                Action::PushLock(operand)
            } else {
                Action::Push(operand)
            };
            // A load that moved up belongs to the code that follows it.
            let site = self
                .reversed
                .iter()
                .rev()
                .find(|it| !matches!(it.action, Action::Note(..)))
                .map_or(unit.site, |next| next.site);
            self.reversed.push(Item { action, site });
            let is_near = |at: usize| {
                self.is_local[operand] || self.last_code_before(self.cursor, barrier) == Some(at)
            };
            if let Some(definition) = self.defined_at[operand]
                && definition >= barrier
                && is_near(definition)
            {
                self.pass(definition, barrier);
            }
        }
    }

    /// For each operand of the unit at `position`, the first unit that may be written after the
    /// loads to its left.
    fn load_barriers(&self, position: usize, barrier: usize) -> SmallVec<[usize; 4]> {
        let mut barrier = barrier.max(1);
        let mut barriers = smallvec![barrier];
        for &operand in &self.units.list[position].operands {
            let ready = self.defined_at[operand].or_else(|| {
                self.units
                    .ready_at
                    .get(&operand)
                    .copied()
                    .filter(|&at| at < position)
            });
            if let Some(ready) = ready {
                barrier = barrier.max(ready + 1);
            }
            barriers.push(barrier);
        }
        barriers
    }

    /// Writes the units from the cursor back to the one at `position`.
    fn pass(&mut self, position: usize, barrier: usize) {
        while self.cursor > position {
            self.statement(barrier);
        }
    }

    /// The last unit in `barrier..end` that is more than a note or a step to the next block.
    fn last_code_before(&self, end: usize, barrier: usize) -> Option<usize> {
        let is_code = |unit: &Unit| {
            unit.result.is_some()
                || !unit.operands.is_empty()
                || !matches!(unit.actions[0], Action::Note(..) | Action::Leave { .. })
        };
        (barrier..end)
            .rev()
            .take(MOST_UNITS_SKIPPED)
            .find(|&at| is_code(&self.units.list[at]))
    }
}
