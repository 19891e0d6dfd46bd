//! A helper as it is put together, and the call sites that it is made from.

use crate::application::NewMethod;
use crate::application::lowering::Lowering;
use pegjava_classfile::version::{JAVA_8, JAVA_11};
use pegjava_classfile::{Enclosure, Field, Insn, Name, NewClass, OBJECT, SwitchStyle, access};

/// One call site of a helper.
pub(crate) struct Case {
    /// The name of the member that takes its place.
    pub name: Name,
    pub lowering: Lowering,
    /// For a lambda with a private target, the call that reaches it, if that is a bridge.
    pub bridge: Option<Insn>,
}

/// An added class.
pub struct Helper {
    /// Its internal name.
    pub name: Name,
    /// The classes that it lies inside.
    pub enclosure: Enclosure,
    pub(super) interfaces: Vec<Name>,
    pub(super) fields: Vec<Field>,
    /// Its methods.
    pub methods: Vec<NewMethod>,
}

impl Helper {
    /// The class file.
    pub fn write(&self) -> pegjava_classfile::Result<Vec<u8>> {
        let class = NewClass {
            version: if self.enclosure.nest_host.is_some() {
                JAVA_11
            } else {
                JAVA_8
            },
            flags: access::FINAL | access::SUPER | access::SYNTHETIC,
            name: self.name,
            superclass: OBJECT.into(),
            interfaces: self.interfaces.clone(),
            fields: self.fields.clone(),
            methods: self
                .methods
                .iter()
                .map(|it| (it.declaration(), &it.body, SwitchStyle::Fastest))
                .collect(),
        };
        class.write_with(self.enclosure)
    }
}
