//! Where one run is, and the terms that its values have there.

use crate::flow_info::{EdgeId, FlowInfo};
use crate::objects::Local;
use crate::terms::{Operands, Terms};
use pegjava_peg::{
    Block, BlockId, Edge, Exit, Id, Inst, LoopId, Op, Operation, Site, Source, Value,
};
use rustc_hash::FxHashMap;

/// How a counted loop ends.
#[derive(Clone, PartialEq)]
pub(crate) struct Summary {
    pub of: LoopId,
    /// The loop takes this edge in the end, unless it is left earlier.
    pub exit: EdgeId,
    /// The header's parameters when the exit is taken, where they have a closed form.
    pub finals: Vec<Option<Id>>,
}

/// One run.
#[derive(Clone, Default)]
pub(crate) struct Cursor {
    pub block: BlockId,
    /// The number of the next instruction in the block.
    pub position: usize,
    /// The run has entered a loop header, and waits for the walk to take note.
    pub is_at_header: bool,
    /// It has entered that header by a back edge.
    pub has_come_back: bool,
    /// The terms of the carried values, and of the pure ones that have been worked out.
    pub values: FxHashMap<Value, Id>,
    /// How the loops that the run is in will end.
    pub summaries: Vec<Summary>,
    /// Its local objects. Their slots are among the values.
    pub locals: Vec<Local>,
}

impl Cursor {
    pub fn block<'a>(&self, info: &FlowInfo<'a>) -> &'a Block {
        &info.flow.blocks[self.block]
    }

    /// The next instruction, or `None` at the block's exit.
    pub fn inst<'a>(&self, info: &FlowInfo<'a>) -> Option<&'a Inst> {
        self.block(info).insts.get(self.position)
    }

    /// The next instruction, unless the run waits at a header.
    pub fn ready_inst<'a>(&self, info: &FlowInfo<'a>) -> Option<&'a Inst> {
        if self.is_at_header {
            None
        } else {
            self.inst(info)
        }
    }

    /// The block's exit, if the run stands at it and does not wait at a header.
    pub fn ready_exit<'a>(&self, info: &FlowInfo<'a>) -> Option<&'a Exit> {
        if self.is_at_header || self.inst(info).is_some() {
            return None;
        }
        Some(&self.block(info).exit)
    }

    /// Whether the next instruction is the block's last, which is the only one that a guard covers.
    pub fn is_at_last_inst(&self, info: &FlowInfo) -> bool {
        self.position + 1 == self.block(info).insts.len()
    }

    /// Where in the input the next instruction or exit came from.
    pub fn site(&self, info: &FlowInfo) -> Site {
        let block = self.block(info);
        let coming = block
            .insts
            .iter()
            .skip(self.position)
            .find(|inst| !inst.is_note());
        coming.map_or(block.exit_site, |inst| inst.site)
    }

    /// The term of a value. A pure value is worked out from its operands.
    pub fn term(&mut self, value: Value, info: &FlowInfo, terms: &mut Terms) -> Id {
        if let Some(&known) = self.values.get(&value) {
            return known;
        }
        let declared = info.flow.values[value];
        match declared.source {
            Source::Param(position) => return terms.peg.add(Op::Param(position, declared.ty), []),
            Source::Const(constant) => return terms.constant(constant),
            _ => {}
        }
        let inst = info.pure[value].expect("a value is bound before it is used");
        let args = self.terms(&inst.args, info, terms);
        let term = match inst.operation {
            Operation::Pure(operator, ty) => terms.arith(operator, ty, &args),
            Operation::Effect { id, .. } => terms.evaluate(id, &args),
            Operation::Catch | Operation::Assign(_) => unreachable!("neither floats"),
        };
        self.values.insert(value, term);
        term
    }

    pub fn terms(&mut self, values: &[Value], info: &FlowInfo, terms: &mut Terms) -> Operands {
        values
            .iter()
            .map(|&value| self.term(value, info, terms))
            .collect()
    }

    /// Moves to the start of the edge's target, and binds its parameters.
    pub fn follow(&mut self, edge: &Edge, info: &FlowInfo, terms: &mut Terms) {
        let args = self.terms(&edge.args, info, terms);
        for value in info.anchored_in(self.block) {
            if info.is_needed(value, edge.target) {
                self.term(value, info, terms);
            }
        }
        let worked_out = self.pure_terms_to_keep(edge.target, info);
        // Floating values go too, so none outlives the iteration whose operands it was made from.
        self.values
            .retain(|&value, _| info.is_needed(value, edge.target));
        self.values.extend(worked_out);
        if self.values.capacity() > 4 * self.values.len() + 32 {
            self.values.shrink_to_fit();
        }
        let params = info.flow.blocks[edge.target].params.iter().copied();
        self.values.extend(params.zip(args));
        // A summary holds for one entry of its loop.
        self.summaries
            .retain(|summary| info.loops.contains(summary.of, edge.target));
        self.is_at_header = info.loops.is_header(edge.target);
        self.has_come_back = self.is_at_header && info.loops.is_back_edge(self.block, edge.target);
        self.block = edge.target;
        self.position = 0;
    }

    /// The pure values that `target` uses, if only a guard separates it from this block. Each step
    /// of a long sum under a handler would otherwise be worked out from the start.
    fn pure_terms_to_keep(&self, target: BlockId, info: &FlowInfo) -> Vec<(Value, Id)> {
        let is_straight =
            matches!(self.block(info).exit, Exit::Guard { .. }) && info.incoming[target].len() == 1;
        if !is_straight {
            return Vec::new();
        }
        info.flow.blocks[target]
            .uses()
            .filter(|&value| info.pure[value].is_some() && info.homes[value] != target)
            .filter_map(|value| Some((value, *self.values.get(&value)?)))
            .collect()
    }

    /// The values that are carried along, in a fixed order.
    pub fn carried(&self, info: &FlowInfo) -> Vec<Value> {
        let mut values: Vec<_> = self
            .values
            .keys()
            .copied()
            .filter(|&value| info.is_carried(value, self.block))
            .collect();
        values.sort_unstable();
        values
    }

    /// The terms of the current block's parameters.
    pub fn param_terms(&self, info: &FlowInfo) -> Vec<Id> {
        self.block(info)
            .params
            .iter()
            .map(|param| self.values[param])
            .collect()
    }
}
