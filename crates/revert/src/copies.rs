//! Places the copies that merges need.
//!
//! A constant or copied argument is stored where the input stored it. Otherwise
//! `x = 0; if (c) x = 1;` would gain a jump. An exception edge has no room for moves, so each of
//! its arguments is copied right before the throwing instruction; most such copies later vanish.

use crate::first_variables::FirstVariables;
use crate::named::Named;
use crate::stack_params::StackParams;
use pegjava_peg::{BlockId, Dominators, Flow, Operation, Source, Value};
use rustc_hash::FxHashMap;

/// What each copy is made from, in the order of their creation.
pub(crate) type CopySources = indexmap::IndexMap<Value, Value, rustc_hash::FxBuildHasher>;

/// The block and position of an assignment note.
type NotePlace = (BlockId, usize);

/// The copies of a flow. Each defines a value that no instruction of the flow does.
#[derive(Default)]
pub(crate) struct Copies {
    /// The copy that is made at each note that has one.
    pub at_note: FxHashMap<NotePlace, Value>,
    pub sources: CopySources,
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
        variables.add_copy(variable);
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
    let mut notes = Notes::new(flow);
    for &id in dominators.order() {
        for number in 0..flow.blocks[id].edges.len() {
            let target = flow.blocks[id].edges[number].target;
            for position in (0..flow.blocks[target].params.len())
                .filter(|it| stack_params.get(&target) != Some(it))
            {
                let variable = variables.of(flow.blocks[target].params[position]);
                let mut arg = flow.blocks[id].edges[number].args[position];
                if let Some(variable) = variable
                    && variables.of(arg) != Some(variable)
                    && let Some(note @ (block, index)) = notes.nearest(&dominators, id, variable)
                    && flow.blocks[block].insts[index].args[..] == [arg]
                {
                    let known = copies.at_note.get(&note).copied();
                    arg = known.unwrap_or_else(|| copies.add(flow, variables, arg, Some(variable)));
                    copies.at_note.insert(note, arg);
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

/// Finds the notes that assign to a variable.
struct Notes {
    /// The position of each block's last note for each variable.
    last: FxHashMap<(BlockId, u16), usize>,
    /// The answers that [`Notes::nearest`] has given.
    answers: FxHashMap<(BlockId, u16), Option<NotePlace>>,
}

impl Notes {
    fn new(flow: &Flow) -> Notes {
        let mut last = FxHashMap::default();
        for (id, block) in flow.blocks.entries() {
            for (position, inst) in block.insts.iter().enumerate() {
                if let Operation::Assign(variable) = inst.operation {
                    last.insert((id, variable), position);
                }
            }
        }
        Notes {
            last,
            answers: FxHashMap::default(),
        }
    }

    /// The latest note for `variable` that dominates the end of block `id`.
    fn nearest(
        &mut self,
        dominators: &Dominators,
        id: BlockId,
        variable: u16,
    ) -> Option<NotePlace> {
        let mut nearest = None;
        for block in dominators.ancestors(id) {
            if let Some(&position) = self.last.get(&(block, variable)) {
                nearest = Some((block, position));
                break;
            }
            if let Some(&answer) = self.answers.get(&(block, variable)) {
                nearest = answer;
                break;
            }
        }
        self.answers.insert((id, variable), nearest);
        nearest
    }
}
