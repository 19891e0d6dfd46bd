//! Which method a call runs: resolution (JVMS 5.4.3.3), overriding (5.4.5) and selection (5.4.6).
//!
//! Each answer is the class that declares the method. `None` means that it is no loaded class, or
//! that the JVM would throw a linkage error.

use crate::classes::Classes;
use pegjava_classfile::{ClassInfo, ClassLookup, Member, Name, OBJECT, access, package_of};
use std::sync::Arc;

/// A method, by the class that declares it.
#[derive(Clone, Copy)]
struct Declared {
    owner: Name,
    flags: u16,
}

impl Declared {
    fn of(class: &ClassInfo, method: &Member) -> Option<Declared> {
        class.method(method).map(|it| Declared {
            owner: class.name,
            flags: it.flags,
        })
    }

    fn has(self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    fn is_virtual(self) -> bool {
        !self.has(access::PRIVATE | access::STATIC)
    }

    fn directly_overrides(self, above: Declared) -> bool {
        above.has(access::PUBLIC | access::PROTECTED)
            || package_of(&above.owner) == package_of(&self.owner)
    }
}

impl Classes<'_> {
    /// The class whose method runs for `invokestatic` and `invokespecial`.
    pub(crate) fn resolve_method(&self, method: &Member) -> Option<Name> {
        self.declared_in_classes(method)
            .map(|it| it.owner)
            .or_else(|| self.default_method(method.class, method))
    }

    /// The class whose method runs for `invokevirtual` and `invokeinterface` on an object of the
    /// class `receiver`.
    pub(crate) fn select_method(&self, receiver: Name, method: &Member) -> Option<Name> {
        let resolved = self.declared_in_classes(method);
        if let Some(private) = resolved.filter(|it| it.has(access::PRIVATE)) {
            return Some(private.owner);
        }
        // From the top down, each method that overrides the resolved one, directly or through one
        // found before.
        let mut overriding: Vec<Declared> = Vec::new();
        let is_open = resolved.is_none_or(|it| it.has(access::PUBLIC | access::PROTECTED));
        for class in self.superclasses(receiver).iter().rev() {
            let Some(own) = Declared::of(class, method).filter(|it| it.is_virtual()) else {
                continue;
            };
            let is_resolved = resolved.is_some_and(|it| it.owner == own.owner);
            if is_open
                || is_resolved
                || overriding
                    .iter()
                    .any(|&above| own.directly_overrides(above))
            {
                overriding.push(own);
            }
        }
        match overriding.last() {
            Some(selected) if method.in_interface && !selected.has(access::PUBLIC) => None,
            Some(selected) => Some(selected.owner),
            None => self.default_method(receiver, method),
        }
    }

    /// The declaration in the named class or its nearest superclass. A constructor is not
    /// inherited.
    fn declared_in_classes(&self, method: &Member) -> Option<Declared> {
        let own = Declared::of(&*self.find(method.class)?, method);
        if own.is_some() || method.name == "<init>" {
            return own;
        }
        self.superclasses(method.class)
            .iter()
            .find_map(|class| Declared::of(class, method))
    }

    /// The only maximally specific method with a body among the interfaces of `class`.
    fn default_method(&self, class: Name, method: &Member) -> Option<Name> {
        // A superclass that is not loaded may have the method, and then no default method runs.
        let may_be_above = self
            .superclasses(class)
            .last()?
            .superclass
            .is_some_and(|it| it != OBJECT);
        if may_be_above || ["clone", "finalize"].contains(&method.name.as_str()) {
            return None;
        }
        let interfaces: Vec<Arc<ClassInfo>> = self
            .supertypes(class)
            .into_iter()
            .filter(|it| it.is_interface())
            .collect();
        let candidates: Vec<_> = interfaces
            .iter()
            .filter_map(|it| Declared::of(it, method))
            .filter(|it| it.is_virtual())
            .collect();
        let is_hidden = |above: Name| {
            candidates
                .iter()
                .any(|below| below.owner != above && self.is_subtype(below.owner, above))
        };
        let mut bodies = candidates
            .iter()
            .filter(|it| !it.has(access::ABSTRACT) && !is_hidden(it.owner));
        match (bodies.next(), bodies.next()) {
            (Some(only), None) => Some(only.owner),
            _ => None,
        }
    }
}
