//! Keeps named variables where a debugger expects them: each assignment stores to the variable's
//! own slot.

use pegjava_classfile::{Body, Insn, Type};
use pegjava_peg::{Block, Edge, Exit, Flow, Inst, Operation, Site, Source, Value};

/// The slots that the input's table of variables names.
#[derive(Default)]
pub(crate) struct Named {
    /// By slot: its assignments are stored.
    is_kept: Vec<bool>,
    /// By slot: no other value goes there. It covers the upper half of a long or double.
    pub is_reserved: Vec<bool>,
}

/// A parameter that the input assigns to.
struct AssignedParameter {
    slot: u16,
    /// The value that the method is called with.
    argument: Value,
    /// The value that takes its place in the rest of the flow.
    moved: Value,
}

/// Whether any instruction of `body` writes to `slot`.
pub(crate) fn is_assigned(body: &Body, slot: u16) -> bool {
    body.insns
        .iter()
        .any(|insn| matches!(*insn, Insn::Store(_, own) | Insn::Increment(own, _) if own == slot))
}

impl Named {
    /// Names no slot unless variables are to be kept.
    pub fn new(flow: &Flow, body: &Body, keeps_variables: bool) -> Named {
        let mut named = Named::default();
        if !keeps_variables {
            return named;
        }
        for variable in &body.variables {
            let is_tracked =
                !flow.untracked.contains(&variable.slot) && variable.slot < body.max_locals;
            if !is_tracked || !is_assigned(body, variable.slot) {
                continue;
            }
            let slot = usize::from(variable.slot);
            let end = slot + Type::of_descriptor(&variable.descriptor).map_or(1, Type::width);
            let length = end.max(named.is_kept.len());
            named.is_kept.resize(length, false);
            named.is_reserved.resize(length, false);
            named.is_kept[slot] = true;
            named.is_reserved[slot..end].fill(true);
        }
        named
    }

    pub fn keeps(&self, slot: u16) -> bool {
        self.is_kept.get(usize::from(slot)) == Some(&true)
    }

    /// Lets each parameter that is assigned to leave its slot, in case its first value is needed
    /// after that.
    pub fn release_parameters(&self, flow: &mut Flow, entry_locals: &[Type]) {
        let slots = (0..)
            .zip(entry_locals)
            .filter(|(_, local)| **local != Type::Top);
        let mut assigned = Vec::new();
        for (argument, (slot, &local)) in flow.params.clone().into_iter().zip(slots) {
            if local != Type::UninitializedThis && self.keeps(slot) {
                let moved = flow.add_value(flow.values[argument].ty, Source::Merge(None));
                assigned.push(AssignedParameter {
                    slot,
                    argument,
                    moved,
                });
            }
        }
        if assigned.is_empty() {
            return;
        }
        flow.replace_uses(|value| {
            let parameter = assigned.iter().find(|it| it.argument == value);
            parameter.map_or(value, |it| it.moved)
        });
        prepend_entry(flow, &assigned);
    }
}

/// Puts a new entry block before the old one, to which it passes the assigned parameters.
fn prepend_entry(flow: &mut Flow, assigned: &[AssignedParameter]) {
    let mut first = std::mem::take(&mut flow.blocks[Flow::ENTRY]);
    let notes = assigned.iter().map(|parameter| Inst {
        operation: Operation::Assign(parameter.slot),
        args: [parameter.moved][..].into(),
        result: None,
        site: Site::MERGE,
    });
    first.insts.splice(0..0, notes);
    first.params = assigned.iter().map(|it| it.moved).collect();
    let sites = first.insts.iter().map(|inst| inst.site);
    let line = sites.chain([first.exit_site]).find_map(|site| site.line);
    let edge = Edge {
        target: flow.blocks.push(first),
        args: assigned.iter().map(|it| it.argument).collect(),
    };
    for block in flow.blocks.iter_mut() {
        block.order = block.order.saturating_add(1);
    }
    flow.blocks[Flow::ENTRY] = Block {
        exit: Exit::Goto,
        exit_site: Site { index: 0, line },
        edges: [edge].into_iter().collect(),
        ..Block::default()
    };
}
