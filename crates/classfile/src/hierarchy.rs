//! What is known of other classes: their supertypes and declared members.

use crate::{Class, Member, Module, Name, access};
use std::sync::Arc;

/// No real hierarchy is this deep; a cyclic one in bad input would otherwise never end.
const DEEPEST_HIERARCHY: usize = 256;

/// A declared field or method, without its code.
pub type OutlineMember = crate::Field;

/// The declarations of a class.
#[derive(Debug, Clone)]
pub struct Outline {
    pub name: Name,
    pub version: u16,
    pub flags: u16,
    pub superclass: Option<Name>,
    pub interfaces: Vec<Name>,
    pub fields: Vec<OutlineMember>,
    pub methods: Vec<OutlineMember>,
    /// The nest host that it claims, and the members that it admits as a host.
    pub nest_host: Name,
    pub nest_members: Vec<Name>,
    /// The class ships with the code being optimized, in one version, so its members are certain.
    pub is_shipped: bool,
}

impl Outline {
    pub fn new(class: &Class, is_shipped: bool) -> Outline {
        Outline {
            name: class.name,
            version: class.version,
            flags: class.flags,
            superclass: class.superclass,
            interfaces: class.interfaces.clone(),
            fields: class.fields.clone(),
            methods: class
                .methods
                .iter()
                .map(|it| OutlineMember { flags: it.flags, name: it.name, descriptor: it.descriptor })
                .collect(),
            nest_host: class.nest_host(),
            nest_members: class.nest_members(),
            is_shipped,
        }
    }

    pub fn is_interface(&self) -> bool {
        self.flags & access::INTERFACE != 0
    }

    pub fn field(&self, wanted: &Member) -> Option<&OutlineMember> {
        self.fields.iter().find(|field| field.name == wanted.name && field.descriptor == wanted.descriptor)
    }
}

/// Finds classes by name. A missing class means that nothing may be assumed of it.
pub trait ClassLookup: Sync {
    fn find(&self, name: Name) -> Option<Arc<Outline>>;

    /// The named module that holds the class, if it has one.
    fn module_of(&self, _class: Name) -> Option<Arc<Module>> {
        None
    }

    fn module_named(&self, _name: Name) -> Option<Arc<Module>> {
        None
    }

    /// The class and its superclasses, as far as they are known.
    fn superclasses(&self, name: Name) -> Vec<Arc<Outline>> {
        let chain = std::iter::successors(self.find(name), |class| self.find(class.superclass?));
        chain.take(DEEPEST_HIERARCHY).collect()
    }

    /// The class and all its known supertypes, superclasses first.
    fn supertypes(&self, name: Name) -> Vec<Arc<Outline>> {
        let mut found = self.superclasses(name);
        let mut next = 0;
        while let Some(class) = found.get(next).cloned() {
            let interfaces = class.interfaces.iter().filter(|&&name| found.iter().all(|known| known.name != name));
            found.extend(interfaces.filter_map(|&name| self.find(name)).collect::<Vec<_>>());
            next += 1;
        }
        found
    }

    /// Whether the class and all its supertypes are known.
    fn is_complete(&self, name: Name) -> bool {
        let known = self.supertypes(name);
        let mut named = known.iter().flat_map(|class| class.superclass.iter().chain(&class.interfaces));
        !known.is_empty() && named.all(|&name| known.iter().any(|class| class.name == name))
    }

    fn is_subtype(&self, name: Name, wider: Name) -> bool {
        name == wider || self.supertypes(name).iter().any(|class| class.name == wider)
    }

    /// The first supertype that declares the field or method, with the member's flags.
    fn declaration(&self, member: &Member) -> Option<(Arc<Outline>, u16)> {
        let declared = |owner: Arc<Outline>| {
            let members = if member.descriptor.starts_with('(') { &owner.methods } else { &owner.fields };
            let flags = members.iter().find(|it| (it.name, it.descriptor) == (member.name, member.descriptor))?.flags;
            Some((owner, flags))
        };
        declared(self.find(member.class)?).or_else(|| self.supertypes(member.class).into_iter().find_map(declared))
    }

    /// The class that declares `field`, if only shipped classes take part in resolving it.
    fn resolve_field(&self, field: &Member) -> Option<(Arc<Outline>, OutlineMember)> {
        for class in self.superclasses(field.class).into_iter().take_while(|class| class.is_shipped) {
            if let Some(&declared) = class.field(field) {
                return Some((class, declared));
            }
            // Resolution searches interfaces before the superclass (JVMS 5.4.3.2).
            let mut interfaces = class.interfaces.clone();
            for _ in 0..DEEPEST_HIERARCHY {
                let Some(name) = interfaces.pop() else { break };
                let interface = self.find(name).filter(|interface| interface.field(field).is_none())?;
                interfaces.extend(&interface.interfaces);
            }
            if !interfaces.is_empty() {
                return None;
            }
        }
        None
    }
}
