//! Pairs the uses of an operation that has several implementations, such as `llvm.fmuladd`.
//!
//! Each use in AFTER may have an implementation of its own, and a use in BEFORE may be taken to have
//! any. So the uses fall into groups that share one, with at most one use of AFTER in each. Any such
//! grouping is sound. A use joins its group when it is first evaluated, and stays in it.

use crate::terms::{Operands, Terms};
use pegjava_peg::machine::{Instruction, Operator, Unspecified};
use pegjava_peg::{EffectId, Id};
use rustc_hash::FxHashMap;

/// The uses that are taken to have one implementation.
struct Group {
    /// The use that has come first, and stands for all.
    leader: EffectId,
    function: u32,
    /// The bits of the leader's first operands.
    operands: Operands,
    has_before: bool,
    has_after: bool,
}

#[derive(Default)]
pub(super) struct Implementations {
    groups: Vec<Group>,
    leaders: FxHashMap<EffectId, EffectId>,
}

fn as_unspecified(instruction: &Instruction) -> Option<Unspecified> {
    match *instruction {
        Instruction::Pure(Operator::Unspecified(usage)) => Some(usage),
        _ => None,
    }
}

impl Terms {
    /// The instruction to evaluate in place of `id`: the leader of its group, or else `id` itself.
    pub(super) fn implementation_of(&mut self, id: EffectId, args: &[Id]) -> EffectId {
        let Some(usage) = as_unspecified(&self.machine().instructions[id]) else {
            return id;
        };
        if let Some(&leader) = self.tables.implementations.leaders.get(&id) {
            return leader;
        }
        let operands: Operands = args.iter().map(|&arg| self.parts(arg).bits).collect();
        let found = self.likeliest_group(usage, &operands);
        let Implementations { groups, leaders } = &mut self.tables.implementations;
        let position = found.unwrap_or_else(|| {
            groups.push(Group {
                leader: id,
                function: usage.function,
                operands,
                has_before: false,
                has_after: false,
            });
            groups.len() - 1
        });
        let group = &mut groups[position];
        group.has_before |= !usage.is_after;
        group.has_after |= usage.is_after;
        leaders.insert(id, group.leader);
        group.leader
    }

    /// Guesses which of the groups that a use may join has its counterpart.
    fn likeliest_group(&self, usage: Unspecified, operands: &Operands) -> Option<usize> {
        let groups = self.tables.implementations.groups.iter().enumerate();
        let mut alike = groups.filter(|(_, group)| group.function == usage.function);
        let found = if usage.is_after {
            let differences = |group: &Group| {
                let pairs = group.operands.iter().zip(operands);
                pairs.filter(|(one, other)| one != other).count()
            };
            let open = alike.filter(|(_, group)| !group.has_after);
            open.min_by_key(|(_, group)| differences(group))
        } else {
            alike.find(|(_, group)| {
                group.operands == *operands && (!group.has_before || self.has_fewer_uses_after())
            })
        };
        found.map(|(position, _)| position)
    }

    /// Whether AFTER may have merged two uses of BEFORE.
    fn has_fewer_uses_after(&self) -> bool {
        let uses = self
            .machine()
            .instructions
            .iter()
            .filter_map(as_unspecified);
        let (after, before): (Vec<_>, Vec<_>) = uses.partition(|usage| usage.is_after);
        after.len() < before.len()
    }
}
