//! Calls a method on a heap that is made up as the method reads it.

use super::heap::default_of;
use super::initialization::Initialization;
use super::{Abrupt, Completion, FieldKey, Jvm, Object, unmodelled};
use crate::{Datum, Stuck};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{ClassLookup, Member, Name, access};
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::rc::Rc;

const FIRST_INPUT: u64 = 1 << 32;

/// The state before a call. It gives the same answers to every machine that asks.
pub trait Inputs {
    /// What a field of an input, or else a static field, holds.
    fn cell(&mut self, holder: Option<Datum>, field: FieldKey) -> Datum;

    /// Whether [`Inputs::cell`] has an answer. A run that reads a cell without one is stuck.
    fn has_cell(&mut self, _holder: Option<Datum>, _field: FieldKey) -> bool {
        true
    }

    /// The objects that answers have named so far, without their fields.
    fn objects(&self) -> &[Object];
}

/// The input at this position.
pub fn input_datum(number: usize) -> Datum {
    Datum::Object(FIRST_INPUT + number as u64)
}

pub fn input_number(datum: Datum) -> Option<usize> {
    if let Datum::Object(number @ FIRST_INPUT..) = datum {
        Some((number - FIRST_INPUT) as usize)
    } else {
        None
    }
}

#[derive(Clone, Default)]
pub(super) struct Setting<'c> {
    inputs: Option<Rc<RefCell<dyn Inputs + 'c>>>,
    /// The classes that were initialized before the call. Their variables are inputs.
    prepared: FxHashSet<Name>,
    /// An initializer that is not modelled has run, and may have run any other.
    pub is_after_unknown_code: bool,
    pub stuck_initializing: Option<Name>,
    /// What an instruction of the called method itself has thrown because it does not link.
    pub link_error: Option<Abrupt>,
    /// A constructor of the JDK that has no parameter is taken to do nothing.
    pub skips_jdk_constructors: bool,
}

impl<'c> Jvm<'c> {
    /// Initializes a class ahead of the call, and says whether that can be taken to succeed.
    pub fn prepare(&mut self, class: Name) -> bool {
        !self.classes.is_own_supertype(class)
            && !matches!(
                self.initialize(class),
                Err(Abrupt::Threw(_) | Abrupt::Repeats)
            )
    }

    pub fn is_initialized(&self, class: Name) -> bool {
        self.initializations
            .get(&class)
            .is_some_and(|&it| it != Initialization::Failed)
    }

    /// The outermost class whose initializer the last call was stuck in.
    pub fn stuck_initializing(&self) -> Option<Name> {
        self.setting.stuck_initializing
    }

    /// Whether the last call has initialized a class that has an initializer.
    pub fn has_run_initializer(&self) -> bool {
        let mut initialized = self
            .initializations
            .keys()
            .filter(|class| !self.setting.prepared.contains(class));
        initialized.any(|&class| {
            self.classes
                .get(class)
                .is_some_and(|it| it.initializer().is_some())
        })
    }

    pub fn is_link_error(&self, exception: Datum) -> bool {
        self.setting.link_error == Some(Abrupt::Threw(exception))
    }

    /// Runs a method, a constructor or a class's initializer. A constructor yields its object.
    pub fn call(
        &mut self,
        method: &Member,
        is_static: bool,
        arguments: &[Datum],
        inputs: Rc<RefCell<dyn Inputs + 'c>>,
    ) -> Completion {
        self.begin_call(inputs);
        match method.name.as_str() {
            "<clinit>" => self.initialize(method.class).map(|()| None),
            "<init>" => {
                let object = self.heap.allocate(method.class, Vec::new());
                self.invoke(INVOKESPECIAL, method, &[&[object], arguments].concat())
                    .map(|_| Some(object))
            }
            _ => self.invoke(
                if is_static {
                    INVOKESTATIC
                } else {
                    INVOKESPECIAL
                },
                method,
                arguments,
            ),
        }
    }

    /// Runs a constructor to see what it stores. The object comes back even if the run is stuck on its way.
    pub fn construct(
        &mut self,
        constructor: &Member,
        arguments: &[Datum],
        inputs: Rc<RefCell<dyn Inputs + 'c>>,
    ) -> (Datum, Completion) {
        self.begin_call(inputs);
        self.setting.skips_jdk_constructors = true;
        let object = self.heap.allocate(constructor.class, Vec::new());
        (
            object,
            self.invoke(INVOKESPECIAL, constructor, &[&[object], arguments].concat()),
        )
    }

    fn begin_call(&mut self, inputs: Rc<RefCell<dyn Inputs + 'c>>) {
        self.heap.inputs = inputs.borrow().objects().to_vec();
        self.setting = Setting {
            inputs: Some(inputs),
            prepared: self.initializations.keys().copied().collect(),
            is_after_unknown_code: self
                .initializations
                .values()
                .any(|&it| it == Initialization::Unmodelled),
            ..Setting::default()
        };
        let statics = std::mem::take(&mut self.heap.statics);
        self.heap.statics = statics
            .into_iter()
            .filter(|it| self.is_final(it.0))
            .collect();
    }

    fn is_final(&self, (class, name, descriptor): FieldKey) -> bool {
        let field = Member {
            class,
            name,
            descriptor,
            in_interface: false,
        };
        self.classes.find(class).is_some_and(|it| {
            it.field(&field)
                .is_some_and(|it| it.flags & access::FINAL != 0)
        })
    }

    pub fn get(&self, object: Datum) -> Option<&Object> {
        self.heap.get(object).ok()
    }

    /// The static fields that have been written.
    pub fn statics(&self) -> impl Iterator<Item = FieldKey> {
        self.heap.statics.keys().copied()
    }

    /// A field of an object, or else a static field of a class that is initialized.
    pub fn read(&mut self, holder: Option<Datum>, field: FieldKey) -> Result<Datum, Stuck> {
        self.adopt_inputs();
        let cells = holder.map_or(Ok(&self.heap.statics), |object| {
            self.heap.get(object).map(|it| &it.fields)
        })?;
        if let Some(&written) = cells.get(&field) {
            return Ok(written);
        }
        let is_input = match holder {
            Some(object) => input_number(object).is_some(),
            None if !self.is_final(field) => self.setting.prepared.contains(&field.0),
            None if self.initializations.get(&field.0) == Some(&Initialization::Unmodelled) => {
                return unmodelled(format_args!("the initializer of {}", field.0));
            }
            None => false,
        };
        let Some(inputs) = self.setting.inputs.clone().filter(|_| is_input) else {
            return Ok(default_of(&field.2));
        };
        if !inputs.borrow_mut().has_cell(holder, field) {
            return unmodelled(format_args!("what the field {}.{} holds", field.0, field.1));
        }
        let chosen = inputs.borrow_mut().cell(holder, field);
        self.adopt_inputs();
        Ok(chosen)
    }

    /// Takes in the objects that have been made up since the call began, also for another machine.
    pub fn adopt_inputs(&mut self) {
        if let Some(inputs) = &self.setting.inputs {
            self.heap
                .inputs
                .extend_from_slice(&inputs.borrow().objects()[self.heap.inputs.len()..]);
        }
    }
}
