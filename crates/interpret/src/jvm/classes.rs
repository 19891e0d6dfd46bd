//! The loaded classes: subtyping, and the resolution of fields and methods (JVMS 5.4.3).

use super::{jdk, unmodelled};
use crate::Stuck;
use pegjava_classfile::{Class, ClassLookup, Member, Method, Name, Outline, Type};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The classes that a [`super::Jvm`] may run.
pub struct Classes<'a> {
    parsed: FxHashMap<Name, Class<'a>>,
    pub(super) outlines: Outlines,
    /// For each class, itself and its supertypes: the superclasses in order, and then the interfaces.
    supertypes: FxHashMap<Name, Vec<Name>>,
    /// The declarations of the classes that are not loaded.
    outside: Option<&'a dyn ClassLookup>,
}

pub(super) struct Outlines(FxHashMap<Name, Arc<Outline>>);

impl ClassLookup for Outlines {
    fn find(&self, name: Name) -> Option<Arc<Outline>> {
        self.0.get(&name).cloned()
    }
}

impl<'a> Classes<'a> {
    pub fn parse(files: impl IntoIterator<Item = &'a [u8]>) -> pegjava_classfile::Result<Self> {
        let named = |bytes: &'a [u8]| Class::parse(bytes).map(|class| (class.name, class));
        let parsed: FxHashMap<_, _> = files.into_iter().map(named).collect::<Result<_, _>>()?;
        let outlines = Outlines(parsed.values().map(|it| (it.name, Arc::new(Outline::new(it, true)))).collect());
        let supertypes = parsed.keys().map(|&name| (name, supertypes_of(name, &outlines))).collect();
        Ok(Classes { parsed, outlines, supertypes, outside: None })
    }

    pub fn within(self, hierarchy: &'a dyn ClassLookup) -> Self {
        Classes { outside: Some(hierarchy), ..self }
    }

    pub(super) fn get(&self, name: Name) -> Option<&Class<'a>> {
        self.parsed.get(&name)
    }

    /// Those that are loaded.
    pub(super) fn supertypes(&self, name: Name) -> impl Iterator<Item = &Class<'a>> {
        self.supertypes.get(&name).into_iter().flatten().filter_map(|&it| self.get(it))
    }

    pub(super) fn is_subtype(&self, class: Name, of: Name) -> Result<bool, Stuck> {
        if class == of || of == jdk::OBJECT {
            return Ok(true);
        }
        if of.starts_with('[') {
            return match [class, of].map(|array| Type::Object(array).element()) {
                [Some(Type::Object(element)), Some(Type::Object(of))] => self.is_subtype(element, of),
                _ => Ok(false),
            };
        }
        if self.get(of).is_some() {
            return Ok(self.supertypes(class).any(|it| it.name == of));
        }
        if let Some(outside) = self.outside.filter(|_| !class.starts_with('[')) {
            let supertypes = outside.supertypes(class);
            let mut named =
                supertypes.iter().flat_map(|it| it.superclass.iter().chain(&it.interfaces)).chain([&class, &of]);
            let missing = named.find(|&&name| outside.find(name).is_none());
            return missing.map_or(Ok(supertypes.iter().any(|it| it.name == of)), |it| {
                unmodelled(format_args!("the class {it}"))
            });
        }
        // The interfaces of the JDK are not known, so neither is the answer for one.
        jdk::superclass(of)?;
        let superclass = match self.supertypes.get(&class) {
            _ if class.starts_with('[') => None,
            Some(supertypes) => supertypes.iter().copied().find(|&it| self.get(it).is_none()),
            None => jdk::superclass(class)?,
        };
        superclass.map_or(Ok(false), |superclass| self.is_subtype(superclass, of))
    }

    /// The class that declares `field`. Interfaces are searched before the superclass.
    pub(super) fn owner_of(&self, field: &Member) -> Result<Name, Stuck> {
        let declares =
            |class: &&Class| class.fields.iter().any(|it| (it.name, it.descriptor) == (field.name, field.descriptor));
        for class in self.supertypes(field.class) {
            let interfaces = class.interfaces.iter().flat_map(|&it| self.supertypes(it));
            if let Some(owner) = [class].into_iter().chain(interfaces).find(declares) {
                return Ok(owner.name);
            }
        }
        unmodelled(format_args!("the field {}.{}", field.class, field.name))
    }

    /// The method that `class` declares or inherits. Among interfaces, the most specific body wins.
    pub(super) fn method(&self, class: Name, wanted: &Member) -> Option<(&Class<'a>, &Method<'a>)> {
        let is_wanted = |it: &&Method| (it.name, it.descriptor) == (wanted.name, wanted.descriptor);
        let found = self.supertypes(class).filter_map(|owner| Some((owner, owner.methods.iter().find(is_wanted)?)));
        let best = found.reduce(|best, other| {
            let is_more_specific = self.supertypes(other.0.name).any(|it| it.name == best.0.name);
            if is_more_specific { other } else { best }
        });
        // A superclass that is not loaded may have the method, and then no default method runs.
        let is_closed = || {
            self.supertypes(class).filter_map(|it| it.superclass).all(|it| it == jdk::OBJECT || self.get(it).is_some())
        };
        best.filter(|(owner, _)| owner.flags & pegjava_classfile::access::INTERFACE == 0 || is_closed())
    }
}

fn supertypes_of(name: Name, outlines: &Outlines) -> Vec<Name> {
    let mut all = vec![name];
    all.extend(outlines.superclasses(name).iter().filter_map(|class| class.superclass));
    let mut next = 0;
    while let Some(&known) = all.get(next) {
        for interface in outlines.find(known).iter().flat_map(|class| &class.interfaces) {
            all.extend(Some(*interface).filter(|it| !all.contains(it)));
        }
        next += 1;
    }
    all
}
