//! The types in the locals and on the stack at one point of the code.

use super::constraints::alternatives;
use crate::error::unverifiable;
use crate::{Frame, Kind, Result, Type};

#[derive(Clone, PartialEq)]
pub(super) struct State {
    pub frame: Frame,
    /// A constructor has yet to call another, and may not return. This holds even if no local has
    /// `this` any more.
    pub is_this_uninitialized: bool,
}

impl State {
    pub fn pop(&mut self) -> Result<Type> {
        self.frame
            .stack
            .pop()
            .map_or_else(|| unverifiable("the stack underflows"), Ok)
    }

    pub fn pop_kind(&mut self, kind: Kind) -> Result<Type> {
        let top = self.pop()?;
        if top.kind() == Some(kind) {
            Ok(top)
        } else {
            unverifiable(format!("{top:?} is on the stack in place of {kind:?}"))
        }
    }

    pub fn load(&self, kind: Kind, slot: u16) -> Result<Type> {
        let held = self.frame.local(slot.into());
        if held.kind() == Some(kind) {
            Ok(held)
        } else {
            unverifiable(format!("slot {slot} holds {held:?}, not {kind:?}"))
        }
    }

    pub fn store(&mut self, value: Type, slot: usize) -> Result<()> {
        let locals = &mut self.frame.locals;
        let Some(slots) = locals.get_mut(slot..slot + value.width()) else {
            return unverifiable("more locals than declared");
        };
        slots.fill(Type::Top);
        slots[0] = value;
        // A store to the upper half of a long or double destroys that value.
        if slot > 0 && locals[slot - 1].width() == 2 {
            locals[slot - 1] = Type::Top;
        }
        Ok(())
    }

    pub fn replace(&mut self, old: Type, new: Type) {
        let entries = self.frame.locals.iter_mut().chain(&mut self.frame.stack);
        for entry in entries {
            if *entry == old {
                *entry = new;
            }
        }
    }

    /// Pops an array whose descriptor continues with one of the `elements` characters.
    pub fn pop_array(&mut self, elements: &str) -> Result<Type> {
        let fits = |name: &str| {
            name.strip_prefix('[')
                .is_some_and(|rest| rest.starts_with(|it| elements.contains(it)))
        };
        match self.pop()? {
            Type::Null => Ok(Type::Null),
            Type::Object(name) if alternatives(&name).all(fits) => Ok(Type::Object(name)),
            other => unverifiable(format!("{other:?} is not the right kind of array")),
        }
    }
}
