//! Reshapes a flow for emission, and decides which merged values travel on the operand stack.

use crate::Original;
use crate::copies::FirstVariables;
use crate::named::Named;
use pegjava_classfile::Type;
use pegjava_peg::{Block, BlockId, Edge, Exit, Flow, Inst, Loops, Operation, Source, Value};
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
    matches!(inst.operation, Operation::Effect { id, .. } if original.symbol_table.insn(id).is_constructor_call())
        && flow.params.first() == inst.args.first()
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
    let (mut uses, mut incoming) = (flow.use_counts(), flow.predecessors());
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
        incoming[onward.target].retain(|edge| edge.0 != id);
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
            old.args.iter().for_each(|&arg| uses[arg] -= 1);
            edge.args.iter().for_each(|&arg| uses[arg] += 1);
            incoming[onward.target].push((from, number));
        }
        onward
            .args
            .iter()
            .filter(|arg| !relay.params.contains(arg))
            .for_each(|&arg| uses[arg] -= 1);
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

/// For each merge, the position of the parameter that arrives on the stack.
pub(crate) type StackParams = FxHashMap<BlockId, usize>;

/// A parameter takes the stack if the input had it there, or if every edge has to push it anyway.
/// Loop headers keep an empty stack, which on-stack replacement needs.
pub(crate) fn choose_stack_params(
    flow: &Flow,
    variables: &FirstVariables,
    named: &Named,
) -> StackParams {
    let mut chosen = StackParams::default();
    if flow.blocks.iter().all(|block| block.params.is_empty()) {
        return chosen;
    }
    let (loops, incoming, uses) = (Loops::new(flow), flow.predecessors(), flow.use_counts());
    for (id, block) in flow
        .blocks
        .entries()
        .filter(|(id, block)| !loops.is_header(*id) && !block.is_handler())
    {
        // How many instructions before its jump each edge computes the argument.
        let distance = |position: usize, &(from, number): &(BlockId, usize)| {
            let source = &flow.blocks[from];
            let arg = source.edges[number].args[position];
            let mut latest_first = source.insts.iter().rev();
            match flow.values[arg].source {
                _ if source.exit != Exit::Goto => None,
                Source::Const(_) => {
                    latest_first.position(|inst| inst.is_note() && inst.args.contains(&arg))
                }
                _ if uses[arg] > 1 => None,
                _ => latest_first
                    .position(|inst| inst.result == Some(arg))
                    .or(source.insts.len().checked_sub(1).filter(|_| {
                        source.insts[0].args[..] == [arg] && source.insts[0].is_note()
                    })),
            }
        };
        // A counter that a rule made has no variable, but steps in its slot all the same.
        let is_counter = |param: Value| {
            let mut back_edges = flow
                .blocks
                .iter()
                .flat_map(|it| &it.edges)
                .filter(|edge| loops.is_header(edge.target));
            variables.of(param).is_none()
                && loops.innermost(id).is_some()
                && back_edges.any(|edge| edge.args.contains(&param))
        };
        let rank = |position: usize| match variables.is_merged_in_variable(block.params[position])
            || is_counter(block.params[position])
        {
            false => Some(0),
            true if variables
                .of(block.params[position])
                .is_some_and(|slot| named.keeps(slot)) =>
            {
                None
            }
            true => incoming[id]
                .iter()
                .map(|edge| distance(position, edge))
                .sum::<Option<usize>>()
                .map(|sum| sum + 1),
        };
        let best = (0..block.params.len())
            .rev()
            .filter_map(|position| Some((position, rank(position)?)))
            .min_by_key(|it| it.1);
        chosen.extend(best.map(|(position, _)| (id, position)));
    }
    chosen
}

/// Gives each edge with arguments out of a branch a block for its moves. Equal edges share one.
pub(crate) fn split_edges(flow: &mut Flow) {
    let mut shared: FxHashMap<(BlockId, smallvec::SmallVec<[Value; 4]>), BlockId> =
        FxHashMap::default();
    for id in flow.blocks.ids() {
        let block = &flow.blocks[id];
        let (numbers, order, exit_site) = (
            block.exit.catches().len()..block.edges.len(),
            block.order,
            block.exit_site,
        );
        for number in numbers
            .filter(|_| block.exit != Exit::Goto)
            .collect::<Vec<_>>()
        {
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
