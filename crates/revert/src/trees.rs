//! Writes each chain of blocks as stack code in which every result is stored and every operand
//! loaded.
//!
//! Instructions keep their order. Only the loads move: working backwards, the loads of an
//! instruction's left operands go before the code that computes its right ones. That puts most
//! stores next to their loads, where [`crate::reuse`] cancels them.

use crate::copies::Copies;
use crate::items::{Action, Code, Item};
use crate::shape::{StackParams, initializes_this};
use crate::{Context, Result, RevertError, chains, reuse};
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::{MONITORENTER, MONITOREXIT};
use pegjava_lift::opcode_of;
use pegjava_peg::{
    Arith, BlockId, Const, Exit, IdVec, Inst, Operation, Relation, Site, Source, Ty, Value,
};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// Actions that follow each other directly, with the operands that they need on the stack.
struct Unit {
    operands: SmallVec<[Value; 4]>,
    actions: SmallVec<[Action; 1]>,
    result: Option<Value>,
    site: Site,
}

struct Units<'a> {
    context: &'a Context<'a>,
    copies: &'a Copies,
    stack_params: &'a StackParams,
    uses: &'a IdVec<Value, u32>,
    is_edge_arg: &'a IdVec<Value, bool>,
    list: Vec<Unit>,
    /// The unit after which a value that is no unit's result can be loaded.
    ready_at: FxHashMap<Value, usize>,
}

pub(crate) fn stack_code(
    context: &Context,
    copies: &Copies,
    stack_params: StackParams,
) -> Result<Code> {
    let flow = context.flow;
    let mut uses = flow.use_counts();
    let mut is_edge_arg = IdVec::filled(flow.values.len(), false);
    for edge in flow.blocks.iter().flat_map(|block| &block.edges) {
        let in_slots = edge
            .args
            .iter()
            .enumerate()
            .filter(|(position, _)| stack_params.get(&edge.target) != Some(position));
        in_slots.for_each(|(_, &arg)| is_edge_arg[arg] = true);
    }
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
            let repeats_receiver = unit.result.is_some()
                && matches!(unit.actions.last(), Some(Action::Run { insn, .. }) if insn.is_constructor_call());
            for &operand in unit.operands[usize::from(repeats_receiver)..]
                .iter()
                .filter(|&&it| defined_at[it].is_some())
            {
                uses_in_chain[operand] += 1;
                is_local[operand] = uses_in_chain[operand] == uses[operand];
            }
            unit.result
                .into_iter()
                .for_each(|result| defined_at[result] = Some(position));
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
        units
            .list
            .iter()
            .filter_map(|unit| unit.result)
            .for_each(|result| defined_at[result] = None);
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

impl Units<'_> {
    fn add(&mut self, operands: &[Value], action: Action, result: Option<Value>, site: Site) {
        self.list.push(Unit {
            operands: operands.into(),
            actions: smallvec![action],
            result,
            site,
        });
    }

    fn add_chain(&mut self, chain: &[BlockId]) -> Result<()> {
        let flow = self.context.flow;
        for &id in chain {
            let block = &flow.blocks[id];
            let caught = block
                .insts
                .first()
                .filter(|_| block.is_handler())
                .and_then(|catch| catch.result);
            let arriving = caught.or(self
                .stack_params
                .get(&id)
                .map(|&position| block.params[position]));
            let site = block
                .insts
                .iter()
                .map(|inst| inst.site)
                .find(|&site| site != Site::MERGE)
                .unwrap_or(block.exit_site);
            // A block's start is one unit with the end of the block before: no load fits in between.
            match self.list.last_mut() {
                Some(previous) => {
                    previous.actions.push(Action::Enter(id, arriving));
                    previous.result = arriving;
                }
                None => self.add(&[], Action::Enter(id, arriving), arriving, site),
            }
            self.ready_at.extend(
                block
                    .params
                    .iter()
                    .map(|&param| (param, self.list.len() - 1)),
            );
            for (position, inst) in block.insts.iter().enumerate() {
                self.add_instruction(inst, id, position)?;
            }
            let operands = match block.exit {
                Exit::Branch(relation, args) => tested_operands(self.context, relation, args).1,
                Exit::Goto => self
                    .stack_params
                    .get(&block.edges[0].target)
                    .map(|&it| block.edges[0].args[it])
                    .into_iter()
                    .collect(),
                ref exit => exit.args().into(),
            };
            if matches!(block.exit, Exit::Guard { .. }) && block.normal_edges().is_empty() {
                self.list
                    .last_mut()
                    .into_iter()
                    .for_each(|throw| throw.actions.push(Action::Leave { pops: 0 }));
            } else {
                self.add(
                    &operands,
                    Action::Leave {
                        pops: operands.len(),
                    },
                    None,
                    block.exit_site,
                );
            }
        }
        Ok(())
    }

    fn add_instruction(&mut self, inst: &Inst, id: BlockId, position: usize) -> Result<()> {
        let (flow, original) = (self.context.flow, self.context.original);
        let mut operands = inst.args.clone();
        let (insn, is_effect) = match inst.operation {
            Operation::Catch => return Ok(()),
            // A merge leaves the variable as each path had it.
            Operation::Assign(_) if inst.site == Site::MERGE && inst.args.is_empty() => {
                return Ok(());
            }
            Operation::Assign(variable) => {
                let copy = self.copies.at_note.get(&(id, position)).copied();
                copy.into_iter().for_each(|to| {
                    self.add(
                        &[],
                        Action::Copy {
                            to,
                            from: inst.args[0],
                        },
                        None,
                        inst.site,
                    )
                });
                self.add(
                    &[],
                    Action::Note(variable, copy.or(inst.args.first().copied())),
                    None,
                    inst.site,
                );
                return Ok(());
            }
            Operation::Pure(operator, ty) => {
                if let Some(increment) = self.as_increment(inst) {
                    self.add(&[], increment, inst.result, inst.site);
                    return Ok(());
                }
                (
                    Insn::Plain(opcode_of(operator, ty).ok_or(RevertError::NoInstruction)?),
                    false,
                )
            }
            Operation::Effect { id, .. } => (original.symbol_table.insn(id).clone(), true),
        };
        if initializes_this(inst, flow, original) {
            self.ready_at.insert(flow.params[0], self.list.len());
        } else if insn.is_constructor_call() {
            operands.insert(0, operands[0]);
        }
        let block = &flow.blocks[id];
        let handlers = &block.edges[..if position + 1 == block.insts.len() {
            block.exit.catches().len()
        } else {
            0
        }];
        let copy = |&to: &Value| Action::Copy {
            to,
            from: self.copies.sources[&to],
        };
        let mut actions: SmallVec<_> = handlers
            .iter()
            .flat_map(|edge| &edge.args)
            .map(copy)
            .collect();
        actions.push(Action::Run {
            insn,
            pops: operands.len(),
            result: inst.result,
            is_effect,
        });
        self.list.push(Unit {
            operands,
            actions,
            result: inst.result,
            site: inst.site,
        });
        Ok(())
    }

    /// `iinc` pays where a variable or a new counter steps, and the result needs a slot anyway.
    fn as_increment(&self, inst: &Inst) -> Option<Action> {
        let (Operation::Pure(operator, Ty::I32), &[from, step], Some(to)) =
            (inst.operation, &inst.args[..], inst.result)
        else {
            return None;
        };
        let step = self.context.flow.as_constant(step)?.integer()?;
        let amount = match operator {
            Arith::Add => i16::try_from(step).ok()?,
            Arith::Sub => i16::try_from(-step).ok()?,
            _ => return None,
        };
        let variables = &self.context.variables;
        let has_slot = |value: Value| self.is_edge_arg[value] || self.uses[value] > 1;
        let is_stored = has_slot(from) || self.context.flow.values[from].source != Source::Result;
        let is_same_variable = variables.of(to).is_some() && variables.of(to) == variables.of(from);
        let is_counter = || {
            self.is_edge_arg[to]
                && matches!(self.context.flow.values[from].source, Source::Merge(_))
                && self.returns_as(to, from, 3)
        };
        ((is_same_variable || is_counter()) && has_slot(to) && is_stored)
            .then_some(Action::Increment { to, from, amount })
    }

    /// Whether `value` becomes the parameter `wanted` within so many edges.
    fn returns_as(&self, value: Value, wanted: Value, edges: usize) -> bool {
        let flow = self.context.flow;
        let passed = flow
            .blocks
            .iter()
            .flat_map(|block| &block.edges)
            .flat_map(|edge| edge.args.iter().zip(&flow.blocks[edge.target].params));
        edges > 0
            && passed
                .filter(|it| *it.0 == value)
                .any(|(_, &param)| param == wanted || self.returns_as(param, wanted, edges - 1))
    }
}

/// The relation and operands of a branch, without a zero or null that the opcode implies.
pub(crate) fn tested_operands(
    context: &Context,
    relation: Relation,
    [left, right]: [Value; 2],
) -> (Relation, SmallVec<[Value; 4]>) {
    let is_implied = |value: Value| {
        matches!(
            context.flow.as_constant(value),
            Some(Const::I32(0) | Const::Null)
        )
    };
    match (is_implied(left), is_implied(right)) {
        (_, true) => (relation, smallvec![left]),
        (true, false) => (relation.mirrored(), smallvec![right]),
        (false, false) => (relation, smallvec![left, right]),
    }
}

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
        let store = unit
            .result
            .filter(|_| !matches!(unit.actions[0], Action::Increment { .. }))
            .map(Action::Store);
        let actions = store.into_iter().chain(unit.actions.iter().rev().cloned());
        self.reversed.extend(actions.map(|action| Item {
            action,
            site: unit.site,
        }));

        let mut barriers: SmallVec<[usize; 4]> = smallvec![barrier.max(1)];
        for &operand in &unit.operands {
            let ready = self.defined_at[operand].or_else(|| {
                self.units
                    .ready_at
                    .get(&operand)
                    .copied()
                    .filter(|&at| at < position)
            });
            barriers.push(barriers[barriers.len() - 1].max(ready.map_or(0, |at| at + 1)));
        }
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
            if let Some(step) = last.filter(
                |&at| matches!(self.units.list[at].actions[0], Action::Increment { from, .. } if from == operand),
            ) {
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
            if let Some(definition) =
                self.defined_at[operand].filter(|&at| at >= barrier && is_near(at))
            {
                self.pass(definition, barrier);
            }
        }
    }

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
            .take(32)
            .find(|&at| is_code(&self.units.list[at]))
    }
}
