//! What each instruction requires of the frame, and leaves in it.

use super::constraints::{alternatives, map_alternatives};
use super::{State, Verifier, fail, shuffle};
use crate::opcode::*;
use crate::{Insn, Kind, Member, Name, Result, Signature, Type};

impl State {
    fn pop(&mut self) -> Result<Type> {
        self.frame
            .stack
            .pop()
            .map_or_else(|| fail("the stack underflows"), Ok)
    }

    fn pop_kind(&mut self, kind: Kind) -> Result<Type> {
        let top = self.pop()?;
        if top.kind() == Some(kind) {
            Ok(top)
        } else {
            fail(format!("{top:?} is on the stack in place of {kind:?}"))
        }
    }

    fn load(&self, kind: Kind, slot: u16) -> Result<Type> {
        let held = self.frame.local(slot.into());
        if held.kind() == Some(kind) {
            Ok(held)
        } else {
            fail(format!("slot {slot} holds {held:?}, not {kind:?}"))
        }
    }

    fn store(&mut self, value: Type, slot: usize) -> Result<()> {
        let locals = &mut self.frame.locals;
        let Some(slots) = locals.get_mut(slot..slot + value.width()) else {
            return fail("more locals than declared");
        };
        slots.fill(Type::Top);
        slots[0] = value;
        if slot > 0 && locals[slot - 1].width() == 2 {
            locals[slot - 1] = Type::Top;
        }
        Ok(())
    }

    fn replace(&mut self, old: Type, new: Type) {
        let entries = self.frame.locals.iter_mut().chain(&mut self.frame.stack);
        entries
            .filter(|entry| **entry == old)
            .for_each(|entry| *entry = new);
    }

    /// Pops an array whose descriptor continues with one of the `elements` characters.
    fn pop_array(&mut self, elements: &str) -> Result<Type> {
        let fits = |name: &str| {
            name.strip_prefix('[')
                .is_some_and(|rest| rest.starts_with(|it| elements.contains(it)))
        };
        match self.pop()? {
            Type::Null => Ok(Type::Null),
            Type::Object(name) if alternatives(&name).all(fits) => Ok(Type::Object(name)),
            other => fail(format!("{other:?} is not the right kind of array")),
        }
    }
}

/// By opcode, from `iaload` or `iastore`.
const ARRAY_ELEMENTS: [&str; 8] = ["I", "J", "F", "D", "L[", "BZ", "C", "S"];

impl Verifier<'_> {
    pub(super) fn step(&mut self, state: &mut State, index: u32) -> Result<()> {
        let insn = &self.body.insns[index as usize];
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
                for _ in 0..if (IF_ICMPEQ..=IF_ACMPNE).contains(&opcode) {
                    2
                } else {
                    1
                } {
                    state.pop_kind(kind)?;
                }
            }
            Insn::Jsr(_) | Insn::Ret(_) => return fail("a subroutine"),
            Insn::Switch(_) | Insn::NewPrimitiveArray(_) | Insn::Typed(ANEWARRAY, _) => {
                _ = state.pop_kind(Kind::Int)?
            }
            Insn::NewMultiArray(_, dimensions) => {
                (0..dimensions).try_for_each(|_| state.pop_kind(Kind::Int).map(drop))?
            }
            Insn::Typed(NEW, _) => {
                if state.frame.stack.contains(&Type::Uninitialized(index)) {
                    return fail("an uninitialized object meets its own allocation");
                }
                state.replace(Type::Uninitialized(index), Type::Top);
                result = Some(Type::Uninitialized(index));
            }
            Insn::Typed(..) => _ = self.pop_as(state, Type::object("java/lang/Object"))?,
            Insn::Field(opcode, field) => self.field(state, opcode, field)?,
            Insn::Invoke(opcode, method) => self.invoke(state, opcode, method)?,
            Insn::InvokeDynamic(site) => self.pop_arguments(state, site.descriptor)?,
        }
        state.frame.stack.extend(result);
        let (stack, limit) = (&state.frame.stack, usize::from(self.body.max_stack));
        if stack.len() * 2 > limit && stack.iter().map(|entry| entry.width()).sum::<usize>() > limit
        {
            return fail("the stack overflows");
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
                .map_or_else(|| fail("a bad stack shape"), Ok)?,
            IRETURN..=RETURN => match Signature::of(self.method.descriptor)?.result {
                None if opcode == RETURN && !state.is_this_uninitialized => {}
                Some(result)
                    if result.kind() == Kind::ALL.get(usize::from(opcode - IRETURN)).copied() =>
                {
                    self.pop_as(state, result)?;
                }
                _ => return fail("a wrong return"),
            },
            ARRAYLENGTH => return state.pop_array("IJFDL[BZCS").map(|_| Some(Type::Int)),
            ATHROW => _ = self.pop_as(state, Type::object("java/lang/Throwable"))?,
            MONITORENTER | MONITOREXIT => _ = state.pop_kind(Kind::Reference)?,
            _ => {
                let Some((left, right, result)) = arithmetic_kinds(opcode) else {
                    return fail("an unknown opcode");
                };
                right
                    .into_iter()
                    .chain([left])
                    .try_for_each(|kind| state.pop_kind(kind).map(drop))?;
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
            if !(opcode == PUTFIELD
                && receiver == Type::UninitializedThis
                && field.class == self.method.class)
            {
                self.constraints.access(receiver, field)?;
            }
        }
        Ok(())
    }

    fn pop_arguments(&mut self, state: &mut State, descriptor: Name) -> Result<()> {
        let signature = Signature::of(descriptor)?;
        signature
            .parameters
            .iter()
            .rev()
            .try_for_each(|&parameter| self.pop_as(state, parameter).map(drop))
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
                    return fail(format!(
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
