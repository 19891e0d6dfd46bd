//! What each instruction does to the symbolic state, and what it adds to the flow.

use super::{Target, Translator, fail};
use crate::opcodes::operator_of;
use crate::{LiftError, Result, kind_of};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Signature, Switch, shuffle};
use pegjava_peg::{
    Action, Arith, Block, CaseTable, Const, Edge, Exit, Operation, Relation, Ty, Value,
};
use smallvec::smallvec;

impl Translator<'_, '_> {
    /// Runs the instruction at the current site.
    pub(super) fn instruction(&mut self, insn: &Insn) -> Result<()> {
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
            Insn::Const(constant) => match self.symbol_table.pure_constant(constant) {
                Some(constant) if !self.blocks.may_throw(insn) => {
                    self.state.stack.push(self.flow.constant(constant));
                }
                _ => self.effect(insn, 0)?,
            },
            Insn::Goto(target) => self.jump(Exit::Goto, [target])?,
            Insn::Branch(opcode, target) => self.branch(opcode, target)?,
            Insn::Switch(ref switch) => self.switch(switch)?,
            Insn::Jsr(_) | Insn::Ret(_) => return fail("a subroutine"),
            Insn::Plain(opcode) => self.plain(insn, opcode)?,
            Insn::Field(GETSTATIC, _) => self.effect(insn, 0)?,
            Insn::Field(PUTFIELD, _) => self.effect(insn, 2)?,
            Insn::Field(..) => self.effect(insn, 1)?,
            Insn::Invoke(opcode, method) => {
                let receivers = usize::from(opcode != INVOKESTATIC);
                let parameters = Signature::of(method.descriptor)?.parameters.len();
                self.effect(insn, receivers + parameters)?;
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

    /// Runs an instruction that is nothing but its opcode.
    fn plain(&mut self, insn: &Insn, opcode: u8) -> Result<()> {
        match opcode {
            NOP => Ok(()),
            POP..=SWAP => {
                let width = |value: Value| kind_of(self.flow.values[value].ty).width();
                match shuffle(opcode, &mut self.state.stack, width) {
                    Some(()) => Ok(()),
                    None => fail("a bad stack shape"),
                }
            }
            // This does not narrow the result. Whoever needs that calls `narrow_results`.
            IRETURN..=RETURN => {
                let result = self.pop((opcode != RETURN).into())?;
                self.jump(Exit::Return(result.first().copied()), [])
            }
            IALOAD..=SALOAD => self.effect(insn, 2),
            IASTORE..=SASTORE => self.effect(insn, 3),
            // A division is only pure if it cannot throw. Under locks it keeps its handlers, for
            // HotSpot.
            IDIV | LDIV | IREM | LREM
                if self.blocks.has_locks || !self.is_top_a_nonzero_constant() =>
            {
                self.effect(insn, 2)
            }
            _ => {
                let Some((operator, ty)) = operator_of(opcode) else {
                    return self.effect(insn, 1);
                };
                let is_binary = matches!(arithmetic_kinds(opcode), Some((_, Some(_), _)));
                let args = self.pop(1 + usize::from(is_binary))?;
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

    /// Runs an instruction that takes `arity` operands, and may throw or touch memory.
    fn effect(&mut self, insn: &Insn, arity: usize) -> Result<()> {
        let args = self.pop(arity)?;
        let id = self.symbol_table.effect_id(insn)?;
        let effect = self.symbol_table.symbols.effects[id];
        let constructed = if insn.is_constructor_call() {
            args.first().copied()
        } else {
            None
        };
        let initializes_this = self.is_constructor
            && insn.is_constructor_call()
            && args.first() == self.flow.params.first();
        // A declared constructor may be dropped or shared, but the caller needs this very object
        // set up.
        if initializes_this && effect.action != Action::Opaque {
            return Err(LiftError::DelegatesToDeclared);
        }
        self.emit(
            Operation::Effect { id, is_safe: false },
            args,
            effect.result,
        );
        // The exception edges come first, so that a handler sees the object still uninitialized.
        self.guard(insn)?;
        if let Some(receiver) = constructed {
            self.initialize(receiver)?;
        } else if matches!(insn, Insn::Typed(NEW, _)) {
            self.uninitialized.extend(self.state.stack.last());
        }
        Ok(())
    }

    /// Ends the block after the effect of `insn`, if that has handlers or never completes.
    fn guard(&mut self, insn: &Insn) -> Result<()> {
        let index = self.site.index;
        let raw = self.blocks.containing(index);
        let handlers = if raw.insns.end == index + 1 {
            &raw.handlers[..]
        } else {
            &[]
        };
        if handlers.is_empty() && insn.falls_through() {
            return Ok(());
        }
        for handler in handlers {
            self.add_edge(Target {
                start: handler.target,
                is_landing: true,
            })?;
        }
        let catches = handlers
            .iter()
            .map(|handler| handler.class.map(|name| self.symbol_table.class_id(name)))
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
        Ok(())
    }

    /// Puts the constructor's result in place of every copy of its receiver.
    fn initialize(&mut self, receiver: Value) -> Result<()> {
        let object = self.pop(1)?[0];
        for held in &mut self.state.stack {
            if *held == receiver {
                *held = object;
            }
        }
        for slot in 0..self.state.locals.len() {
            if self.state.locals[slot] == Some(receiver) {
                self.store(slot as u16, object);
            }
        }
        Ok(())
    }

    /// Ends the block with a conditional jump. The first arm is the one that falls through, as in
    /// the source.
    fn branch(&mut self, opcode: u8, target: u32) -> Result<()> {
        let (number, implicit) = match opcode {
            IFEQ..=IFLE => (opcode - IFEQ, Some(Const::I32(0))),
            IFNULL | IFNONNULL => (opcode - IFNULL, Some(Const::Null)),
            _ => ((opcode - IF_ICMPEQ) % 6, None),
        };
        if let Some(constant) = implicit {
            self.state.stack.push(self.flow.constant(constant));
        }
        let args = self.pop(2)?;
        let falls_through_if = Relation::ALL[usize::from(number)].negated();
        let exit = Exit::Branch(falls_through_if, [args[0], args[1]]);
        self.jump(exit, [self.site.index + 1, target])
    }

    /// Keys with one target share an arm. The default has the last arm to itself.
    fn switch(&mut self, switch: &Switch) -> Result<()> {
        let key = self.pop(1)?[0];
        let mut targets = indexmap::IndexSet::<u32, rustc_hash::FxBuildHasher>::default();
        let mut cases = Vec::with_capacity(switch.cases.len());
        for &(key, target) in &switch.cases {
            let (arm, _) = targets.insert_full(target);
            cases.push((key, arm as u32));
        }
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
