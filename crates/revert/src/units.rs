//! Turns a chain of blocks into units: the actions of each instruction, without the loads of its
//! operands.
//!
//! [`crate::trees`] then decides where those loads go.

use crate::copies::Copies;
use crate::items::Action;
use crate::shape::initializes_this;
use crate::stack_params::StackParams;
use crate::{Context, Result, RevertError};
use pegjava_classfile::Insn;
use pegjava_lift::opcode_of;
use pegjava_peg::{
    Arith, Block, BlockId, Const, Exit, IdVec, Inst, Operation, Relation, Site, Source, Ty, Value,
};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// A counter's next value reaches its loop's header within this many edges.
const MOST_EDGES_TO_HEADER: usize = 3;

/// Actions that follow each other directly, with the operands that they need on the stack.
pub(crate) struct Unit {
    pub operands: SmallVec<[Value; 4]>,
    pub actions: SmallVec<[Action; 1]>,
    pub result: Option<Value>,
    pub site: Site,
}

/// The units of one chain, and what is needed to make them.
pub(crate) struct Units<'a> {
    pub context: &'a Context<'a>,
    pub copies: &'a Copies,
    pub stack_params: &'a StackParams,
    pub uses: &'a IdVec<Value, u32>,
    pub is_edge_arg: &'a IdVec<Value, bool>,
    pub list: Vec<Unit>,
    /// The unit after which a value that is no unit's result can be loaded.
    pub ready_at: FxHashMap<Value, usize>,
}

impl Unit {
    /// The operands that are uses in the flow. A constructor's receiver is pushed a second time, to
    /// be the result.
    pub fn used_values(&self) -> &[Value] {
        let repeats_receiver = match self.actions.last() {
            Some(Action::Run { insn, .. }) => self.result.is_some() && insn.is_constructor_call(),
            _ => false,
        };
        &self.operands[usize::from(repeats_receiver)..]
    }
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

    pub fn add_chain(&mut self, chain: &[BlockId]) -> Result<()> {
        for &id in chain {
            let block = &self.context.flow.blocks[id];
            self.add_entry(id, block);
            for (position, inst) in block.insts.iter().enumerate() {
                self.add_instruction(inst, id, position)?;
            }
            self.add_exit(block);
        }
        Ok(())
    }

    fn add_entry(&mut self, id: BlockId, block: &Block) {
        let caught = if block.is_handler() {
            block.insts[0].result
        } else {
            None
        };
        let on_stack = self
            .stack_params
            .get(&id)
            .map(|&position| block.params[position]);
        let arriving = caught.or(on_stack);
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
        for &param in &block.params {
            self.ready_at.insert(param, self.list.len() - 1);
        }
    }

    fn add_exit(&mut self, block: &Block) {
        let operands = match block.exit {
            Exit::Branch(relation, args) => {
                let (_, tested) = tested_operands(self.context, relation, args);
                tested
            }
            Exit::Goto => {
                let edge = &block.edges[0];
                match self.stack_params.get(&edge.target) {
                    Some(&position) => smallvec![edge.args[position]],
                    None => SmallVec::new(),
                }
            }
            ref exit => exit.args().into(),
        };
        let always_throws =
            matches!(block.exit, Exit::Guard { .. }) && block.normal_edges().is_empty();
        if always_throws {
            let throw = self.list.last_mut().expect("the block's entry is a unit");
            throw.actions.push(Action::Leave { pops: 0 });
        } else {
            let pops = operands.len();
            self.add(&operands, Action::Leave { pops }, None, block.exit_site);
        }
    }

    fn add_instruction(&mut self, inst: &Inst, id: BlockId, position: usize) -> Result<()> {
        let Context { flow, original, .. } = *self.context;
        let mut operands = inst.args.clone();
        let (insn, is_effect) = match inst.operation {
            Operation::Catch => return Ok(()),
            // A merge leaves the variable as each path had it.
            Operation::Assign(_) if inst.site == Site::MERGE && inst.args.is_empty() => {
                return Ok(());
            }
            Operation::Assign(variable) => {
                let copy = self.copies.at_note.get(&(id, position)).copied();
                if let Some(to) = copy {
                    let from = inst.args[0];
                    self.add(&[], Action::Copy { to, from }, None, inst.site);
                }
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
        let is_last = position + 1 == block.insts.len();
        let handler_count = if is_last {
            block.exit.catches().len()
        } else {
            0
        };
        let handlers = &block.edges[..handler_count];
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

    /// The instruction as an `iinc`, which pays where a variable or a new counter steps, and the
    /// result needs a slot anyway.
    fn as_increment(&self, inst: &Inst) -> Option<Action> {
        let Operation::Pure(operator, Ty::I32) = inst.operation else {
            return None;
        };
        let [from, step] = inst.args[..] else {
            return None;
        };
        let to = inst.result?;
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
                && self.returns_as(to, from, MOST_EDGES_TO_HEADER)
        };
        if has_slot(to)
            && is_stored
            && (is_same_variable || is_counter() || self.is_half_step(inst))
        {
            Some(Action::Increment { to, from, amount })
        } else {
            None
        }
    }

    /// Whether the addition is one of two equal steps that a counter takes in an unrolled loop.
    fn is_half_step(&self, inst: &Inst) -> bool {
        let flow = self.context.flow;
        let is_merged = |value: Value| matches!(flow.values[value].source, Source::Merge(_));
        let ends_on_edge = |step: &Inst| step.result.is_some_and(|to| self.is_edge_arg[to]);
        if !is_merged(inst.args[0]) && !ends_on_edge(inst) {
            return false;
        }
        let are_halves = |first: &Inst, second: &Inst| {
            let counter = first.args[0];
            first.result == Some(second.args[0])
                && is_merged(counter)
                && second
                    .result
                    .is_some_and(|next| self.returns_as(next, counter, MOST_EDGES_TO_HEADER))
        };
        let insts = flow.blocks.iter().flat_map(|block| &block.insts);
        insts
            .filter(|other| other.operation == inst.operation && other.args[1] == inst.args[1])
            .any(|other| are_halves(inst, other) || are_halves(other, inst))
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
                .filter(|&(&arg, _)| arg == value)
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
