//! Tries the steps that restructure a method. Each proposal is saturated, and only stays if it then
//! costs less than the best so far.

use super::Run;
use super::improve::Version;
use super::inlining::Undeclared;
use super::subject::{Subject, Workspace};
use super::timings::Stage;
use crate::report::Search;
use crate::rules::Enabled;
use crate::{Effort, Inline, Tune};
use pegjava_peg::{
    EffectId, Flow, Loops, ScheduleError, Step, Symbols, eliminate_tail_calls, inline_calls,
    outlinings, restructure,
};
use pegjava_select::{cost_of_loops, flow_cost};

/// Inlining comes before the steps on loops, which it may bring in.
const ORDER: [Step; 8] = [
    Step::TailRecursion,
    Step::Outline,
    Step::Inline,
    Step::FuseLoops,
    Step::FuseBranches,
    Step::UnswitchLoop,
    Step::RotateLoop,
    Step::PeelLoop,
];
/// In instructions and blocks. A larger method could outgrow what HotSpot compiles.
const LARGEST_RESTRUCTURED: usize = 2000;
/// A copy of a loop must save this share of the method's time.
const LEAST_GAIN_OF_A_COPY: f64 = 0.02;

impl Run<'_> {
    /// The versions that are worth emitting, from the plainest to the most changed.
    pub(super) fn versions(
        &self,
        subject: &Subject,
        space: &mut Workspace,
        search: &mut Search,
    ) -> Result<Vec<Version>, ScheduleError> {
        let input = || Version::of(subject);
        if self.replays_idioms {
            return Ok(vec![input()]);
        }
        if !self.may_gain(subject, &space.symbol_table.symbols) {
            (search.nodes, search.stop) = (subject.flow.size(), "not-needed");
            return Ok(Vec::new());
        }
        search.loops = if subject.flow.blocks.len() > 1 {
            Loops::new(&subject.flow).ids().count()
        } else {
            0
        };
        let mut versions = vec![self.improve(
            input(),
            (subject, &space.symbol_table.symbols),
            self.enabled,
            search,
        )?];
        self.restructure(subject, space, &mut versions, search);
        let context = (subject, &space.symbol_table.symbols);
        if self.is_for_jit() {
            let may_shrink =
                subject.idioms.is_empty() && self.limit_in_reach(subject, context.1).is_some();
            let shrunk = may_shrink
                .then(|| [input(), versions[0].clone()].map(|it| self.shrunk(it, context.1)));
            versions.retain(|it| {
                self.beats_jit(subject, it, context.1)
                    || shrunk.is_none() && subject.declines(it, "it would not run faster")
            });
            versions.splice(
                0..0,
                shrunk
                    .into_iter()
                    .flatten()
                    .filter(|it| !it.rules.is_empty()),
            );
        }
        let mut versions: Vec<_> = versions
            .into_iter()
            .map(|it| self.finish(it, context, self.enabled))
            .collect();
        // The idioms' gain does not depend on the proof of what followed them.
        if !subject.idioms.is_empty() && versions[0].rules != input().rules {
            versions.insert(0, input());
        }
        // Rules are weighed by estimates, so for size the code without them competes too.
        if self.options.tune == Tune::Size && !versions[0].rules.is_empty() {
            for plainer in [
                Enabled {
                    steps: self.enabled.steps,
                    ..Enabled::default()
                },
                Enabled::default(),
            ] {
                let version = self.improve(input(), context, &plainer, &mut Search::default());
                let version = version.map(|version| self.finish(version, context, &plainer));
                if let Some(version) = version
                    .ok()
                    .filter(|it| versions.iter().all(|other| other.rules != it.rules))
                {
                    versions.insert(0, version);
                }
            }
        }
        Ok(versions)
    }

    fn restructure(
        &self,
        subject: &Subject,
        space: &mut Workspace,
        versions: &mut Vec<Version>,
        search: &mut Search,
    ) {
        let mut attempts = match self.options.effort {
            Effort::Quick => 2,
            Effort::Normal => 8,
            Effort::Max => 32,
        };
        for step in ORDER
            .into_iter()
            .filter(|&step| self.enabled.steps.contains(step))
        {
            let mut place = 0;
            while let Some(best) = versions.last().filter(|it| {
                attempts > 0
                    && !space.symbol_table.symbols.fuel.is_spent()
                    && it.flow.size() <= LARGEST_RESTRUCTURED
            }) {
                let Some(flow) = self.propose(step, place, &best.flow, subject, space) else {
                    break;
                };
                attempts -= 1;
                let symbols = &space.symbol_table.symbols;
                let cost = |flow: &Flow| flow_cost(flow, symbols, self.objective());
                let is_free = step == Step::TailRecursion
                    || step == Step::Inline && self.options.tune != Tune::Size;
                let taken_over = best.taken_over
                    + if is_free {
                        cost(&flow) - cost(&best.flow)
                    } else {
                        0.0
                    };
                let mut proposal = Version {
                    flow,
                    taken_over,
                    rules: best.rules.clone(),
                    stages: best.stages.clone(),
                    only_shrinks: false,
                };
                proposal.stages.extend([
                    (best.flow.clone().into(), None),
                    (proposal.flow.clone().into(), Some(step)),
                ]);
                let improved = self
                    .improve(proposal, (subject, symbols), self.enabled, search)
                    .ok();
                let better = improved.filter(|it| self.is_better(step, [best, it], symbols));
                place += usize::from(
                    better.is_none() || matches!(step, Step::Inline | Step::TailRecursion),
                );
                versions.extend(better);
            }
        }
    }

    fn is_better(&self, step: Step, versions: [&Version; 2], symbols: &Symbols) -> bool {
        let [old, new] =
            versions.map(|it| flow_cost(&it.flow, symbols, self.objective()) - it.taken_over);
        match step {
            Step::TailRecursion => true,
            Step::Inline if self.options.tune == Tune::Interpreter => true,
            // Once a test is decided, a guess at how often each arm ran would count for or against it.
            Step::PeelLoop | Step::RotateLoop => {
                let [old, new] =
                    versions.map(|it| cost_of_loops(&it.flow, symbols, self.objective()));
                new < old * (1.0 - LEAST_GAIN_OF_A_COPY)
            }
            Step::UnswitchLoop => old - new > (old + versions[0].taken_over) * LEAST_GAIN_OF_A_COPY,
            _ => new < old,
        }
    }

    fn propose(
        &self,
        step: Step,
        place: usize,
        flow: &Flow,
        subject: &Subject,
        space: &mut Workspace,
    ) -> Option<Flow> {
        let is_for_jit = self.options.tune == Tune::Jit && !self.enabled.requested.contains(step);
        match step {
            // HotSpot inlines leaves by itself. Under a lock, it wants code that ours is not lifted as.
            Step::Inline
                if subject.has_locks() || is_for_jit && self.options.inline != Inline::All =>
            {
                None
            }
            Step::TailRecursion | Step::Inline => {
                let mut flow = (place == 0).then(|| flow.clone())?;
                self.unfold_calls(step, &mut flow, subject, space)
                    .then_some(flow)
            }
            Step::Outline => self
                .timings
                .of(Stage::Prove, || self.outlined(place, flow, subject, space)),
            // What HotSpot cannot know is what rule files say of calls.
            Step::PeelLoop | Step::RotateLoop
                if is_for_jit && space.symbol_table.symbols.callees.is_empty() =>
            {
                None
            }
            _ => restructure(flow, &space.symbol_table.symbols, step, place),
        }
    }

    /// Applies tail recursion or inlining, and says whether that changed anything.
    pub(super) fn unfold_calls(
        &self,
        step: Step,
        flow: &mut Flow,
        subject: &Subject,
        space: &mut Workspace,
    ) -> bool {
        self.with_inliner(subject, space, |inliner| match step {
            Step::Inline => inline_calls(flow, &mut Undeclared(inliner), |_| true),
            _ => inliner
                .recursion()
                .is_some_and(|recursion| eliminate_tail_calls(flow, &recursion)),
        })
    }

    /// The effects of the methods that are declared `outline`.
    pub(super) fn outlines(&self, space: &Workspace) -> Vec<EffectId> {
        self.library
            .outlines
            .iter()
            .filter_map(|&number| space.symbol_table.symbols.offered(number as u32))
            .collect()
    }

    /// The guess at a call that is proved, after `skipped` others that are. Most guesses are wrong, so fuel ends them.
    fn outlined(
        &self,
        mut skipped: usize,
        flow: &Flow,
        subject: &Subject,
        space: &mut Workspace,
    ) -> Option<Flow> {
        for call in self.outlines(space) {
            let definition = self.with_expander(subject, space, |it| {
                pegjava_peg::Bodies::definition(it, call, None)
            });
            let Some(definition) = definition else {
                continue;
            };
            for guess in outlinings(flow, &space.symbol_table.symbols, call, &definition.flow) {
                if space.symbol_table.symbols.fuel.is_spent() {
                    return None;
                }
                if self
                    .prove_stage([flow, &guess], &[Step::Outline], subject, space)
                    .is_ok()
                {
                    let Some(left) = skipped.checked_sub(1) else {
                        return Some(guess);
                    };
                    skipped = left;
                }
            }
        }
        None
    }
}
