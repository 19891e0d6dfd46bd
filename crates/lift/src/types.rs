//! The types of references, as instructions and descriptors declare them.
//!
//! The verifier enforces a declared class. It lets any object stand for an interface and any int
//! for a `char`, which no compiler does, so such a declaration is taken on the compiler's word.

use pegjava_classfile::{ClassLookup, Insn, Name, Type, descriptor_of};
use pegjava_peg::TypeSet;

const OBJECT: &str = "Ljava/lang/Object;";
const ARRAY_INTERFACES: [&str; 2] = ["Ljava/lang/Cloneable;", "Ljava/io/Serializable;"];

/// A class or array, and all its supertypes that are known.
pub(crate) fn types_of(class: Name, classes: &dyn ClassLookup) -> TypeSet {
    let mut types = vec![descriptor_of(class), OBJECT.into()];
    if class.starts_with('[') {
        types.extend(ARRAY_INTERFACES.map(String::from));
        if let Some(Type::Object(element)) = Type::Object(class).element() {
            types.extend(
                types_of(element, classes)
                    .iter()
                    .map(|wider| format!("[{wider}")),
            );
        }
    } else {
        for known in classes.supertypes(class) {
            types.extend(
                known
                    .superclass
                    .iter()
                    .chain(&known.interfaces)
                    .map(|&wider| descriptor_of(wider)),
            );
        }
    }
    types.into_iter().collect()
}

/// Whether every instance of `class` is known to have the type with the descriptor `wanted`.
pub fn is_assignable(class: Name, wanted: &str, classes: &dyn ClassLookup) -> bool {
    types_of(class, classes).contains(wanted)
}

/// The types narrower than `int` that can hold a primitive with this descriptor.
pub(crate) fn types_of_primitive(descriptor: &str) -> TypeSet {
    let holders = match descriptor {
        "Z" => "BCS",
        "B" => "BS",
        "C" | "S" => descriptor,
        _ => "",
    };
    holders.chars().map(String::from).collect()
}

/// The class of the reference that an instruction yields. A constructor yields its object.
pub(crate) fn result_class(insn: &Insn) -> Option<Name> {
    if let Insn::Invoke(_, constructor) = insn
        && insn.is_constructor_call()
    {
        return Some(constructor.class);
    }
    if let Ok(Some(Type::Object(class))) = insn.declared_result() {
        Some(class)
    } else {
        None
    }
}
