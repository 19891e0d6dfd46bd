//! The state of the machine, and what happens around each call: its lock, depth and result.

use crate::classes::Classes;
use crate::completion::{Abrupt, Completion};
use crate::datum::{Datum, Stuck};
use crate::heap::{Heap, narrowed};
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{Class, Member, Method, Name, access};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The effects that one call from outside may perform.
const MOST_EFFECTS: u64 = 2_000_000;
/// A deeper call counts as running out of fuel, since a real JVM may or may not overflow its stack.
const DEEPEST_CALLS: u32 = 200;
/// So many new cells cost as much fuel as an instruction. Fuel thereby also bounds memory.
const CELLS_PER_STEP: u64 = 4;

/// Runs the code of one method. For each instruction with an effect it calls [`Jvm::execute`].
pub trait Engine<'c> {
    /// Runs `method` of `class`. The method's lock, if it has one, is held already.
    fn run(
        &self,
        jvm: &mut Jvm<'c>,
        class: &Class,
        method: &Method,
        arguments: &[Datum],
    ) -> Completion;
}

/// The state of a class whose initialization has begun.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Initialization {
    /// It has ended, or is under way further up the stack.
    Started,
    /// Its initializer, or that of a supertype, has thrown.
    Failed,
    /// Its initializer does something that is not modelled.
    Unmodelled,
}

/// One machine. Its heap and static fields last from one call to the next.
#[derive(Clone)]
pub struct Jvm<'c> {
    pub(crate) classes: &'c Classes<'c>,
    pub(crate) heap: Heap,
    pub(crate) initializations: FxHashMap<Name, Initialization>,
    /// The number of methods that are running.
    depth: u32,
    /// The effects or instructions that it may still run.
    pub fuel: u64,
    engine: Rc<dyn Engine<'c> + 'c>,
}

impl<'c> Jvm<'c> {
    /// A machine without fuel, in which `engine` runs the methods.
    pub fn new(classes: &'c Classes<'c>, engine: impl Engine<'c> + 'c) -> Self {
        Jvm {
            classes,
            heap: Heap::default(),
            initializations: FxHashMap::default(),
            depth: 0,
            fuel: 0,
            engine: Rc::new(engine),
        }
    }

    /// The one object for a string constant.
    pub fn intern_string(&mut self, text: Name) -> Datum {
        self.heap.intern("java/lang/String", text)
    }

    /// Runs a method that has been selected already, under its lock if it is synchronized.
    pub(crate) fn run(
        &mut self,
        class: &Class,
        method: &Method,
        arguments: &[Datum],
    ) -> Completion {
        if self.depth == DEEPEST_CALLS {
            return Err(Stuck::OutOfFuel.into());
        }
        let lock = self.lock_of(class, method, arguments);
        if let Some(lock) = lock {
            self.count_monitor(lock, 1)?;
        }
        self.depth += 1;
        let completion = self.engine.clone().run(self, class, method, arguments);
        self.depth -= 1;
        if let Some(lock) = lock {
            self.count_monitor(lock, -1)?;
        }
        // A method that is declared to return a `byte`, say, returns no more than that (JVMS 6.5).
        let result_type = method.descriptor.rsplit(')').next().unwrap_or_default();
        Ok(completion?.map(|result| narrowed(result, result_type)))
    }

    fn lock_of(&mut self, class: &Class, method: &Method, arguments: &[Datum]) -> Option<Datum> {
        if method.flags & access::SYNCHRONIZED == 0 {
            return None;
        }
        Some(match arguments.first() {
            Some(&receiver) if !method.is_static() => receiver,
            _ => self.heap.intern("java/lang/Class", class.name),
        })
    }

    /// Refills the fuel, and calls a static method as `invokestatic` would.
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
        self.invoke(INVOKESTATIC, &method, arguments)
    }

    /// The internal name of an object's class.
    pub fn class_of(&self, object: Datum) -> Option<Name> {
        self.heap.get(object).ok().map(|object| object.class)
    }

    /// How often monitors have been entered and not left.
    pub fn held_monitors(&self) -> u64 {
        self.heap.held_monitors
    }

    /// Throws an exception that the JVM itself makes, by its name in `java.lang`.
    pub(crate) fn raise<T>(&mut self, exception: &str) -> Result<T, Abrupt> {
        let class = format!("java/lang/{exception}").into();
        Err(Abrupt::Threw(self.heap.allocate(class, Vec::new())))
    }

    /// Spends the fuel for making this many elements of arrays or strings.
    pub(crate) fn pay_for_cells(&mut self, cells: u64) -> Result<(), Stuck> {
        self.fuel = self
            .fuel
            .checked_sub(cells / CELLS_PER_STEP)
            .ok_or(Stuck::OutOfFuel)?;
        Ok(())
    }
}
