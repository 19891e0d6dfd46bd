//! What the core knows of an instruction that may throw or touch memory.
//!
//! A front end describes each such instruction by an [`Effect`], and the prover believes the
//! description. [`Action::Opaque`] claims nothing, so it is right for any instruction that is not a
//! lock or a throw. Every other action is a promise about all runs. The methods here only draw
//! conclusions from those promises: none looks at an instruction, or at the place where it stands.

use crate::{Arith, ClassId, EffectId, Expression, IdVec, TableId, Ty};

/// How a [`Place`] is addressed: by an object, by nothing, or by an array and an index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A field of an object, which is the only operand of the address.
    Field,
    /// A static field, whose address has no operand.
    Static,
    /// An element of an array, addressed by the array and an index.
    Element,
}

/// What a load returns after a store.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stored {
    /// The stored value comes back unchanged.
    Exactly,
    /// The stored value comes back as this operator narrows it.
    Narrowed(Arith),
    /// 0 and 1 come back; of other values nothing is known.
    AsBit,
    /// Not known, or not usable in place of the load.
    Unknown,
}

/// A family of plain memory cells. Cells of different places never overlap.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    /// Which operands select one cell of the family.
    pub shape: Shape,
    /// Tells the places of one shape apart. The front end chooses it.
    pub number: u32,
    /// What a load returns after a store to the same cell.
    pub stored: Stored,
}

/// How a declared callee depends on memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Behaviour {
    /// Its outcome depends on its operands alone, and it changes nothing.
    Pure,
    /// Makes the empty object for a pure constructor. Unlike a pure call it is never shared.
    Blank,
    /// It changes nothing, but its outcome may depend on memory.
    ReadOnly,
    /// It may read and change any memory.
    Writes,
}

/// A method, constructor or field that a rule file declares, or a method whose body shows what it
/// does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Callee {
    /// Its position among the members that the user declares, or a number from
    /// [`Callee::FIRST_BUILT_IN`] on.
    pub number: u32,
    /// What it may do to memory.
    pub behaviour: Behaviour,
    /// It may throw even if its receiver is not null.
    pub throws: bool,
    /// Its time, in additions.
    pub cost: u32,
}

impl Callee {
    /// The numbers from here on are for the members of the JDK that we declare.
    pub const FIRST_BUILT_IN: u32 = 1 << 30;
    /// The numbers from here on are for facts that were inferred.
    pub const FIRST_INFERRED: u32 = 1 << 31;

    /// Whether a rule file of the user's describes the member with this number.
    pub fn is_declared_number(number: u32) -> bool {
        number < Callee::FIRST_BUILT_IN
    }

    /// Whether a rule file of the user's describes it.
    pub fn is_declared(self) -> bool {
        Callee::is_declared_number(self.number)
    }

    /// Whether it may throw for another reason than a null receiver. One that writes always may.
    pub fn may_throw(self) -> bool {
        self.throws || self.behaviour == Behaviour::Writes
    }

    /// Whether it is a member of the JDK that we declare.
    pub fn is_built_in(self) -> bool {
        (Callee::FIRST_BUILT_IN..Callee::FIRST_INFERRED).contains(&self.number)
    }
}

/// What an effect does. The operands of a load are its address; a store's add the value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Action {
    /// Reads one cell of the place.
    Load(Place),
    /// Writes its last operand to one cell of the place.
    Store(Place),
    /// The length of an array.
    Length,
    /// The class of an object, and with it the cheapest check for null.
    ClassOf,
    /// Throws or returns its operand.
    Cast(ClassId),
    /// 1 if its operand is an instance of the class, and 0 if it is not or is null.
    InstanceOf(ClassId),
    /// Integer division or remainder, which throws on zero.
    Divide(Arith, Ty),
    /// An array of the length given by the only operand.
    NewArray,
    /// A new object that awaits its constructor, or a new array of several dimensions.
    Allocate,
    /// Enters the monitor of its operand.
    Lock,
    /// Leaves the monitor of its operand.
    Unlock,
    /// Throws its operand, and never completes.
    Throw,
    /// A call, or a read of a field, whose behaviour is declared or inferred.
    Call(Callee),
    /// A call that both sides of a proof must make. It may throw, its result is a new unknown, and
    /// memory stays as it was. Only the prover is given one.
    Harmless,
    /// A call, a volatile access, or anything else that is not modelled.
    Opaque,
}

impl Action {
    /// The read that cannot throw once this action has completed at the same [`Action::address`].
    /// That is the action itself for a load or a function, and the load of its place for a store.
    pub fn as_read(self) -> Option<Action> {
        match self {
            Action::Load(place) | Action::Store(place) => Some(Action::Load(place)),
            _ if self.is_function() => Some(self),
            _ => None,
        }
    }

    /// The operands that say what is read or written.
    pub fn address<T>(self, operands: &[T]) -> &[T] {
        &operands[..operands.len() - usize::from(matches!(self, Action::Store(_)))]
    }

    /// Whether the outcome depends on the operands alone.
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

    /// Whether this is a call that changes nothing, and throws only on a null receiver.
    pub fn is_quiet_call(self) -> bool {
        match self {
            Action::Call(callee) => !callee.may_throw(),
            _ => false,
        }
    }
}

/// An instruction that stays on the chain of tokens.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Effect {
    /// What it does, as far as that is modelled.
    pub action: Action,
    /// The type of its result, if it has one.
    pub result: Option<Ty>,
    /// Throws if its first operand is null.
    pub dereferences: bool,
    /// If it completes, its result is not null.
    pub result_is_non_null: bool,
    /// Its result is the same object as its first operand.
    pub returns_receiver: bool,
    /// The least and greatest result, where its type is narrower than a 32-bit integer.
    pub range: Option<(i32, i32)>,
    /// May run unknown code, such as a class initializer, unless it has completed before.
    pub may_initialize: bool,
}

impl Effect {
    /// Whether it may be a call to a method.
    pub fn is_call(&self) -> bool {
        matches!(self.action, Action::Call(_) | Action::Opaque)
    }

    /// Whether it gives an object that may or may not be the one that an equal call gave.
    pub fn has_loose_identity(&self) -> bool {
        let is_built_in = matches!(self.action, Action::Call(callee) if callee.is_built_in());
        is_built_in && self.result == Some(Ty::Ref)
    }

    /// Whether all that was known of memory is lost when this runs.
    pub fn clobbers_memory(&self) -> bool {
        // A monitor counts, because other threads' writes become visible there.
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

    /// Whether it only reads, and throws for no other reason than a null first operand.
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

    /// Whether it completes on all operands.
    pub fn never_throws(&self) -> bool {
        self.action.is_quiet_call() && !self.dereferences
    }

    /// Whether a read-only call may answer differently after this.
    pub fn changes_memory(&self) -> bool {
        self.clobbers_memory() || matches!(self.action, Action::Store(_))
    }
}

/// Maps a switch's keys to its arms, which are the numbers of its edges.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct CaseTable {
    /// Each key with its arm, sorted by key.
    pub cases: Vec<(i32, u32)>,
    /// The arm of every other key.
    pub default: u32,
}

impl CaseTable {
    /// The arm that `key` takes.
    pub fn arm(&self, key: i32) -> u32 {
        let Ok(found) = self.cases.binary_search_by_key(&key, |&(key, _)| key) else {
            return self.default;
        };
        let (_, arm) = self.cases[found];
        arm
    }
}

/// The tables that flows and graphs refer to. Two that are compared must share them.
#[derive(Debug, Clone, Default)]
pub struct Symbols {
    /// What each instruction that may throw or touch memory does.
    pub effects: IdVec<EffectId, Effect>,
    /// The keys and arms of each switch.
    pub tables: IdVec<TableId, CaseTable>,
    /// By number, the declared callees that this method has or that rules lead to from those. One
    /// that may not be brought into the method has no effect.
    pub callees: std::collections::BTreeMap<u32, Option<EffectId>>,
    /// The declared types of references, for the rules that ask for them.
    pub types: crate::KnownTypes,
    /// The calls whose result, whatever else they do, is arithmetic on their operands, by position.
    pub results: rustc_hash::FxHashMap<EffectId, Expression<usize>>,
    /// The effects that keep state for each place where they stand, so that a copy of one would
    /// have its own.
    pub stateful_sites: rustc_hash::FxHashSet<EffectId>,
    /// What is known of pure calls beyond their purity.
    pub functions: crate::KnownFunctions,
    /// What searching and proving may still spend on the method.
    ///
    /// It lives here because every search and proof for one method draws on the same supply, and
    /// the symbols are the one thing that all of them are handed.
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
