//! Proves that locks are released in order on every path, as HotSpot's compilers require.

use crate::{LiftError, Result};
use pegjava_peg::{Action, BlockId, Exit, Flow, IdVec, Operation, Symbols, Value};

pub(crate) fn check_nesting(flow: &Flow, symbols: &Symbols) -> Result<()> {
    let require = |holds: bool, cause: &'static str| {
        if holds {
            Ok(())
        } else {
            Err(LiftError::Locking(cause))
        }
    };
    let mut on_entry: IdVec<BlockId, Option<Vec<Value>>> = IdVec::filled(flow.blocks.len(), None);
    for id in flow.reverse_postorder() {
        let block = &flow.blocks[id];
        let mut held = on_entry[id].clone().unwrap_or_default();
        let mut held_on_throw = Vec::new();
        for (position, inst) in block.insts.iter().enumerate() {
            let Operation::Effect { id: effect, .. } = inst.operation else {
                continue;
            };
            let action = symbols.effects[effect].action;
            if action == Action::Unlock {
                require(
                    held.pop() == Some(inst.args[0]),
                    "it may release a lock other than the last taken",
                )?;
                continue;
            }
            let catches_all =
                position + 1 == block.insts.len() && block.exit.catches().last() == Some(&None);
            require(
                held.is_empty() || catches_all,
                "an exception may leave with a lock held",
            )?;
            held_on_throw.clone_from(&held);
            held.extend((action == Action::Lock).then(|| inst.args[0]));
        }
        require(
            held.is_empty() || !matches!(block.exit, Exit::Return(_)),
            "it may return with a lock held",
        )?;
        for (number, edge) in block.edges.iter().enumerate() {
            let arriving = if number < block.exit.catches().len() {
                &held_on_throw
            } else {
                &held
            };
            require(
                on_entry[edge.target].get_or_insert_with(|| arriving.clone()) == arriving,
                "paths meet with different locks",
            )?;
        }
    }
    Ok(())
}
