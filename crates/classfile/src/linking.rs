//! Resolves members and checks access as the JVM does (JVMS 5.4.3 and 5.4.4).
//!
//! An answer is only certain if it holds however the classes are launched. A package that its
//! module does not export is `Unknown`, not `Denied`: the same jar may run on the class path, or
//! with `--add-exports`.
//!
//! The answers assume that the JVM loads the classes that the [`ClassLookup`] gives, and that one
//! class loader defines all classes of a package within a module. Loader constraints are not
//! checked, nor whether a member is static or final where an instruction needs it to be.

use crate::hierarchy::MOST_SUPERTYPES;
use crate::opcode::{GETSTATIC, INVOKESTATIC, PUTFIELD, PUTSTATIC};
use crate::{
    ClassInfo, ClassLookup, Constant, Insn, Member, Module, Name, Type, access, descriptor_parts,
    package_of,
};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Every module reads it.
const BASE_MODULE: &str = "java.base";

/// Whether code may use a class or member. The order is from the worst to the best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    /// The JVM throws a linkage error.
    Denied,
    /// The answer depends on a missing class, on the receiver, or on how the program is launched.
    Unknown,
    /// The access links.
    Allowed,
}

/// The member that a reference stands for.
#[derive(Clone)]
pub enum Resolved {
    /// The declaring class, and the member's flags.
    Found(Arc<ClassInfo>, u16),
    /// Neither the class nor any of its supertypes has such a member.
    Absent,
    /// A class that takes part is missing.
    Unknown,
}

/// The class that an array is made of, or the class itself. An array of primitives has none.
pub fn element_class(name: Name) -> Option<Name> {
    let mut innermost = Type::Object(name);
    while let Some(element) = innermost.element() {
        innermost = element;
    }
    match innermost {
        Type::Object(class) => Some(class),
        _ => None,
    }
}

/// The classes that the JVM loads when it resolves a method type (JVMS 5.4.3.5).
pub fn classes_in(descriptor: &str) -> impl Iterator<Item = Name> {
    let (parameters, result) = descriptor_parts(descriptor).unwrap_or_default();
    parameters
        .into_iter()
        .chain([result])
        .filter_map(|part| match Type::of_descriptor(part) {
            Ok(Type::Object(class)) => element_class(class),
            _ => None,
        })
}

/// The class that the JVM must resolve for an instruction.
pub fn named_class(insn: &Insn) -> Option<Name> {
    match *insn {
        Insn::Field(_, member) | Insn::Invoke(_, member) => element_class(member.class),
        Insn::Typed(_, class)
        | Insn::NewMultiArray(class, _)
        | Insn::Const(Constant::Class(class)) => element_class(class),
        _ => None,
    }
}

/// Whether `member` exists, and is of the kind that an instruction with this opcode needs: static or
/// not, and in an interface or not.
pub fn fits_instruction(classes: &dyn ClassLookup, opcode: u8, member: &Member) -> bool {
    let Resolved::Found(_, flags) = resolve(classes, member) else {
        return false;
    };
    let is_interface = classes
        .find(member.class)
        .is_some_and(|class| class.is_interface());
    has_right_kind(opcode, member, flags, is_interface)
}

/// The same for a member with these flags, in a class that is an interface or not.
pub fn has_right_kind(opcode: u8, member: &Member, flags: u16, is_interface: bool) -> bool {
    let needs_static = matches!(opcode, GETSTATIC | PUTSTATIC | INVOKESTATIC);
    let is_field = opcode <= PUTFIELD;
    (flags & access::STATIC != 0) == needs_static
        && (is_field || member.in_interface == is_interface)
}

/// Finds the field or method that `member` names.
pub fn resolve(classes: &dyn ClassLookup, member: &Member) -> Resolved {
    if member.descriptor.starts_with('(') {
        resolve_method(classes, member)
    } else {
        resolve_field(classes, member)
    }
}

/// Searches a class's interfaces, each with its own supertypes, before its superclass (JVMS
/// 5.4.3.2).
fn resolve_field(classes: &dyn ClassLookup, field: &Member) -> Resolved {
    let mut pending = vec![field.class];
    let mut searched = FxHashSet::default();
    while let Some(name) = pending.pop() {
        let Some(class) = classes.find(name) else {
            return Resolved::Unknown;
        };
        if let Some(declared) = class.field(field) {
            return Resolved::Found(class.clone(), declared.flags);
        }
        if searched.len() > MOST_SUPERTYPES {
            return Resolved::Unknown;
        }
        if searched.insert(name) {
            pending.extend(class.superclass.iter().chain(class.interfaces.iter().rev()));
        }
    }
    Resolved::Absent
}

fn resolve_method(classes: &dyn ClassLookup, method: &Member) -> Resolved {
    let declared = |class: Arc<ClassInfo>| {
        let flags = class.method(method)?.flags;
        let is_inherited = method.name != "<init>"
            && !(class.is_interface() && flags & (access::STATIC | access::PRIVATE) != 0)
            && (!method.in_interface || flags & access::PUBLIC != 0);
        if class.name == method.class || is_inherited {
            Some(Resolved::Found(class, flags))
        } else {
            None
        }
    };
    if let Some(own) = classes.find(method.class).and_then(declared) {
        return own;
    }
    if let Some(found) = classes
        .superclasses(method.class)
        .into_iter()
        .find_map(declared)
    {
        return found;
    }
    if let Some(found) = signature_polymorphic(classes, method) {
        return found;
    }
    // A missing superclass could declare the method, and would win over any interface.
    if !classes.is_complete(method.class) {
        return Resolved::Unknown;
    }
    classes
        .supertypes(method.class)
        .into_iter()
        .find_map(declared)
        .unwrap_or(Resolved::Absent)
}

/// The methods that call a handle take any descriptor (JVMS 2.9.3).
fn signature_polymorphic(classes: &dyn ClassLookup, method: &Member) -> Option<Resolved> {
    const NATIVE_VARARGS: u16 = 0x180;
    const HANDLES: [&str; 2] = [
        "java/lang/invoke/MethodHandle",
        "java/lang/invoke/VarHandle",
    ];
    if !HANDLES.contains(&method.class.as_str()) {
        return None;
    }
    let class = classes.find(method.class)?;
    let flags = class
        .methods
        .iter()
        .find(|it| it.name == method.name && it.flags & NATIVE_VARARGS == NATIVE_VARARGS)?
        .flags;
    Some(Resolved::Found(class, flags))
}

/// The class whose code makes an access.
#[derive(Clone, Copy)]
pub struct Viewer<'a> {
    classes: &'a dyn ClassLookup,
    name: Name,
    /// The nest host that it claims, if its class file is at hand. Otherwise `classes` is asked.
    claimed_host: Option<Name>,
}

impl<'a> Viewer<'a> {
    /// The class `name` as `classes` knows it.
    pub fn new(classes: &'a dyn ClassLookup, name: Name) -> Self {
        Viewer {
            classes,
            name,
            claimed_host: None,
        }
    }

    /// The class as its own file describes it. `classes` may know another version of it, or none.
    pub fn of_class(classes: &'a dyn ClassLookup, class: &crate::Class) -> Self {
        Viewer {
            classes,
            name: class.name,
            claimed_host: Some(class.nest_host()),
        }
    }

    /// Access to a class or array class.
    pub fn class(&self, name: Name) -> Access {
        if name == self.name {
            return Access::Allowed;
        }
        let Some(name) = element_class(name) else {
            return Access::Allowed;
        };
        if package_of(&name) == package_of(&self.name) {
            return self.package_of(name);
        }
        match self.classes.find(name) {
            None => Access::Unknown,
            Some(class) if class.flags & access::PUBLIC == 0 => Access::Denied,
            Some(_) => self.across_modules(name),
        }
    }

    /// Access to a field or method, and to the class by which it is named. A member that is absent
    /// is denied.
    pub fn member(&self, member: &Member) -> Access {
        // An array has the methods of `Object`, and its `clone` is public.
        if member.class.starts_with('[') {
            return self.class(member.class);
        }
        match resolve(self.classes, member) {
            Resolved::Found(owner, flags) => self.declared_member(member.class, &owner, flags),
            Resolved::Absent => Access::Denied,
            Resolved::Unknown => self.class(member.class).min(Access::Unknown),
        }
    }

    /// Access to a member that is named through the class `named`, and that `owner` declares with
    /// `flags`.
    pub fn declared_member(&self, named: Name, owner: &ClassInfo, flags: u16) -> Access {
        let by_flags = if owner.name == self.name || flags & access::PUBLIC != 0 {
            Access::Allowed
        } else if flags & access::PRIVATE != 0 {
            self.nest_of(owner)
        } else if flags & access::PROTECTED != 0 {
            // A protected member is open both to its package and to subclasses.
            self.package_of(owner.name)
                .max(self.as_subclass(named, owner.name))
        } else {
            self.package_of(owner.name)
        };
        by_flags.min(self.class(named))
    }

    /// Access to what is private to the package of `class`.
    fn package_of(&self, class: Name) -> Access {
        if package_of(&class) != package_of(&self.name) {
            Access::Denied
        } else if class == self.name || self.module_name(class) == self.module_name(self.name) {
            Access::Allowed
        } else {
            Access::Unknown
        }
    }

    /// Access to a protected member of `owner`. Through any class but the viewer's own, the
    /// verifier also asks about the receiver, which is not known here.
    fn as_subclass(&self, named: Name, owner: Name) -> Access {
        if named == self.name {
            Access::Allowed
        } else if !self.classes.is_complete(self.name) || self.classes.is_subtype(self.name, owner)
        {
            Access::Unknown
        } else {
            Access::Denied
        }
    }

    /// Access to what is private to `owner`, which only the classes of its nest have.
    fn nest_of(&self, owner: &ClassInfo) -> Access {
        if package_of(&owner.name) != package_of(&self.name) {
            return Access::Denied;
        }
        let claimed = self
            .claimed_host
            .or_else(|| Some(self.classes.find(self.name)?.nest_host));
        let Some(claimed) = claimed else {
            return Access::Unknown;
        };
        match (
            self.valid_host(self.name, claimed),
            self.valid_host(owner.name, owner.nest_host),
        ) {
            (Some(own), Some(other)) if own == other => Access::Allowed,
            (Some(_), Some(_)) => Access::Denied,
            _ if claimed == owner.nest_host => Access::Unknown,
            _ => Access::Denied,
        }
    }

    /// A class that its claimed host does not list is a nest of its own. `None` if that host is
    /// missing.
    fn valid_host(&self, class: Name, claimed: Name) -> Option<Name> {
        if claimed == class {
            return Some(class);
        }
        let is_listed = self.classes.find(claimed)?.nest_members.contains(&class);
        Some(if is_listed { claimed } else { class })
    }

    fn module_name(&self, class: Name) -> Option<Name> {
        self.classes.module_of(class).map(|module| module.name)
    }

    /// Access to a public class of another package.
    fn across_modules(&self, class: Name) -> Access {
        let is_allowed = match (
            self.classes.module_of(self.name),
            self.classes.module_of(class),
        ) {
            (None, None) => true,
            (None, Some(other)) => other.exports_to(package_of(&class), None),
            // The jar of a class outside modules may be an automatic module under any name. JDK 8
            // has no modules to ask.
            (Some(_), None) => class.starts_with("java/lang/") || class.starts_with("java/util/"),
            (Some(own), Some(other)) => {
                own.name == other.name
                    || other.exports_to(package_of(&class), Some(own.name))
                        && self.reads(&own, other.name)
            }
        };
        if is_allowed {
            Access::Allowed
        } else {
            Access::Unknown
        }
    }

    /// Whether `module` reads `other` wherever it runs.
    fn reads(&self, module: &Module, other: Name) -> bool {
        let mut read: Vec<_> = module
            .requires
            .iter()
            .filter(|it| !it.is_static)
            .map(|it| it.module)
            .collect();
        let mut next = 0;
        while let Some(&name) = read.get(next) {
            next += 1;
            let Some(required) = self.classes.module_named(name) else {
                continue;
            };
            for implied in required
                .requires
                .iter()
                .filter(|it| it.is_transitive && !it.is_static)
            {
                if !read.contains(&implied.module) {
                    read.push(implied.module);
                }
            }
        }
        other == BASE_MODULE || read.contains(&other)
    }
}
