//! Class initialization (JVMS 5.5), for one thread.

use super::{Abrupt, Jvm};
use pegjava_classfile::{Class, Name, access};

#[derive(Clone, Copy)]
pub(super) enum Initialization {
    /// It has ended, or is under way further up the stack.
    Started,
    Failed,
}

impl<'c> Jvm<'c> {
    pub(super) fn initialize(&mut self, name: Name) -> Result<(), Abrupt> {
        let class = match (self.initializations.get(&name), self.classes.get(name)) {
            (Some(Initialization::Failed), _) => return self.raise("NoClassDefFoundError"),
            (None, Some(class)) => class,
            _ => return Ok(()),
        };
        self.initializations.insert(name, Initialization::Started);
        let Err(cause) = self.run_initializers(class) else { return Ok(()) };
        if let Abrupt::Threw(exception) = cause {
            self.initializations.insert(name, Initialization::Failed);
            if !self.is_instance(exception, "java/lang/Error".into())? {
                return self.raise("ExceptionInInitializerError");
            }
        }
        Err(cause)
    }

    fn run_initializers(&mut self, class: &'c Class<'c>) -> Result<(), Abrupt> {
        if class.flags & access::INTERFACE == 0 {
            class.superclass.into_iter().try_for_each(|superclass| self.initialize(superclass))?;
            self.initialize_interfaces_of(class)?;
        }
        let initializer = class.methods.iter().find(|method| method.name == "<clinit>");
        initializer.map_or(Ok(()), |initializer| self.run(class, initializer, &[]).map(drop))
    }

    /// Only those with a default method take part.
    fn initialize_interfaces_of(&mut self, class: &Class) -> Result<(), Abrupt> {
        let classes = self.classes;
        for interface in class.interfaces.iter().filter_map(|&name| classes.get(name)) {
            self.initialize_interfaces_of(interface)?;
            if interface.methods.iter().any(|method| !method.is_static() && method.code().is_some()) {
                self.initialize(interface.name)?;
            }
        }
        Ok(())
    }
}
