//! Changes to the effects of a flow.

use super::Normal;
use pegjava_peg::{
    Block, BlockId, Definition, EffectId, Exit, Flow, Inst, Operation, Site, Source, Ty, Value,
    splice,
};
use pegjava_peg::{ClassId, Dominators, Edge, Loops};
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
    let insts = flow
        .blocks
        .entries()
        .flat_map(|(id, block)| (0..).map(move |position| (id, position)).zip(&block.insts));
    insts.filter(|it| it.1.effect().is_some())
}

pub(super) fn effect_inst(id: EffectId, args: &[Value], result: Option<Value>, site: Site) -> Inst {
    Inst {
        operation: Operation::Effect { id, is_safe: false },
        args: args.into(),
        result,
        site,
    }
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

/// Appends an effect to the first block.
pub(super) fn append(flow: &mut Flow, id: EffectId, args: &[Value], ty: Ty) -> Value {
    let result = flow.add_value(ty, Source::Result);
    flow.blocks[Flow::ENTRY]
        .insts
        .push(effect_inst(id, args, Some(result), Site::default()));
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
        let sites: Vec<_> = edits
            .iter()
            .map(|edit| (name, self.inst(edit.0).site))
            .collect();
        self.steps.extend(sites);
        let mut replaced = FxHashMap::default();
        // From the last, so that positions stay valid.
        for ((id, position), edit) in edits.into_iter().rev() {
            let block = &mut self.flow.blocks[id];
            let is_guarded =
                position + 1 == block.insts.len() && matches!(block.exit, Exit::Guard { .. });
            if is_guarded && !matches!(edit, Edit::Replace(_)) {
                block.keep_only_edge(block.exit.catches().len());
            }
            match edit {
                Edit::Remove(value) => {
                    replaced.extend(block.insts.remove(position).result.zip(value))
                }
                Edit::Replace(inst) | Edit::ReplaceQuietly(inst) => block.insts[position] = inst,
            }
        }
        self.flow
            .blocks
            .iter_mut()
            .for_each(|block| block.insts.retain(|inst| !inst.is_note()));
        self.flow.replace_uses(|value| {
            std::iter::successors(Some(value), |it| replaced.get(it).copied())
                .last()
                .unwrap_or(value)
        });
        self.flow.clean_up();
    }

    /// `definitions` must be in the order of [`effects`].
    pub(super) fn expand(
        &mut self,
        name: &'static str,
        definitions: &[(Spot, impl std::borrow::Borrow<Definition>)],
    ) {
        for (spot, definition) in definitions.iter().rev() {
            self.steps.push((name, self.inst(*spot).site));
            splice(&mut self.flow, spot.0, spot.1, definition.borrow());
        }
        if !definitions.is_empty() {
            self.flow.clean_up();
        }
    }
}

/// The effect that always follows the one at `spot`.
pub(super) fn next_effect(flow: &Flow, (id, position): Spot) -> Option<Spot> {
    let first_from = |id, start: usize| {
        let insts: &[Inst] = &flow.blocks[id].insts;
        (start..insts.len())
            .find(|&it| insts[it].effect().is_some())
            .map(|it| (id, it))
    };
    first_from(id, position + 1).or_else(|| match flow.blocks[id].normal_edges() {
        [edge] if edge.args.is_empty() && edge.target != id => first_from(edge.target, 0),
        _ => None,
    })
}

pub(super) fn handlers(flow: &Flow, (id, position): Spot) -> (&[Option<ClassId>], &[Edge]) {
    let block = &flow.blocks[id];
    match &block.exit {
        Exit::Guard { catches } if position + 1 == block.insts.len() => {
            (catches, &block.edges[..catches.len()])
        }
        _ => (&[], &[]),
    }
}

/// The effects of a flow that is one block, and returns.
pub(super) fn straight_effects(flow: &Flow) -> Option<Vec<&Inst>> {
    matches!(flow.blocks[Flow::ENTRY].exit, Exit::Return(_))
        .then(|| effects(flow).map(|it| it.1).collect())
}

/// Says in which order the effects of a flow without irreducible loops run.
pub(super) struct Order {
    dominators: Dominators,
    loops: Loops,
}

impl Order {
    pub fn of(flow: &Flow) -> Option<Order> {
        let loops = Loops::new(flow);
        let is_reducible = loops.ids().all(|id| loops.headers(id).len() == 1);
        is_reducible.then(|| Order {
            dominators: Dominators::new(flow),
            loops,
        })
    }

    /// Puts each spot after those that precede it.
    pub fn key(&self, (block, position): Spot) -> impl Ord + use<> {
        (self.dominators.rank(block), position)
    }

    /// Every way to `later` passes `first`.
    pub fn precedes(&self, first: Spot, later: Spot) -> bool {
        if first.0 == later.0 {
            first.1 < later.1
        } else {
            self.dominators.dominates(first.0, later.0)
        }
    }

    /// `next` runs at most once after each run of `first`, and never without one.
    pub fn leads_once_to(&self, first: Spot, next: Spot) -> bool {
        self.precedes(first, next) && self.loops.innermost(first.0) == self.loops.innermost(next.0)
    }
}
