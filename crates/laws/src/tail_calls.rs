//! Turns a method's calls to itself, whose result it returns at once, into a loop.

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
    let tail_call = |flow: &Flow, id: BlockId| {
        let insts = &flow.blocks[id].insts;
        let position = insts.iter().rposition(|inst| !inst.is_note())?;
        let is_recursive = recursion.calls.contains(&insts[position].effect()?);
        (is_recursive && only_returns(flow, id, insts[position].result)).then_some(position)
    };
    if flow.blocks.ids().all(|id| tail_call(flow, id).is_none()) {
        return Vec::new();
    }
    let mut sites = Vec::new();
    let (header, params) = (flow.split_block(Flow::ENTRY, 0), flow.params.clone());
    let merge = |(&param, it): (&Value, &(_, _))| {
        flow.add_value(flow.values[param].ty, Source::Merge(it.1))
    };
    let merged: Vec<_> = params.iter().zip(&recursion.params).map(merge).collect();
    flow.replace_uses(|value| {
        params
            .iter()
            .position(|&param| param == value)
            .map_or(value, |it| merged[it])
    });
    flow.blocks[Flow::ENTRY].edges[0].args = params.into();
    let note = |(&value, it): (&Value, &(Option<u16>, _))| {
        Some(Inst {
            operation: Operation::Assign(it.0?),
            args: [value][..].into(),
            result: None,
            site: Site::MERGE,
        })
    };
    flow.blocks[header]
        .insts
        .splice(0..0, merged.iter().zip(&recursion.params).filter_map(note));
    flow.blocks[header].params = merged;
    for id in flow.blocks.ids() {
        let Some(position) = tail_call(flow, id) else {
            continue;
        };
        let call = flow.blocks[id].insts.split_off(position).swap_remove(0);
        let is_same_receiver = call.args.first() == flow.blocks[header].params.first();
        if let Some(check) = recursion.receiver_check.filter(|_| !is_same_receiver) {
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
        (block.exit, block.edges) = (
            Exit::Goto,
            [Edge {
                target: header,
                args: call.args,
            }]
            .into_iter()
            .collect(),
        );
        sites.push(call.site);
    }
    flow.clean_up();
    sites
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
