//! A small JVM.
//!
//! It has one thread, the classes that it is given, and of the JDK only strings, boxes, the common
//! exceptions and a few functions. Anything else is [`Stuck::Unmodelled`].
//!
//! It runs the witnesses of `validate`. It is also trusted for one thing: a class's initializer that
//! touches nothing outside its class counts as harmless if it completes here.

mod classes;
mod datum;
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

pub use datum::{Datum, Stuck, malformed};
use heap::{Heap, narrowed};
use initialization::Initialization;
use pegjava_classfile::{Class, Member, Method, Name, access};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The effects that one call from outside may perform.
const MOST_EFFECTS: u64 = 2_000_000;

const DEEPEST_CALLS: u32 = 200;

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

/// Runs the code of one method. For each instruction with an effect it calls [`Jvm::execute`].
pub trait Engine<'c> {
    /// The method's lock, if it has one, is held already.
    fn run(
        &self,
        jvm: &mut Jvm<'c>,
        class: &Class,
        method: &Method,
        arguments: &[Datum],
    ) -> Completion;
}

/// The heap and statics last from one call to the next.
#[derive(Clone)]
pub struct Jvm<'c> {
    classes: &'c Classes<'c>,
    heap: Heap,
    initializations: FxHashMap<Name, Initialization>,
    depth: u32,
    /// The effects or instructions that it may still run.
    pub fuel: u64,
    engine: Rc<dyn Engine<'c> + 'c>,
    setting: scene::Setting<'c>,
}

impl<'c> Jvm<'c> {
    /// One in which `engine` runs the methods.
    pub fn new(classes: &'c Classes<'c>, engine: impl Engine<'c> + 'c) -> Self {
        Jvm {
            classes,
            heap: Heap::new(),
            initializations: FxHashMap::default(),
            depth: 0,
            fuel: 0,
            engine: Rc::new(engine),
            setting: Default::default(),
        }
    }

    /// One that steps through bytecode. It shares nothing with lifting, and sees a state that repeats.
    pub fn stepping(classes: &'c Classes<'c>, link_check: LinkCheck<'c>) -> Self {
        Jvm::new(classes, stepper::Stepper::new(link_check))
    }

    /// The one object for a string constant.
    pub fn intern_string(&mut self, text: Name) -> Datum {
        self.heap.intern("java/lang/String", text)
    }

    fn run(&mut self, class: &Class, method: &Method, arguments: &[Datum]) -> Completion {
        if self.depth == DEEPEST_CALLS {
            return Err(Stuck::OutOfFuel.into());
        }
        let lock = (method.flags & access::SYNCHRONIZED != 0).then(|| match arguments.first() {
            Some(&receiver) if !method.is_static() => receiver,
            _ => self.heap.intern("java/lang/Class", class.name),
        });
        lock.map(|lock| self.count_monitor(lock, 1)).transpose()?;
        self.depth += 1;
        let completion = self.engine.clone().run(self, class, method, arguments);
        self.depth -= 1;
        lock.map(|lock| self.count_monitor(lock, -1)).transpose()?;
        Ok(completion?
            .map(|it| narrowed(it, method.descriptor.rsplit(')').next().unwrap_or_default())))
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
