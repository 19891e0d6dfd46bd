//! Calls a method on a heap that is made up as the method reads it.
//!
//! Only the search for a witness sets [`Inputs`]. Without them a cell that was never written holds
//! its default value, as in a real JVM.

use crate::completion::{Abrupt, Completion};
use crate::datum::{Datum, Stuck, unmodelled};
use crate::heap::{FieldKey, Object, default_of, input_number};
use crate::inputs::{Inputs, Setting};
use crate::machine::{Initialization, Jvm};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{ClassLookup, Member, Name, access};
use std::cell::RefCell;
use std::rc::Rc;

impl<'c> Jvm<'c> {
    /// Initializes a class ahead of the call, and says whether that can be taken to succeed.
    pub fn prepare(&mut self, class: Name) -> bool {
        !self.classes.is_own_supertype(class)
            && !matches!(
                self.initialize(class),
                Err(Abrupt::Threw(_) | Abrupt::Repeats)
            )
    }

    /// Whether the class's initialization has begun, and has not thrown.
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

    /// Whether an instruction of the called method itself threw this because it does not link.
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
            _ if is_static => self.invoke(INVOKESTATIC, method, arguments),
            _ => self.invoke(INVOKESPECIAL, method, arguments),
        }
    }

    /// Runs a constructor to see what it stores. The object comes back even if the run is stuck on
    /// its way.
    pub fn construct(
        &mut self,
        constructor: &Member,
        arguments: &[Datum],
        inputs: Rc<RefCell<dyn Inputs + 'c>>,
    ) -> (Datum, Completion) {
        self.begin_call(inputs);
        self.setting.skips_jdk_constructors = true;
        let object = self.heap.allocate(constructor.class, Vec::new());
        let arguments = [&[object], arguments].concat();
        let completion = self.invoke(INVOKESPECIAL, constructor, &arguments);
        (object, completion)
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
        // Any code may have run since the initializers, so only final fields keep their values.
        let statics = std::mem::take(&mut self.heap.statics);
        self.heap.statics = statics
            .into_iter()
            .filter(|&(field, _)| self.is_final(field))
            .collect();
    }

    fn is_final(&self, field: FieldKey) -> bool {
        let (class, name, descriptor) = field;
        let field = Member {
            class,
            name,
            descriptor,
            in_interface: false,
        };
        let Some(owner) = self.classes.find(class) else {
            return false;
        };
        owner
            .field(&field)
            .is_some_and(|declared| declared.flags & access::FINAL != 0)
    }

    /// The object that a reference names. `None` for a number or `null`.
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
        let cells = match holder {
            Some(object) => &self.heap.get(object)?.fields,
            None => &self.heap.statics,
        };
        if let Some(&written) = cells.get(&field) {
            return Ok(written);
        }
        let (class, name, descriptor) = field;
        let is_input = match holder {
            Some(object) => input_number(object).is_some(),
            None if !self.is_final(field) => self.setting.prepared.contains(&class),
            None if self.initializations.get(&class) == Some(&Initialization::Unmodelled) => {
                return unmodelled(format_args!("the initializer of {class}"));
            }
            None => false,
        };
        let inputs = match &self.setting.inputs {
            Some(inputs) if is_input => inputs.clone(),
            _ => return Ok(default_of(&descriptor)),
        };
        if !inputs.borrow_mut().has_cell(holder, field) {
            return unmodelled(format_args!("what the field {class}.{name} holds"));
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
