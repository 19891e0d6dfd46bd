//! Blocks, edges and terminators.

use super::{AFTER, Translated, Translator, Values};
use crate::scalars::kind_of;
use crate::tables::Word;
use crate::{Unproved, site_of};
use indexmap::IndexMap;
use pegjava_llvm_ir::{
    self as ir, Access, Attribute, AttributeFlag, Attributes, Case, Op, Operand, TypeAttribute,
};
use pegjava_peg::machine::{Binary, Instruction, Operator};
use pegjava_peg::{Block, BlockId, Const, Edge, Exit, Relation, Source, Ty, Value};

impl<'a> Translator<'a, '_> {
    pub(super) fn function(&mut self) -> Translated<()> {
        let body = self.version.body();
        let order = self.frame.cfg.reverse_postorder();
        for &block in order {
            let start = self.new_block();
            self.starts[block.index()] = Some(start);
            for (id, phi) in body.instruction_ids(block).zip(body.phis(block)) {
                self.at = id;
                let scalars = self.scalars(phi.ty)?;
                let params: Values = scalars
                    .iter()
                    .map(|_| self.flow.add_value(Ty::I64, Source::Merge(None)))
                    .collect();
                self.flow.blocks[start].params.extend(&params);
                self.define(phi, params);
            }
            for id in self.sunk_loads(block) {
                self.at = id;
                let param = self.flow.add_value(Ty::I64, Source::Merge(None));
                self.flow.blocks[start].params.push(param);
                self.define(&body[id], Values::from_slice(&[param]));
                self.loads_on_edges.entry(block).or_default().push(id);
            }
        }
        self.at = ir::InstructionId(0);
        self.parameters()?;
        for &block in order {
            self.block = self.start_of(block);
            for id in body.instruction_ids(block) {
                self.at = id;
                let instruction = &body[id];
                self.check_qualifiers(instruction)?;
                if instruction.op.is_terminator() {
                    self.terminator(block, instruction)?;
                } else if !matches!(instruction.op, Op::Phi { .. })
                    && !self
                        .loads_on_edges
                        .get(&block)
                        .is_some_and(|it| it.contains(&id))
                {
                    let values = self.instruction(instruction)?;
                    self.define(instruction, values);
                }
            }
        }
        let finite = order.iter().filter(|&&block| self.heads_finite_loop(block));
        self.tables.machine.finite_loops[self.side] = finite.map(|&it| self.start_of(it)).collect();
        Ok(())
    }

    /// The loads at the start of a loop of AFTER whose address is a phi with no other use. They are
    /// made on the edges into the block, where BEFORE is likely to have had them.
    fn sunk_loads(&self, block: ir::BlockId) -> Vec<ir::InstructionId> {
        let body = self.version.body();
        let cfg = &self.frame.cfg;
        if self.side != AFTER
            || !cfg
                .predecessors(block)
                .iter()
                .any(|&it| cfg.is_reachable(it) && cfg.dominates(block, it))
        {
            return Vec::new();
        }
        let phis = body.phis(block);
        let as_load = |id: ir::InstructionId| match &body[id].op {
            Op::Load {
                pointer,
                atomic: None,
                ..
            } if body[id].flags.is_empty() && kind_of(body[id].ty).is_ok() => {
                Some((id, pointer.as_value()))
            }
            _ => None,
        };
        let is_sunk = |pointer: Option<ir::ValueId>| {
            let mut uses = 0;
            for instruction in &body.instructions {
                instruction
                    .op
                    .for_each_operand(|it| uses += usize::from(it.as_value() == pointer));
            }
            uses == 1 && phis.iter().any(|phi| phi.result == pointer)
        };
        let leading = body
            .instruction_ids(block)
            .skip(phis.len())
            .map_while(as_load);
        leading
            .filter(|&(_, pointer)| is_sunk(pointer))
            .map(|(id, _)| id)
            .collect()
    }

    /// An edge that first makes the loads of its target, in a block of its own.
    fn with_loads(&mut self, mut edge: Edge, to: ir::BlockId) -> Translated<Edge> {
        let Some(loads) = self.loads_on_edges.get(&to).cloned() else {
            return Ok(edge);
        };
        let (block, at) = (self.block, self.at);
        let between = self.new_block();
        self.block = between;
        for id in loads {
            self.at = id;
            let load = &self.version.body()[id];
            let Op::Load { pointer, align, .. } = &load.op else {
                unreachable!("only loads are sunk")
            };
            let param = self.scalar(pointer)?;
            let position = self.flow.blocks[edge.target]
                .params
                .iter()
                .position(|&it| it == param);
            let address = edge.args[position.expect("the address is a phi of the block")];
            edge.args.extend(self.load(load, pointer, address, *align)?);
        }
        self.finish(Exit::Goto, [edge]);
        (self.block, self.at) = (block, at);
        Ok(Edge::to(between))
    }

    fn new_block(&mut self) -> BlockId {
        self.flow.blocks.push(Block::default())
    }

    fn start_of(&self, block: ir::BlockId) -> BlockId {
        self.starts[block.index()].expect("an edge leads to a reachable block")
    }

    fn define(&mut self, instruction: &ir::Instruction, values: Values) {
        if let Some(result) = instruction.result {
            self.values[result.index()] = values;
        }
    }

    fn parameters(&mut self) -> Translated<()> {
        let parameters = &self.version.function.parameters;
        // Each parameter's first scalar has the parameter's own position.
        let mut further = parameters.len() as u32..;
        for (position, parameter) in (0..).zip(parameters) {
            let positions = std::iter::once(position).chain(&mut further);
            let scalars = self.scalars(parameter.ty)?.into_iter().zip(positions);
            let values = scalars
                .map(|(scalar, position)| self.pure(Operator::Argument(position, scalar.kind), &[]))
                .collect();
            let attributes = self.usable_attributes(position as usize);
            let values = self.constrained(values, parameter.ty, [&attributes])?;
            if let Some(ty) = parameter.attributes.type_of(TypeAttribute::ByVal) {
                let size = self.version.module.layout.store_size(ty).unwrap_or(0);
                let size = self.integer(64, size);
                self.run(Instruction::ExpectReadable, &[values[0], size]);
            }
            self.values[position as usize] = values;
        }
        Ok(())
    }

    /// The attributes of a parameter. If AFTER promises not to read through it, that it can be read
    /// must not justify a load, and is left out where both sides say the same.
    fn usable_attributes(&self, position: usize) -> Attributes {
        let [before, after] = self
            .tables
            .versions
            .map(|it| &it.function.parameters[position].attributes);
        let effects = self.tables.versions[AFTER].function.attributes.memory();
        let may_read = effects.argument.contains(Access::READ)
            && !after.has(AttributeFlag::ReadNone)
            && !after.has(AttributeFlag::WriteOnly);
        let is_withheld = |it: &Attribute| {
            matches!(
                it,
                Attribute::Dereferenceable(_) | Attribute::DereferenceableOrNull(_)
            ) && !may_read
                && (self.side != AFTER || before.contains(it))
        };
        [before, after][self.side]
            .iter()
            .filter(|it| !is_withheld(it))
            .cloned()
            .collect()
    }

    /// Whether a loop that starts at the block must not run for ever unobserved. Of BEFORE that must
    /// be certain, and of AFTER it need only be possible.
    fn heads_finite_loop(&self, header: ir::BlockId) -> bool {
        let cfg = &self.frame.cfg;
        let attributes = &self.version.function.attributes;
        let is_marked = |&latch: &ir::BlockId| {
            let node = self
                .version
                .body()
                .terminator(latch)
                .metadata
                .get("llvm.loop");
            node.is_some_and(|it| {
                self.version
                    .module
                    .loop_properties(it)
                    .any(|it| it == "llvm.loop.mustprogress")
            })
        };
        let predecessors = cfg.predecessors(header).iter().copied();
        let latches: Vec<_> = predecessors
            .filter(|&it| cfg.is_reachable(it) && cfg.dominates(header, it))
            .collect();
        if self.side == AFTER {
            return latches.iter().any(is_marked);
        }
        attributes.has(AttributeFlag::MustProgress)
            || attributes.has(AttributeFlag::WillReturn)
            || !latches.is_empty() && latches.iter().all(is_marked)
    }

    /// The edge between two blocks of the function. Its constants are put in the current block.
    fn edge(&mut self, from: ir::BlockId, to: ir::BlockId) -> Translated<Edge> {
        let mut edge = Edge::to(self.start_of(to));
        for phi in self.version.body().phis(to) {
            let Op::Phi { incoming } = &phi.op else {
                continue;
            };
            let input = incoming.iter().find(|it| it.block == from);
            edge.args
                .extend(self.operand(&input.expect("a phi has an input for each edge").value)?);
        }
        self.with_loads(edge, to)
    }

    fn finish(&mut self, exit: Exit, edges: impl IntoIterator<Item = Edge>) {
        let block = &mut self.flow.blocks[self.block];
        block.exit = exit;
        block.exit_site = site_of(self.at);
        block.edges.extend(edges);
    }

    fn jump(&mut self, from: ir::BlockId, to: ir::BlockId) -> Translated<()> {
        let edge = self.edge(from, to)?;
        self.finish(Exit::Goto, [edge]);
        Ok(())
    }

    fn branch(&mut self, condition: Value, edges: [Edge; 2]) {
        let zero = self.flow.constant(Const::I64(0));
        self.finish(Exit::Branch(Relation::Ne, [condition, zero]), edges);
    }

    /// Takes the edge if the condition is set, and otherwise goes on in a new block.
    fn leave_if(&mut self, condition: Value, from: ir::BlockId, to: ir::BlockId) -> Translated<()> {
        let edge = self.edge(from, to)?;
        let rest = self.new_block();
        self.branch(condition, [edge, Edge::to(rest)]);
        self.block = rest;
        Ok(())
    }

    fn end(&mut self, instruction: Instruction, results: &[Value]) {
        self.run(instruction, results);
        self.finish(Exit::Return(None), []);
    }

    fn terminator(
        &mut self,
        block: ir::BlockId,
        instruction: &'a ir::Instruction,
    ) -> Translated<()> {
        match &instruction.op {
            Op::Br { target } => self.jump(block, *target)?,
            Op::CondBr {
                condition,
                if_true,
                if_false,
            } => {
                let condition = self.scalar(condition)?;
                self.run(Instruction::ExpectDefined, &[condition]);
                let edges = [self.edge(block, *if_true)?, self.edge(block, *if_false)?];
                self.branch(condition, edges);
            }
            Op::Switch {
                value,
                default,
                cases,
            } => self.switch(block, value, *default, cases)?,
            Op::Ret { value: None } => self.end(Instruction::Return(0), &[]),
            Op::Ret { value: Some(value) } => {
                let values = self.operand(value)?;
                let values = self.constrained(
                    values,
                    value.ty(),
                    [&self.version.function.result_attributes],
                )?;
                self.end(Instruction::Return(0), &values);
            }
            Op::Resume { value } => {
                let values = self.operand(value)?;
                let kind = self.tables.number(vec![Word::Text("resume")]);
                self.end(Instruction::Return(kind), &values);
            }
            Op::Unreachable => self.end(Instruction::Unreachable, &[]),
            Op::Invoke {
                call,
                normal,
                unwind,
            } => {
                let outcome = self.call(instruction, call, true)?;
                if let Some(has_unwound) = outcome.has_unwound {
                    self.leave_if(has_unwound, block, *unwind)?;
                }
                let values = self.constrain_result(instruction, call, outcome.values)?;
                self.define(instruction, values);
                match outcome.has_unwound {
                    Some(_) => self.jump(block, *normal)?,
                    // The handler keeps its edge, so that the flow has the function's dominators.
                    None => {
                        let never = self.integer(1, 0);
                        self.leave_if(never, block, *unwind)?;
                        self.jump(block, *normal)?;
                    }
                }
            }
            op => {
                return Err(Unproved::unmodelled(format_args!(
                    "the instruction `{}`",
                    op.opcode()
                )));
            }
        }
        Ok(())
    }

    fn switch(
        &mut self,
        block: ir::BlockId,
        key: &Operand,
        default: ir::BlockId,
        cases: &[Case],
    ) -> Translated<()> {
        let key = self.scalar(key)?;
        self.run(Instruction::ExpectDefined, &[key]);
        let mut by_target: IndexMap<_, Vec<_>> = IndexMap::new();
        for case in cases.iter().filter(|case| case.target != default) {
            by_target.entry(case.target).or_default().push(&case.value);
        }
        for (target, constants) in by_target {
            let mut tests = Vec::new();
            for constant in constants {
                let constant = self.constant(constant)?[0];
                tests.push(self.pure(Operator::Equal, &[key, constant]));
            }
            // A balanced tree keeps the term shallow.
            while tests.len() > 1 {
                tests = tests
                    .chunks(2)
                    .map(|pair| self.binary(Binary::Or, pair[0], pair[pair.len() - 1]))
                    .collect();
            }
            self.leave_if(tests[0], block, target)?;
        }
        self.jump(block, default)
    }
}
