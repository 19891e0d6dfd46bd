//! Runs bytecode one instruction at a time.

use super::{Abrupt, Completion, Jvm, unmodelled};
use crate::malformed;
use crate::{Datum, Stuck};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, CallSite, Class, Insn, Member, Method, Name, PoolAdditions, Signature,
};
use pegjava_classfile::{decode_to_read, inline_subroutines, shuffle};
use pegjava_lift::{kind_of, operator_of};
use pegjava_peg::{Const, Relation};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::{LazyCell, OnceCell, RefCell};
use std::rc::Rc;

/// The error in `java.lang` with which an instruction of a method fails to link.
pub type LinkCheck<'c> = &'c dyn Fn(&Method, &Insn) -> Option<&'static str>;

/// A method as the stepper runs it.
pub(super) struct Code {
    body: Body,
    /// For each `invokedynamic` that is a concatenation, its texts.
    concatenations: FxHashMap<CallSite, Vec<String>>,
}

pub(super) struct Stepper<'c> {
    link_check: LinkCheck<'c>,
    /// For each method, what is known of whether each of its instructions links.
    link_errors: RefCell<FxHashMap<Member, Rc<[OnceCell<Option<&'static str>>]>>>,
}

impl Code {
    pub fn of(class: &Class, method: &Method) -> Option<Code> {
        let decoded = decode_to_read(method.code()?, method, &PoolAdditions::new(&class.pool));
        let mut body = decoded.and_then(inline_subroutines).ok()?;
        start_super_calls_at_superclass(&mut body, class);
        let bootstraps = LazyCell::new(|| class.bootstraps().unwrap_or_default());
        let mut concatenations = FxHashMap::default();
        for insn in &body.insns {
            if let Insn::InvokeDynamic(site) = *insn
                && let Some(texts) = bootstraps
                    .get(usize::from(site.bootstrap))?
                    .concatenated_texts(arity(insn).ok()?)
            {
                concatenations.insert(site, texts);
            }
        }
        Some(Code {
            body,
            concatenations,
        })
    }
}

#[derive(Clone, PartialEq)]
struct Frame {
    next: u32,
    locals: Vec<Datum>,
    stack: Vec<Datum>,
}

fn width(value: Datum) -> usize {
    value.as_const().map_or(1, |it| kind_of(it.ty()).width())
}

impl<'c> Stepper<'c> {
    pub fn new(link_check: LinkCheck<'c>) -> Self {
        Stepper {
            link_check,
            link_errors: RefCell::default(),
        }
    }

    pub fn run(
        &self,
        jvm: &mut Jvm,
        class: &Class,
        method: &Method,
        arguments: &[Datum],
    ) -> Completion {
        let Some(code) = jvm.classes.code(class, method) else {
            return Ok(unmodelled(format_args!("the code of {}", method.member()))?);
        };
        let unknown = || code.body.insns.iter().map(|_| OnceCell::new()).collect();
        let link_errors = self
            .link_errors
            .borrow_mut()
            .entry(method.member())
            .or_insert_with(unknown)
            .clone();
        let mut locals: Vec<_> = arguments
            .iter()
            .flat_map(|&it| std::iter::repeat_n(it, width(it)))
            .collect();
        locals.resize(code.body.max_locals.into(), Datum::NULL);
        let mut frame = Frame {
            next: 0,
            locals,
            stack: Vec::new(),
        };
        // Brent's search for a cycle: the state is kept after 1, 2, 4... jumps back.
        let (mut kept, mut jumps) = (None, 0u64);
        loop {
            let index = frame.next;
            jvm.fuel = jvm.fuel.checked_sub(1).ok_or(Stuck::OutOfFuel)?;
            let Some(insn) = code.body.insns.get(index as usize) else {
                return Ok(malformed("control runs off the end")?);
            };
            let outcome = match *link_errors[index as usize]
                .get_or_init(|| (self.link_check)(method, insn))
            {
                Some(error) if !frame.tests_null(insn) => jvm.raise_link_error(error),
                _ => frame.step(jvm, &code, insn),
            };
            match outcome {
                Ok(None) => {}
                Ok(Some(result)) => return Ok(result),
                Err(Abrupt::Threw(exception)) => frame.catch(jvm, &code.body, index, exception)?,
                Err(other) => return Err(other),
            }
            if frame.next <= index {
                if kept.as_ref().is_some_and(|(version, earlier)| {
                    *version == jvm.heap.version && *earlier == frame
                }) {
                    return Err(Abrupt::Repeats);
                }
                jumps += 1;
                if jumps.is_power_of_two() {
                    kept = Some((jvm.heap.version, frame.clone()));
                }
            }
        }
    }
}

impl Jvm<'_> {
    fn raise_link_error<T>(&mut self, error: &str) -> Result<T, Abrupt> {
        let raised = self.raise(error);
        self.setting.link_error = if self.depth == 1 {
            raised.as_ref().err().cloned()
        } else {
            None
        };
        raised
    }
}

impl Frame {
    fn catch(
        &mut self,
        jvm: &Jvm,
        body: &Body,
        index: u32,
        exception: Datum,
    ) -> Result<(), Abrupt> {
        for handler in body.handlers.iter().filter(|handler| handler.covers(index)) {
            if handler
                .class
                .map_or(Ok(true), |class| jvm.is_instance(exception, class))?
            {
                (self.next, self.stack) = (handler.target, vec![exception]);
                return Ok(());
            }
        }
        Err(Abrupt::Threw(exception))
    }

    /// The JVM does not resolve the class of a cast or a test of null.
    fn tests_null(&self, insn: &Insn) -> bool {
        matches!(insn, Insn::Typed(CHECKCAST | INSTANCEOF, _))
            && self.stack.last() == Some(&Datum::NULL)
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

    /// Yields the method's result if it returns.
    fn step(
        &mut self,
        jvm: &mut Jvm,
        code: &Code,
        insn: &Insn,
    ) -> Result<Option<Option<Datum>>, Abrupt> {
        if let (Insn::Branch(IF_ACMPEQ | IF_ACMPNE, _), &[.., left, right]) =
            (insn, &self.stack[..])
        {
            jvm.heap.require_known_identity(left, right)?;
        }
        self.next += 1;
        let pushed = match *insn {
            Insn::Load(_, slot) => Some(*self.local(slot)?),
            Insn::Plain(opcode @ IRETURN..=RETURN) => {
                return Ok(Some(self.pop((opcode != RETURN).into())?.pop()));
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
            _ if self.move_or_jump(insn)? => None,
            _ => jvm
                .execute(insn, &self.pop(arity(insn)?)?)?
                .filter(|_| !insn.is_constructor_call()),
        };
        self.stack.extend(pushed);
        Ok(None)
    }

    fn compute(&mut self, opcode: u8) -> Result<Datum, Stuck> {
        let count = 1 + usize::from(arithmetic_kinds(opcode).is_some_and(|it| it.1.is_some()));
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
                self.next = switch
                    .cases
                    .iter()
                    .find(|case| case.0 == key)
                    .map_or(switch.default, |case| case.1);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// `invokespecial` looks for the method from the direct superclass, whichever superclass it names.
fn start_super_calls_at_superclass(body: &mut Body, class: &Class) {
    for insn in &mut body.insns {
        if let Insn::Invoke(INVOKESPECIAL, callee) = insn
            && callee.name != "<init>"
            && !callee.in_interface
            && callee.class != class.name
            && let Some(superclass) = class.superclass
        {
            callee.class = superclass;
        }
    }
}

/// The number of operands of an instruction that needs the machine.
fn arity(insn: &Insn) -> Result<usize, Stuck> {
    let parameters = |descriptor: Name| {
        Signature::of(descriptor).map_or_else(
            |cause| malformed(cause.to_string()),
            |it| Ok(it.parameters.len()),
        )
    };
    Ok(match *insn {
        Insn::Const(_) | Insn::Typed(NEW, _) => 0,
        Insn::Plain(IALOAD..=SALOAD | IDIV | LDIV | IREM | LREM) => 2,
        Insn::Plain(IASTORE..=SASTORE) => 3,
        Insn::Field(opcode, _) => [0, 1, 1, 2][usize::from(opcode - GETSTATIC)],
        Insn::Invoke(opcode, method) => {
            parameters(method.descriptor)? + usize::from(opcode != INVOKESTATIC)
        }
        Insn::InvokeDynamic(site) => parameters(site.descriptor)?,
        Insn::NewMultiArray(_, dimensions) => dimensions.into(),
        _ => 1,
    })
}

impl<'c> crate::Engine<'c> for Stepper<'c> {
    fn run(
        &self,
        jvm: &mut Jvm<'c>,
        class: &Class,
        method: &Method,
        arguments: &[Datum],
    ) -> Completion {
        Stepper::run(self, jvm, class, method, arguments)
    }
}
