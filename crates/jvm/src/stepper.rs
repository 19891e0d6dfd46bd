//! Runs bytecode one instruction at a time.
//!
//! It builds no graph. It shares with lifting the decoder, the shuffling of the stack and the
//! meaning of the operators, and nothing of how control flow or effects are treated.

use crate::classes::Classes;
use crate::code::{Code, arity};
use crate::completion::{Abrupt, Completion};
use crate::datum::{Datum, Stuck, malformed, unmodelled};
use crate::machine::{Engine, Jvm};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Class, Insn, Method, shuffle};
use pegjava_lift::{kind_of, operator_of};
use pegjava_peg::{Const, Relation};
use smallvec::SmallVec;

struct Stepper;

/// What follows an instruction that has not thrown.
enum Step {
    Continue,
    Return(Option<Datum>),
}

struct Frame {
    /// The index of the instruction to run.
    next: u32,
    locals: Vec<Datum>,
    stack: Vec<Datum>,
}

/// The number of slots that a value takes.
fn width(value: Datum) -> usize {
    value.as_const().map_or(1, |it| kind_of(it.ty()).width())
}

impl<'c> Engine<'c> for Stepper {
    fn run(
        &self,
        jvm: &mut Jvm<'c>,
        class: &Class,
        method: &Method,
        arguments: &[Datum],
    ) -> Completion {
        let Some(code) = jvm.classes.code(class, method) else {
            return Ok(unmodelled(format_args!("the code of {}", method.member()))?);
        };
        let mut frame = Frame::at_entry(&code.body, arguments);
        loop {
            let index = frame.next;
            jvm.fuel = jvm.fuel.checked_sub(1).ok_or(Stuck::OutOfFuel)?;
            let Some(insn) = code.body.insns.get(index as usize) else {
                return Ok(malformed("control runs off the end")?);
            };
            match frame.step(jvm, &code, insn) {
                Ok(Step::Continue) => {}
                Ok(Step::Return(result)) => return Ok(result),
                Err(Abrupt::Threw(exception)) => frame.catch(jvm, &code.body, index, exception)?,
                // No handler sees that a run is stuck, so such a run never completes.
                Err(other) => return Err(other),
            }
        }
    }
}

impl<'c> Jvm<'c> {
    /// A machine without fuel that steps through bytecode.
    pub fn stepping(classes: &'c Classes<'c>) -> Self {
        Jvm::new(classes, Stepper)
    }
}

impl Frame {
    fn at_entry(body: &Body, arguments: &[Datum]) -> Frame {
        let mut locals: Vec<_> = arguments
            .iter()
            .flat_map(|&argument| std::iter::repeat_n(argument, width(argument)))
            .collect();
        locals.resize(body.max_locals.into(), Datum::NULL);
        Frame {
            next: 0,
            locals,
            stack: Vec::new(),
        }
    }

    /// Goes to the first handler for what the instruction at `index` has thrown, or throws it on.
    fn catch(
        &mut self,
        jvm: &Jvm,
        body: &Body,
        index: u32,
        exception: Datum,
    ) -> Result<(), Abrupt> {
        for handler in body.handlers.iter().filter(|handler| handler.covers(index)) {
            let catches = match handler.class {
                Some(class) => jvm.is_instance(exception, class)?,
                None => true,
            };
            if catches {
                self.next = handler.target;
                self.stack = vec![exception];
                return Ok(());
            }
        }
        Err(Abrupt::Threw(exception))
    }

    fn pop(&mut self, count: usize) -> Result<SmallVec<[Datum; 4]>, Stuck> {
        let Some(first) = self.stack.len().checked_sub(count) else {
            return malformed("the stack underflows");
        };
        Ok(self.stack.drain(first..).collect())
    }

    fn local(&mut self, slot: u16) -> Result<&mut Datum, Stuck> {
        self.locals
            .get_mut(usize::from(slot))
            .map_or_else(|| malformed("more locals than declared"), Ok)
    }

    fn step(&mut self, jvm: &mut Jvm, code: &Code, insn: &Insn) -> Result<Step, Abrupt> {
        if let (Insn::Branch(IF_ACMPEQ | IF_ACMPNE, _), &[.., left, right]) =
            (insn, &self.stack[..])
        {
            jvm.heap.require_known_identity(left, right)?;
        }
        self.next += 1;
        let pushed = match *insn {
            Insn::Load(_, slot) => Some(*self.local(slot)?),
            Insn::Plain(opcode @ IRETURN..=RETURN) => {
                let results = usize::from(opcode != RETURN);
                return Ok(Step::Return(self.pop(results)?.pop()));
            }
            Insn::Plain(opcode @ (IADD..=DCMPG))
                if !matches!(opcode, IDIV | LDIV | IREM | LREM) =>
            {
                Some(self.compute(opcode)?)
            }
            Insn::InvokeDynamic(site) => {
                let operands = self.pop(arity(insn)?)?;
                let texts = code
                    .concatenations
                    .get(&site)
                    .map_or_else(|| unmodelled(insn), Ok)?;
                Some(jvm.concatenate(texts, &site.descriptor, &operands)?)
            }
            _ => {
                if self.move_or_jump(insn)? {
                    return Ok(Step::Continue);
                }
                let operands = self.pop(arity(insn)?)?;
                let result = jvm.execute(insn, &operands)?;
                // In bytecode a constructor yields nothing.
                if insn.is_constructor_call() {
                    None
                } else {
                    result
                }
            }
        };
        self.stack.extend(pushed);
        Ok(Step::Continue)
    }

    fn compute(&mut self, opcode: u8) -> Result<Datum, Stuck> {
        let is_binary = matches!(arithmetic_kinds(opcode), Some((_, Some(_), ..)));
        let count = if is_binary { 2 } else { 1 };
        let operands: Option<SmallVec<[Const; 2]>> =
            self.pop(count)?.iter().map(|it| it.as_const()).collect();
        let result = operator_of(opcode)
            .zip(operands)
            .and_then(|((operator, _), operands)| operator.apply(&operands));
        result.map_or_else(
            || malformed("arithmetic on the wrong types"),
            |it| Ok(Datum::Const(it)),
        )
    }

    /// Runs an instruction that only changes the frame, and says whether it was one.
    fn move_or_jump(&mut self, insn: &Insn) -> Result<bool, Stuck> {
        match *insn {
            Insn::Plain(NOP) => {}
            Insn::Plain(opcode @ POP..=SWAP) => shuffle(opcode, &mut self.stack, width)
                .map_or_else(|| malformed("a bad stack shape"), Ok)?,
            Insn::Store(_, slot) => *self.local(slot)? = self.pop(1)?[0],
            Insn::Increment(slot, amount) => {
                *self.local(slot)? =
                    Datum::int(self.local(slot)?.as_int()?.wrapping_add(amount.into()))
            }
            Insn::Goto(target) => self.next = target,
            Insn::Branch(opcode, target) => {
                let (number, implicit) = match opcode {
                    IFEQ..=IFLE => (opcode - IFEQ, Some(Datum::int(0))),
                    IFNULL | IFNONNULL => (opcode - IFNULL, Some(Datum::NULL)),
                    _ => ((opcode - IF_ICMPEQ) % 6, None),
                };
                self.stack.extend(implicit);
                let operands = self.pop(2)?;
                if Relation::ALL[usize::from(number)].admits(operands[0].cmp(&operands[1])) {
                    self.next = target;
                }
            }
            Insn::Switch(ref switch) => {
                let key = self.pop(1)?[0].as_int()?;
                let case = switch.cases.iter().find(|&&(value, _)| value == key);
                self.next = case.map_or(switch.default, |&(_, target)| target);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
