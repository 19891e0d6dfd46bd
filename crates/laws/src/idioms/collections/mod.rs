//! Idioms of lists, maps and enums.

mod entries;
mod enums;
mod search;

pub(crate) use entries::value_of_entry;
pub(crate) use enums::cached_values;
pub(crate) use search::search_once;

use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::{INVOKEINTERFACE, INVOKEVIRTUAL};

/// Whether `spot` is a virtual call of `method` through one of these classes.
fn calls_through(rewriter: &Rewriter, spot: Spot, classes: &[&str], method: &str) -> bool {
    matches!(
        rewriter.insn(spot),
        Some(Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, _))
    ) && classes
        .iter()
        .any(|class| rewriter.calls(spot, &format!("{class}.{method}")))
}
