//! Puts a marker in place of the code that a left side has matched.

use super::matching::{InnerChoice, Occurrence, Sequel};
use pegjava_peg::{
    Action, Block, BlockId, Const, Edge, Editor, EffectId, Exit, Flow, Inst, Operation, Relation,
    Source, Spot, Symbols, Value,
};

/// The flow with the effect `marker` on `operands` in place of the occurrence. `None` if other code
/// needs a value of that, or an operand is only computed after it.
pub(super) fn mark(
    flow: &Flow,
    occurrence: &Occurrence,
    marker: EffectId,
    mut operands: Vec<Value>,
    symbols: &Symbols,
) -> Option<Flow> {
    let last = occurrence.parts.last()?.spot;
    let mut replaced = Vec::new();
    for part in occurrence.parts.iter().filter(|it| !it.is_conditional) {
        let inst = flow.inst(part.spot);
        let effect = symbols.effects[inst.effect()?];
        let is_constructor = effect.returns_receiver && !matches!(effect.action, Action::Cast(_));
        if is_constructor {
            operands.push(inst.args[0]);
        }
        // An allocation stays, as an operand of the marker.
        if part.member.is_some() || effect.action == Action::Length {
            replaced.push(part.spot);
        }
    }

    let mut flow = flow.clone();
    let ty = symbols.effects[marker].result;
    let result = ty.map(|ty| flow.add_value(ty, Source::Result));
    let inst = Inst {
        operation: Operation::Effect {
            id: marker,
            is_safe: false,
        },
        args: operands.into(),
        result,
        site: flow.inst(last).site,
    };
    let mut editor = Editor::<()>::default();
    let head = match occurrence.sequel {
        Sequel::Uses(old) => {
            if let (Some(old), Some(new)) = (old, result) {
                editor.alias(old, new);
            }
            None
        }
        Sequel::Branches(head, _) | Sequel::Merges(head, ..) | Sequel::Returns(head) => Some(head),
    };
    let mut end = head;
    if let Some(head) = head
        && !occurrence.arms.is_empty()
    {
        end = Some(add_after(&mut flow, head, inst, last));
    } else {
        replaced.retain(|&spot| spot != last);
        flow.blocks[last.0].insts[last.1] = inst;
    }
    if let Some(end) = end {
        go_on(&mut flow, end, &occurrence.sequel, result?);
    }
    for choice in &occurrence.inner_choices {
        pass_over(&mut flow, choice);
    }
    for &arm in &occurrence.arms {
        let block = flow.blocks[arm].clone();
        flow.forget_variables_of(&block);
    }
    for spot in replaced {
        editor.remove(spot);
    }
    editor.apply(&mut flow, |_, _, (), _| {});
    flow.settle();
    flow.check().ok()?;
    Some(flow)
}

/// Jumps to where the arms of a choice merge. Nothing is to use its value any more, so any will do.
fn pass_over(flow: &mut Flow, choice: &InnerChoice) {
    let mut edge = choice.edge.clone();
    let ty = flow.values[edge.args[choice.position]].ty;
    edge.args[choice.position] = flow.constant(Const::from_integer(ty, 0));
    let head = &mut flow.blocks[choice.head];
    head.exit = Exit::Goto;
    head.edges = [edge].into_iter().collect();
}

/// Lets `head` go on to `inst`, under the handlers of the effect at `model`. Returns the block that
/// follows, which has no exit yet.
fn add_after(flow: &mut Flow, head: BlockId, inst: Inst, model: Spot) -> BlockId {
    let empty = Block {
        order: flow.blocks[head].order,
        exit_site: flow.blocks[head].exit_site,
        ..Block::default()
    };
    let end = flow.blocks.push(empty.clone());
    let mut block = Block {
        insts: vec![inst],
        exit: Exit::Goto,
        ..empty
    };
    if flow.is_guarded(model) {
        let guarded = &flow.blocks[model.0];
        block.exit = guarded.exit.clone();
        block.edges = guarded.edges[..guarded.exit.catches().len()].into();
    }
    block.edges.push(Edge::to(end));
    let block = flow.blocks.push(block);
    flow.blocks[head].exit = Exit::Goto;
    flow.blocks[head].edges = [Edge::to(block)].into_iter().collect();
    end
}

/// Ends the block with what the method does once it has the `result` of the left side.
fn go_on(flow: &mut Flow, id: BlockId, sequel: &Sequel, result: Value) {
    let zero = flow.constant(Const::I32(0));
    let block = &mut flow.blocks[id];
    block.edges.clear();
    match sequel {
        Sequel::Branches(_, edges) => {
            block.exit = Exit::Branch(Relation::Ne, [result, zero]);
            block.edges.extend(edges.iter().cloned());
        }
        Sequel::Merges(_, edge, position) => {
            block.exit = Exit::Goto;
            block.edges.push(edge.clone());
            block.edges[0].args[*position] = result;
        }
        Sequel::Returns(_) | Sequel::Uses(_) => block.exit = Exit::Return(Some(result)),
    }
}
