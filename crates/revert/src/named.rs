//! Keeps named variables where a debugger expects them: each assignment stores to the variable's own slot.

use crate::Original;
use pegjava_classfile::{Body, Insn, Type};
use pegjava_peg::{Block, Edge, Exit, Flow, Inst, Operation, Site, Source};

/// The slots that the input's table of variables names.
#[derive(Default)]
pub(crate) struct Named {
    /// By slot: its assignments are stored.
    is_kept: Vec<bool>,
    /// By slot: no other value goes there. It covers the upper half of a long or double.
    pub is_reserved: Vec<bool>,
}

pub(crate) fn is_assigned(body: &Body, slot: u16) -> bool {
    body.insns
        .iter()
        .any(|insn| matches!(*insn, Insn::Store(_, own) | Insn::Increment(own, _) if own == slot))
}

impl Named {
    pub fn new(flow: &Flow, original: &Original) -> Named {
        let mut named = Named::default();
        let listed = original
            .body
            .variables
            .iter()
            .filter(|it| original.keeps_variables && is_assigned(original.body, it.slot));
        for variable in listed
            .filter(|it| !flow.untracked.contains(&it.slot) && it.slot < original.body.max_locals)
        {
            let slot = usize::from(variable.slot);
            let end = slot + Type::of_descriptor(&variable.descriptor).map_or(1, Type::width);
            [&mut named.is_kept, &mut named.is_reserved]
                .into_iter()
                .for_each(|it| it.resize(end.max(it.len()), false));
            named.is_kept[slot] = true;
            named.is_reserved[slot..end].fill(true);
        }
        named
    }

    pub fn keeps(&self, slot: u16) -> bool {
        self.is_kept.get(usize::from(slot)) == Some(&true)
    }

    /// Lets each parameter that is assigned to leave its slot, in case its first value is needed after that.
    pub fn release_parameters(&self, flow: &mut Flow, entry_locals: &[Type]) {
        let slots = (0..)
            .zip(entry_locals)
            .filter(|it| ![Type::Top, Type::UninitializedThis].contains(it.1))
            .map(|it| it.0);
        let params = flow.params.iter().copied().skip(usize::from(
            entry_locals.first() == Some(&Type::UninitializedThis),
        ));
        let assigned: Vec<_> = params.zip(slots).filter(|it| self.keeps(it.1)).collect();
        if assigned.is_empty() {
            return;
        }
        let moved: Vec<_> = assigned
            .iter()
            .map(|it| flow.add_value(flow.values[it.0].ty, Source::Merge(None)))
            .collect();
        flow.replace_uses(|value| {
            assigned
                .iter()
                .position(|it| it.0 == value)
                .map_or(value, |it| moved[it])
        });
        let mut first = std::mem::take(&mut flow.blocks[Flow::ENTRY]);
        let notes = assigned.iter().zip(&moved).map(|(it, &value)| Inst {
            operation: Operation::Assign(it.1),
            args: [value][..].into(),
            result: None,
            site: Site::MERGE,
        });
        first.insts.splice(0..0, notes);
        first.params = moved;
        let exit_site = Site {
            index: 0,
            line: first
                .insts
                .iter()
                .map(|it| it.site)
                .chain([first.exit_site])
                .find_map(|it| it.line),
        };
        let edge = Edge {
            target: flow.blocks.push(first),
            args: assigned.iter().map(|it| it.0).collect(),
        };
        flow.blocks
            .iter_mut()
            .for_each(|block| block.order = block.order.saturating_add(1));
        flow.blocks[Flow::ENTRY] = Block {
            exit: Exit::Goto,
            exit_site,
            edges: [edge].into_iter().collect(),
            ..Block::default()
        };
    }
}
