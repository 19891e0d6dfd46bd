//! Finds the slots whose content the collector may see before they are written again.

use super::method::{Method, Releases};
use crate::items::Action;
use fixedbitset::FixedBitSet;
use pegjava_classfile::{Constant, Insn};
use pegjava_peg::{Action as Effect, BlockId, Edge, IdVec, Loops};
use rustc_hash::FxHashMap;

/// When the collector can matter at an instruction.
#[derive(Clone, Copy)]
enum Matters {
    Always,
    /// It uses a field that may be volatile, and so a loop with it may wait for another thread.
    InLoop,
}

pub(super) struct Exposure<'a> {
    method: Method<'a>,
    insns: FxHashMap<&'a Insn, Matters>,
    loops: Loops,
}

impl<'a> Exposure<'a> {
    pub fn new(method: Method<'a>) -> Self {
        let symbol_table = method.context.original.symbol_table;
        let mut insns = FxHashMap::default();
        for (id, effect) in symbol_table.symbols.effects.entries() {
            let insn = symbol_table.insn(id);
            let matters = match (effect.action, insn) {
                _ if effect.may_initialize => Matters::Always,
                (Effect::Opaque, Insn::Const(Constant::Class(_))) => continue,
                (Effect::Opaque, Insn::Field(..)) => Matters::InLoop,
                (
                    Effect::Opaque
                    | Effect::Allocate
                    | Effect::NewArray
                    | Effect::Lock
                    | Effect::Call(_),
                    _,
                ) => Matters::Always,
                _ => continue,
            };
            insns.insert(insn, matters);
        }
        Exposure {
            method,
            insns,
            loops: Loops::new(method.context.flow),
        }
    }

    fn may_collect(&self, block: BlockId, action: &Action) -> bool {
        let Action::Run { insn, .. } = action else {
            return false;
        };
        match self.insns.get(insn) {
            Some(Matters::Always) => true,
            Some(Matters::InLoop) => self.loops.innermost(block).is_some(),
            None => false,
        }
    }

    /// Drops the releases of slots that are written again, or whose method ends, before the
    /// collector can matter.
    pub fn keep_exposed(&self, releases: &mut Releases) {
        let flow = self.method.context.flow;
        let order = flow.reverse_postorder();
        let mut on_entry = IdVec::filled(flow.blocks.len(), self.method.no_slots());
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &id in order.iter().rev() {
                let exposed = self.walk_exposed(id, &on_entry, |_, _| {});
                has_changed |= exposed != on_entry[id];
                on_entry[id] = exposed;
            }
        }
        for id in flow.blocks.ids() {
            let mut pending = std::mem::take(&mut releases[id]);
            self.walk_exposed(id, &on_entry, |position, exposed| {
                while let Some(release) = pending.pop_if(|it| it.position == position) {
                    if exposed.contains(release.slot.into()) {
                        releases[id].push(release);
                    }
                }
            });
            releases[id].reverse();
        }
    }

    /// Shows `visit` each item's position, last first, and the slots whose content after it the
    /// collector may see. Returns those at the block's start.
    fn walk_exposed(
        &self,
        id: BlockId,
        on_entry: &IdVec<BlockId, FixedBitSet>,
        mut visit: impl FnMut(usize, &FixedBitSet),
    ) -> FixedBitSet {
        let add_edge = |exposed: &mut FixedBitSet, edge: &Edge| {
            let mut on_edge = on_entry[edge.target].clone();
            for (param, arg) in self.method.code.moves(self.method.context.flow, edge) {
                if self.method.slots.of(param) != self.method.slots.of(arg) {
                    on_edge.remove_range(self.method.slots_of(param));
                }
            }
            exposed.union_with(&on_edge);
        };
        let block = &self.method.context.flow.blocks[id];
        let mut exposed = self.method.no_slots();
        for edge in block.normal_edges() {
            add_edge(&mut exposed, edge);
        }
        let mut handlers = &block.edges[..block.exit.catches().len()];
        for (position, item) in self.method.code.blocks[id].iter().enumerate().rev() {
            visit(position, &exposed);
            if item.action.is_effect() {
                for edge in std::mem::take(&mut handlers) {
                    add_edge(&mut exposed, edge);
                }
            }
            if self.may_collect(id, &item.action) {
                exposed.insert_range(..);
            } else if let Some(written) = item.action.written() {
                exposed.remove_range(self.method.slots_of(written));
            }
        }
        exposed
    }
}
