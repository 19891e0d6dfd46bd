//! Proves that locks are released in order on every path, as HotSpot's compilers require.
//!
//! The locks that are held are a stack of values, which must be the same on all edges into a block.
//! A `monitorexit` must name the top of that stack, and the stack must be empty wherever the method
//! may end. So no `monitorexit` can fail, which is why it has no exception edge. Objects are
//! compared as values of the flow, so code that unlocks through another name is refused.

use crate::{LiftError, Result};
use pegjava_peg::{Action, BlockId, Exit, Flow, IdVec, Operation, Symbols, Value};

fn require(holds: bool, cause: &'static str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(LiftError::Locking(cause))
    }
}

/// Fails unless the locks of `flow` are nested.
pub(crate) fn check_nesting(flow: &Flow, symbols: &Symbols) -> Result<()> {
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
                let last_taken = held.pop();
                require(
                    last_taken == Some(inst.args[0]),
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
            // A `monitorenter` that throws has not taken its lock.
            held_on_throw.clone_from(&held);
            if action == Action::Lock {
                held.push(inst.args[0]);
            }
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
            let expected = on_entry[edge.target].get_or_insert_with(|| arriving.clone());
            require(expected == arriving, "paths meet with different locks")?;
        }
    }
    Ok(())
}
