//! What a refactoring may add, remove or rename: that which no code outside its nest can name.
//!
//! Reflection still can. So nothing counts as hidden that shows a sign of it: an annotation that is
//! kept at run time, a native method, a part of a serialized form, or a name that its own class has
//! as a string and may look for. The validator also lists what the reflection of other classes is
//! seen to notice. That nothing else reaches hidden code by reflection is the user's word.

use crate::synthetic::is_found_by_name;
use crate::unit::Unit;
use pegjava_classfile::{Attributes, ClassLookup, Field, Member, Method, Name, access};

/// Ends the name of a class or member of the second program that has no counterpart, although the
/// first has a namesake.
pub const SET_APART: &str = "-new";

/// The methods of the JDK that find a member by its class and its name.
pub const FINDERS: [&str; 15] = [
    "findGetter",
    "findSetter",
    "findSpecial",
    "findStatic",
    "findStaticGetter",
    "findStaticSetter",
    "findStaticVarHandle",
    "findVarHandle",
    "findVirtual",
    "getDeclaredField",
    "getDeclaredMethod",
    "getField",
    "getMethod",
    "newUpdater",
    "objectFieldOffset",
];

fn is_annotated(attributes: &Attributes) -> bool {
    attributes.iter().any(|(name, _)| {
        *name == "RuntimeVisibleAnnotations" || *name == "RuntimeVisibleParameterAnnotations"
    })
}

impl Unit<'_> {
    /// Whether the class is private, local, anonymous or a compiler's own.
    pub fn is_hidden(&self, hierarchy: &dyn ClassLookup) -> bool {
        let class = &self.class;
        let is_unnamed = class.source_flags() & access::PRIVATE != 0
            || class.enclosing_method().is_some()
            || self.is_synthetic() && class.outer_class().is_some();
        is_unnamed
            && class.flags & access::ENUM == 0
            && !self.is_exposed()
            && !is_annotated(&class.attributes)
            && !self.may_be_serialized(hierarchy)
    }

    /// Whether a method of this class is hidden.
    pub fn is_hidden_method(&self, hierarchy: &dyn ClassLookup, method: &Method) -> bool {
        let declared = Field {
            flags: method.flags,
            name: method.name,
            descriptor: method.descriptor,
        };
        method.name != "<clinit>" && self.hides(hierarchy, &declared, &method.attributes)
    }

    /// Whether a member that this class declares with these attributes is hidden.
    pub fn hides(
        &self,
        hierarchy: &dyn ClassLookup,
        member: &Field,
        attributes: &Attributes,
    ) -> bool {
        let has = |flags: u16| member.flags & flags != 0;
        let is_method = member.descriptor.starts_with('(');
        let is_private = has(access::PRIVATE)
            || !has(access::PUBLIC | access::PROTECTED)
                && (has(access::SYNTHETIC) || self.is_hidden(hierarchy));
        let is_special = || {
            if is_method {
                has(access::NATIVE)
            } else {
                !has(access::STATIC | access::TRANSIENT) && self.may_be_serialized(hierarchy)
            }
        };
        is_private
            && !is_special()
            && !is_annotated(attributes)
            && !is_found_by_name(member.name)
            && !self.may_look_for(member.name)
            && !self.covers_inherited(hierarchy, member)
    }

    /// Whether its fields may be written to a stream. Those of an enum never are.
    fn may_be_serialized(&self, hierarchy: &dyn ClassLookup) -> bool {
        let class = &self.class;
        let mut parents = class.superclass.iter().chain(&class.interfaces);
        class.flags & access::ENUM == 0
            && parents.any(|&it| hierarchy.is_subtype(it, "java/io/Serializable".into()))
    }

    fn may_look_for(&self, name: Name) -> bool {
        let pool = &self.class.pool;
        let mut finders = FINDERS.iter().chain(&["$deserializeLambda$"]);
        finders.any(|finder| pool.has_text(finder))
            && pool.strings().any(|text| text == name.as_bytes())
    }

    /// Whether a reference would find a supertype's member if this one were gone.
    fn covers_inherited(&self, hierarchy: &dyn ClassLookup, member: &Field) -> bool {
        let mut parents = self.class.superclass.iter().chain(&self.class.interfaces);
        member.name != "<init>"
            && parents.any(|&class| {
                let inherited = Member {
                    class,
                    name: member.name,
                    descriptor: member.descriptor,
                    in_interface: false,
                };
                hierarchy
                    .declaration(&inherited)
                    .is_some_and(|(_, flags)| flags & access::PRIVATE == 0)
            })
    }
}
