//! Recognizes a call on one of the four kinds of stream.

use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::INVOKEINTERFACE;
use pegjava_classfile::{Insn, Name};

/// A call on a stream.
#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub name: &'static str,
    /// The written type of the elements of the stream that it is called on.
    pub element: &'static str,
}

/// The written type of the elements, if `class` is a kind of stream.
pub(super) fn element_of(class: Name) -> Option<&'static str> {
    match class.strip_prefix("java/util/stream/")? {
        "Stream" => Some("Object"),
        "IntStream" => Some("I"),
        "LongStream" => Some("J"),
        "DoubleStream" => Some("D"),
        _ => None,
    }
}

impl Rewriter<'_, '_> {
    /// The call at `spot`, if it is on a stream.
    pub(super) fn stream_operation(&self, spot: Spot) -> Option<Operation> {
        let Insn::Invoke(INVOKEINTERFACE, method) = self.insn(spot)? else {
            return None;
        };
        Some(Operation {
            name: method.name.as_str(),
            element: element_of(method.class)?,
        })
    }
}
