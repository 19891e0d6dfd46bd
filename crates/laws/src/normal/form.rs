//! A flow on its way to its normal form, and the ways to change it.

use crate::law::INLINE;
use pegjava_peg::{
    Block, ClassId, Definition, Edge, Editor, EffectId, Exit, Flow, Inst, Operation, Site, Source,
    Spot, Ty, Value, splice,
};
use std::borrow::Borrow;

/// The step that gathers the stores to a new array.
pub const ARRAY_LITERAL: &str = "array-literal";
pub(super) const ACCESSOR: &str = "accessor";
pub(super) const SAME_LAMBDA: &str = "same-lambda";
/// The step that takes a lambda for an instance of Soot's class for it.
///
/// The two differ in their identity, and in the classes that making them loads.
pub const LAMBDA_CLASS: &str = "lambda-class";
/// The steps that look into a synthetic method.
pub const HELPER_STEPS: [&str; 3] = [ACCESSOR, SAME_LAMBDA, INLINE.name()];

/// A flow, and the steps that have changed it.
#[derive(Clone)]
pub struct Normal {
    /// It means what the method does.
    pub flow: Flow,
    /// The name and the site of each step, in order.
    pub steps: Vec<(&'static str, Site)>,
}

/// What becomes of one effect.
pub(super) enum Edit {
    /// It does nothing. The value, if there is one, stands for its result.
    Remove(Option<Value>),
    /// This instruction takes its place and its handlers.
    Replace(Inst),
    /// This instruction, which cannot throw, takes its place.
    ReplaceQuietly(Inst),
}

impl Normal {
    /// A flow that no step has changed.
    pub fn of(flow: Flow) -> Normal {
        Normal {
            flow,
            steps: Vec::new(),
        }
    }

    pub(super) fn inst(&self, spot: Spot) -> &Inst {
        self.flow.inst(spot)
    }

    /// Makes the edits, as steps of this name. Each effect may have only one, or several
    /// replacements, which run in their order.
    pub(super) fn apply(&mut self, name: &'static str, mut edits: Vec<(Spot, Edit)>) {
        if edits.is_empty() {
            return;
        }
        edits.sort_by_key(|&(spot, _)| spot);
        let mut editor = Editor::default();
        for (spot, edit) in edits {
            let old = self.flow.inst(spot);
            self.steps.push((name, old.site));
            match edit {
                Edit::Remove(stand_in) => {
                    editor.remove(spot);
                    if let Some((result, stand_in)) = old.result.zip(stand_in) {
                        editor.alias(result, stand_in);
                    }
                }
                Edit::Replace(inst) => editor.replace(spot, inst),
                Edit::ReplaceQuietly(inst) => {
                    editor.remove(spot);
                    editor.insert(spot, inst);
                }
            }
        }
        editor.apply(&mut self.flow, |flow, (block, position), inst, _| {
            flow.blocks[block].insts.insert(position, inst)
        });
        // No debugger sees a normal form.
        for block in self.flow.blocks.iter_mut() {
            block.insts.retain(|inst| !inst.is_note());
        }
        self.flow.clean_up();
    }

    /// Puts each definition in place of its effect. They must be in the order of their spots.
    pub(super) fn expand(
        &mut self,
        name: &'static str,
        definitions: &[(Spot, impl Borrow<Definition>)],
    ) {
        // Splicing leaves the earlier spots valid.
        for &(spot @ (block, position), ref definition) in definitions.iter().rev() {
            self.steps.push((name, self.inst(spot).site));
            splice(&mut self.flow, block, position, definition.borrow());
        }
        if !definitions.is_empty() {
            self.flow.clean_up();
        }
    }
}

/// Every effect with its instruction, in the order of their spots.
pub(super) fn effects(flow: &Flow) -> impl Iterator<Item = (Spot, &Inst)> {
    flow.effects().map(|spot| (spot, flow.inst(spot)))
}

/// An edit that removes each effect which `is_needless`, and whose result is unused.
pub(super) fn removals(
    flow: &Flow,
    is_needless: impl Fn(Spot, &Inst) -> bool,
) -> Vec<(Spot, Edit)> {
    let needless = effects(flow).filter(|&(spot, inst)| is_needless(spot, inst));
    needless
        .map(|(spot, _)| (spot, Edit::Remove(None)))
        .collect()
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

/// Appends an effect to the first block, and returns its result.
pub(super) fn append(flow: &mut Flow, id: EffectId, args: &[Value], ty: Ty) -> Value {
    let result = flow.add_value(ty, Source::Result);
    flow.blocks[Flow::ENTRY]
        .insts
        .push(effect_inst(id, args, Some(result), Site::default()));
    result
}

/// The effect that always comes next when the one at `spot` has completed.
pub(super) fn next_effect(flow: &Flow, spot: Spot) -> Option<Spot> {
    let (block, _) = spot;
    flow.effects_of(block)
        .find(|&later| later > spot)
        .or_else(|| match flow.blocks[block].normal_edges() {
            [edge] if edge.args.is_empty() && edge.target != block => {
                flow.effects_of(edge.target).next()
            }
            _ => None,
        })
}

/// The classes that the handlers of the effect at `spot` catch, and the edges to them.
pub(super) fn handlers(flow: &Flow, spot: Spot) -> (&[Option<ClassId>], &[Edge]) {
    if !flow.is_guarded(spot) {
        return (&[], &[]);
    }
    let (id, _) = spot;
    let block = &flow.blocks[id];
    let catches = block.exit.catches();
    (catches, &block.edges[..catches.len()])
}

/// The effects of a flow that is one block, and returns.
pub(super) fn straight_effects(flow: &Flow) -> Option<Vec<&Inst>> {
    let Exit::Return(_) = flow.blocks[Flow::ENTRY].exit else {
        return None;
    };
    Some(effects(flow).map(|(_, inst)| inst).collect())
}
