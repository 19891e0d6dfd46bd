//! Reshapes a flow for emission, without changing what it does.

use crate::Original;

use pegjava_classfile::Type;
use pegjava_peg::{Block, BlockId, Edge, Exit, Flow, Inst, Loops, Operation, Value};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) fn prepare(flow: &mut Flow, original: &Original, entry_locals: &[Type]) {
    if entry_locals.first() == Some(&Type::UninitializedThis) {
        keep_this_in_place(flow, original);
    }
    if flow.blocks.len() > 1 {
        flatten_merges(flow);
        flow.separate_handlers_from_headers(&Loops::new(flow));
    }
}

/// Whether `inst` runs the superclass's or another own constructor.
pub(crate) fn initializes_this(inst: &Inst, flow: &Flow, original: &Original) -> bool {
    let Operation::Effect { id, .. } = inst.operation else {
        return false;
    };
    original.symbol_table.insn(id).is_constructor_call() && flow.params.first() == inst.args.first()
}

/// `this` is one value before and after its constructor call, since it never leaves slot 0.
fn keep_this_in_place(flow: &mut Flow, original: &Original) {
    let insts = flow.blocks.iter().flat_map(|block| &block.insts);
    let aliases: Vec<_> = insts
        .filter(|inst| initializes_this(inst, flow, original))
        .filter_map(|inst| inst.result)
        .collect();
    for inst in flow.blocks.iter_mut().flat_map(|block| &mut block.insts) {
        inst.result.take_if(|result| aliases.contains(result));
    }
    let this = flow.params[0];
    flow.replace_uses(|value| {
        if aliases.contains(&value) {
            this
        } else {
            value
        }
    });
    flow.clean_up();
}

/// Skips merges that only pass their values on to another.
fn flatten_merges(flow: &mut Flow) {
    let is_relay = |block: &Block| {
        block.insts.is_empty() && block.exit == Exit::Goto && !block.params.is_empty()
    };
    if !flow.blocks.iter().any(is_relay) {
        return;
    }
    let mut uses = flow.use_counts();
    let mut incoming = flow.predecessors();
    let mut skipped = FxHashSet::default();
    for id in flow.reverse_postorder() {
        let relay = flow.blocks[id].clone();
        let is_local = |&param: &Value| {
            relay.uses().filter(|&used| used == param).count() == uses[param] as usize
        };
        if !is_relay(&relay) || relay.edges[0].target == id || !relay.params.iter().all(is_local) {
            continue;
        }
        let onward = &relay.edges[0];
        incoming[onward.target].retain(|(from, _)| *from != id);
        for (from, number) in std::mem::take(&mut incoming[id]) {
            let edge = &mut flow.blocks[from].edges[number];
            let passed = |value: Value| {
                relay
                    .params
                    .iter()
                    .position(|&it| it == value)
                    .map_or(value, |it| edge.args[it])
            };
            let args = onward.args.iter().map(|&arg| passed(arg)).collect();
            let old = std::mem::replace(
                edge,
                Edge {
                    target: onward.target,
                    args,
                },
            );
            for &arg in &old.args {
                uses[arg] -= 1;
            }
            for &arg in &edge.args {
                uses[arg] += 1;
            }
            incoming[onward.target].push((from, number));
        }
        for &arg in &onward.args {
            if !relay.params.contains(&arg) {
                uses[arg] -= 1;
            }
        }
        skipped.extend(relay.params);
    }
    for note in flow
        .blocks
        .iter_mut()
        .flat_map(|block| &mut block.insts)
        .filter(|inst| inst.is_note())
    {
        note.args.retain(|arg| !skipped.contains(arg));
    }
    flow.clean_up();
}

/// Gives each edge with arguments out of a branch a block for its moves. Equal edges share one.
pub(crate) fn split_edges(flow: &mut Flow) {
    let mut shared: FxHashMap<(BlockId, smallvec::SmallVec<[Value; 4]>), BlockId> =
        FxHashMap::default();
    for id in flow.blocks.ids() {
        let block = &flow.blocks[id];
        if block.exit == Exit::Goto {
            continue;
        }
        let order = block.order;
        let exit_site = block.exit_site;
        for number in block.exit.catches().len()..block.edges.len() {
            let edge = flow.blocks[id].edges[number].clone();
            if edge.args.is_empty() {
                continue;
            }
            let moves = *shared
                .entry((edge.target, edge.args.clone()))
                .or_insert_with(|| {
                    flow.blocks.push(Block {
                        exit: Exit::Goto,
                        exit_site,
                        edges: [edge].into_iter().collect(),
                        ..Block::default()
                    })
                });
            flow.blocks[moves].order = flow.blocks[moves].order.max(order);
            flow.blocks[id].edges[number] = Edge::to(moves);
        }
    }
}
