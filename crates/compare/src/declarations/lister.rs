//! What the comparison of the declarations of two classes works with.

use super::difference::List;
use crate::comparison::Comparison;
use crate::usage::Usage;
use pegjava_classfile::Name;
use pegjava_program::Unit;
use std::ops::Deref;

/// What the rest of a class's nest, and the user, say about it.
pub(crate) struct Context<'c> {
    pub usage: &'c dyn Deref<Target = Usage>,
    pub selects_member: &'c dyn Fn(Name) -> bool,
}

/// Compares two versions of a class.
pub(super) struct Lister<'l, 'c, 'a> {
    pub comparison: &'l Comparison<'a>,
    pub context: &'l Context<'c>,
    pub units: [&'a Unit<'a>; 2],
    pub list: List<'a>,
}
