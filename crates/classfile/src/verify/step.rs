//! What each instruction requires of the frame, and leaves in it (JVMS 4.10.1.9).
//!
//! Both verifiers take their steps here. Where an operand must be of a class, the question goes to
//! the constraints.

use super::constraints::{VerifierConstraints, map_alternatives};
use super::shuffle::shuffle;
use super::state::State;
use crate::error::unverifiable;
use crate::opcode::*;
use crate::{
    Body, Error, Frame, Handler, HandlerIndex, Insn, Kind, Member, Method, Name, Result, Signature,
    Type,
};

/// The characters that an array's element descriptor may start with, by opcode from `iaload` or
/// `iastore`.
const ARRAY_ELEMENTS: [&str; 8] = ["I", "J", "F", "D", "L[", "BZ", "C", "S"];

/// Adds the instruction's index to the message of a verification error.
pub(super) fn at(index: u32) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Unverifiable(cause) => {
            Error::Unverifiable(format!("{cause} at instruction {index}"))
        }
        other => other,
    }
}

/// The method that is being verified, and the questions that it has raised so far.
pub(super) struct Verifier<'a> {
    pub body: &'a Body,
    pub handlers: &'a HandlerIndex<'a>,
    pub method: &'a Method<'a>,
    pub watch: &'a dyn Fn(u32, &Frame),
    pub constraints: VerifierConstraints,
}

impl Verifier<'_> {
    pub(super) fn state_of(&self, frame: &Frame) -> Result<State> {
        if frame.locals.len() > usize::from(self.body.max_locals) {
            return unverifiable("more locals than declared");
        }
        let mut frame = frame.clone();
        frame.locals.resize(self.body.max_locals.into(), Type::Top);
        Ok(State {
            is_this_uninitialized: frame.locals.contains(&Type::UninitializedThis),
            frame,
        })
    }

    /// The state at the method's start. This also asks that each caught class is a `Throwable`.
    pub(super) fn entry_state(&mut self) -> Result<State> {
        for class in self
            .body
            .handlers
            .iter()
            .filter_map(|handler| handler.class)
        {
            self.constraints
                .assign(Type::Object(class), Type::object("java/lang/Throwable"))?;
        }
        self.state_of(&Frame {
            locals: self.method.entry_locals()?,
            stack: Vec::new(),
        })
    }

    /// Checks the instruction at `index`, and turns `state` into the state after it.
    pub(super) fn step(&mut self, state: &mut State, index: u32) -> Result<()> {
        let insn = &self.body.insns[index as usize];
        (self.watch)(index, &state.frame);
        let mut result = insn.declared_result()?;
        match *insn {
            Insn::Plain(opcode) => result = self.plain(state, opcode)?,
            Insn::Const(_) | Insn::Goto(_) => {}
            Insn::Load(kind, slot) => result = Some(state.load(kind, slot)?),
            Insn::Store(kind, slot) => {
                let value = state.pop_kind(kind)?;
                state.store(value, slot.into())?;
            }
            Insn::Increment(slot, _) => _ = state.load(Kind::Int, slot)?,
            Insn::Branch(opcode, _) => {
                let kind = if opcode <= IF_ICMPLE {
                    Kind::Int
                } else {
                    Kind::Reference
                };
                state.pop_kind(kind)?;
                if (IF_ICMPEQ..=IF_ACMPNE).contains(&opcode) {
                    state.pop_kind(kind)?;
                }
            }
            Insn::Jsr(_) | Insn::Ret(_) => return unverifiable("a subroutine"),
            Insn::Switch(_) | Insn::NewPrimitiveArray(_) | Insn::Typed(ANEWARRAY, _) => {
                _ = state.pop_kind(Kind::Int)?
            }
            Insn::NewMultiArray(class, dimensions) => {
                if dimensions == 0 || !class.starts_with(&"[".repeat(dimensions.into())) {
                    return unverifiable("a new array does not have the dimensions that are given");
                }
                for _ in 0..dimensions {
                    state.pop_kind(Kind::Int)?;
                }
            }
            Insn::Typed(NEW, class) if class.starts_with('[') => {
                return unverifiable("`new` names an array");
            }
            Insn::Typed(NEW, _) => {
                if state.frame.stack.contains(&Type::Uninitialized(index)) {
                    return unverifiable("an uninitialized object meets its own allocation");
                }
                // An object from an earlier run of this `new` must not pass for the new one, or one
                // constructor call would initialize both.
                state.replace(Type::Uninitialized(index), Type::Top);
                result = Some(Type::Uninitialized(index));
            }
            Insn::Typed(..) => _ = self.pop_as(state, Type::object("java/lang/Object"))?,
            Insn::Field(opcode, field) => self.field(state, opcode, field)?,
            Insn::Invoke(opcode, method) => self.invoke(state, opcode, method)?,
            Insn::InvokeDynamic(site) => self.pop_arguments(state, site.descriptor)?,
        }
        state.frame.stack.extend(result);
        let stack = &state.frame.stack;
        let limit = usize::from(self.body.max_stack);
        // No value is wider than two slots, so a short stack needs no measuring.
        if stack.len() * 2 > limit && stack.iter().map(|entry| entry.width()).sum::<usize>() > limit
        {
            return unverifiable("the stack overflows");
        }
        Ok(())
    }

    fn pop_as(&mut self, state: &mut State, wanted: Type) -> Result<Type> {
        let top = state.pop()?;
        self.constraints.assign(top, wanted)?;
        Ok(top)
    }

    fn plain(&mut self, state: &mut State, opcode: u8) -> Result<Option<Type>> {
        match opcode {
            NOP => {}
            IALOAD..=SALOAD => {
                state.pop_kind(Kind::Int)?;
                let array = state.pop_array(ARRAY_ELEMENTS[usize::from(opcode - IALOAD)])?;
                return Ok(Some(match array {
                    Type::Object(name) if opcode == AALOAD => map_alternatives(name, Type::element),
                    _ => Type::of_kind(element_kind(opcode)),
                }));
            }
            IASTORE..=SASTORE => {
                match element_kind(opcode) {
                    Kind::Reference => self.pop_as(state, Type::object("java/lang/Object"))?,
                    kind => state.pop_kind(kind)?,
                };
                state.pop_kind(Kind::Int)?;
                state.pop_array(ARRAY_ELEMENTS[usize::from(opcode - IASTORE)])?;
            }
            POP..=SWAP => shuffle(opcode, &mut state.frame.stack, Type::width)
                .map_or_else(|| unverifiable("a bad stack shape"), Ok)?,
            IRETURN..=RETURN => match Signature::of(self.method.descriptor)?.result {
                None if opcode == RETURN && !state.is_this_uninitialized => {}
                Some(result)
                    if result.kind() == Kind::ALL.get(usize::from(opcode - IRETURN)).copied() =>
                {
                    self.pop_as(state, result)?;
                }
                _ => return unverifiable("a wrong return"),
            },
            ARRAYLENGTH => return state.pop_array("IJFDL[BZCS").map(|_| Some(Type::Int)),
            ATHROW => _ = self.pop_as(state, Type::object("java/lang/Throwable"))?,
            MONITORENTER | MONITOREXIT => _ = state.pop_kind(Kind::Reference)?,
            _ => {
                let Some((left, right, result)) = arithmetic_kinds(opcode) else {
                    return unverifiable("an unknown opcode");
                };
                if let Some(right) = right {
                    state.pop_kind(right)?;
                }
                state.pop_kind(left)?;
                return Ok(Some(Type::of_kind(result)));
            }
        }
        Ok(None)
    }

    fn field(&mut self, state: &mut State, opcode: u8, field: Member) -> Result<()> {
        if matches!(opcode, PUTFIELD | PUTSTATIC) {
            self.pop_as(state, Type::of_descriptor(&field.descriptor)?)?;
        }
        if matches!(opcode, GETFIELD | PUTFIELD) {
            let receiver = state.pop()?;
            // A constructor may set its own fields before it calls the superclass's.
            let is_early_store = opcode == PUTFIELD
                && receiver == Type::UninitializedThis
                && field.class == self.method.class;
            if !is_early_store {
                self.constraints.access(receiver, field)?;
            }
        }
        Ok(())
    }

    fn pop_arguments(&mut self, state: &mut State, descriptor: Name) -> Result<()> {
        let signature = Signature::of(descriptor)?;
        for &parameter in signature.parameters.iter().rev() {
            self.pop_as(state, parameter)?;
        }
        Ok(())
    }

    fn invoke(&mut self, state: &mut State, opcode: u8, method: Member) -> Result<()> {
        self.pop_arguments(state, method.descriptor)?;
        let this = Type::Object(self.method.class);
        match opcode {
            INVOKESTATIC => {}
            INVOKESPECIAL if method.name == "<init>" => match state.pop()? {
                Type::UninitializedThis => {
                    state.replace(Type::UninitializedThis, this);
                    state.is_this_uninitialized = false;
                }
                Type::Uninitialized(at)
                    if self.body.insns.get(at as usize)
                        == Some(&Insn::Typed(NEW, method.class)) =>
                {
                    state.replace(Type::Uninitialized(at), Type::Object(method.class));
                }
                other => {
                    return unverifiable(format!(
                        "a constructor of {} runs on {other:?}",
                        method.class
                    ));
                }
            },
            INVOKESPECIAL => _ = self.pop_as(state, this)?,
            INVOKEVIRTUAL => self.constraints.access(state.pop()?, method)?,
            _ => _ = self.pop_as(state, Type::Object(method.class))?,
        }
        Ok(())
    }
}

/// The type that is on the stack when a handler starts.
pub(super) fn caught_type(handler: &Handler) -> Type {
    handler
        .class
        .map_or_else(|| Type::object("java/lang/Throwable"), Type::Object)
}
