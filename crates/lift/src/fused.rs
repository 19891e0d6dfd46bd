//! HotSpot's interpreter fuses `iload` and `caload` into one instruction, which throws at the
//! `iload`.

use crate::{LiftError, Result};
use pegjava_classfile::opcode::CALOAD;
use pegjava_classfile::{Body, Insn, Kind};

/// Whether an exception from `second` may appear to come from `first`, right before it.
pub fn is_fused(first: &Insn, second: &Insn) -> bool {
    matches!(
        (first, second),
        (Insn::Load(Kind::Int, 4..256), Insn::Plain(CALOAD))
    )
}

/// Refuses a handler whose range starts or ends inside a fused pair. Which handler runs would then
/// depend on whether the method is compiled.
pub(crate) fn check_ranges(body: &Body) -> Result<()> {
    let splits_pair = |edge: u32| {
        let pair = (edge as usize)
            .checked_sub(1)
            .and_then(|first| body.insns.get(first..first + 2));
        pair.is_some_and(|pair| is_fused(&pair[0], &pair[1]))
    };
    if body
        .handlers
        .iter()
        .any(|handler| splits_pair(handler.start) || splits_pair(handler.end))
    {
        return Err(LiftError::SplitsFusedPair);
    }
    Ok(())
}
