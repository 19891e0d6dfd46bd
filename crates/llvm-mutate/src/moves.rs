//! Mutations that drop or move an instruction.

use fastrand::Rng;
use pegjava_llvm_ir::{Instruction, Op, Operand};

use crate::draft::{Draft, Place};
use crate::mutation::recent_value;

/// Whether it is a load, a store or a call.
pub fn touches_memory(instruction: &Instruction) -> bool {
    matches!(
        instruction.op,
        Op::Load { .. } | Op::Store { .. } | Op::Call(_)
    )
}

/// Drops a store or a call, or puts in place of a load what an earlier access had.
pub fn drop_access(draft: &mut Draft, place: Place, rng: &mut Rng) -> Option<String> {
    let instruction = draft.original(place);
    if !touches_memory(instruction) {
        return None;
    }
    if instruction.ty.is_void() {
        draft.remove(place, None);
        return Some("dropped".into());
    }
    // A load of the same address, written the same way, is the likeliest to be taken for equal.
    let address = |it: &Instruction| match &it.op {
        Op::Load { pointer, .. } => Some(
            pointer
                .as_value()
                .and_then(|it| draft.body.defining(it))
                .map(|it| &it.op)
                .ok_or(pointer.clone()),
        ),
        _ => None,
    };
    let twins = draft.body.instructions.iter().filter(|it| {
        it.ty == instruction.ty && address(it).is_some() && address(it) == address(instruction)
    });
    let twins: Vec<_> = twins
        .filter_map(|it| it.result)
        .filter(|&it| draft.is_available(it, place))
        .collect();
    let (instead, name) = match rng.choice(twins) {
        Some(twin) => (
            Operand::Value(twin, instruction.ty),
            format!("%{}", draft.body[twin].name),
        ),
        None if rng.u8(..8) == 0 => recent_value(draft, place, instruction.ty, rng)?,
        None => return None,
    };
    draft.remove(place, Some(&instead));
    Some(format!("replaced by {name}"))
}

/// Moves an access or a call below the next one of its block, unless both are loads.
pub fn swap_access(draft: &mut Draft, place: &mut Place) -> Option<String> {
    let [first, later @ ..] = &draft.body.instructions_of(place.block)[place.index..] else {
        return None;
    };
    let distance = later.iter().position(touches_memory)?;
    let second = &later[distance];
    let mut is_used = false;
    for instruction in &later[..=distance] {
        instruction.op.for_each_operand(|it| {
            is_used |= first.result.is_some() && it.as_value() == first.result
        });
    }
    if !touches_memory(first)
        || is_used
        || [first, second]
            .iter()
            .all(|it| matches!(it.op, Op::Load { .. }))
    {
        return None;
    }
    let to = Place {
        index: place.index + distance + 1,
        ..*place
    };
    draft.shift(*place, to);
    Some(format!("moved below line {}", second.line))
}

/// Moves an instruction to the end of the block that dominates its own.
pub fn hoist(draft: &mut Draft, place: &mut Place) -> Option<String> {
    let instruction = draft.original(*place);
    let block = draft.cfg.immediate_dominator(place.block)?;
    let to = Place {
        block,
        index: draft.blocks[block.index()].len() - 1,
    };
    if instruction.op.is_terminator()
        || matches!(instruction.op, Op::Phi { .. } | Op::LandingPad { .. })
        || !draft.can_stand(instruction, to)
    {
        return None;
    }
    draft.shift(*place, to);
    *place = to;
    Some(format!("hoisted into %{}", draft.body[block].label))
}
