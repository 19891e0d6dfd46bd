//! The classes of a graph, as keys of dense tables.

use pegjava_peg::{Index, index_type};
use pegjava_saturate::EClassId;

index_type!(pub(crate) Class, "c");

pub(crate) fn class(id: EClassId) -> Class {
    Class::new(id.into())
}
