//! Class initialization (JVMS 5.5), for one thread.
//!
//! A class of the JDK counts as initialized. One of a dependency is never initialized here, since
//! its initializer may do anything.

use crate::completion::Abrupt;
use crate::datum::{Stuck, unmodelled};
use crate::machine::{Initialization, Jvm};
use pegjava_classfile::{Class, Method, Name, access};
use rustc_hash::FxHashSet;

impl<'c> Jvm<'c> {
    /// Initializes the class and its supertypes, unless that has begun already.
    pub fn initialize(&mut self, name: Name) -> Result<(), Abrupt> {
        let class = match (self.initializations.get(&name), self.classes.get(name)) {
            (Some(Initialization::Failed), _) => return self.raise("NoClassDefFoundError"),
            (Some(Initialization::Unmodelled), _) => {
                return Ok(unmodelled(format_args!("the initializer of {name}"))?);
            }
            (None, Some(class)) => class,
            (None, None) if self.classes.is_dependency(name) => {
                return Ok(unmodelled(format_args!("the initializer of {name}"))?);
            }
            _ => return Ok(()),
        };
        // The mark comes first, so a use of the class from its own initializer goes ahead.
        self.initializations.insert(name, Initialization::Started);
        self.set_constant_fields(class)?;
        let outcome = self.run_initializers(class);
        match outcome {
            Err(Abrupt::Stuck(_)) => {
                self.initializations
                    .insert(name, Initialization::Unmodelled);
            }
            Err(Abrupt::Threw(exception)) => {
                self.initializations.insert(name, Initialization::Failed);
                if !self.is_instance(exception, "java/lang/Error".into())? {
                    return self.raise("ExceptionInInitializerError");
                }
            }
            Ok(()) => {}
        }
        outcome
    }

    /// Gives each field that has a `ConstantValue` attribute its value.
    fn set_constant_fields(&mut self, class: &Class) -> Result<(), Stuck> {
        for (position, field) in class.fields.iter().enumerate() {
            if let Some(constant) = class.constant_value(position) {
                let value = self.load_constant(constant)?;
                let key = (class.name, field.name, field.descriptor);
                self.heap.statics.insert(key, value);
            }
        }
        Ok(())
    }

    fn run_initializers(&mut self, class: &'c Class<'c>) -> Result<(), Abrupt> {
        self.classes.require_loadable(class.name)?;
        if class.flags & access::INTERFACE == 0 {
            if let Some(superclass) = class.superclass {
                self.initialize(superclass)?;
            }
            self.initialize_interfaces_of(class, &mut FxHashSet::default())?;
        }
        if let Some(initializer) = class.initializer() {
            self.run(class, initializer, &[])?;
        }
        Ok(())
    }

    /// Initializes the interfaces that have a default method, each after those that it extends.
    fn initialize_interfaces_of(
        &mut self,
        class: &Class,
        visited: &mut FxHashSet<Name>,
    ) -> Result<(), Abrupt> {
        let is_default = |method: &Method| !method.is_static() && method.code().is_some();
        let classes = self.classes;
        for &name in &class.interfaces {
            let Some(interface) = classes.get(name) else {
                continue;
            };
            if !visited.insert(interface.name) {
                continue;
            }
            self.initialize_interfaces_of(interface, visited)?;
            if interface.methods.iter().any(is_default) {
                self.initialize(interface.name)?;
            }
        }
        Ok(())
    }
}
