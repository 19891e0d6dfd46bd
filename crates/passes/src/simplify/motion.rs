//! Moves work to where it is done less often.

use pegjava_peg::{
    Arith, Block, BlockId, Dominators, Flow, Inst, Loops, NaturalLoop, Operation, Site, Source,
    Symbols, Value,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The most edges of a merge that get their own copy of an operation.
const MOST_INSERTIONS: usize = 2;

/// How many of the places that compute an expression are tried, which bounds the work.
const MOST_TRIED: usize = 16;

type Expression = (Operation, SmallVec<[Value; 4]>);

/// `None` for what is no arithmetic, or as quick to repeat as to keep.
fn expression(inst: &Inst, flow: &Flow, operand: impl Fn(Value) -> Value) -> Option<Expression> {
    let Operation::Pure(operator, _) = inst.operation else {
        return None;
    };
    let mut args: SmallVec<[Value; 4]> = inst.args.iter().map(|&arg| operand(arg)).collect();
    if operator.is_commutative() {
        args.sort_unstable();
    }
    let is_step = matches!(operator, Arith::Add | Arith::Sub)
        && args.iter().any(|&arg| flow.as_constant(arg).is_some());
    // A shared comparison would no longer be next to its branch, which compilers expect.
    if is_step || operator.is_comparison() {
        return None;
    }
    Some((inst.operation, args))
}

/// Where each expression has been computed.
#[derive(Default)]
struct Computed {
    places: FxHashMap<Expression, SmallVec<[(BlockId, Value); 2]>>,
}

impl Computed {
    fn available(
        &self,
        key: &Expression,
        block: BlockId,
        dominators: &Dominators,
    ) -> Option<Value> {
        let mut recent = self.places.get(key)?.iter().rev().take(MOST_TRIED);
        recent
            .find(|&&(home, _)| dominators.dominates(home, block))
            .map(|&(_, value)| value)
    }

    fn add(&mut self, key: Expression, block: BlockId, value: Value) {
        self.places.entry(key).or_default().push((block, value));
    }
}

/// Reuses arithmetic that has been done on every path.
pub fn share_values(flow: &mut Flow, _: &Symbols) -> Vec<Site> {
    let dominators = Dominators::new(flow);
    let mut computed = Computed::default();
    let mut same = FxHashMap::default();
    let mut sites = Vec::new();
    for &id in dominators.order() {
        for inst in &flow.blocks[id].insts {
            let key = expression(inst, flow, |arg| *same.get(&arg).unwrap_or(&arg));
            let Some((key, result)) = key.zip(inst.result) else {
                continue;
            };
            if let Some(earlier) = computed.available(&key, id, &dominators) {
                same.insert(result, earlier);
                sites.push(inst.site);
            } else {
                computed.add(key, id, result);
            }
        }
    }
    flow.replace_uses(|value| *same.get(&value).unwrap_or(&value));
    sites
}

/// Merges arithmetic that some paths to a merge have done, and does it on the others.
pub fn complete_partial_values(flow: &mut Flow, _: &Symbols) -> Vec<Site> {
    let dominators = Dominators::new(flow);
    let loops = Loops::new(flow);
    let incoming = flow.predecessors();
    let mut computed = Computed::default();
    for &id in dominators.order() {
        let block = &flow.blocks[id];
        let is_merge = incoming[id].len() > 1 && !loops.is_header(id) && !block.is_handler();
        for (position, inst) in block.insts.iter().enumerate() {
            let Some((key, result)) = expression(inst, flow, |arg| arg).zip(inst.result) else {
                continue;
            };
            if is_merge && is_worth_merging(block, inst, result) {
                let on_edge = |&(from, number): &(BlockId, usize)| {
                    let key = expression(inst, flow, |arg| passed(flow, from, number, arg))?;
                    computed.available(&key, from, &dominators)
                };
                let found: Vec<_> = incoming[id].iter().map(on_edge).collect();
                let missing = found.iter().filter(|value| value.is_none()).count();
                if missing < found.len() && missing <= MOST_INSERTIONS {
                    let site = inst.site;
                    merge_on_edges(flow, id, position, &incoming[id], found);
                    return vec![site];
                }
            }
            computed.add(key, id, result);
        }
    }
    Vec::new()
}

/// Whether `inst` can be done before `block`, and is costly or feeds more arithmetic with `result`.
fn is_worth_merging(block: &Block, inst: &Inst, result: Value) -> bool {
    let is_costly = matches!(
        inst.operation,
        Operation::Pure(Arith::Mul | Arith::Div | Arith::Rem, _)
    );
    let is_fed =
        |user: &Inst| matches!(user.operation, Operation::Pure(..)) && user.args.contains(&result);
    let is_operand = |other: &Inst| other.result.is_some_and(|own| inst.args.contains(&own));
    (is_costly || block.insts.iter().any(is_fed)) && !block.insts.iter().any(is_operand)
}

/// What `value` is on the way into a merge, along the edge `number` of `from`.
fn passed(flow: &Flow, from: BlockId, number: usize, value: Value) -> Value {
    let edge = &flow.blocks[from].edges[number];
    flow.blocks[edge.target]
        .params
        .iter()
        .position(|&param| param == value)
        .map_or(value, |position| edge.args[position])
}

/// Turns the instruction at `position` of block `id` into a parameter. Each of `edges` passes the
/// value that was `found` for it, or computes one.
fn merge_on_edges(
    flow: &mut Flow,
    id: BlockId,
    position: usize,
    edges: &[(BlockId, usize)],
    found: Vec<Option<Value>>,
) {
    let inst = flow.blocks[id].insts.remove(position);
    let result = inst.result.expect("arithmetic has a result");
    for (&(from, number), found) in edges.iter().zip(found) {
        if let Some(value) = found {
            flow.blocks[from].edges[number].args.push(value);
            continue;
        }
        let args = inst
            .args
            .iter()
            .map(|&arg| passed(flow, from, number, arg))
            .collect();
        let copy = flow.values.push(flow.values[result]);
        let block = flow.block_on_edge((from, number));
        flow.blocks[block].insts.push(Inst {
            args,
            result: Some(copy),
            ..inst.clone()
        });
        flow.blocks[block].edges[0].args.push(copy);
    }
    flow.values[result].source = Source::Merge(None);
    flow.blocks[id].params.push(result);
}

/// Moves invariant arithmetic out of loops.
pub fn hoist_arithmetic(flow: &mut Flow, _: &Symbols) -> Vec<Site> {
    hoist(flow, |_, view, candidate| {
        let inst = candidate.inst;
        matches!(inst.operation, Operation::Pure(operator, _) if !operator.is_comparison())
            && view.are_invariant(&inst.args)
    })
}

/// Moves a read that starts every iteration, and always answers the same, in front of its loop.
pub fn hoist_reads(flow: &mut Flow, symbols: &Symbols) -> Vec<Site> {
    hoist(flow, |flow, view, candidate| {
        let Candidate {
            inst,
            block,
            position,
        } = candidate;
        let insts = &flow.blocks[block].insts;
        let is_guarded =
            position + 1 == insts.len() && !flow.blocks[block].exit.catches().is_empty();
        let is_first = block == view.header
            && insts[..position]
                .iter()
                .all(|earlier| earlier.effect().is_none());
        is_first && !is_guarded && view.repeats(inst, flow, symbols)
    })
}

/// An instruction in a loop, and where it stands.
struct Candidate<'f> {
    inst: &'f Inst,
    block: BlockId,
    position: usize,
}

/// Moves each instruction that `can_move` accepts in front of its loop.
fn hoist(flow: &mut Flow, can_move: impl Fn(&Flow, &NaturalLoop, Candidate) -> bool) -> Vec<Site> {
    let mut sites = Vec::new();
    // Outer loops come first, so that an instruction moves as far as it can at once.
    for mut view in NaturalLoop::all(flow).into_iter().rev() {
        let mut moved = Vec::new();
        for block in view.blocks.clone() {
            let mut position = 0;
            while let Some(inst) = flow.blocks[block].insts.get(position) {
                let candidate = Candidate {
                    inst,
                    block,
                    position,
                };
                if can_move(flow, &view, candidate) {
                    view.varying.retain(|&value| Some(value) != inst.result);
                    moved.push(flow.blocks[block].insts.remove(position));
                } else {
                    position += 1;
                }
            }
        }
        if !moved.is_empty() {
            sites.extend(moved.iter().map(|inst| inst.site));
            let front = flow.merge_edges(&view.entries);
            flow.blocks[front].insts.extend(moved);
        }
    }
    sites
}
