//! What counts as a gain under `--tune jit`: only what HotSpot's top tier cannot do by itself.
//!
//! `docs/idioms.md` has the measurements behind these choices.

use crate::job::{Job, Start};
use crate::version::Version;
use pegjava_changes::Gain;
use pegjava_lift::is_costly;
use pegjava_peg::{Action, Effect, Flow, Inst, Loops, Operation, Symbols, Ty, Value};
use pegjava_select::Cost;
use rustc_hash::FxHashMap;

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
        || start.has_idioms()
        || costly_calls(&start.flow, job.symbols()) > 0
        || has_idle_loop(&start.flow, job.symbols())
        || is_near_limit(job, &start.flow)
}

/// Whether compiled code for `version` would be faster than that for the input.
pub(crate) fn is_gain(job: &Job, start: &Start, version: &Version) -> bool {
    if start.has_idioms() || version.has_gain(Gain::Certain) {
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
    length <= limit + slack + BYTES_PER_REPEAT * repeats(flow, job.symbols())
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
                total += u64::from(callee.cost) * Cost::frequency(loops.depth(loops.innermost(id)));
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

/// Counts the arithmetic and the reads of fields that repeat an earlier instruction.
fn repeats(flow: &Flow, symbols: &Symbols) -> usize {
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
    originals.len()
}
