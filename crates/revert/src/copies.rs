//! Places the copies that merges need.
//!
//! A constant or copied argument is stored where the input stored it. Otherwise
//! `x = 0; if (c) x = 1;` would gain a jump. An exception edge has no room for moves, so each of
//! its arguments is copied right before the throwing instruction; most such copies later vanish.

use crate::named::Named;
use crate::shape::StackParams;
use pegjava_classfile::Type;
use pegjava_peg::{BlockId, Dominators, Exit, Flow, IdVec, Operation, Site, Source, Value};
use rustc_hash::FxHashMap;

/// The input's variable that first held each value.
pub(crate) struct FirstVariables {
    first: IdVec<Value, Option<u16>>,
    /// The value is a parameter that the input merged in a variable, not on its stack.
    is_merged: IdVec<Value, bool>,
}

impl FirstVariables {
    pub fn new(flow: &Flow, entry_locals: &[Type]) -> FirstVariables {
        let mut first = IdVec::filled(flow.values.len(), None);
        let mut is_merged = IdVec::filled(flow.values.len(), false);
        let slots = (0..)
            .zip(entry_locals)
            .filter(|(_, local)| **local != Type::Top);
        flow.params
            .iter()
            .zip(slots)
            .for_each(|(&param, (slot, _))| first[param] = Some(slot));
        for block in flow
            .reverse_postorder()
            .into_iter()
            .map(|id| &flow.blocks[id])
        {
            for inst in &block.insts {
                if let (Operation::Assign(variable), &[value]) = (inst.operation, &inst.args[..])
                    && first[value].is_none()
                    && flow.as_constant(value).is_none()
                {
                    first[value] = Some(variable);
                    is_merged[value] = inst.site == Site::MERGE;
                }
            }
        }
        // The merges before and at the end of a loop were part of its header in the input.
        for block in flow
            .blocks
            .iter()
            .filter(|block| block.exit == Exit::Goto && block.insts.is_empty())
        {
            for (&arg, &param) in block.edges[0]
                .args
                .iter()
                .zip(&flow.blocks[block.edges[0].target].params)
            {
                if first[arg].is_none() && block.params.contains(&arg) {
                    (first[arg], is_merged[arg]) = (first[param], is_merged[param]);
                }
            }
        }
        FirstVariables { first, is_merged }
    }

    pub fn of(&self, value: Value) -> Option<u16> {
        self.first[value]
    }

    pub fn is_merged_in_variable(&self, value: Value) -> bool {
        self.is_merged[value]
    }
}

/// The copies of a flow. Each defines a value that no instruction of the flow does.
#[derive(Default)]
pub(crate) struct Copies {
    /// By the block and position of an assignment note.
    pub at_note: FxHashMap<(BlockId, usize), Value>,
    /// What each copy is made from, in the order of their creation.
    pub sources: indexmap::IndexMap<Value, Value, rustc_hash::FxBuildHasher>,
}

impl Copies {
    fn add(
        &mut self,
        flow: &mut Flow,
        variables: &mut FirstVariables,
        source: Value,
        variable: Option<u16>,
    ) -> Value {
        let copy = flow.add_value(flow.values[source].ty, Source::Result);
        variables.first.push(variable);
        variables.is_merged.push(false);
        self.sources.insert(copy, source);
        copy
    }
}

/// Replaces edge arguments by their copies.
pub(crate) fn insert(
    flow: &mut Flow,
    variables: &mut FirstVariables,
    stack_params: &StackParams,
    named: &Named,
) -> Copies {
    let mut copies = Copies::default();
    for id in flow.blocks.ids() {
        for position in 0..flow.blocks[id].insts.len() {
            let inst = &flow.blocks[id].insts[position];
            if let (Operation::Assign(variable), &[value]) = (inst.operation, &inst.args[..])
                && named.keeps(variable)
            {
                let copy = copies.add(flow, variables, value, Some(variable));
                copies.at_note.insert((id, position), copy);
            }
        }
    }
    if flow.blocks.iter().all(|block| block.params.is_empty()) {
        return copies;
    }
    let dominators = Dominators::new(flow);
    let mut last_notes: FxHashMap<(BlockId, u16), usize> = FxHashMap::default();
    for (id, block) in flow.blocks.entries() {
        for (position, inst) in block.insts.iter().enumerate() {
            if let Operation::Assign(variable) = inst.operation {
                last_notes.insert((id, variable), position);
            }
        }
    }
    let mut nearest_notes: FxHashMap<(BlockId, u16), Option<(BlockId, usize)>> =
        FxHashMap::default();
    for &id in dominators.order() {
        for number in 0..flow.blocks[id].edges.len() {
            let target = flow.blocks[id].edges[number].target;
            for position in (0..flow.blocks[target].params.len())
                .filter(|it| stack_params.get(&target) != Some(it))
            {
                let variable = variables.of(flow.blocks[target].params[position]);
                let mut arg = flow.blocks[id].edges[number].args[position];
                if let Some(variable) =
                    variable.filter(|&variable| variables.of(arg) != Some(variable))
                {
                    let mut found = dominators.ancestors(id).filter_map(|block| {
                        match last_notes.get(&(block, variable)) {
                            Some(&position) => Some(Some((block, position))),
                            None => nearest_notes.get(&(block, variable)).copied(),
                        }
                    });
                    let nearest = found.next().flatten();
                    nearest_notes.insert((id, variable), nearest);
                    if let Some(note) =
                        nearest.filter(|note| flow.blocks[note.0].insts[note.1].args[..] == [arg])
                    {
                        let known = copies.at_note.get(&note).copied();
                        arg = known
                            .unwrap_or_else(|| copies.add(flow, variables, arg, Some(variable)));
                        copies.at_note.insert(note, arg);
                    }
                }
                if number < flow.blocks[id].exit.catches().len() {
                    arg = copies.add(flow, variables, arg, variable);
                }
                flow.blocks[id].edges[number].args[position] = arg;
            }
        }
    }
    copies
}
