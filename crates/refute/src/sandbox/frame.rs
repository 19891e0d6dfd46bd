//! Runs the bytecode of one call.

use super::abrupt::{Abrupt, Completion, int};
use super::heap::UNKNOWN;
use super::null_tests::tolerates_null;
use super::state::Sandbox;
use super::trace::Position;
use crate::classes::LoadedMethod;
use crate::source::Origin;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn, Name, Signature, Type, shuffle};
use pegjava_jvm::Datum;
use pegjava_lift::{kind_of, operator_of};
use pegjava_peg::{Const, Relation};
use smallvec::SmallVec;

type Operands = SmallVec<[Datum; 4]>;

struct Frame<'f, 'a> {
    sandbox: &'f mut Sandbox<'a>,
    method: &'f LoadedMethod<'a>,
    /// The indexes of the instruction that runs, and of the one to run after it.
    current: u32,
    next: u32,
    locals: Vec<Datum>,
    stack: Vec<Datum>,
}

fn width(value: Datum) -> usize {
    value.as_const().map_or(1, |it| kind_of(it.ty()).width())
}

pub(super) fn execute<'a>(
    sandbox: &mut Sandbox<'a>,
    method: &LoadedMethod<'a>,
    arguments: &[Datum],
) -> Completion {
    let body = method.body().ok_or(Abrupt::Stuck)?;
    let mut locals = Vec::with_capacity(body.max_locals.into());
    locals.extend(
        arguments
            .iter()
            .flat_map(|&argument| std::iter::repeat_n(argument, width(argument))),
    );
    locals.resize(body.max_locals.into(), UNKNOWN);
    sandbox.spend_on_cells(locals.len())?;
    let mut frame = Frame {
        sandbox,
        method,
        current: 0,
        next: 0,
        locals,
        stack: Vec::new(),
    };
    let completion = frame.run(body);
    if completion == Err(Abrupt::Stuck) {
        frame.note_stuck(arguments);
    }
    completion
}

impl Frame<'_, '_> {
    fn run(&mut self, body: &Body) -> Completion {
        loop {
            let index = self.next;
            self.current = index;
            let insn = body.insns.get(index as usize).ok_or(Abrupt::Stuck)?;
            self.sandbox.spend(1)?;
            self.next += 1;
            match *insn {
                Insn::Plain(RETURN) => return Ok(None),
                Insn::Plain(IRETURN..=ARETURN) => return self.pop().map(Some),
                _ => match self.step(insn, body) {
                    Ok(result) => self.stack.extend(result),
                    Err(Abrupt::Threw(exception)) => self.catch(body, index, exception)?,
                    Err(other) => return Err(other),
                },
            }
        }
    }

    fn note_stuck(&mut self, arguments: &[Datum]) {
        if let Some((trace, start)) = &mut self.sandbox.trace
            && self.method.class.origin != Origin::Jdk
        {
            let by_slot = arguments
                .iter()
                .flat_map(|&argument| std::iter::repeat_n(argument, width(argument)));
            let old_slots = (0..)
                .zip(by_slot)
                .filter(|&(_, value)| start.has(value))
                .map(|(slot, _)| slot)
                .collect();
            trace.stuck_at.push(Position {
                method: self.method.clone(),
                index: self.current,
                old_slots,
            });
        }
    }

    fn catch(&mut self, body: &Body, index: u32, exception: Datum) -> Result<(), Abrupt> {
        for handler in body.handlers.iter().filter(|handler| handler.covers(index)) {
            if handler
                .class
                .map_or(Ok(true), |class| self.sandbox.is_instance(exception, class))?
            {
                self.next = handler.target;
                self.stack = vec![exception];
                return Ok(());
            }
        }
        Err(Abrupt::Threw(exception))
    }

    fn pop(&mut self) -> Result<Datum, Abrupt> {
        self.stack.pop().ok_or(Abrupt::Stuck)
    }

    fn pop_many(&mut self, count: usize) -> Result<Operands, Abrupt> {
        let first = self.stack.len().checked_sub(count).ok_or(Abrupt::Stuck)?;
        Ok(self.stack.drain(first..).collect())
    }

    fn pop_arguments(&mut self, descriptor: Name, has_receiver: bool) -> Result<Operands, Abrupt> {
        let signature = Signature::of(descriptor).or(Err(Abrupt::Stuck))?;
        self.pop_many(signature.parameters.len() + usize::from(has_receiver))
    }

    fn local(&mut self, slot: u16) -> Result<&mut Datum, Abrupt> {
        self.locals.get_mut(usize::from(slot)).ok_or(Abrupt::Stuck)
    }

    /// Runs an instruction that is no return, and yields what it pushes.
    fn step(&mut self, insn: &Insn, body: &Body) -> Completion {
        match *insn {
            Insn::Plain(opcode) => return self.plain(opcode),
            Insn::Const(constant) => return self.sandbox.load_constant(constant).map(Some),
            Insn::Load(_, slot) => return Ok(Some(*self.local(slot)?)),
            Insn::Store(_, slot) => *self.local(slot)? = self.pop()?,
            Insn::Increment(slot, amount) => {
                let local = self.local(slot)?;
                *local = Datum::int(int(*local)?.wrapping_add(amount.into()));
            }
            Insn::Goto(target) => self.next = target,
            Insn::Branch(opcode, target) => {
                if self.takes_branch(opcode)? {
                    self.next = target;
                }
            }
            Insn::Switch(ref switch) => {
                let key = int(self.pop()?)?;
                let case = switch.cases.binary_search_by_key(&key, |&(key, _)| key);
                self.next = match case.map(|position| switch.cases[position]) {
                    Ok((_, target)) => target,
                    Err(_) => switch.default,
                };
            }
            Insn::Field(GETSTATIC, ref field) => {
                return self
                    .sandbox
                    .read_field(field, None, tolerates_null(body, self.next))
                    .map(Some);
            }
            Insn::Field(GETFIELD, ref field) => {
                let receiver = self.pop()?;
                return self.sandbox.get_field(field, Some(receiver)).map(Some);
            }
            Insn::Field(opcode, ref field) => {
                let value = self.pop()?;
                let receiver = if opcode == PUTFIELD {
                    Some(self.pop()?)
                } else {
                    None
                };
                self.sandbox.put_field(field, receiver, value)?;
            }
            Insn::Invoke(opcode, ref callee) => {
                let arguments = self.pop_arguments(callee.descriptor, opcode != INVOKESTATIC)?;
                return self.sandbox.invoke(opcode, callee, &arguments);
            }
            Insn::InvokeDynamic(site) => {
                let operands = self.pop_arguments(site.descriptor, false)?;
                return self
                    .sandbox
                    .invoke_dynamic(&self.method.class, site, &operands)
                    .map(Some);
            }
            Insn::Typed(NEW, class) => return self.sandbox.new_object(class).map(Some),
            Insn::Typed(CHECKCAST, class) => {
                let reference = self.pop()?;
                return self.sandbox.cast(reference, class).map(Some);
            }
            Insn::Typed(INSTANCEOF, class) => {
                let reference = self.pop()?;
                return Ok(Some(Datum::int(
                    self.sandbox.is_instance(reference, class)?.into(),
                )));
            }
            Insn::Typed(..) | Insn::NewPrimitiveArray(_) => return self.new_array(insn, 1),
            Insn::NewMultiArray(_, dimensions) => return self.new_array(insn, dimensions.into()),
            Insn::Jsr(_) | Insn::Ret(_) => return Err(Abrupt::Stuck),
        }
        Ok(None)
    }

    fn plain(&mut self, opcode: u8) -> Completion {
        match opcode {
            NOP => {}
            POP..=SWAP => shuffle(opcode, &mut self.stack, width).ok_or(Abrupt::Stuck)?,
            IALOAD..=SALOAD => {
                let operands = self.pop_many(2)?;
                let cell = self.sandbox.element(operands[0], operands[1])?;
                return self.sandbox.heap.read(cell).map(Some);
            }
            IASTORE..=SASTORE => {
                let operands = self.pop_many(3)?;
                let cell = self.sandbox.element(operands[0], operands[1])?;
                self.sandbox.store_element(cell, operands[2])?;
            }
            ARRAYLENGTH => {
                let array = self.pop()?;
                return Ok(Some(Datum::int(self.sandbox.array_length(array)? as i32)));
            }
            ATHROW => {
                let exception = self.pop()?;
                self.sandbox.dereference(exception)?;
                return Err(Abrupt::Threw(exception));
            }
            // With one thread, a lock is only a null check.
            MONITORENTER | MONITOREXIT => {
                let lock = self.pop()?;
                self.sandbox.dereference(lock)?;
            }
            _ => return self.compute(opcode).map(Some),
        }
        Ok(None)
    }

    fn compute(&mut self, opcode: u8) -> Result<Datum, Abrupt> {
        let (_, second_operand, _) = arithmetic_kinds(opcode).ok_or(Abrupt::Stuck)?;
        let (operator, _) = operator_of(opcode).ok_or(Abrupt::Stuck)?;
        let right = self.pop()?.as_const().ok_or(Abrupt::Stuck)?;
        let left = if second_operand.is_some() {
            self.pop()?.as_const().ok_or(Abrupt::Stuck)?
        } else {
            right
        };
        if matches!(opcode, IDIV | LDIV | IREM | LREM)
            && matches!(right, Const::I32(0) | Const::I64(0))
        {
            return self.sandbox.raise("ArithmeticException");
        }
        operator
            .apply(&[left, right])
            .map(Datum::Const)
            .ok_or(Abrupt::Stuck)
    }

    fn takes_branch(&mut self, opcode: u8) -> Result<bool, Abrupt> {
        let (relation, right) = match opcode {
            IFEQ..=IFLE => (opcode - IFEQ, Datum::int(0)),
            IFNULL | IFNONNULL => (opcode - IFNULL, Datum::NULL),
            _ => ((opcode - IF_ICMPEQ) % 6, self.pop()?),
        };
        let left = self.pop()?;
        if left == UNKNOWN || right == UNKNOWN {
            return Err(Abrupt::Stuck);
        }
        Ok(Relation::ALL[usize::from(relation)].admits(left.cmp(&right)))
    }

    fn new_array(&mut self, insn: &Insn, dimensions: usize) -> Completion {
        let Ok(Some(Type::Object(descriptor))) = insn.declared_result() else {
            return Err(Abrupt::Stuck);
        };
        let lengths = self.pop_many(dimensions)?;
        self.sandbox.new_array(&descriptor, &lengths).map(Some)
    }
}
