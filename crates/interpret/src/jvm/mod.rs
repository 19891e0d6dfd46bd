//! A JVM that runs a method by interpreting its PEG, or else by stepping through its bytecode.
//!
//! It has one thread, the classes that it is given, and of the JDK only strings, boxes, the common
//! exceptions and a few functions. Anything else is [`Stuck::Unmodelled`].
//!
//! Its heap is changed in place, so it performs only the effects on running tokens. A token's state
//! is the number of effects before it, which shows that they are asked for in order.

mod classes;
mod frame;
mod heap;
mod initialization;
mod instructions;
mod jdk;
mod scene;
mod selection;
mod stepper;
mod strings;

pub use classes::Classes;
pub use heap::{FieldKey, Object};
pub use scene::{Inputs, input_datum, input_number};
pub use stepper::LinkCheck;

use crate::{Datum, Stuck};
use frame::Lifted;
use heap::Heap;
use initialization::Initialization;
use pegjava_classfile::{Member, Name};
use pegjava_peg::StepSet;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The effects that one call from outside may perform.
const MOST_EFFECTS: u64 = 2_000_000;

/// Why a call has no result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Abrupt {
    Threw(Datum),
    Stuck(Stuck),
    /// It came back to a state that it had been in.
    Repeats,
}

impl From<Stuck> for Abrupt {
    fn from(stuck: Stuck) -> Self {
        Abrupt::Stuck(stuck)
    }
}

/// The result of a call or instruction, if it has one.
pub type Completion = Result<Option<Datum>, Abrupt>;

/// The heap and statics last from one call to the next.
#[derive(Clone)]
pub struct Jvm<'c> {
    classes: &'c Classes<'c>,
    steps: StepSet,
    heap: Heap,
    initializations: FxHashMap<Name, Initialization>,
    lifted: FxHashMap<(Name, Name, Name), Rc<Lifted<'c>>>,
    depth: u32,
    /// The effects or instructions that it may still run.
    pub fuel: u64,
    /// With one, methods are not lifted.
    stepper: Option<Rc<stepper::Stepper<'c>>>,
    setting: scene::Setting<'c>,
}

impl<'c> Jvm<'c> {
    /// The builder applies `steps` to each method.
    pub fn new(classes: &'c Classes<'c>, steps: StepSet) -> Self {
        let (initializations, lifted) = Default::default();
        Jvm {
            classes,
            steps,
            heap: Heap::new(),
            initializations,
            lifted,
            depth: 0,
            fuel: 0,
            stepper: None,
            setting: Default::default(),
        }
    }

    /// One that shares nothing with lifting, and sees a state that repeats.
    pub fn stepping(classes: &'c Classes<'c>, link_check: LinkCheck<'c>) -> Self {
        Jvm {
            stepper: Some(Rc::new(stepper::Stepper::new(link_check))),
            ..Jvm::new(classes, StepSet::default())
        }
    }

    pub fn call_static(
        &mut self,
        class: &str,
        name: &str,
        descriptor: &str,
        arguments: &[Datum],
    ) -> Completion {
        self.fuel = MOST_EFFECTS;
        let method = Member {
            class: class.into(),
            name: name.into(),
            descriptor: descriptor.into(),
            in_interface: false,
        };
        self.invoke(pegjava_classfile::opcode::INVOKESTATIC, &method, arguments)
    }

    /// The internal name of an object's class.
    pub fn class_of(&self, object: Datum) -> Option<Name> {
        self.heap.get(object).ok().map(|object| object.class)
    }

    /// How often monitors have been entered and not left.
    pub fn held_monitors(&self) -> u64 {
        self.heap.held_monitors
    }

    /// An exception that the JVM itself makes, by its name in `java.lang`.
    fn raise<T>(&mut self, exception: &str) -> Result<T, Abrupt> {
        Err(Abrupt::Threw(self.heap.allocate(
            format!("java/lang/{exception}").into(),
            Vec::new(),
        )))
    }
}

fn unmodelled<T>(what: impl std::fmt::Display) -> Result<T, Stuck> {
    Err(Stuck::Unmodelled(what.to_string()))
}
