//! Runs the bytecode of one call.

use crate::abrupt::{Abrupt, Completion, int};
use crate::exact::{Edge, require_unsalted};
use crate::heap::{UNKNOWN, UNKNOWN_WIDE};
use crate::linking::Linked;
use crate::loaded::LoadedMethod;
use crate::null_tests::tolerates_null;
use crate::source::Origin;
use crate::state::Sandbox;
use crate::trace::Position;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn, Member, Name, Signature, Type, shuffle};
use pegjava_jvm::Datum;
use pegjava_lift::{kind_of, operator_of};
use pegjava_peg::Relation;
use smallvec::SmallVec;

type Operands = SmallVec<[Datum; 4]>;

struct Frame<'f, 'a> {
    sandbox: &'f mut Sandbox<'a>,
    method: &'f LoadedMethod<'a>,
    linked: &'f Linked,
    /// Whether the sandbox is exact, and the method is not the JDK's.
    is_followed: bool,
    /// The indexes of the instruction that runs, and of the one to run after it.
    current: u32,
    next: u32,
    locals: Vec<Datum>,
    stack: Vec<Datum>,
}

/// Brent's search for a cycle, which keeps the state after 1, 2, 4... jumps back.
#[derive(Default)]
struct CycleSearch {
    kept: Option<LoopState>,
    jumps: u64,
}

/// All that decides how a frame goes on. There is one thread, so it never ends if this repeats.
struct LoopState {
    /// A number that grows with each change outside the frame.
    version: u64,
    next: u32,
    locals: Vec<Datum>,
    stack: Vec<Datum>,
}

fn width(value: Datum) -> usize {
    if value == UNKNOWN_WIDE {
        return 2;
    }
    value.as_const().map_or(1, |it| kind_of(it.ty()).width())
}

pub(crate) fn execute<'a>(
    sandbox: &mut Sandbox<'a>,
    method: &LoadedMethod<'a>,
    linked: &Linked,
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
        is_followed: sandbox.is_exact && method.class.origin != Origin::Jdk,
        sandbox,
        method,
        linked,
        current: 0,
        next: 0,
        locals,
        stack: Vec::with_capacity(body.max_stack.into()),
    };
    let completion = frame.run(body);
    if completion == Err(Abrupt::Stuck) {
        frame.take_edge(None);
        frame.note_stuck(arguments);
    }
    completion
}

impl Frame<'_, '_> {
    fn run(&mut self, body: &Body) -> Completion {
        let mut cycles = CycleSearch::default();
        loop {
            let index = self.next;
            self.current = index;
            let insn = body.insns.get(index as usize).ok_or(Abrupt::Stuck)?;
            self.sandbox.spend(1)?;
            self.next += 1;
            let outcome = match *insn {
                Insn::Plain(RETURN) => return Ok(None),
                Insn::Plain(IRETURN..=ARETURN) => return self.pop().map(Some),
                _ if self.linked.errors.is_empty() => self.step(insn, body),
                _ => self.check_link(insn).and_then(|()| self.step(insn, body)),
            };
            match outcome {
                Ok(None) => {}
                Ok(Some(result)) => self.stack.push(result),
                Err(Abrupt::Threw(exception)) => {
                    self.take_edge(None);
                    self.catch(body, index, exception)?;
                }
                Err(other) => return Err(other),
            }
            if self.next <= index && self.is_followed {
                self.look_for_cycle(&mut cycles)?;
            }
        }
    }

    /// Throws the error of an instruction that does not link.
    fn check_link(&mut self, insn: &Insn) -> Result<(), Abrupt> {
        // The JVM does not resolve the class that it tests `null` against.
        let tests_null = matches!(insn, Insn::Typed(CHECKCAST | INSTANCEOF, _))
            && self.stack.last() == Some(&Datum::NULL);
        let errors = &self.linked.errors;
        let found = errors.binary_search_by_key(&self.current, |it| it.index);
        let (Ok(position), false) = (found, tests_null) else {
            return Ok(());
        };
        let raised = self.sandbox.raise(errors[position].error);
        if let Err(Abrupt::Threw(error)) = raised
            && self.sandbox.depth == 1
        {
            self.sandbox.exact.link_error = Some(error);
        }
        raised
    }

    fn look_for_cycle(&self, search: &mut CycleSearch) -> Result<(), Abrupt> {
        let version = self.sandbox.heap.version + self.sandbox.exact.events.len() as u64;
        if let Some(kept) = &search.kept
            && (kept.version, kept.next) == (version, self.next)
            && kept.locals == self.locals
            && kept.stack == self.stack
        {
            return Err(Abrupt::Repeats);
        }
        search.jumps += 1;
        if search.jumps.is_power_of_two() {
            search.kept = Some(LoopState {
                version,
                next: self.next,
                locals: self.locals.clone(),
                stack: self.stack.clone(),
            });
        }
        Ok(())
    }

    /// Tells the watch where the current instruction leads, and says how often it has led there.
    fn take_edge(&mut self, to: Option<u32>) -> Option<u32> {
        if !self.is_followed {
            return None;
        }
        let edge = Edge {
            method: self.linked.id,
            from: self.current,
            to,
            is_outermost: self.sandbox.depth == 1,
        };
        Some(self.sandbox.exact.watch.as_mut()?.take(edge))
    }

    fn note_comparison(&mut self, left: Datum, right: Datum) {
        if self.is_followed
            && let Some(watch) = &mut self.sandbox.exact.watch
        {
            watch.compare(left, right);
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
            Insn::Branch(opcode, target) => self.branch(opcode, target)?,
            Insn::Switch(ref switch) => {
                let key = int(self.pop()?)?;
                let case = switch.cases.binary_search_by_key(&key, |&(key, _)| key);
                self.next = match case.map(|position| switch.cases[position]) {
                    Ok((_, target)) => target,
                    Err(_) => switch.default,
                };
                self.take_edge(Some(self.next));
            }
            Insn::Field(GETSTATIC, ref field) => {
                if self.linked.walks_table {
                    require_unsalted(&self.method.member(), field)?;
                }
                let is_tolerant = self.sandbox.trace.is_some() && tolerates_null(body, self.next);
                return self.sandbox.read_field(field, None, is_tolerant).map(Some);
            }
            Insn::Field(GETFIELD, ref field) => {
                let receiver = self.pop()?;
                let value = self.sandbox.get_field(field, Some(receiver))?;
                if self.linked.walks_table && field.name == "table" {
                    self.sandbox.require_known_order(value)?;
                }
                return Ok(Some(value));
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
                return if self.sandbox.is_exact {
                    self.invoke_exactly(opcode, *callee, &arguments, body)
                } else {
                    self.sandbox.invoke(opcode, callee, &arguments)
                };
            }
            Insn::InvokeDynamic(site) => {
                let operands = self.pop_arguments(site.descriptor, false)?;
                return self
                    .sandbox
                    .invoke_dynamic(&self.method.class, site, &operands)
                    .map(Some);
            }
            Insn::Typed(NEW, class) => {
                let object = self.sandbox.new_object(class)?;
                if self.is_followed && self.sandbox.heap.get(object)?.class.is_value {
                    self.sandbox.make_firm(object);
                }
                return Ok(Some(object));
            }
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

    /// Makes a call, and hides what its outcome has of identity hashes and made-up messages.
    fn invoke_exactly(
        &mut self,
        opcode: u8,
        mut callee: Member,
        arguments: &[Datum],
        body: &Body,
    ) -> Completion {
        let class = &self.method.class;
        let is_constructor = opcode == INVOKESPECIAL && callee.name == "<init>";
        // `invokespecial` starts at the direct superclass, whichever superclass it names.
        if opcode == INVOKESPECIAL
            && !is_constructor
            && !callee.in_interface
            && callee.class != class.name
            && let Some(superclass) = &class.superclass
        {
            callee.class = superclass.name;
        }
        let invoke = |sandbox: &mut Sandbox| sandbox.invoke(opcode, &callee, arguments);
        let completion = match *arguments {
            [key] if self.linked.hashes_keys && callee.name.ends_with("ashCode") => {
                self.sandbox.hash_key(key, invoke)
            }
            _ => invoke(self.sandbox),
        };
        match completion {
            Ok(None) if is_constructor => {
                self.sandbox
                    .forget_made_up_message(self.method, &callee, arguments)?;
            }
            Ok(Some(result)) if self.is_followed => {
                self.sandbox.note_returned(&callee, result, arguments);
            }
            Err(Abrupt::Stuck) if self.may_skip_call(body) => {
                return self.sandbox.skip_call(self.method, &callee, arguments);
            }
            _ => {}
        }
        completion
    }

    /// Whether this is an initializer that is taken to end, and that expects the call to return.
    fn may_skip_call(&self, body: &Body) -> bool {
        self.sandbox.initializers > 0
            && self.method.member().name == "<clinit>"
            && !body.handlers.iter().any(|it| it.covers(self.current))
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
            MONITORENTER => {
                let lock = self.pop()?;
                self.sandbox.dereference(lock)?;
                self.sandbox.locks.push(lock);
            }
            MONITOREXIT => {
                let lock = self.pop()?;
                self.sandbox.dereference(lock)?;
                let held = self.sandbox.locks.iter().rposition(|&it| it == lock);
                self.sandbox.locks.remove(held.ok_or(Abrupt::Stuck)?);
            }
            _ => return self.compute(opcode).map(Some),
        }
        Ok(None)
    }

    fn compute(&mut self, opcode: u8) -> Result<Datum, Abrupt> {
        let (_, second_operand, result) = arithmetic_kinds(opcode).ok_or(Abrupt::Stuck)?;
        let (operator, _) = operator_of(opcode).ok_or(Abrupt::Stuck)?;
        let right = self.pop()?;
        let left = if second_operand.is_some() {
            self.pop()?
        } else {
            right
        };
        if matches!(opcode, IDIV | LDIV | IREM | LREM)
            && right.as_const().ok_or(Abrupt::Stuck)?.integer() == Some(0)
        {
            return self.sandbox.raise("ArithmeticException");
        }
        if matches!(opcode, LCMP..=DCMPG) {
            self.note_comparison(left, right);
        }
        match (left, right) {
            (Datum::Const(left), Datum::Const(right)) => {
                let result = operator.apply(&[left, right]);
                result.map(Datum::Const).ok_or(Abrupt::Stuck)
            }
            _ if !self.sandbox.is_exact => Err(Abrupt::Stuck),
            _ if result.width() == 2 => Ok(UNKNOWN_WIDE),
            _ => Ok(UNKNOWN),
        }
    }

    fn branch(&mut self, opcode: u8, target: u32) -> Result<(), Abrupt> {
        let (relation, right) = match opcode {
            IFEQ..=IFLE => (opcode - IFEQ, Datum::int(0)),
            IFNULL | IFNONNULL => (opcode - IFNULL, Datum::NULL),
            _ => ((opcode - IF_ICMPEQ) % 6, self.pop()?),
        };
        let left = self.pop()?;
        if left == UNKNOWN || right == UNKNOWN {
            return Err(Abrupt::Stuck);
        }
        if matches!(opcode, IF_ACMPEQ | IF_ACMPNE) && self.sandbox.is_exact {
            self.sandbox
                .require_known_identity([left, right], !self.is_followed)?;
        }
        if Relation::ALL[usize::from(relation)].admits(left.cmp(&right)) {
            self.next = target;
        }
        // The first rounds of a loop leave room for the tests that follow it.
        if self
            .take_edge(Some(self.next))
            .is_some_and(|count| count <= 2)
        {
            self.note_comparison(left, right);
        }
        Ok(())
    }

    fn new_array(&mut self, insn: &Insn, dimensions: usize) -> Completion {
        let Ok(Some(Type::Object(descriptor))) = insn.declared_result() else {
            return Err(Abrupt::Stuck);
        };
        let lengths = self.pop_many(dimensions)?;
        self.sandbox.new_array(&descriptor, &lengths).map(Some)
    }
}
