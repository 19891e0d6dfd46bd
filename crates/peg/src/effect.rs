//! What the core knows of an instruction that may throw or touch memory.

use crate::{Arith, ClassId, EffectId, Expression, IdVec, TableId, Ty};

/// How a [`Place`] is addressed: by an object, by nothing, or by an array and an index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shape {
    Field,
    Static,
    Element,
}

/// What a load returns after a store.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stored {
    Exactly,
    Narrowed(Arith),
    /// 0 and 1 come back; of other values nothing is known.
    AsBit,
    /// Not known, or not usable in place of the load.
    Unknown,
}

/// A family of plain memory cells. Cells of different places never overlap.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub shape: Shape,
    pub number: u32,
    pub stored: Stored,
}

/// How a declared callee depends on memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Behaviour {
    Pure,
    /// Makes the empty object for a pure constructor. Unlike a pure call it is never shared.
    Blank,
    ReadOnly,
    Writes,
}

/// A method, constructor or field that a rule file declares, or a method whose body shows what it does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Callee {
    pub number: u32,
    pub behaviour: Behaviour,
    /// It may throw even if its receiver is not null.
    pub throws: bool,
    /// Its time, in additions.
    pub cost: u32,
}

impl Callee {
    /// The numbers from here on are for facts that were inferred.
    pub const FIRST_INFERRED: u32 = 1 << 31;

    pub fn is_declared(self) -> bool {
        self.number < Callee::FIRST_INFERRED
    }
}

/// What an effect does. The operands of a load are its address; a store's add the value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Action {
    Load(Place),
    Store(Place),
    Length,
    /// The class of an object, and with it the cheapest check for null.
    ClassOf,
    /// Throws or returns its operand.
    Cast(ClassId),
    InstanceOf(ClassId),
    /// Integer division or remainder, which throws on zero.
    Divide(Arith, Ty),
    /// An array of the length given by the only operand.
    NewArray,
    Allocate,
    Lock,
    Unlock,
    Throw,
    Call(Callee),
    /// A call, a volatile access, or anything else that is not modelled.
    Opaque,
}

impl Action {
    /// For a load or function, what must have completed to show that it cannot throw; for a store,
    /// what its completion shows. It goes with the operands, less a stored value.
    pub fn as_read(self) -> Option<Action> {
        match self {
            Action::Load(place) | Action::Store(place) => Some(Action::Load(place)),
            _ => self.is_function().then_some(self),
        }
    }

    /// The operands that say what is read or written.
    pub fn address<T>(self, operands: &[T]) -> &[T] {
        &operands[..operands.len() - usize::from(matches!(self, Action::Store(_)))]
    }

    /// The outcome depends on the operands alone.
    pub fn is_function(self) -> bool {
        matches!(
            self,
            Action::Length
                | Action::ClassOf
                | Action::Cast(_)
                | Action::InstanceOf(_)
                | Action::Divide(..)
                | Action::Call(Callee {
                    behaviour: Behaviour::Pure,
                    ..
                })
        )
    }

    /// A declared call that changes nothing, and throws only on a null receiver.
    pub fn is_quiet_call(self) -> bool {
        matches!(self, Action::Call(callee) if callee.behaviour != Behaviour::Writes && !callee.throws)
    }
}

/// An instruction that stays on the chain of tokens.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Effect {
    pub action: Action,
    pub result: Option<Ty>,
    /// Throws if its first operand is null.
    pub dereferences: bool,
    pub result_is_non_null: bool,
    /// Its result is the same object as its first operand.
    pub returns_receiver: bool,
    /// The least and greatest result, where its type is narrower than a 32-bit integer.
    pub range: Option<(i32, i32)>,
    /// May run unknown code, such as a class initializer, unless it has completed before.
    pub may_initialize: bool,
}

impl Effect {
    /// It may be a call to a method.
    pub fn is_call(&self) -> bool {
        matches!(self.action, Action::Call(_) | Action::Opaque)
    }

    /// Whatever was known of memory is lost when this runs.
    pub fn clobbers_memory(&self) -> bool {
        self.may_initialize
            || matches!(
                self.action,
                Action::Opaque
                    | Action::Lock
                    | Action::Unlock
                    | Action::Call(Callee {
                        behaviour: Behaviour::Writes,
                        ..
                    })
            )
    }

    /// Only reads, and throws for no other reason than a null first operand.
    pub fn is_null_checked_read(&self) -> bool {
        matches!(
            self.action,
            Action::Length
                | Action::ClassOf
                | Action::Load(Place {
                    shape: Shape::Field,
                    ..
                })
        ) || self.action.is_quiet_call() && self.dereferences
    }

    pub fn never_throws(&self) -> bool {
        self.action.is_quiet_call() && !self.dereferences
    }

    /// A read-only call may answer differently after this.
    pub fn changes_memory(&self) -> bool {
        self.clobbers_memory() || matches!(self.action, Action::Store(_))
    }
}

/// Maps a switch's keys to its arms. Keys are sorted, and all others take the last arm.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct CaseTable {
    pub cases: Vec<(i32, u32)>,
    pub default: u32,
}

impl CaseTable {
    pub fn arm(&self, key: i32) -> u32 {
        self.cases
            .binary_search_by_key(&key, |case| case.0)
            .map_or(self.default, |found| self.cases[found].1)
    }
}

/// The tables that flows and graphs refer to. Two that are compared must share them.
#[derive(Debug, Clone, Default)]
pub struct Symbols {
    pub effects: IdVec<EffectId, Effect>,
    pub tables: IdVec<TableId, CaseTable>,
    /// By number, the declared callees that this method has or that rules lead to from those. One that
    /// may not be brought into the method has no effect.
    pub callees: std::collections::BTreeMap<u32, Option<EffectId>>,
    pub types: crate::KnownTypes,
    /// The calls whose result, whatever else they do, is arithmetic on their operands, by position.
    pub results: rustc_hash::FxHashMap<EffectId, Expression<usize>>,
    /// The effects that keep state for each place where they stand, so that a copy of one would have its own.
    pub stateful_sites: rustc_hash::FxHashSet<EffectId>,
    /// What searching and proving may still spend on the method.
    pub fuel: crate::Fuel,
}

impl Symbols {
    /// The effect of a declared callee, if a rule may bring it in.
    pub fn offered(&self, number: u32) -> Option<EffectId> {
        *self.callees.get(&number)?
    }

    /// Whether some call's answer may depend on when memory last changed.
    pub fn has_modelled_calls(&self) -> bool {
        self.effects
            .iter()
            .any(|effect| matches!(effect.action, Action::Call(_)))
    }
}
