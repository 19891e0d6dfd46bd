//! What counts as a gain under `--tune jit`: only what HotSpot's top tier cannot do by itself.
//!
//! `docs/reference/figures.md` has the measurements behind these choices.

use crate::job::Job;
use crate::start::Start;
use crate::version::Version;
use pegjava_changes::Gain;
use pegjava_laws::idioms::starts_law;
use pegjava_lift::is_costly;
use pegjava_peg::{
    Action, Block, Callee, Effect, Exit, Flow, Inst, Loops, Operation, Symbols, Ty, Value, times,
};
use pegjava_select::Cost;
use rustc_hash::{FxHashMap, FxHashSet};

/// In bytes. HotSpot inlines any method up to this size.
pub(crate) const ALWAYS_INLINED: usize = 35;
/// It inlines a hot method up to this size.
pub(crate) const INLINED_IF_HOT: usize = 325;
/// HotSpot compiles no method above this size.
pub const COMPILED: usize = 8000;
pub(crate) const LIMITS: [usize; 3] = [ALWAYS_INLINED, INLINED_IF_HOT, COMPILED];
pub(crate) const NOT_FASTER: &str = "it would not run faster";
/// What a repeated instruction and its operands take, about.
const BYTES_PER_REPEAT: usize = 4;

/// Whether saturating the method could show a gain. Most need no graph.
pub(crate) fn may_gain(job: &Job, start: &Start) -> bool {
    !job.enabled.is_for_jit()
        || job.enabled.follows_user()
        || job.is_observed()
        || start.is_faster()
        || may_save_call(job, &start.flow)
        || may_enable_idiom(job, &start.flow)
        || has_idle_loop(&start.flow, job.symbols())
        || is_near_limit(job, &start.flow)
}

/// Whether compiled code for `version` would be faster than that for the input.
pub(crate) fn is_gain(job: &Job, start: &Start, version: &Version) -> bool {
    if start.is_faster() || version.has_gain(Gain::Certain) {
        return true;
    }
    let symbols = job.symbols();
    if version.has_gain(Gain::CostlyCalls)
        && costly_calls(&version.flow, symbols) < costly_calls(&start.flow, symbols)
    {
        return true;
    }
    let is_declared =
        |effect: &Effect| matches!(effect.action, Action::Call(callee) if callee.is_declared());
    let is_asked_for = version
        .rules
        .iter()
        .any(|name| job.enabled.own_choices.contains(name));
    let counts_operations = is_asked_for
        || version.has_gain(Gain::CallOverhead)
        || symbols.effects.iter().any(is_declared);
    counts_operations
        && !version.rules.is_empty()
        && job.cost(&version.flow) - version.taken_over < job.cost(&start.flow)
}

/// Whether sharing the repeats in the method's `flow` may bring it under one of the [`LIMITS`].
pub(crate) fn is_near_limit(job: &Job, flow: &Flow) -> bool {
    let length = job.workspace.method.code_length();
    let Some(limit) = LIMITS.into_iter().rfind(|&limit| limit < length) else {
        return false;
    };
    if length > 2 * limit {
        return false;
    }
    // Inlining a method of the middle size only pays if it lets an argument go unallocated.
    let takes_object = flow
        .params
        .iter()
        .any(|&param| flow.values[param].ty == Ty::Ref);
    if limit == INLINED_IF_HOT && !takes_object {
        return false;
    }
    let slack = if limit == COMPILED { length / 20 } else { 0 };
    length <= limit + slack + BYTES_PER_REPEAT * repeats(flow, job.symbols()).len()
}

/// Whether rules may share or drop a costly call.
///
/// Calls to the JDK are so common that one only counts if another may turn out to be the same.
fn may_save_call(job: &Job, flow: &Flow) -> bool {
    let symbol_table = &job.workspace.symbol_table;
    let mut members_of_jdk = FxHashSet::default();
    for id in flow.effects().filter_map(|spot| flow.inst(spot).effect()) {
        let Action::Call(callee) = symbol_table.symbols.effects[id].action else {
            continue;
        };
        if !is_costly(callee) {
            continue;
        }
        let Some(fact) = symbol_table.jdk_fact(symbol_table.insn(id)) else {
            return true;
        };
        let own = (callee.number - Callee::FIRST_BUILT_IN) as usize;
        if !members_of_jdk.insert(fact.brings_in.first().copied().unwrap_or(own)) {
            return true;
        }
    }
    false
}

/// Whether rules may change an operand of a call at which a law starts, and so let it apply.
fn may_enable_idiom(job: &Job, flow: &Flow) -> bool {
    let symbols = job.symbols();
    let starts: Vec<_> = flow
        .effects()
        .map(|spot| flow.inst(spot))
        .filter(|inst| {
            inst.effect()
                .is_some_and(|id| starts_law(id, &job.workspace.symbol_table, job.idiom_choice))
        })
        .collect();
    if starts.is_empty() {
        return false;
    }
    let is_decided = |block: &Block| matches!(block.exit, Exit::Branch(_, operands) if operands.iter().all(|&it| flow.as_constant(it).is_some()));
    if flow.blocks.iter().any(is_decided) {
        return true;
    }
    let mut simplified: FxHashSet<_> = repeats(flow, symbols).into_keys().collect();
    simplified.extend(reloads(flow, symbols));
    starts
        .iter()
        .flat_map(|inst| &inst.args)
        .any(|arg| simplified.contains(arg))
}

/// The results of the loads that follow a store to their place in their block, with no call between.
fn reloads(flow: &Flow, symbols: &Symbols) -> Vec<Value> {
    let mut results = Vec::new();
    for block in flow.blocks.iter() {
        let mut stored = Vec::new();
        for inst in &block.insts {
            match inst.effect().map(|id| symbols.effects[id]) {
                Some(effect) if effect.clobbers_memory() => stored.clear(),
                Some(Effect {
                    action: Action::Store(place),
                    ..
                }) => stored.push(place),
                Some(Effect {
                    action: Action::Load(place),
                    ..
                }) if stored.contains(&place) => results.extend(inst.result),
                _ => {}
            }
        }
    }
    results
}

/// The time of the costly calls, each weighted by the depth of its loop.
fn costly_calls(flow: &Flow, symbols: &Symbols) -> u64 {
    let loops = std::cell::LazyCell::new(|| Loops::new(flow));
    let mut total = 0;
    for (id, block) in flow.blocks.entries() {
        for effect in block.insts.iter().filter_map(Inst::effect) {
            if let Action::Call(callee) = symbols.effects[effect].action
                && is_costly(callee)
            {
                // One call to the JDK in place of another is no gain.
                let cost = if callee.is_built_in() {
                    times::CALL
                } else {
                    callee.cost
                };
                total += u64::from(cost) * Cost::frequency(loops.depth(loops.innermost(id)));
            }
        }
    }
    total
}

/// Whether some loop only computes and reads. Such a loop may have a closed form, or no use.
fn has_idle_loop(flow: &Flow, symbols: &Symbols) -> bool {
    // A loop that ends needs an entry, a body and an exit.
    if flow.blocks.len() < 3 {
        return false;
    }
    let is_idle = |inst: &Inst| {
        let effect = inst.effect().map(|id| symbols.effects[id]);
        effect.is_none_or(|effect| effect.is_null_checked_read() || effect.never_throws())
    };
    let loops = Loops::new(flow);
    loops.ids().any(|id| {
        let mut insts = loops
            .blocks(id)
            .iter()
            .flat_map(|&block| &flow.blocks[block].insts);
        insts.all(is_idle)
    })
}

/// The arithmetic and the reads of fields that repeat an earlier instruction, each with its result.
fn repeats(flow: &Flow, symbols: &Symbols) -> FxHashMap<Value, Value> {
    let mut first_results = FxHashMap::default();
    let mut originals = FxHashMap::<Value, Value>::default();
    for block in flow.reverse_postorder() {
        for inst in &flow.blocks[block].insts {
            let effect = inst.effect().map(|id| symbols.effects[id]);
            if effect.is_some_and(|effect| effect.clobbers_memory()) {
                first_results.clear();
            }
            let is_read = effect.is_some_and(|effect| effect.is_null_checked_read());
            let Some(result) = inst.result else {
                continue;
            };
            if !is_read && !matches!(inst.operation, Operation::Pure(..)) {
                continue;
            }
            let args: Vec<_> = inst
                .args
                .iter()
                .map(|arg| *originals.get(arg).unwrap_or(arg))
                .collect();
            let first = *first_results
                .entry((inst.operation, args))
                .or_insert(result);
            if first != result {
                originals.insert(result, first);
            }
        }
    }
    originals
}
