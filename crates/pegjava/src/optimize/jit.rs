//! What counts as a gain under `--tune jit`: only what HotSpot's top tier cannot do by itself.
//!
//! `docs/idioms.md` has the measurements behind these choices.

use super::Run;
use super::improve::Version;
use super::subject::Subject;
use crate::rules::Enabled;
use crate::{Inline, Options, Tune};
use pegjava_lift::is_costly;
use pegjava_peg::{Action, Flow, Loops, Operation, Step, Symbols, Ty, Value};
use pegjava_select::{Cost, Objective, flow_cost};
use rustc_hash::FxHashMap;

/// HotSpot inlines any method up to the first size and hot ones up to the second, and compiles none above the third.
pub(super) const LIMITS: [usize; 3] = [35, 325, 8000];
/// The rules that share or drop a call.
const RULES_ON_CALLS: [&str; 4] = [
    "repeated-call",
    "carried-call",
    "unused-read",
    "inline-result",
];
/// What a repeated instruction and its operands take, about.
const BYTES_PER_REPEAT: usize = 4;

fn costly_calls(flow: &Flow, symbols: &Symbols) -> u64 {
    let cost = |inst: &pegjava_peg::Inst| match symbols.effects[inst.effect()?].action {
        Action::Call(callee) if is_costly(callee) => Some(u64::from(callee.cost)),
        _ => None,
    };
    let costs: Vec<_> = flow
        .blocks
        .entries()
        .flat_map(|(id, block)| block.insts.iter().filter_map(cost).map(move |it| (id, it)))
        .collect();
    let loops = (!costs.is_empty()).then(|| Loops::new(flow));
    loops.map_or(0, |loops| {
        costs
            .iter()
            .map(|&(block, cost)| cost * Cost::frequency(loops.depth(loops.innermost(block))))
            .sum()
    })
}

/// Such a loop may have a closed form, or no use.
fn has_idle_loop(flow: &Flow, symbols: &Symbols) -> bool {
    let is_idle = |inst: &pegjava_peg::Inst| {
        inst.effect().is_none_or(|id| {
            symbols.effects[id].is_null_checked_read() || symbols.effects[id].never_throws()
        })
    };
    flow.blocks.len() > 2 && {
        let loops = Loops::new(flow);
        loops.ids().any(|id| {
            loops
                .blocks(id)
                .iter()
                .all(|&block| flow.blocks[block].insts.iter().all(is_idle))
        })
    }
}

/// The arithmetic and reads of fields that are written more than once.
fn repeats(flow: &Flow, symbols: &Symbols) -> usize {
    let (mut first, mut same) = (FxHashMap::default(), FxHashMap::<Value, Value>::default());
    for block in flow.reverse_postorder() {
        for inst in &flow.blocks[block].insts {
            let is_read = inst
                .effect()
                .is_some_and(|id| symbols.effects[id].is_null_checked_read());
            if inst
                .effect()
                .is_some_and(|id| symbols.effects[id].clobbers_memory())
            {
                first.clear();
            }
            if let Some(result) = inst
                .result
                .filter(|_| is_read || matches!(inst.operation, Operation::Pure(..)))
            {
                let args: Vec<_> = inst
                    .args
                    .iter()
                    .map(|arg| *same.get(arg).unwrap_or(arg))
                    .collect();
                same.extend(
                    Some((
                        result,
                        *first.entry((inst.operation, args)).or_insert(result),
                    ))
                    .filter(|it| it.0 != it.1),
                );
            }
        }
    }
    same.len()
}

/// The user has said what is better, so operations are counted.
fn follows_user(options: &Options, enabled: &Enabled) -> bool {
    !enabled.own_choices.is_empty()
        || !enabled.declarations.is_empty()
        || options.inline == Inline::All
}

/// Whether a field of another nest is read as often as in the input. A patch of its class may make it volatile.
pub(super) fn knows_only_own_fields(options: &Options, enabled: &Enabled) -> bool {
    options.tune == Tune::Jit
        && matches!(options.inline, Inline::None | Inline::Nest)
        && !follows_user(options, enabled)
}

impl Run<'_> {
    pub(super) fn is_for_jit(&self) -> bool {
        self.options.tune == Tune::Jit && !self.options.round_trip
    }

    /// HotSpot drops and folds cheap calls by itself, and agents replace empty methods on purpose.
    pub(super) fn keeps_cheap_calls(&self) -> bool {
        let is_asked_for = |name: &str| self.enabled.own_choices.contains(name);
        let drops_calls = RULES_ON_CALLS
            .into_iter()
            .chain([Step::Inline.name()])
            .any(is_asked_for);
        self.is_for_jit() && self.options.inline != Inline::All && !drops_calls
    }

    pub(super) fn uses_stamps(&self) -> bool {
        self.is_for_jit() && !self.replays_idioms
    }

    /// The limit that sharing the method's repeats may bring it under. Inlining a method of the middle size pays
    /// if it lets an argument go unallocated.
    pub(super) fn limit_in_reach(&self, subject: &Subject, symbols: &Symbols) -> Option<usize> {
        let (flow, length) = (&subject.flow, subject.method.code_length());
        let takes_object = || {
            flow.params
                .iter()
                .any(|&param| flow.values[param].ty == Ty::Ref)
        };
        let limit = LIMITS
            .into_iter()
            .rfind(|&limit| limit < length)
            .filter(|&it| length <= 2 * it && (it != LIMITS[1] || takes_object()))?;
        let slack = if limit == LIMITS[2] { length / 20 } else { 0 };
        (self.is_for_jit() && length <= limit + slack + BYTES_PER_REPEAT * repeats(flow, symbols))
            .then_some(limit)
    }

    /// Whether saturating the method could show a gain. Most need no graph.
    pub(super) fn may_gain(&self, subject: &Subject, symbols: &Symbols) -> bool {
        !self.is_for_jit()
            || follows_user(self.options, self.enabled)
            || self.harness.observer.is_some()
            || !subject.idioms.is_empty()
            || costly_calls(&subject.flow, symbols) > 0
            || has_idle_loop(&subject.flow, symbols)
            || self.limit_in_reach(subject, symbols).is_some()
    }

    pub(super) fn beats_jit(
        &self,
        subject: &Subject,
        version: &Version,
        symbols: &Symbols,
    ) -> bool {
        let uses = |name: &str| version.rules.contains(name);
        let is_asked_for = |name: &String| self.enabled.own_choices.contains(name);
        let cost = |flow: &Flow| flow_cost(flow, symbols, Objective::Time);
        let has_declared = || {
            symbols
                .effects
                .iter()
                .any(|it| matches!(it.action, Action::Call(callee) if callee.is_declared()))
        };
        let is_counted =
            version.rules.iter().any(is_asked_for) || version.uses(Step::Inline) || has_declared();
        !subject.idioms.is_empty()
            || version.uses(Step::TailRecursion)
            || uses("empty-loop")
            || RULES_ON_CALLS.into_iter().any(uses)
                && costly_calls(&version.flow, symbols) < costly_calls(&subject.flow, symbols)
            || is_counted
                && !version.rules.is_empty()
                && cost(&version.flow) - version.taken_over < cost(&subject.flow)
    }
}
