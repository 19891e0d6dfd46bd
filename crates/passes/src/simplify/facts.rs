//! Decides branches and shows effects safe, from what holds wherever a block's dominators ran.

use pegjava_peg::Site;
use pegjava_peg::{
    Action, BlockId, Const, Dominators, EffectId, Exit, Flow, Operation, Relation, Shape, Symbols,
    Ty, Value,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Fact {
    Holds(Relation, [Value; 2]),
    Completed(Action, SmallVec<[Value; 4]>),
}

struct Facts<'a> {
    dominators: &'a Dominators,
    /// The blocks from which on each fact holds.
    known: FxHashMap<Fact, SmallVec<[BlockId; 2]>>,
    null: Value,
    least: FxHashMap<Value, i32>,
}

impl Facts<'_> {
    fn learn(&mut self, fact: Fact, block: BlockId) {
        if !self.knows(&fact, block) {
            self.known.entry(fact).or_default().push(block);
        }
    }

    fn knows(&self, fact: &Fact, block: BlockId) -> bool {
        let recent = self
            .known
            .get(fact)
            .into_iter()
            .flat_map(|blocks| blocks.iter().rev().take(16));
        recent
            .into_iter()
            .any(|&since| self.dominators.dominates(since, block))
    }

    fn non_null(&self, value: Value) -> Fact {
        Fact::Holds(Relation::Ne, [value, self.null])
    }

    /// What holds once an effect has completed.
    fn learn_effect(
        &mut self,
        flow: &Flow,
        symbols: &Symbols,
        (from, position): (BlockId, usize),
        block: BlockId,
    ) {
        let inst = &flow.blocks[from].insts[position];
        let Operation::Effect { id, .. } = inst.operation else {
            return;
        };
        let effect = symbols.effects[id];
        let passes_non_null = matches!(effect.action, Action::Cast(_))
            && self.knows(&self.non_null(inst.args[0]), block);
        let result = inst
            .result
            .filter(|_| effect.result_is_non_null || passes_non_null);
        for value in inst
            .args
            .first()
            .copied()
            .filter(|_| effect.dereferences)
            .into_iter()
            .chain(result)
        {
            self.learn(self.non_null(value), block);
        }
        if let Some(read) = effect.action.as_read() {
            self.learn(
                Fact::Completed(read, effect.action.address(&inst.args).into()),
                block,
            );
        }
    }

    /// A store that cannot throw, and whose next effect stores to the same address.
    fn is_overwritten(
        &self,
        flow: &Flow,
        symbols: &Symbols,
        block: BlockId,
        position: usize,
    ) -> bool {
        let [store, later @ ..] = &flow.blocks[block].insts[position..] else {
            return false;
        };
        let Operation::Effect { id, .. } = store.operation else {
            return false;
        };
        let action @ Action::Store(place) = symbols.effects[id].action else {
            return false;
        };
        let address = action.address(&store.args);
        let next = later
            .iter()
            .find(|inst| matches!(inst.operation, Operation::Effect { .. }));
        // A reference that is stored in an array is checked against the array's class.
        let is_safe = || match place.shape {
            Shape::Field => self.knows(&self.non_null(address[0]), block),
            Shape::Element if flow.values[store.args[2]].ty == Ty::Ref => false,
            _ => self.knows(&Fact::Completed(Action::Load(place), address.into()), block),
        };
        next.is_some_and(|next| {
            next.operation == store.operation && action.address(&next.args) == address
        }) && is_safe()
    }

    fn decide(&self, flow: &Flow, symbols: &Symbols, block: BlockId) -> Option<usize> {
        match flow.blocks[block].exit {
            Exit::Branch(relation, args) => {
                let is_known = |relation: Relation| self.knows(&Fact::Holds(relation, args), block);
                match args.map(|arg| flow.as_constant(arg)) {
                    [Some(left), Some(right)] => Some(usize::from(!relation.holds(left, right))),
                    [None, Some(Const::I32(right))]
                        if self.least.get(&args[0]).is_some_and(|&least| least > right) =>
                    {
                        Some(usize::from(!relation.admits(std::cmp::Ordering::Greater)))
                    }
                    _ => [relation, relation.negated()]
                        .into_iter()
                        .position(is_known),
                }
            }
            Exit::Switch(table, key) => {
                Some(symbols.tables[table].arm(flow.as_constant(key)?.integer()? as i32) as usize)
            }
            _ => None,
        }
    }
}

/// What can be done with the facts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FactUse {
    /// Drops a branch that constants or earlier checks decide.
    KnownBranch,
    /// Marks the reads that cannot fail, and drops their handlers.
    CannotThrow,
    /// Drops a store that cannot throw and is overwritten at once.
    OverwrittenStore,
}

/// Returns the changes to the flow's edges and instructions.
pub(super) fn apply(
    flow: &mut Flow,
    symbols: &Symbols,
    is_enabled: &dyn Fn(FactUse) -> bool,
) -> Vec<(FactUse, Site)> {
    let (dominators, incoming) = (Dominators::new(flow), flow.predecessors());
    let least = super::counters::least_values(flow, &dominators);
    let mut facts = Facts {
        dominators: &dominators,
        known: FxHashMap::default(),
        null: flow.constant(Const::Null),
        least,
    };
    for &value in &flow.non_null_params {
        facts.learn(facts.non_null(flow.params[value]), Flow::ENTRY);
    }
    let (mut decided, mut unguarded, mut overwritten) = (Vec::new(), Vec::new(), Vec::new());
    for &id in dominators.order() {
        if let [(from, number)] = incoming[id][..] {
            let source = &flow.blocks[from];
            match source.exit {
                Exit::Branch(relation, args) => facts.learn(
                    Fact::Holds([relation, relation.negated()][number], args),
                    id,
                ),
                Exit::Guard { ref catches } if number == catches.len() => {
                    facts.learn_effect(flow, symbols, (from, source.insts.len() - 1), id);
                }
                _ => {}
            }
        }
        for position in 0..flow.blocks[id].insts.len() {
            let block = &mut flow.blocks[id];
            let is_guarded =
                position + 1 == block.insts.len() && matches!(block.exit, Exit::Guard { .. });
            let inst = &mut block.insts[position];
            if let Operation::Effect {
                id: effect,
                is_safe,
            } = &mut inst.operation
            {
                *is_safe |= is_enabled(FactUse::CannotThrow)
                    && (symbols.effects[*effect].never_throws()
                        || symbols.effects[*effect].is_null_checked_read()
                            && facts.knows(&facts.non_null(inst.args[0]), id)
                        || facts.knows(
                            &Fact::Completed(symbols.effects[*effect].action, inst.args.clone()),
                            id,
                        ));
                unguarded.extend((*is_safe && is_guarded).then_some(id));
            }
            if is_enabled(FactUse::OverwrittenStore)
                && facts.is_overwritten(flow, symbols, id, position)
            {
                overwritten.push((id, position));
            }
            if !is_guarded {
                facts.learn_effect(flow, symbols, (id, position), id);
            }
        }
        decided.extend(
            facts
                .decide(flow, symbols, id)
                .filter(|_| is_enabled(FactUse::KnownBranch))
                .map(|arm| (id, arm)),
        );
    }

    // HotSpot compiles no method in which a nominally throwing instruction is uncovered under a lock.
    let locks = |id: EffectId| symbols.effects[id].action == Action::Lock;
    if flow
        .blocks
        .iter()
        .flat_map(|block| &block.insts)
        .any(|it| matches!(it.operation, Operation::Effect { id, .. } if locks(id)))
    {
        unguarded.clear();
    }
    for &id in &unguarded {
        let normal = flow.blocks[id].edges.len() - 1;
        flow.blocks[id].keep_only_edge(normal);
    }
    decided
        .iter()
        .for_each(|&(id, arm)| flow.blocks[id].keep_only_edge(arm));
    let branches = decided
        .iter()
        .map(|entry| (FactUse::KnownBranch, entry.0))
        .chain(unguarded.iter().map(|&id| (FactUse::CannotThrow, id)));
    let mut changes: Vec<_> = branches
        .map(|(step, id)| (step, flow.blocks[id].exit_site))
        .collect();
    for (id, position) in overwritten.into_iter().rev() {
        changes.push((
            FactUse::OverwrittenStore,
            flow.blocks[id].insts.remove(position).site,
        ));
    }
    changes
}
