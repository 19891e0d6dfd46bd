//! Which of the things that a compiler makes up can be told from outside.
//!
//! No source can name a synthetic member. One that other packages cannot reach either is taken to
//! be used by the program's own instructions alone. Reflection can still list it, which is not
//! counted.

use crate::unit::Unit;
use pegjava_classfile::{Name, access};

/// Serialization finds these members by their names, even if they are private.
const FOUND_BY_NAME: [&str; 8] = [
    "$deserializeLambda$",
    "readObject",
    "readObjectNoData",
    "readResolve",
    "serialPersistentFields",
    "serialVersionUID",
    "writeObject",
    "writeReplace",
];

/// Whether serialization looks for a member of this name.
pub fn is_found_by_name(member: Name) -> bool {
    FOUND_BY_NAME.contains(&member.as_str())
}

/// Whether the compiler numbered the class, as it does anonymous and local ones, or a class around
/// it.
pub fn is_numbered(class: Name) -> bool {
    let simple_name = class.rsplit('/').next().unwrap_or_default();
    simple_name
        .split('$')
        .skip(1)
        .any(|part| part.starts_with(|first: char| first.is_ascii_digit()))
}

/// Whether a method with these flags can be overridden, or can override.
pub fn is_virtual(name: Name, flags: u16) -> bool {
    flags & (access::STATIC | access::PRIVATE) == 0 && !name.starts_with('<')
}

impl Unit<'_> {
    /// Whether code of another package may name the class.
    pub fn is_exposed(&self) -> bool {
        self.class.flags & access::PUBLIC != 0 && !self.is_lambda_class()
    }

    /// Whether a compiler made the member, or its whole class.
    pub fn is_synthetic_member(&self, flags: u16) -> bool {
        flags & access::SYNTHETIC != 0 || self.is_synthetic()
    }

    /// Whether the member is synthetic, and only the program's own instructions can reach it.
    ///
    /// Kotlin's callers use public synthetic methods, such as those for default arguments.
    pub fn is_internal_member(&self, name: Name, flags: u16) -> bool {
        let is_exposed = self.is_exposed() && flags & (access::PUBLIC | access::PROTECTED) != 0;
        self.is_synthetic_member(flags) && !is_exposed && !is_found_by_name(name)
    }
}
