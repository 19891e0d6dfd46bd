//! Which call sites can share a helper.

use pegjava_classfile::Name;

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
