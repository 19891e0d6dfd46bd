//! What is known of other classes: their supertypes and declared members.
//!
//! A walk up the hierarchy passes over classes that are missing, and stops at a fixed size, so that
//! it ends on cyclic input. What it finds is true of the classes given. What it does not find is
//! only known to be absent if [`ClassLookup::is_complete`] holds.

use crate::member_index::MemberIndex;
use crate::{Class, Member, Module, Name, access};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// No real hierarchy is this deep; a cyclic one in bad input would otherwise never end.
const DEEPEST_HIERARCHY: usize = 256;
/// No more supertypes of a class are looked for, and its hierarchy then counts as incomplete.
pub(crate) const MOST_SUPERTYPES: usize = 512;

/// A declared field or method, without its code.
pub type MemberInfo = crate::Field;

/// The declarations of a class.
#[derive(Debug, Clone)]
pub struct ClassInfo {
    /// The internal name, such as `java/lang/String`.
    pub name: Name,
    /// The major version of its class file.
    pub version: u16,
    /// The [`access`] flags that the JVM checks.
    pub flags: u16,
    /// The direct superclass. Only `Object` and module descriptors have none.
    pub superclass: Option<Name>,
    /// The direct interfaces, in order.
    pub interfaces: Vec<Name>,
    /// The fields that it declares, without inherited ones.
    pub fields: Vec<MemberInfo>,
    /// The methods that it declares, without inherited ones.
    pub methods: Vec<MemberInfo>,
    /// The nest host that it claims, which is the class itself if it claims none.
    pub nest_host: Name,
    /// The classes that it admits to its nest, as a host.
    pub nest_members: FxHashSet<Name>,
    /// For a sealed class, the only classes that may extend it.
    pub permitted_subclasses: Option<FxHashSet<Name>>,
    /// The class ships with the code being optimized, in one version, so its members are certain.
    pub is_shipped: bool,
    field_index: MemberIndex,
    method_index: MemberIndex,
}

impl ClassInfo {
    /// Copies the declarations of `class`, so that they outlive its bytes.
    pub fn new(class: &Class, is_shipped: bool) -> ClassInfo {
        ClassInfo {
            name: class.name,
            version: class.version,
            flags: class.flags,
            superclass: class.superclass,
            interfaces: class.interfaces.clone(),
            fields: class.fields.clone(),
            methods: class
                .methods
                .iter()
                .map(|it| MemberInfo {
                    flags: it.flags,
                    name: it.name,
                    descriptor: it.descriptor,
                })
                .collect(),
            nest_host: class.nest_host(),
            nest_members: class.nest_members().into_iter().collect(),
            permitted_subclasses: class.permitted_subclasses().map(FxHashSet::from_iter),
            is_shipped,
            field_index: MemberIndex::default(),
            method_index: MemberIndex::default(),
        }
    }

    /// The same class where the JVM might load another in its place.
    pub fn as_dependency(&self) -> ClassInfo {
        ClassInfo {
            is_shipped: false,
            ..self.clone()
        }
    }

    /// The direct superclass, and then the direct interfaces.
    pub fn parents(&self) -> impl Iterator<Item = Name> {
        self.superclass.iter().chain(&self.interfaces).copied()
    }

    /// Whether it is an interface, as annotation types are too.
    pub fn is_interface(&self) -> bool {
        self.flags & access::INTERFACE != 0
    }

    /// The declared field with the name and descriptor of `wanted`, whose class is ignored.
    pub fn field(&self, wanted: &Member) -> Option<&MemberInfo> {
        self.field_index
            .find(&self.fields, (wanted.name, wanted.descriptor), |it| {
                (it.name, it.descriptor)
            })
    }

    /// The declared method with the name and descriptor of `wanted`, whose class is ignored.
    pub fn method(&self, wanted: &Member) -> Option<&MemberInfo> {
        self.method_index
            .find(&self.methods, (wanted.name, wanted.descriptor), |it| {
                (it.name, it.descriptor)
            })
    }

    /// The field or method, by what the descriptor is.
    pub fn member(&self, wanted: &Member) -> Option<&MemberInfo> {
        if wanted.descriptor.starts_with('(') {
            self.method(wanted)
        } else {
            self.field(wanted)
        }
    }
}

/// Finds classes by name. A missing class means that nothing may be assumed of it.
pub trait ClassLookup: Sync {
    /// The declarations of the class with this internal name.
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>>;

    /// The named module that holds the class, if it has one.
    fn module_of(&self, _class: Name) -> Option<Arc<Module>> {
        None
    }

    /// The module with this name, if its descriptor is known.
    fn module_named(&self, _name: Name) -> Option<Arc<Module>> {
        None
    }

    /// The class and its superclasses, as far as they are known.
    fn superclasses(&self, name: Name) -> Vec<Arc<ClassInfo>> {
        let chain = std::iter::successors(self.find(name), |class| self.find(class.superclass?));
        chain.take(DEEPEST_HIERARCHY).collect()
    }

    /// The class and all its known supertypes, superclasses first.
    fn supertypes(&self, name: Name) -> Vec<Arc<ClassInfo>> {
        let mut found = self.superclasses(name);
        let mut seen: FxHashSet<_> = found.iter().map(|class| class.name).collect();
        let mut next = 0;
        while next < found.len() && found.len() < MOST_SUPERTYPES {
            for &interface in &found[next].clone().interfaces {
                if seen.insert(interface) {
                    found.extend(self.find(interface));
                }
            }
            next += 1;
        }
        found
    }

    /// Whether the class and all its supertypes are known, and none is its own supertype.
    fn is_complete(&self, name: Name) -> bool {
        has_complete_hierarchy(&self.supertypes(name))
    }

    /// Whether `name` is known to be `wider`, or to extend or implement it.
    fn is_subtype(&self, name: Name, wider: Name) -> bool {
        name == wider
            || self
                .supertypes(name)
                .iter()
                .any(|class| class.name == wider)
    }

    /// The first supertype that declares the field or method, with the member's flags.
    fn declaration(&self, member: &Member) -> Option<(Arc<ClassInfo>, u16)> {
        let declared = |owner: Arc<ClassInfo>| {
            let flags = owner.member(member)?.flags;
            Some((owner, flags))
        };
        declared(self.find(member.class)?)
            .or_else(|| self.supertypes(member.class).into_iter().find_map(declared))
    }

    /// The class that declares `field`, if only shipped classes take part in resolving it.
    fn resolve_field(&self, field: &Member) -> Option<(Arc<ClassInfo>, MemberInfo)> {
        for class in self
            .superclasses(field.class)
            .into_iter()
            .take_while(|class| class.is_shipped)
        {
            if let Some(&declared) = class.field(field) {
                return Some((class, declared));
            }
            // Resolution searches interfaces before the superclass (JVMS 5.4.3.2).
            let mut interfaces = class.interfaces.clone();
            for _ in 0..DEEPEST_HIERARCHY {
                let Some(name) = interfaces.pop() else { break };
                // An interface that is missing or has the field could hide the superclass's, so
                // there is no answer then.
                let interface = self
                    .find(name)
                    .filter(|interface| interface.field(field).is_none())?;
                interfaces.extend(&interface.interfaces);
            }
            if !interfaces.is_empty() {
                return None;
            }
        }
        None
    }
}

/// Whether `supertypes`, which are those of one class, include the parents of each and have no
/// cycle.
pub fn has_complete_hierarchy(supertypes: &[Arc<ClassInfo>]) -> bool {
    let Some(class) = supertypes.first() else {
        return false;
    };
    let by_name: FxHashMap<Name, &ClassInfo> =
        supertypes.iter().map(|it| (it.name, &**it)).collect();
    let mut children: FxHashMap<Name, usize> = FxHashMap::default();
    for parent in by_name.values().flat_map(|it| it.parents()) {
        *children.entry(parent).or_default() += 1;
    }
    // A topological sort from the class upwards. It never gets to a class on a cycle.
    let mut ready = vec![class.name];
    if children.contains_key(&class.name) {
        return false;
    }
    while let Some(name) = ready.pop() {
        let Some(info) = by_name.get(&name) else {
            return false;
        };
        for parent in info.parents() {
            let waiting = children.entry(parent).or_default();
            *waiting -= 1;
            if *waiting == 0 {
                ready.push(parent);
            }
        }
    }
    children.values().all(|&waiting| waiting == 0)
}
