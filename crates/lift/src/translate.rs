//! Runs each block on symbolic values, which turns the operand stack and the locals into values
//! that are defined once.

use crate::blocks::Blocks;
use crate::opcodes::{operator_of, ty_of};
use crate::{LiftError, Result, SymbolTable, kind_of};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn, Method, Signature, Switch, Type, shuffle};
use pegjava_peg::{
    Arith, Block, BlockId, CaseTable, Const, Edge, Exit, Flow, Inst, Operation, Relation,
};
use pegjava_peg::{Site, Source, Ty, Value};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

type Values = SmallVec<[Value; 4]>;

#[derive(Clone)]
struct State {
    locals: Vec<Option<Value>>,
    stack: Vec<Value>,
}

/// Where a merged value lives.
#[derive(Clone, Copy)]
enum Cell {
    Local(usize),
    Stack(usize),
}

/// A block of the bytecode, or the landing for the exceptions that enter it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Target {
    start: u32,
    is_landing: bool,
}

struct Translator<'t, 'c> {
    body: &'t Body,
    blocks: &'t Blocks,
    symbol_table: &'t mut SymbolTable<'c>,
    flow: Flow,
    /// The flow's block for each target, its parameters' cells, and its stack's depth.
    reached: FxHashMap<Target, (BlockId, Vec<Cell>, usize)>,
    pending: Vec<(Target, BlockId, State)>,
    /// Each is the result of one `new`, or `this`, so it never needs merging.
    uninitialized: Vec<Value>,
    variable_of_param: FxHashMap<Value, u16>,
    block: BlockId,
    state: State,
    site: Site,
    is_constructor: bool,
}

fn fail<T>(cause: &'static str) -> Result<T> {
    Err(LiftError::Unverifiable(cause))
}

pub(crate) fn translate(
    body: &Body,
    method: &Method,
    blocks: &Blocks,
    symbol_table: &mut SymbolTable,
) -> Result<Flow> {
    let entry = method.entry_locals()?;
    let mut flow = Flow::new(entry.iter().filter_map(|local| local.kind()).map(ty_of));
    flow.non_null_params
        .extend((!method.is_static()).then_some(0));
    if symbol_table.symbols.types.is_tracked {
        flow.param_types = flow
            .params
            .iter()
            .copied()
            .zip(symbol_table.parameter_types(method))
            .collect();
    }
    let mut params = flow.params.iter();
    let mut locals: Vec<_> = entry
        .iter()
        .map(|local| local.kind().and_then(|_| params.next().copied()))
        .collect();
    locals.resize(locals.len().max(body.max_locals.into()), None);
    let is_constructor = entry.first() == Some(&Type::UninitializedThis);
    let mut translator = Translator {
        body,
        blocks,
        symbol_table,
        reached: FxHashMap::default(),
        pending: Vec::new(),
        uninitialized: flow
            .params
            .iter()
            .copied()
            .take(is_constructor.into())
            .collect(),
        variable_of_param: FxHashMap::default(),
        block: flow.blocks.push(Block::default()),
        flow,
        state: State {
            locals,
            stack: Vec::new(),
        },
        site: Site::default(),
        is_constructor,
    };
    if blocks.list[0].entries > 1 || !body.handlers.is_empty() {
        translator.jump(Exit::Goto, [0])?;
    } else {
        translator.run_block(0)?;
    }
    while let Some((target, block, state)) = translator.pending.pop() {
        (translator.block, translator.state) = (block, state);
        if target.is_landing {
            translator.land(target.start)
        } else {
            translator.run_block(target.start)
        }?;
    }
    Ok(translator.finish())
}

impl Translator<'_, '_> {
    fn finish(mut self) -> Flow {
        self.flow.clean_up();
        for block in self.flow.blocks.iter_mut() {
            let note = |param: &Value| {
                let operation = Operation::Assign(*self.variable_of_param.get(param)?);
                Some(Inst {
                    operation,
                    args: smallvec![*param],
                    result: None,
                    site: Site::MERGE,
                })
            };
            let first = usize::from(block.is_handler());
            block
                .insts
                .splice(first..first, block.params.iter().filter_map(note));
        }
        self.flow
    }

    fn at(&mut self, index: u32) {
        self.site = Site {
            index,
            line: self.body.lines[index as usize],
        };
    }

    fn land(&mut self, start: u32) -> Result<()> {
        self.at(start);
        self.emit(Operation::Catch, Values::new(), Some(Ty::Ref));
        self.jump(Exit::Goto, [start])
    }

    fn run_block(&mut self, start: u32) -> Result<()> {
        let raw = &self.blocks.list[self.blocks.containing[start as usize] as usize];
        for index in raw.insns.clone() {
            self.at(index);
            self.instruction(&self.body.insns[index as usize])?;
        }
        if self.flow.blocks[self.block].exit == Exit::Unset {
            self.jump(Exit::Goto, [raw.insns.end])
        } else {
            Ok(())
        }
    }

    fn jump(&mut self, exit: Exit, targets: impl IntoIterator<Item = u32>) -> Result<()> {
        for start in targets {
            self.add_edge(Target {
                start,
                is_landing: false,
            })?;
        }
        let block = &mut self.flow.blocks[self.block];
        (block.exit, block.exit_site) = (exit, self.site);
        Ok(())
    }

    fn add_edge(&mut self, target: Target) -> Result<()> {
        if !self.reached.contains_key(&target) {
            self.reach(target)?;
        }
        let (block, cells, depth) = &self.reached[&target];
        if !target.is_landing && *depth != self.state.stack.len() {
            return fail("paths meet with different stacks");
        }
        let mut args = Values::new();
        for (cell, &param) in cells.iter().zip(&self.flow.blocks[*block].params) {
            let arg = match *cell {
                Cell::Local(slot) => self.state.locals[slot],
                Cell::Stack(depth) => Some(self.state.stack[depth]),
            };
            match arg.filter(|&arg| self.flow.values[arg].ty == self.flow.values[param].ty) {
                Some(arg) => args.push(arg),
                None => return fail("paths meet with different types"),
            }
        }
        self.flow.blocks[self.block].edges.push(Edge {
            target: *block,
            args,
        });
        Ok(())
    }

    /// Makes the block for `target`, with a parameter for whatever may differ between its edges.
    fn reach(&mut self, target: Target) -> Result<()> {
        let Some(&containing) = self.blocks.containing.get(target.start as usize) else {
            return fail("control runs off the end");
        };
        let raw = &self.blocks.list[containing as usize];
        let mut state = self.state.clone();
        state.stack.retain(|_| !target.is_landing);
        let landings = self
            .body
            .handlers
            .iter()
            .any(|handler| handler.target == target.start);
        let (mut cells, mut params) = (Vec::new(), Vec::new());
        if target.is_landing || raw.entries + u32::from(landings) > 1 {
            let frame = self.body.frame_at(target.start);
            let changes = |&slot: &usize| {
                self.blocks.assigned.contains(slot) || slot == 0 && self.is_constructor
            };
            for cell in raw
                .live
                .ones()
                .filter(changes)
                .map(Cell::Local)
                .chain((0..state.stack.len()).map(Cell::Stack))
            {
                let (held, declared) = match cell {
                    Cell::Local(slot) => (
                        state.locals[slot].as_mut(),
                        frame.map(|frame| frame.local(slot)),
                    ),
                    Cell::Stack(depth) => (
                        state.stack.get_mut(depth),
                        frame.and_then(|it| it.stack.get(depth).copied()),
                    ),
                };
                let Some(held) = held else {
                    return fail("a local is read before it is set");
                };
                if self.uninitialized.contains(held) {
                    continue;
                }
                let declared = if let Some(Type::Object(name)) = declared {
                    Some(self.symbol_table.class_id(name))
                } else {
                    None
                };
                *held = self
                    .flow
                    .add_value(self.flow.values[*held].ty, Source::Merge(declared));
                if let Cell::Local(slot) = cell {
                    self.variable_of_param.insert(*held, slot as u16);
                }
                cells.push(cell);
                params.push(*held);
            }
        }
        let block = self.flow.blocks.push(Block {
            params,
            order: target.start + 1,
            ..Block::default()
        });
        self.reached
            .insert(target, (block, cells, state.stack.len()));
        self.pending.push((target, block, state));
        Ok(())
    }

    fn pop(&mut self, count: usize) -> Result<Values> {
        let Some(first) = self.state.stack.len().checked_sub(count) else {
            return fail("the stack underflows");
        };
        Ok(self.state.stack.drain(first..).collect())
    }

    fn load(&self, slot: u16) -> Result<Value> {
        self.state.locals[usize::from(slot)]
            .map_or_else(|| fail("a local is read before it is set"), Ok)
    }

    fn store(&mut self, slot: u16, value: Value) {
        self.state.locals[usize::from(slot)] = Some(value);
        self.emit(Operation::Assign(slot), smallvec![value], None);
    }

    /// Pushes the result.
    fn emit(&mut self, operation: Operation, args: Values, result: Option<Ty>) {
        let result = result.map(|ty| self.flow.add_value(ty, Source::Result));
        self.state.stack.extend(result);
        self.flow.blocks[self.block].insts.push(Inst {
            operation,
            args,
            result,
            site: self.site,
        });
    }

    fn instruction(&mut self, insn: &Insn) -> Result<()> {
        match *insn {
            Insn::Load(_, slot) => self.state.stack.push(self.load(slot)?),
            Insn::Store(_, slot) => {
                let value = self.pop(1)?[0];
                self.store(slot, value);
            }
            Insn::Increment(slot, amount) => {
                let args = smallvec![
                    self.load(slot)?,
                    self.flow.constant(Const::I32(amount.into()))
                ];
                self.emit(Operation::Pure(Arith::Add, Ty::I32), args, Some(Ty::I32));
                let sum = self.pop(1)?[0];
                self.store(slot, sum);
            }
            Insn::Const(constant) => {
                match self
                    .symbol_table
                    .pure_constant(constant)
                    .filter(|_| !self.blocks.may_throw(insn))
                {
                    Some(constant) => self.state.stack.push(self.flow.constant(constant)),
                    None => self.effect(insn, 0)?,
                }
            }
            Insn::Goto(target) => self.jump(Exit::Goto, [target])?,
            Insn::Branch(opcode, target) => self.branch(opcode, target)?,
            Insn::Switch(ref switch) => self.switch(switch)?,
            Insn::Jsr(_) | Insn::Ret(_) => return fail("a subroutine"),
            Insn::Plain(opcode) => self.plain(insn, opcode)?,
            Insn::Field(opcode, _) => {
                self.effect(insn, [0, 1, 1, 2][usize::from(opcode - GETSTATIC)])?
            }
            Insn::Invoke(opcode, method) => {
                self.effect(
                    insn,
                    Signature::of(method.descriptor)?.parameters.len()
                        + usize::from(opcode != INVOKESTATIC),
                )?;
            }
            Insn::InvokeDynamic(site) => {
                self.effect(insn, Signature::of(site.descriptor)?.parameters.len())?
            }
            Insn::Typed(NEW, _) => self.effect(insn, 0)?,
            Insn::Typed(..) | Insn::NewPrimitiveArray(_) => self.effect(insn, 1)?,
            Insn::NewMultiArray(_, dimensions) => self.effect(insn, dimensions.into())?,
        }
        Ok(())
    }

    fn plain(&mut self, insn: &Insn, opcode: u8) -> Result<()> {
        match opcode {
            NOP => Ok(()),
            POP..=SWAP => shuffle(opcode, &mut self.state.stack, |value| {
                kind_of(self.flow.values[value].ty).width()
            })
            .map_or_else(|| fail("a bad stack shape"), Ok),
            IRETURN..=RETURN => {
                let result = self.pop((opcode != RETURN).into())?;
                self.jump(Exit::Return(result.first().copied()), [])
            }
            IALOAD..=SALOAD => self.effect(insn, 2),
            IASTORE..=SASTORE => self.effect(insn, 3),
            IDIV | LDIV | IREM | LREM
                if self.blocks.has_locks || !self.is_top_a_nonzero_constant() =>
            {
                self.effect(insn, 2)
            }
            _ => {
                let Some(((operator, ty), kinds)) =
                    operator_of(opcode).zip(arithmetic_kinds(opcode))
                else {
                    return self.effect(insn, 1);
                };
                let args = self.pop(1 + usize::from(kinds.1.is_some()))?;
                self.emit(
                    Operation::Pure(operator, ty),
                    args,
                    Some(operator.result(ty)),
                );
                Ok(())
            }
        }
    }

    fn is_top_a_nonzero_constant(&self) -> bool {
        let top = self
            .state
            .stack
            .last()
            .and_then(|&top| self.flow.as_constant(top)?.integer());
        top.is_some_and(|value| value != 0)
    }

    fn effect(&mut self, insn: &Insn, arity: usize) -> Result<()> {
        let args = self.pop(arity)?;
        let id = self.symbol_table.effect_id(insn)?;
        let initializes_this = self.is_constructor
            && insn.is_constructor_call()
            && args.first() == self.flow.params.first();
        if initializes_this
            && self.symbol_table.symbols.effects[id].action != pegjava_peg::Action::Opaque
        {
            return Err(LiftError::DelegatesToDeclared);
        }
        let receiver = args.first().copied().filter(|_| insn.is_constructor_call());
        self.emit(
            Operation::Effect { id, is_safe: false },
            args,
            self.symbol_table.symbols.effects[id].result,
        );

        let index = self.site.index;
        let raw = &self.blocks.list[self.blocks.containing[index as usize] as usize];
        let handlers = if raw.insns.end == index + 1 {
            &raw.handlers[..]
        } else {
            &[]
        };
        if !handlers.is_empty() || !insn.falls_through() {
            handlers.iter().try_for_each(|handler| {
                self.add_edge(Target {
                    start: handler.target,
                    is_landing: true,
                })
            })?;
            let catches = handlers
                .iter()
                .map(|it| it.class.map(|name| self.symbol_table.class_id(name)))
                .collect();
            self.jump(Exit::Guard { catches }, [])?;
            if insn.falls_through() {
                let next = self.flow.blocks.push(Block {
                    order: index + 2,
                    ..Block::default()
                });
                self.flow.blocks[self.block].edges.push(Edge::to(next));
                self.block = next;
            }
        }
        if let Some(receiver) = receiver {
            self.initialize(receiver)?;
        } else if matches!(insn, Insn::Typed(NEW, _)) {
            self.uninitialized.extend(self.state.stack.last());
        }
        Ok(())
    }

    /// Puts the constructor's result in place of every copy of its receiver.
    fn initialize(&mut self, receiver: Value) -> Result<()> {
        let object = self.pop(1)?[0];
        self.state
            .stack
            .iter_mut()
            .filter(|held| **held == receiver)
            .for_each(|held| *held = object);
        for slot in 0..self.state.locals.len() {
            if self.state.locals[slot] == Some(receiver) {
                self.store(slot as u16, object);
            }
        }
        Ok(())
    }

    /// The first arm is the one that falls through, as in the source.
    fn branch(&mut self, opcode: u8, target: u32) -> Result<()> {
        let (number, implicit) = match opcode {
            IFEQ..=IFLE => (opcode - IFEQ, Some(Const::I32(0))),
            IFNULL | IFNONNULL => (opcode - IFNULL, Some(Const::Null)),
            _ => ((opcode - IF_ICMPEQ) % 6, None),
        };
        self.state
            .stack
            .extend(implicit.map(|constant| self.flow.constant(constant)));
        let args = self.pop(2)?;
        self.jump(
            Exit::Branch(
                Relation::ALL[usize::from(number)].negated(),
                [args[0], args[1]],
            ),
            [self.site.index + 1, target],
        )
    }

    fn switch(&mut self, switch: &Switch) -> Result<()> {
        let key = self.pop(1)?[0];
        let mut targets = indexmap::IndexSet::<u32, rustc_hash::FxBuildHasher>::default();
        let cases = switch
            .cases
            .iter()
            .map(|&(key, target)| (key, targets.insert_full(target).0 as u32))
            .collect();
        if targets.is_empty() {
            return self.jump(Exit::Goto, [switch.default]);
        }
        let table = self.symbol_table.table_id(CaseTable {
            cases,
            default: targets.len() as u32,
        });
        self.jump(
            Exit::Switch(table, key),
            targets.into_iter().chain([switch.default]),
        )
    }
}
