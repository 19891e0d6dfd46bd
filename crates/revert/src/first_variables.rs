//! Finds the input's variable that first held each value, which guides the choice of slots.

use pegjava_classfile::Type;
use pegjava_peg::{Exit, Flow, IdVec, Operation, Site, Value};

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
        for (&param, (slot, _)) in flow.params.iter().zip(slots) {
            first[param] = Some(slot);
        }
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
                    first[arg] = first[param];
                    is_merged[arg] = is_merged[param];
                }
            }
        }
        FirstVariables { first, is_merged }
    }

    /// Records the variable of the copy that has just been added to the flow.
    pub fn add_copy(&mut self, variable: Option<u16>) {
        self.first.push(variable);
        self.is_merged.push(false);
    }

    pub fn of(&self, value: Value) -> Option<u16> {
        self.first[value]
    }

    pub fn is_merged_in_variable(&self, value: Value) -> bool {
        self.is_merged[value]
    }
}
