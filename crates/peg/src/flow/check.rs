//! Tests the invariants of a [`Flow`]. It is safe to run on a flow from an untrusted search.
//!
//! # What it checks
//!
//! In every block, reachable or not:
//! - No value is defined twice, and none whose source is a constant or a parameter of the method.
//! - No edge leads to the entry, which has no parameters of its own and is no handler.
//!
//! In every reachable block:
//! - There is an exit, with as many edges as its kind calls for.
//! - Each operand's definition dominates it. The result of a guarded effect only exists along the
//!   normal edge, so no exception edge passes it and no code after a handler uses it.
//! - The arguments of each edge have the types of its target's parameters.
//! - A catch is first in its block, and exception edges, and no others, lead to such blocks.
//! - A block with exception edges ends in an effect.
//!
//! # What it does not check
//!
//! - Anything that needs the [`crate::Symbols`]: whether an effect has the right operands and
//!   result, whether one without a normal edge is a throw, and whether a switch has an edge for
//!   each arm of its table.
//! - The number and the types of the operands of arithmetic, and the types of an exit's.
//! - Claims: that an effect is safe, that a parameter is not null, or the class of a merge.
//! - That a value whose source is a parameter agrees with [`Flow::params`].
//! - That locks are nested, or that objects are initialized before they are used.
//!
//! An id that is out of range causes a panic. Apart from finding the dominators, the work is linear
//! in the size of the flow.

use crate::{Block, BlockId, Dominators, Exit, Flow, IdVec, Operation, Source, Value};

/// The error names the invariant that is broken.
type Checked = Result<(), &'static str>;

fn require(holds: bool, fault: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(fault) }
}

impl Flow {
    /// Tests the invariants, and describes the first that is broken.
    pub fn check(&self) -> Result<(), String> {
        if self.blocks.is_empty() {
            return Err("there is no entry".into());
        }
        // The dominators are only defined if nothing leads to the entry, so that is checked first.
        let mut has_definition = IdVec::filled(self.values.len(), false);
        for (id, block) in self.blocks.entries() {
            check_entry(id, block)
                .and_then(|()| check_definitions(self, block, &mut has_definition))
                .map_err(|fault| format!("{id:?}: {fault}"))?;
        }
        let dominators = Dominators::new(self);
        let mut checker = Checker {
            flow: self,
            dominators: &dominators,
            ways_in: count_ways_in(self, &dominators),
            available_from: IdVec::filled(self.values.len(), None),
        };
        for &id in dominators.order() {
            checker
                .block(id)
                .map_err(|fault| format!("{id:?}: {fault}"))?;
        }
        Ok(())
    }
}

fn check_entry(id: BlockId, block: &Block) -> Checked {
    if id == Flow::ENTRY {
        require(
            block.params.is_empty(),
            "the entry has parameters of its own",
        )?;
        require(!block.is_handler(), "the entry is a handler")?;
    }
    let leads_to_entry = block.edges.iter().any(|edge| edge.target == Flow::ENTRY);
    require(!leads_to_entry, "an edge leads to the entry")
}

/// Unreachable blocks count too, because some analyses look a definition up among all blocks.
fn check_definitions(
    flow: &Flow,
    block: &Block,
    has_definition: &mut IdVec<Value, bool>,
) -> Checked {
    for value in block.definitions() {
        // A reader takes such a value from its source, and would never see the definition.
        require(
            !needs_no_definition(flow, value),
            "a constant or a parameter of the method is defined",
        )?;
        require(!has_definition[value], "a value is defined twice")?;
        has_definition[value] = true;
    }
    Ok(())
}

fn needs_no_definition(flow: &Flow, value: Value) -> bool {
    matches!(
        flow.values[value].source,
        Source::Param(_) | Source::Const(_)
    )
}

/// For each block, the number of edges by which a run can come to it for the first time.
fn count_ways_in(flow: &Flow, dominators: &Dominators) -> IdVec<BlockId, u32> {
    let mut counts = IdVec::filled(flow.blocks.len(), 0);
    for &from in dominators.order() {
        for edge in &flow.blocks[from].edges {
            if !dominators.dominates(edge.target, from) {
                counts[edge.target] += 1;
            }
        }
    }
    counts
}

fn has_fitting_edges(block: &Block) -> bool {
    let count = block.edges.len();
    match &block.exit {
        Exit::Goto => count == 1,
        Exit::Branch(..) => count == 2,
        Exit::Switch(..) => count >= 1,
        Exit::Return(_) | Exit::Unset => count == 0,
        // A throw has no normal edge.
        Exit::Guard { catches } => count == catches.len() || count == catches.len() + 1,
    }
}

/// A walk over the reachable blocks, each after its dominators.
struct Checker<'f> {
    flow: &'f Flow,
    dominators: &'f Dominators,
    ways_in: IdVec<BlockId, u32>,
    /// Each value that the walk has passed may be used in the blocks that this one dominates.
    available_from: IdVec<Value, Option<BlockId>>,
}

impl Checker<'_> {
    fn block(&mut self, id: BlockId) -> Checked {
        self.instructions(id)?;
        self.exit(id)?;
        self.edges(id)?;
        self.guarded_result(id)
    }

    fn is_available(&self, value: Value, block: BlockId) -> bool {
        needs_no_definition(self.flow, value)
            || self.available_from[value].is_some_and(|home| self.dominators.dominates(home, block))
    }

    fn instructions(&mut self, id: BlockId) -> Checked {
        let block = &self.flow.blocks[id];
        for &param in &block.params {
            self.available_from[param] = Some(id);
        }
        for (position, inst) in block.insts.iter().enumerate() {
            let has_operands = inst.args.iter().all(|&arg| self.is_available(arg, id));
            require(has_operands, "an operand is not yet defined")?;
            require(
                position == 0 || inst.operation != Operation::Catch,
                "a catch is not first",
            )?;
            if let Some(result) = inst.result {
                self.available_from[result] = Some(id);
            }
        }
        Ok(())
    }

    fn exit(&self, id: BlockId) -> Checked {
        let block = &self.flow.blocks[id];
        let has_operands = block.uses().all(|arg| self.is_available(arg, id));
        require(has_operands, "an exit's operand is not defined")?;
        require(block.exit != Exit::Unset, "no exit")?;
        require(has_fitting_edges(block), "the edges do not fit the exit")?;
        let ends_in_effect = block
            .insts
            .last()
            .is_some_and(|last| last.effect().is_some());
        require(
            block.exit.catches().is_empty() || ends_in_effect,
            "a guard does not follow its effect",
        )
    }

    fn edges(&self, id: BlockId) -> Checked {
        let block = &self.flow.blocks[id];
        let type_of = |&value: &Value| self.flow.values[value].ty;
        for (number, edge) in block.edges.iter().enumerate() {
            let target = &self.flow.blocks[edge.target];
            let passed = edge.args.iter().map(type_of);
            let expected = target.params.iter().map(type_of);
            require(passed.eq(expected), "an edge's arguments do not fit")?;
            let is_exceptional = number < block.exit.catches().len();
            require(
                target.is_handler() == is_exceptional,
                "a handler is entered wrongly",
            )?;
        }
        Ok(())
    }

    /// Confines the result of a guarded effect to the paths on which the effect has completed.
    fn guarded_result(&mut self, id: BlockId) -> Checked {
        let block = &self.flow.blocks[id];
        let (exceptional, normal) = block.edges.split_at(block.exit.catches().len());
        let Some(result) = block.insts.last().and_then(|last| last.result) else {
            return Ok(());
        };
        if exceptional.is_empty() {
            return Ok(());
        }
        let is_passed = exceptional.iter().any(|edge| edge.args.contains(&result));
        require(
            !is_passed,
            "a handler is passed the result of the effect that threw",
        )?;
        // The next block only has the result if the normal edge is the one way into it. Otherwise a
        // handler may lead there too.
        let is_only_way_in =
            |&next: &BlockId| self.ways_in[next] == 1 && !self.dominators.dominates(next, id);
        let next = normal.first().map(|edge| edge.target);
        self.available_from[result] = next.filter(is_only_way_in);
        Ok(())
    }
}
