//! Changes to the effects of a flow.

use super::Normal;
use pegjava_peg::{Block, BlockId, Definition, EffectId, Exit, Flow, Inst, Operation, Site, Source, Ty, Value, splice};
use rustc_hash::FxHashMap;

/// A block, and a position in it.
pub(super) type Spot = (BlockId, usize);

pub(super) enum Edit {
    /// The effect does nothing, and this is its result.
    Remove(Option<Value>),
    Replace(Inst),
    /// With one that cannot throw.
    ReplaceQuietly(Inst),
}

/// Every effect, in the order of its block.
pub(super) fn effects(flow: &Flow) -> impl Iterator<Item = (Spot, &Inst)> {
    let insts =
        flow.blocks.entries().flat_map(|(id, block)| (0..).map(move |position| (id, position)).zip(&block.insts));
    insts.filter(|it| it.1.effect().is_some())
}

pub(super) fn effect_inst(id: EffectId, args: &[Value], result: Option<Value>, site: Site) -> Inst {
    Inst { operation: Operation::Effect { id, is_safe: false }, args: args.into(), result, site }
}

/// A definition without branches, which `write` fills in and gives the result of.
pub(super) fn straight(
    params: impl IntoIterator<Item = Ty>,
    write: impl FnOnce(&mut Flow) -> Option<Value>,
) -> Definition {
    let mut flow = Flow::new(params);
    flow.blocks.push(Block::default());
    flow.blocks[Flow::ENTRY].exit = Exit::Return(write(&mut flow));
    Definition { flow, result: None }
}

/// Appends an effect that yields a reference to the first block.
pub(super) fn append(flow: &mut Flow, id: EffectId, args: &[Value]) -> Value {
    let result = flow.add_value(Ty::Ref, Source::Result);
    flow.blocks[Flow::ENTRY].insts.push(effect_inst(id, args, Some(result), Site::default()));
    result
}

impl Normal {
    pub(super) fn inst(&self, (block, position): Spot) -> &Inst {
        &self.flow.blocks[block].insts[position]
    }

    pub(super) fn apply(&mut self, name: &'static str, mut edits: Vec<(Spot, Edit)>) {
        if edits.is_empty() {
            return;
        }
        edits.sort_by_key(|edit| edit.0);
        let sites: Vec<_> = edits.iter().map(|edit| (name, self.inst(edit.0).site)).collect();
        self.steps.extend(sites);
        let mut replaced = FxHashMap::default();
        // From the last, so that positions stay valid.
        for ((id, position), edit) in edits.into_iter().rev() {
            let block = &mut self.flow.blocks[id];
            let is_guarded = position + 1 == block.insts.len() && matches!(block.exit, Exit::Guard { .. });
            if is_guarded && !matches!(edit, Edit::Replace(_)) {
                block.keep_only_edge(block.exit.catches().len());
            }
            match edit {
                Edit::Remove(value) => replaced.extend(block.insts.remove(position).result.zip(value)),
                Edit::Replace(inst) | Edit::ReplaceQuietly(inst) => block.insts[position] = inst,
            }
        }
        self.flow.blocks.iter_mut().for_each(|block| block.insts.retain(|inst| !inst.is_note()));
        self.flow.replace_uses(|value| {
            std::iter::successors(Some(value), |it| replaced.get(it).copied()).last().unwrap_or(value)
        });
        self.flow.clean_up();
    }

    /// `definitions` must be in the order of [`effects`].
    pub(super) fn expand(&mut self, name: &'static str, definitions: &[(Spot, impl std::borrow::Borrow<Definition>)]) {
        for (spot, definition) in definitions.iter().rev() {
            self.steps.push((name, self.inst(*spot).site));
            splice(&mut self.flow, spot.0, spot.1, definition.borrow());
        }
        if !definitions.is_empty() {
            self.flow.clean_up();
        }
    }
}
