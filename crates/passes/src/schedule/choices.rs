//! Gives each floating φ a branch of its own.

use pegjava_peg::{BlockId, Edge, Exit, Flow, Inst, Operation, Relation, Source, Value};
use rustc_hash::FxHashMap;

/// Stands in the flow for a choice until it is expanded. Its operands are the two that are compared
/// and the two alternatives.
pub(super) const PLACEHOLDER: Operation =
    Operation::Pure(pegjava_peg::Arith::Compare, pegjava_peg::Ty::Ref);

/// Replaces each placeholder by a branch. `relations` has the test of each, by its result.
pub(super) fn expand(flow: &mut Flow, relations: &FxHashMap<Value, Relation>) {
    let uses = flow.use_counts();
    let mut next = 0;
    while next < flow.blocks.len() {
        let id = BlockId(next as u32);
        // The last comes first, so that a choice inside an alternative moves into its arm.
        match flow.blocks[id]
            .insts
            .iter()
            .rposition(|inst| inst.operation == PLACEHOLDER)
        {
            Some(position) => expand_one(flow, id, position, relations, |value| uses[value] == 1),
            None => next += 1,
        }
    }
}

/// Splits block `id` at the placeholder at `position`, and puts two arms between the halves.
fn expand_one(
    flow: &mut Flow,
    id: BlockId,
    position: usize,
    relations: &FxHashMap<Value, Relation>,
    is_used_once: impl Fn(Value) -> bool,
) {
    let merge = flow.split_block(id, position + 1);
    let choice = flow.blocks[id].insts.remove(position);
    let result = choice.result.expect("a choice has a result");
    flow.values[result].source = Source::Merge(None);
    flow.blocks[merge].params.push(result);
    let arms = [choice.args[2], choice.args[3]].map(|value| {
        let arm = flow.add_jump(
            Edge {
                target: merge,
                args: [value][..].into(),
            },
            flow.blocks[id].order,
        );
        sink_into_arm(flow, id, arm, value, &is_used_once);
        Edge::to(arm)
    });
    let block = &mut flow.blocks[id];
    block.exit = Exit::Branch(relations[&result], [choice.args[0], choice.args[1]]);
    block.exit_site = choice.site;
    block.edges = arms.into();
}

/// Moves the arithmetic of block `id` that only `alternative` needs into `arm`.
fn sink_into_arm(
    flow: &mut Flow,
    id: BlockId,
    arm: BlockId,
    alternative: Value,
    is_used_once: impl Fn(Value) -> bool,
) {
    let mut wanted = vec![alternative];
    for position in (0..flow.blocks[id].insts.len()).rev() {
        let Inst {
            operation: Operation::Pure(..),
            result: Some(own),
            ..
        } = flow.blocks[id].insts[position]
        else {
            continue;
        };
        if wanted.contains(&own) && is_used_once(own) {
            let inst = flow.blocks[id].insts.remove(position);
            wanted.extend(&inst.args);
            flow.blocks[arm].insts.insert(0, inst);
            for block in flow.blocks.iter_mut() {
                block.retain_noted(|value| value != own);
            }
        }
    }
}
