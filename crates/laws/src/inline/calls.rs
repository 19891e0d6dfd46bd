//! Puts the bodies of methods in place of calls to them.

use pegjava_peg::{
    Action, BlockId, Definition, Dominators, EffectId, Flow, IdVec, Inst, Loops, Site, Source,
    Symbols, Value, splice,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Each round inlines the calls that the one before brought in.
const MOST_ROUNDS: usize = 4;
/// In instructions and blocks.
const MOST_GROWTH: usize = 400;
const LONGEST_TRACE: usize = 8;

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

/// Inlines each call that `is_wanted` and has a definition, and returns the sites of those calls.
pub fn inline_calls(
    flow: &mut Flow,
    bodies: &mut dyn Bodies,
    is_wanted: impl Fn(EffectId) -> bool,
) -> Vec<Site> {
    let mut inlined = Vec::new();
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
                    inlined.push(inst.site);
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
    inlined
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
