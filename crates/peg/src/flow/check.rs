//! Tests the invariants of a [`Flow`].

use crate::{BlockId, Dominators, Exit, Flow, IdVec, Operation, Source, Value};

impl Flow {
    /// Describes the first broken invariant.
    pub fn check(&self) -> Result<(), String> {
        let (dominators, incoming) = (Dominators::new(self), self.predecessors());
        let mut defined_in: IdVec<Value, Option<BlockId>> = IdVec::filled(self.values.len(), None);
        for &id in dominators.order() {
            let block = &self.blocks[id];
            let require = |holds: bool, what: &str| {
                if holds {
                    Ok(())
                } else {
                    Err(format!("{id:?}: {what}"))
                }
            };
            let is_defined = |defined_in: &IdVec<Value, Option<BlockId>>, value: Value| match self
                .values[value]
                .source
            {
                Source::Param(_) | Source::Const(_) => true,
                _ => defined_in[value].is_some_and(|home| dominators.dominates(home, id)),
            };
            block
                .params
                .iter()
                .for_each(|&param| defined_in[param] = Some(id));
            for (position, inst) in block.insts.iter().enumerate() {
                require(
                    inst.args.iter().all(|&arg| is_defined(&defined_in, arg)),
                    "an operand is not yet defined",
                )?;
                require(
                    position == 0 || inst.operation != Operation::Catch,
                    "a catch is not first",
                )?;
                inst.result
                    .into_iter()
                    .for_each(|result| defined_in[result] = Some(id));
            }
            require(
                block.uses().all(|arg| is_defined(&defined_in, arg)),
                "an exit's operand is not defined",
            )?;
            require(block.exit != Exit::Unset, "no exit")?;
            let ends_in_effect = block
                .insts
                .last()
                .is_some_and(|it| matches!(it.operation, Operation::Effect { .. }));
            require(
                block.exit.catches().is_empty() || ends_in_effect,
                "a guard does not follow its effect",
            )?;
            for (number, edge) in block.edges.iter().enumerate() {
                let target = &self.blocks[edge.target];
                let types = |values: &[Value]| {
                    values
                        .iter()
                        .map(|&value| self.values[value].ty)
                        .collect::<Vec<_>>()
                };
                require(edge.target != Flow::ENTRY, "an edge leads to the entry")?;
                require(
                    types(&edge.args) == types(&target.params),
                    "an edge's arguments do not fit",
                )?;
                require(
                    target.is_handler() == (number < block.exit.catches().len()),
                    "a handler is entered wrongly",
                )?;
            }
            // A guarded effect has no result on any way that passes a handler.
            let catches = block.exit.catches().len();
            if let Some(result) = block
                .insts
                .last()
                .and_then(|it| it.result)
                .filter(|_| catches > 0)
            {
                let is_only_way_in = |&next: &BlockId| {
                    incoming[next].iter().all(|&(from, _)| {
                        from == id
                            || !dominators.order().contains(&from)
                            || dominators.dominates(next, from)
                    })
                };
                defined_in[result] = block
                    .edges
                    .get(catches)
                    .map(|edge| edge.target)
                    .filter(is_only_way_in);
            }
        }
        Ok(())
    }
}
