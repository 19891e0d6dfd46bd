//! The support classes in `java/`, as bytecode names them.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{Member, Type};

pub(super) use pegjava_classfile::OBJECT;

pub(super) const NODE: &str = "Node";
pub(super) const THROWABLE: &str = "java/lang/Throwable";
pub(super) const PARAMETERS: &str = "IILNode;LNode;[I[ILjava/lang/Object;JFDZBSC";

/// A type that has a field, a static and an array: the start of their names, its descriptor and its
/// array load.
pub(super) const STORED: [(&str, &str, u8); 10] = [
    ("int", "I", IALOAD),
    ("long", "J", LALOAD),
    ("float", "F", FALOAD),
    ("double", "D", DALOAD),
    ("boolean", "Z", BALOAD),
    ("byte", "B", BALOAD),
    ("short", "S", SALOAD),
    ("char", "C", CALOAD),
    ("node", "LNode;", AALOAD),
    ("object", "Ljava/lang/Object;", AALOAD),
];

pub(super) fn member(class: &str, name: &str, descriptor: &str) -> Member {
    Member {
        class: class.into(),
        name: name.into(),
        descriptor: descriptor.into(),
        in_interface: false,
    }
}

pub(super) fn type_of(descriptor: &str) -> Type {
    Type::of_descriptor(descriptor).expect("a valid descriptor")
}

pub(super) fn is_assignable(from: Type, to: Type) -> bool {
    match (from, to) {
        (_, Type::Top) | (Type::Null, Type::Object(_)) => true,
        (Type::Object(from), Type::Object(to)) => {
            from == to
                || to == OBJECT
                || [("Leaf", NODE), ("Fault", THROWABLE)].contains(&(&from, &to))
        }
        _ => from == to,
    }
}
