//! Writes one side of a rule as a flow, which evaluates it as Java would.
//!
//! The left side uses the method's own instructions, and no more. The right side casts each
//! reference that the verifier knows by another class than its place needs, so that the verifier is
//! asked nothing new. Such a cast cannot fail, since it is only made to a supertype.

use super::claim::{self, OBJECT};
use super::operand::Operand;
use super::{Obstacle, RuleUse, call_of};
use crate::workspace::Workspace;
use pegjava_classfile::opcode::{ARRAYLENGTH, CHECKCAST, NEW};
use pegjava_classfile::{Insn, Name, Type};
use pegjava_peg::{
    Arith, Block, BlockId, ClassId, Const, Definition, Edge, EffectId, Exit, Flow, Inst, Op,
    Operation, Relation, Site, Sort, Source, Ty, Value,
};
use pegjava_saturate::{Access, Pattern, Rewrite, range_of};
use rustc_hash::FxHashMap;

type Spelled<T> = Result<T, Obstacle>;

/// Writes one side. The flow's parameters are the operands of the marker.
pub(super) struct Speller<'s, 'a> {
    rewrite: &'s Rewrite,
    operands: &'s [Operand],
    workspace: &'s mut Workspace<'a>,
    flow: Flow,
    /// The block that new instructions go to.
    block: BlockId,
    blocks_entered: u32,
    /// The value of each variable that has one so far.
    values: Vec<Option<Value>>,
    /// The class that the verifier knows each reference by.
    classes: FxHashMap<Value, Name>,
    /// The new objects that the marker has been given, and that no constructor has taken yet.
    blanks: Vec<(Value, Name)>,
    /// How many arms of choices are around the current place.
    depth: usize,
    /// For the left side, the instructions that the method has.
    used: Option<&'s RuleUse>,
    extras: u32,
}

impl<'s, 'a> Speller<'s, 'a> {
    /// `allocations` are the classes of the new objects among the marker's operands.
    pub fn new(
        rewrite: &'s Rewrite,
        operands: &'s [Operand],
        allocations: &[Name],
        workspace: &'s mut Workspace<'a>,
    ) -> Self {
        let types = operands.iter().map(|operand| operand.ty);
        let mut flow = Flow::new(types.chain(allocations.iter().map(|_| Ty::Ref)));
        let block = flow.blocks.push(Block::default());
        let mut values = vec![None; rewrite.variables.len()];
        let mut classes = FxHashMap::default();
        for (operand, parameter) in operands.iter().zip(flow.params.clone()) {
            let value = operand.constant.map_or(parameter, |it| flow.constant(it));
            values[operand.variable] = Some(value);
            classes.extend(operand.class.map(|class| (value, class)));
        }
        let blanks = flow.params[operands.len()..].iter().copied();
        Speller {
            blanks: blanks.zip(allocations.iter().copied()).rev().collect(),
            rewrite,
            operands,
            workspace,
            flow,
            block,
            blocks_entered: 1,
            values,
            classes,
            depth: 0,
            used: None,
            extras: 0,
        }
    }

    /// The left side, behind a call that no method has if the rule's conditions fail.
    pub fn left(mut self, used: &'s RuleUse) -> Spelled<Definition> {
        self.used = Some(used);
        let rewrite = self.rewrite;
        for operand in self.operands {
            let bounds = operand.range.into_iter().flatten();
            for (relation, limit) in [Relation::Ge, Relation::Le].into_iter().zip(bounds) {
                let limit = Pattern::leaf(Op::Const(Const::I32(limit)));
                let compared = vec![Pattern::Variable(operand.variable), limit];
                self.require(&Pattern::Node(Op::Test(relation, Ty::I32), compared))?;
            }
        }
        if let Some(condition) = &rewrite.condition {
            self.require(condition)?;
        }
        let result = self.evaluate(&rewrite.left)?;
        if !self.blanks.is_empty() {
            return Err(Obstacle::Malformed);
        }
        self.finish(result)
    }

    /// The right side, and the number of its casts and null checks that the rule does not have.
    pub fn right(mut self) -> Spelled<(Definition, u32)> {
        let rewrite = self.rewrite;
        if !rewrite.is_whole {
            self.check_receivers()?;
        }
        let wanted = claim::descriptor_of(&rewrite.left, rewrite, self.workspace);
        let result = self.evaluate_as(&rewrite.right, &wanted)?;
        let extras = self.extras;
        Ok((self.finish(result)?, extras))
    }

    fn finish(mut self, result: Option<Value>) -> Spelled<Definition> {
        self.flow.blocks[self.block].exit = Exit::Return(result);
        let descriptor = claim::descriptor_of(&self.rewrite.left, self.rewrite, self.workspace);
        let result = self.class_id(&descriptor);
        self.flow.clean_up();
        self.flow.check().map_err(|_| Obstacle::Unnamed)?;
        Ok(Definition {
            flow: self.flow,
            result,
        })
    }

    fn require(&mut self, condition: &Pattern) -> Spelled<()> {
        let [met, unmet] = [self.new_block(), self.new_block()];
        self.branch(condition, [met, unmet])?;
        self.enter(unmet);
        self.run(&call_of("unmet", "V"), &[])?;
        self.jump(Edge::to(met));
        self.enter(met);
        Ok(())
    }

    /// Throws if a variable is null that the left side dereferences.
    fn check_receivers(&mut self) -> Spelled<()> {
        let rewrite = self.rewrite;
        let first = first_access(&rewrite.right);
        let mut checked = Vec::from_iter(first.and_then(|it| claim::receiver(it, self.workspace)));
        for receiver in claim::receivers(&rewrite.left, self.workspace) {
            let receiver = receiver.unnamed();
            if matches!(receiver, Pattern::Variable(_)) && !checked.contains(&receiver) {
                checked.push(receiver);
                let value = self.value(receiver)?;
                let check = self.workspace.symbol_table.null_check();
                self.add_effect(check.ok_or(Obstacle::Malformed)?, &[value]);
                self.extras += 1;
            }
        }
        Ok(())
    }

    fn value(&mut self, pattern: &Pattern) -> Spelled<Value> {
        self.evaluate(pattern)?.ok_or(Obstacle::IllTyped)
    }

    /// Gives a condition as 1 or 0, and nothing for a call without a result.
    fn evaluate(&mut self, pattern: &Pattern) -> Spelled<Option<Value>> {
        let value = match *pattern {
            Pattern::Variable(variable) => self.values[variable].ok_or(Obstacle::Unnamed)?,
            Pattern::Bind(variable, ref inner) => self.name(variable, inner)?,
            Pattern::Access(Access::Declared(number), _, ref operands) => {
                return self.use_member(number, operands);
            }
            Pattern::Access(Access::Length, _, ref operands) => {
                let array = self.value(&operands[0])?;
                return self.run(&Insn::Plain(ARRAYLENGTH), &[array]);
            }
            Pattern::Node(Op::Const(constant), _) => self.constant(constant),
            Pattern::Node(op @ Op::Case(_), _) => {
                self.constant(Const::I32((op == Op::TRUE).into()))
            }
            Pattern::Node(Op::Arith(operator, ty), ref operands) => {
                self.compute(operator, ty, operands)?
            }
            Pattern::Node(Op::Phi(_), ref parts) => {
                return self.choose(pattern, &parts[0], [&parts[1], &parts[2]]);
            }
            Pattern::Node(Op::Test(..) | Op::Not, _) => match self.bit_behind(pattern)? {
                Some(bit) => self.value(bit)?,
                None => {
                    let [yes, no] = [Op::TRUE, Op::FALSE].map(Pattern::leaf);
                    return self.choose(pattern, pattern, [&yes, &no]);
                }
            },
            _ => return Err(Obstacle::Malformed),
        };
        Ok(Some(value))
    }

    /// Evaluates `inner`, and makes that the value of the variable from here on.
    fn name(&mut self, variable: usize, inner: &Pattern) -> Spelled<Value> {
        let declared = &self.rewrite.variables[variable];
        let is_reference = declared.sort == Sort::Value(Ty::Ref);
        let has_type = if is_reference {
            let class = claim::class_of(inner, self.rewrite, self.workspace);
            claim::fits(&class, &declared.descriptor, self.workspace)
        } else {
            self.used.is_none() || range_of(&declared.descriptor).is_none()
        };
        if !has_type || declared.is_constant {
            return Err(Obstacle::TypeUnknown);
        }
        if self.values[variable].is_some() {
            return Err(Obstacle::Unnamed);
        }
        let value = self.value(inner)?;
        self.values[variable] = Some(value);
        Ok(value)
    }

    /// Like [`Speller::evaluate`], for a place that takes the type with this descriptor.
    fn evaluate_as(&mut self, pattern: &Pattern, wanted: &str) -> Spelled<Option<Value>> {
        let value = self.evaluate(pattern)?;
        let (Some(reference), Ok(Type::Object(class))) = (value, Type::of_descriptor(wanted))
        else {
            return Ok(value);
        };
        if self.used.is_some() || wanted == OBJECT {
            return Ok(value);
        }
        let own = claim::class_of(pattern, self.rewrite, self.workspace);
        if !claim::fits(&own, wanted, self.workspace) {
            return Err(Obstacle::IllTyped);
        }
        let is_null = self.flow.as_constant(reference) == Some(Const::Null);
        if is_null || self.classes.get(&reference) == Some(&class) {
            return Ok(value);
        }
        self.extras += 1;
        self.run(&Insn::Typed(CHECKCAST, class), &[reference])
    }

    fn constant(&mut self, constant: Const) -> Value {
        let value = self.flow.constant(constant);
        if matches!(constant, Const::Text(_)) {
            self.classes.insert(value, "java/lang/String".into());
        }
        value
    }

    fn compute(&mut self, operator: Arith, ty: Ty, operands: &[Pattern]) -> Spelled<Value> {
        let mut args = Vec::new();
        for operand in operands {
            args.push(self.value(operand)?);
        }
        if ty.is_integer() && matches!(operator, Arith::Div | Arith::Rem) {
            let divisor = self.flow.as_constant(args[1]).and_then(Const::integer);
            if divisor.is_none_or(|divisor| divisor == 0) {
                return Err(Obstacle::DivisorUnknown);
            }
        }
        let result = self.flow.add_value(operator.result(ty), Source::Result);
        self.add(Operation::Pure(operator, ty), &args, Some(result));
        Ok(result)
    }

    fn use_member(&mut self, number: u32, operands: &[Pattern]) -> Spelled<Option<Value>> {
        let insn = self.instruction(number)?;
        let descriptors = claim::operand_descriptors(&insn).descriptors;
        let made = match insn {
            Insn::Invoke(_, member) if insn.is_constructor_call() => Some(member.class),
            _ => None,
        };
        let is_given = self.used.is_some() && self.depth == 0;
        let mut args = Vec::new();
        // As in Java, `new` initializes its class before the arguments are evaluated.
        if let Some(class) = made
            && !is_given
        {
            args.extend(self.run(&Insn::Typed(NEW, class), &[])?);
        }
        for (operand, wanted) in operands.iter().zip(&descriptors) {
            args.push(
                self.evaluate_as(operand, wanted)?
                    .ok_or(Obstacle::IllTyped)?,
            );
        }
        if let Some(class) = made
            && is_given
        {
            args.insert(0, self.given_blank(class)?);
        }
        let object = self.run(&insn, &args)?;
        self.classes.extend(object.zip(made));
        Ok(object)
    }

    fn instruction(&self, number: u32) -> Spelled<Insn> {
        let Some(used) = self.used else {
            return Ok(claim::member(number, self.workspace).insn.clone());
        };
        let found = used.instructions.iter().find(|(own, _)| *own == number);
        Ok(found.ok_or(Obstacle::Malformed)?.1.clone())
    }

    /// The new object that the marker has for the next constructor, which must be of `class`.
    fn given_blank(&mut self, class: Name) -> Spelled<Value> {
        match self.blanks.pop() {
            Some((blank, given)) if given == class => Ok(blank),
            _ => Err(Obstacle::Malformed),
        }
    }

    /// The boolean member behind a condition that only tests it.
    fn bit_behind<'p>(&self, condition: &'p Pattern) -> Spelled<Option<&'p Pattern>> {
        let Pattern::Node(Op::Test(Relation::Ne, Ty::I32), operands) = condition else {
            return Ok(None);
        };
        let Pattern::Access(Access::Declared(number), ..) = operands[0] else {
            return Ok(None);
        };
        let is_boolean = match self.instruction(number)? {
            Insn::Invoke(_, member) | Insn::Field(_, member) => member.descriptor.ends_with('Z'),
            _ => true,
        };
        let tests_zero = operands[1] == Pattern::leaf(Op::Const(Const::I32(0)));
        Ok(if is_boolean && tests_zero {
            Some(&operands[0])
        } else {
            None
        })
    }

    /// Evaluates the first arm if `condition` holds, and else the second. `whole` is the choice.
    fn choose(
        &mut self,
        whole: &Pattern,
        condition: &Pattern,
        arms: [&Pattern; 2],
    ) -> Spelled<Option<Value>> {
        let descriptor = claim::descriptor_of(whole, self.rewrite, self.workspace);
        let starts = [self.new_block(), self.new_block()];
        let end = self.new_block();
        self.branch(condition, starts)?;
        let mut ty = None;
        self.depth += 1;
        for (start, arm) in starts.into_iter().zip(arms) {
            self.enter(start);
            let value = self.evaluate_as(arm, &descriptor)?;
            ty = value.map(|value| self.flow.values[value].ty);
            self.jump(Edge {
                target: end,
                args: value.into_iter().collect(),
            });
        }
        self.depth -= 1;
        self.enter(end);
        let Some(ty) = ty else { return Ok(None) };
        let class = self.class_id(&descriptor);
        let merged = self.flow.add_value(ty, Source::Merge(class));
        self.flow.blocks[end].params.push(merged);
        if let Ok(Type::Object(class)) = Type::of_descriptor(&descriptor) {
            self.classes.insert(merged, class);
        }
        Ok(Some(merged))
    }

    /// Ends the current block, and goes on at the first target if `condition` holds.
    fn branch(&mut self, condition: &Pattern, targets: [BlockId; 2]) -> Spelled<()> {
        let [yes, no] = targets;
        let Pattern::Node(op, parts) = condition else {
            return Err(Obstacle::Malformed);
        };
        match *op {
            Op::Case(_) => self.jump(Edge::to(if *op == Op::TRUE { yes } else { no })),
            Op::Not => self.branch(&parts[0], [no, yes])?,
            Op::Test(relation, _) => {
                let compared = [self.value(&parts[0])?, self.value(&parts[1])?];
                let block = &mut self.flow.blocks[self.block];
                block.exit = Exit::Branch(relation, compared);
                block.edges = targets.map(Edge::to).into();
            }
            Op::Phi(_) => {
                let starts = [self.new_block(), self.new_block()];
                self.branch(&parts[0], starts)?;
                self.depth += 1;
                for (start, arm) in starts.into_iter().zip(&parts[1..]) {
                    self.enter(start);
                    self.branch(arm, targets)?;
                }
                self.depth -= 1;
            }
            _ => return Err(Obstacle::Malformed),
        }
        Ok(())
    }

    fn class_id(&mut self, descriptor: &str) -> Option<ClassId> {
        let declared = Type::of_descriptor(descriptor).ok()?;
        self.workspace.symbol_table.class_of_type(declared)
    }

    fn run(&mut self, insn: &Insn, args: &[Value]) -> Spelled<Option<Value>> {
        let id = self.workspace.symbol_table.effect_id(insn);
        let result = self.add_effect(id.map_err(|_| Obstacle::Malformed)?, args);
        if let (Some(value), Ok(Some(Type::Object(class)))) = (result, insn.declared_result()) {
            self.classes.insert(value, class);
        }
        Ok(result)
    }

    fn add_effect(&mut self, id: EffectId, args: &[Value]) -> Option<Value> {
        let ty = self.workspace.symbols().effects[id].result;
        let result = ty.map(|ty| self.flow.add_value(ty, Source::Result));
        self.add(Operation::Effect { id, is_safe: false }, args, result);
        result
    }

    fn add(&mut self, operation: Operation, args: &[Value], result: Option<Value>) {
        self.flow.blocks[self.block].insts.push(Inst {
            operation,
            args: args.into(),
            result,
            site: Site::default(),
        });
    }

    fn new_block(&mut self) -> BlockId {
        self.flow.blocks.push(Block::default())
    }

    fn enter(&mut self, block: BlockId) {
        self.flow.blocks[block].order = self.blocks_entered;
        self.blocks_entered += 1;
        self.block = block;
    }

    fn jump(&mut self, edge: Edge) {
        let block = &mut self.flow.blocks[self.block];
        block.exit = Exit::Goto;
        block.edges.push(edge);
    }
}

/// The instruction that runs first. A pattern without conditional instructions always runs it.
fn first_access(pattern: &Pattern) -> Option<&Pattern> {
    let inner = pattern.children().iter().find_map(first_access);
    match pattern {
        Pattern::Access(..) => inner.or(Some(pattern)),
        _ => inner,
    }
}
