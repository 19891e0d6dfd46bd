//! The classes that take over call sites.

mod cache;
mod lambdas;
mod serial_form;

use super::lowering::{Code, Lowering};
use super::{Declined, NewMethod, require};
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::version::{JAVA_8, JAVA_11};
use pegjava_classfile::{Enclosure, Field, Insn, Name, NewClass, OBJECT, SwitchStyle, access};

/// What the call sites of one helper have in common.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sharing {
    /// Each is a static method.
    Static,
    /// It is a cache, which has a class to itself.
    Cache,
    /// They are lambdas that no instruction can tell apart by their types.
    Lambdas {
        /// The direct interfaces, in order.
        interfaces: Vec<Name>,
        /// The name of the method that they implement.
        method: Name,
        /// The descriptor of that method, and those of its bridges.
        descriptors: Vec<Name>,
        /// They have a serial form.
        is_serializable: bool,
    },
}

/// One call site of a helper.
pub(super) struct Case {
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
    interfaces: Vec<Name>,
    fields: Vec<Field>,
    /// Its methods.
    pub methods: Vec<NewMethod>,
}

impl Helper {
    /// The class for `cases`, and the instruction that replaces each of them.
    pub(super) fn new(
        name: Name,
        enclosure: Enclosure,
        cases: &[Case],
    ) -> Result<(Helper, Vec<Insn>), Declined> {
        let sharing = cases
            .first()
            .ok_or("a helper has no site")?
            .lowering
            .sharing();
        require(
            cases.iter().all(|case| case.lowering.sharing() == sharing),
            "the sites cannot share a class",
        )?;
        let mut helper = Helper {
            name,
            enclosure,
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
        };
        let replacements = match sharing {
            Sharing::Static => cases
                .iter()
                .map(|case| helper.add_static(case))
                .collect::<Result<_, _>>()?,
            Sharing::Cache => vec![cache::fill(&mut helper, cases)?],
            Sharing::Lambdas {
                interfaces,
                method,
                is_serializable,
                ..
            } => {
                helper.interfaces = interfaces;
                lambdas::fill(&mut helper, cases, method, is_serializable)?
            }
        };
        Ok((helper, replacements))
    }

    fn add_static(&mut self, case: &Case) -> Result<Insn, Declined> {
        let Code::Static(descriptor, body) = &case.lowering.code else {
            return Err("the site belongs in its own class");
        };
        let added = NewMethod::new(
            self.name,
            access::STATIC,
            case.name,
            *descriptor,
            body.clone(),
        );
        let call = Insn::Invoke(INVOKESTATIC, added.method.member());
        self.methods.push(added);
        Ok(call)
    }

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
