//! Class initialization (JVMS 5.5), for one thread.

use super::{Abrupt, Jvm, unmodelled};
use crate::Stuck;
use pegjava_classfile::{Class, Name, access};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Initialization {
    /// It has ended, or is under way further up the stack.
    Started,
    Failed,
    /// Its initializer does something that is not modelled.
    Unmodelled,
}

impl<'c> Jvm<'c> {
    pub fn initialize(&mut self, name: Name) -> Result<(), Abrupt> {
        let class = match (self.initializations.get(&name), self.classes.get(name)) {
            (Some(Initialization::Failed), _) => return self.raise("NoClassDefFoundError"),
            (None, Some(class)) => class,
            (None, None) if self.classes.is_dependency(name) => {
                return Ok(unmodelled(format_args!("the initializer of {name}"))?);
            }
            _ => return Ok(()),
        };
        let may_have_run = self.setting.is_after_unknown_code && class.initializer().is_some();
        self.initializations.insert(name, Initialization::Started);
        self.heap.version += 1;
        for (position, field) in class.fields.iter().enumerate() {
            if let Some(constant) = class.constant_value(position) {
                let value = self.load_constant(constant)?;
                self.heap
                    .statics
                    .insert((name, field.name, field.descriptor), value);
            }
        }
        let outcome = if may_have_run {
            Err(Stuck::Unmodelled(format!("whether {name} is initialized")).into())
        } else {
            self.run_initializers(class)
        };
        let Err(cause) = outcome else { return Ok(()) };
        if let Abrupt::Stuck(_) = cause {
            self.initializations
                .insert(name, Initialization::Unmodelled);
            self.setting.stuck_initializing = Some(name);
        }
        if let Abrupt::Threw(exception) = cause {
            self.initializations.insert(name, Initialization::Failed);
            if !self.is_instance(exception, "java/lang/Error".into())? {
                return self.raise("ExceptionInInitializerError");
            }
        }
        Err(cause)
    }

    fn run_initializers(&mut self, class: &'c Class<'c>) -> Result<(), Abrupt> {
        self.classes.require_loadable(class.name)?;
        if class.flags & access::INTERFACE == 0 {
            class
                .superclass
                .into_iter()
                .try_for_each(|superclass| self.initialize(superclass))?;
            self.initialize_interfaces_of(class, &mut FxHashSet::default())?;
        }
        class.initializer().map_or(Ok(()), |initializer| {
            self.run(class, initializer, &[]).map(drop)
        })
    }

    /// Only those with a default method take part.
    fn initialize_interfaces_of(
        &mut self,
        class: &Class,
        visited: &mut FxHashSet<Name>,
    ) -> Result<(), Abrupt> {
        let classes = self.classes;
        for interface in class
            .interfaces
            .iter()
            .filter_map(|&name| classes.get(name))
        {
            if !visited.insert(interface.name) {
                continue;
            }
            self.initialize_interfaces_of(interface, visited)?;
            if interface
                .methods
                .iter()
                .any(|method| !method.is_static() && method.code().is_some())
            {
                self.initialize(interface.name)?;
            }
        }
        Ok(())
    }
}
