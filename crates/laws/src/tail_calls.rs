//! The law of tail recursion: a method's call to itself, whose result it returns at once, is a
//! jump.
//!
//! The call has no handlers, and nothing follows it. So the new frame does all that is left to do,
//! and the old one may as well do it, with the call's operands as its parameters. A new receiver is
//! checked for null, as the call did. Only the depth of the stack changes: endless recursion now
//! never ends.

use pegjava_peg::{
    BlockId, ClassId, Edge, EffectId, Exit, Flow, Inst, Operation, Site, Source, Value,
};

const LONGEST_WAY_TO_RETURN: usize = 8;

/// How a method calls itself.
pub struct Recursion {
    /// The effects that certainly run this method, and nothing else.
    pub calls: Vec<EffectId>,
    /// Throws if the receiver is null. A static method has none.
    pub receiver_check: Option<EffectId>,
    /// For each parameter, its variable in the input and its class.
    pub params: Vec<(Option<u16>, Option<ClassId>)>,
}

/// Returns the sites of the calls that it has replaced.
pub fn eliminate_tail_calls(flow: &mut Flow, recursion: &Recursion) -> Vec<Site> {
    if flow
        .blocks
        .ids()
        .all(|id| tail_call(flow, id, recursion).is_none())
    {
        return Vec::new();
    }
    let header = add_header(flow, recursion);
    let mut sites = Vec::new();
    for id in flow.blocks.ids() {
        let Some(position) = tail_call(flow, id, recursion) else {
            continue;
        };
        let call = flow.blocks[id].insts.split_off(position).swap_remove(0);
        let is_same_receiver = call.args.first() == flow.blocks[header].params.first();
        if let Some(check) = recursion.receiver_check
            && !is_same_receiver
        {
            let result = Some(flow.add_value(pegjava_peg::Ty::Ref, Source::Result));
            let operation = Operation::Effect {
                id: check,
                is_safe: false,
            };
            flow.blocks[id].insts.push(Inst {
                operation,
                args: call.args[..1].into(),
                result,
                site: call.site,
            });
        }
        let block = &mut flow.blocks[id];
        block.exit = Exit::Goto;
        block.edges = [Edge {
            target: header,
            args: call.args,
        }]
        .into_iter()
        .collect();
        sites.push(call.site);
    }
    flow.clean_up();
    sites
}

/// The position of the recursive call that block `id` ends in, if its result is returned at once.
fn tail_call(flow: &Flow, id: BlockId, recursion: &Recursion) -> Option<usize> {
    let insts = &flow.blocks[id].insts;
    let position = insts.iter().rposition(|inst| !inst.is_note())?;
    let call = &insts[position];
    if recursion.calls.contains(&call.effect()?) && only_returns(flow, id, call.result) {
        Some(position)
    } else {
        None
    }
}

/// Moves the method's code behind a block whose parameters stand for the method's, and returns that
/// block.
fn add_header(flow: &mut Flow, recursion: &Recursion) -> BlockId {
    let header = flow.split_block(Flow::ENTRY, 0);
    let params = flow.params.clone();
    let mut merged = Vec::new();
    let mut notes = Vec::new();
    for (&param, &(variable, class)) in params.iter().zip(&recursion.params) {
        let value = flow.add_value(flow.values[param].ty, Source::Merge(class));
        merged.push(value);
        if let Some(variable) = variable {
            notes.push(Inst {
                operation: Operation::Assign(variable),
                args: [value][..].into(),
                result: None,
                site: Site::MERGE,
            });
        }
    }
    flow.replace_uses(|value| {
        params
            .iter()
            .position(|&param| param == value)
            .map_or(value, |position| merged[position])
    });
    flow.blocks[Flow::ENTRY].edges[0].args = params.into();
    flow.blocks[header].insts.splice(0..0, notes);
    flow.blocks[header].params = merged;
    header
}

/// Whether the exit of `id` leads straight to a return of `result`.
fn only_returns(flow: &Flow, mut id: BlockId, mut result: Option<Value>) -> bool {
    for _ in 0..LONGEST_WAY_TO_RETURN {
        let block = &flow.blocks[id];
        match block.exit {
            Exit::Return(returned) => return returned == result,
            Exit::Goto if flow.blocks[block.edges[0].target].has_only_notes() => {
                id = block.edges[0].target
            }
            _ => break,
        }
        let position = block.edges[0]
            .args
            .iter()
            .position(|&arg| Some(arg) == result);
        result = position
            .map(|position| flow.blocks[id].params[position])
            .or(result);
    }
    false
}
