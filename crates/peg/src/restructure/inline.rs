//! Puts the bodies of methods in place of calls to them.

use crate::{
    Action, BlockId, ClassId, Dominators, Edge, EffectId, Exit, Flow, IdVec, Inst, Loops,
    Operation, Source, Step, Symbols, Value,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Each round inlines the calls that the one before brought in.
const MOST_ROUNDS: usize = 4;
/// In instructions and blocks.
const MOST_GROWTH: usize = 400;
const LONGEST_TRACE: usize = 8;

/// What a call does, in the caller's symbols: the checks of the call itself, and then the body.
pub struct Definition {
    pub flow: Flow,
    /// The class that the method declares for its result.
    pub result: Option<ClassId>,
}

/// The front end's knowledge of callees.
pub trait Bodies {
    fn symbols(&self) -> &Symbols;

    /// `allocation` made the call's first operand, if that is known.
    fn definition(
        &mut self,
        call: EffectId,
        allocation: Option<EffectId>,
    ) -> Option<Rc<Definition>>;
}

impl Flow {
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.size() + 1).sum()
    }

    /// Whether this position of a block is between an allocation and its constructor, or before the method's own.
    pub fn is_constructing(
        &self,
        spot: (BlockId, usize),
        dominators: &Dominators,
        symbols: &Symbols,
    ) -> bool {
        let precedes = |first: (BlockId, usize)| {
            if first.0 == spot.0 {
                first.1 < spot.1
            } else {
                dominators.dominates(first.0, spot.0)
            }
        };
        let insts = || {
            self.blocks.entries().flat_map(|(id, block)| {
                block
                    .insts
                    .iter()
                    .enumerate()
                    .map(move |it| ((id, it.0), it.1))
            })
        };
        let is_constructor = |inst: &Inst| {
            inst.effect().is_some_and(|id| {
                symbols.effects[id].returns_receiver && symbols.effects[id].is_call()
            })
        };
        let awaited: FxHashSet<_> = insts()
            .filter(|it| is_constructor(it.1) && !precedes(it.0))
            .map(|it| it.1.args[0])
            .collect();
        self.params.iter().any(|param| awaited.contains(param))
            || insts().any(|(place, inst)| {
                inst.result.is_some_and(|blank| awaited.contains(&blank)) && precedes(place)
            })
    }
}

/// Inlines each call that `is_wanted` and has a definition, and says whether there was any.
pub fn inline_calls(
    flow: &mut Flow,
    bodies: &mut dyn Bodies,
    is_wanted: impl Fn(EffectId) -> bool,
) -> bool {
    let mut growth = 0;
    for _ in 0..MOST_ROUNDS {
        let mut sites = Vec::new();
        let origins = Origins {
            flow,
            insts: flow.defining_insts(),
            incoming: flow.predecessors(),
        };
        for (id, block) in flow.blocks.entries() {
            for (position, inst) in block.insts.iter().enumerate() {
                let Some(call) = inst
                    .effect()
                    .filter(|&it| bodies.symbols().effects[it].is_call() && is_wanted(it))
                else {
                    continue;
                };
                let allocation = inst
                    .args
                    .first()
                    .and_then(|&it| origins.of(it, bodies.symbols(), LONGEST_TRACE));
                let definition = bodies.definition(call, allocation);
                // The JVM's older verifiers refuse a backward jump while an object awaits its constructor.
                let has_loop = |it: &Definition| Loops::new(&it.flow).ids().next().is_some();
                let definition = definition.filter(|it| {
                    !has_loop(it)
                        || !flow.is_constructing(
                            (id, position),
                            &Dominators::new(flow),
                            bodies.symbols(),
                        )
                });
                if let Some(definition) =
                    definition.filter(|it| growth + it.flow.size() <= MOST_GROWTH)
                {
                    growth += definition.flow.size();
                    sites.push((id, position, definition));
                }
            }
        }
        if sites.is_empty() {
            break;
        }
        // From the last, so that positions stay valid.
        sites
            .into_iter()
            .rev()
            .for_each(|(block, position, definition)| splice(flow, block, position, &definition));
        flow.clean_up();
    }
    growth > 0
}

/// Class analysis: finds the one kind of allocation that a value can come from.
struct Origins<'f> {
    flow: &'f Flow,
    insts: FxHashMap<Value, &'f Inst>,
    incoming: IdVec<BlockId, smallvec::SmallVec<[(BlockId, usize); 2]>>,
}

impl Origins<'_> {
    fn of(&self, value: Value, symbols: &Symbols, steps: usize) -> Option<EffectId> {
        if let Source::Merge(_) = self.flow.values[value].source {
            let mut blocks = self.flow.blocks.entries();
            let (id, position) = blocks
                .find_map(|(id, it)| Some((id, it.params.iter().position(|&it| it == value)?)))?;
            let args = self.incoming[id]
                .iter()
                .map(|&(from, edge)| self.flow.blocks[from].edges[edge].args[position]);
            let steps = (steps / self.incoming[id].len()).checked_sub(1)?;
            let mut origins = args
                .filter(|&arg| arg != value)
                .map(|arg| self.of(arg, symbols, steps));
            return origins
                .next()?
                .filter(|&first| origins.all(|other| other == Some(first)));
        }
        let inst = self.insts.get(&value)?;
        let effect = symbols.effects[inst.effect()?];
        match effect.action {
            Action::Allocate => inst.effect(),
            _ if effect.returns_receiver => self.of(inst.args[0], symbols, steps.checked_sub(1)?),
            _ => None,
        }
    }
}

/// Puts a definition in place of the effect at `position`. Earlier positions of the block stay valid.
pub fn splice(flow: &mut Flow, block: BlockId, position: usize, definition: &Definition) {
    let is_last = position + 1 == flow.blocks[block].insts.len();
    let after = flow.split_block(block, position + 1);
    let call = flow.blocks[block].insts.remove(position);
    let mut handlers = Vec::new();
    let rest = &mut flow.blocks[after];
    if is_last && !rest.exit.catches().is_empty() {
        handlers = rest
            .exit
            .catches()
            .iter()
            .copied()
            .zip(rest.edges.iter().cloned())
            .collect();
        rest.keep_only_edge(handlers.len());
    }
    rest.params.extend(call.result);
    call.result
        .into_iter()
        .for_each(|result| flow.values[result].source = Source::Merge(definition.result));

    let callee = &definition.flow;
    let rename = |info: &crate::ValueInfo| match info.source {
        Source::Param(position) => call.args[usize::from(position)],
        Source::Const(constant) => flow.constant(constant),
        _ => flow.values.push(*info),
    };
    let values: IdVec<Value, Value> = callee.values.iter().map(rename).collect();
    let first = flow.blocks.len() as u32;
    for original in callee.blocks.iter() {
        let mut copy = original.clone();
        copy.insts.retain(|inst| !inst.is_note());
        copy.rename(|value| values[value]);
        copy.insts.iter_mut().for_each(|inst| inst.site = call.site);
        copy.edges
            .iter_mut()
            .for_each(|edge| edge.target.0 += first);
        copy.exit_site = call.site;
        if let Exit::Return(result) = copy.exit {
            copy.exit = Exit::Goto;
            copy.edges.push(Edge {
                target: after,
                args: result.into_iter().collect(),
            });
        }
        flow.blocks.push(copy);
    }
    flow.blocks[block].edges[0] = Edge::to(BlockId(first));
    if !handlers.is_empty() {
        (first..flow.blocks.len() as u32)
            .for_each(|copy| guard_effects(flow, BlockId(copy), &handlers));
    }
    flow.lay_out_before(
        &(first..flow.blocks.len() as u32)
            .map(BlockId)
            .collect::<Vec<_>>(),
        after,
    );
    flow.changes.push((Step::Inline, call.site));
}

/// Lets what the block's effects throw reach `handlers`, after any of their own.
fn guard_effects(flow: &mut Flow, id: BlockId, handlers: &[(Option<ClassId>, Edge)]) {
    let add_handlers = |flow: &mut Flow| {
        let block = &mut flow.blocks[id];
        let mut catches: smallvec::SmallVec<_> = block.exit.catches().into();
        if catches.last() != Some(&None) {
            block.edges.insert_many(
                catches.len(),
                handlers.iter().map(|handler| handler.1.clone()),
            );
            catches.extend(handlers.iter().map(|handler| handler.0));
        }
        block.exit = Exit::Guard { catches };
    };
    let count = flow.blocks[id].insts.len();
    for position in (0..count).rev() {
        if matches!(
            flow.blocks[id].insts[position].operation,
            Operation::Effect { .. }
        ) {
            if position + 1 < count || !matches!(flow.blocks[id].exit, Exit::Guard { .. }) {
                flow.split_block(id, position + 1);
            }
            add_handlers(flow);
        }
    }
}
