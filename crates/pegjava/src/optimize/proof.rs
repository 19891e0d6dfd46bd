//! Checks emitted bytes against the input. Nothing that the reverter knew is used.
//!
//! If the two are too far apart, each stage of the optimization is proved equal to the one before.
//! A wrong stage cannot make that chain succeed, so the stages are not trusted either.

use super::Run;
use super::improve::{Version, separate_handlers};
use super::method::{Subject, Workspace};
use pegjava_classfile::{Body, verify};
use pegjava_lift::lift;
use pegjava_peg::{EffectId, Flow, Inst, Loops, Step, eliminate_tail_calls, inline_calls, restructure};
use pegjava_validate::{Settings, Unproved, prove, prove_with_steps};
use rustc_hash::FxHashMap;

pub(super) const UNVERIFIED: &str = "not verified";
/// Steps that the walk cannot see through. The proof applies them by itself, as it does rules.
const LAWS: [Step; 4] = [Step::TailRecursion, Step::Inline, Step::Outline, Step::FuseLoops];

impl Run<'_> {
    pub(super) fn prove(&self, subject: &Subject, body: &Body, version: &Version, space: &mut Workspace) -> Result<(), String> {
        let (demands, classes) = (space.demands(subject).map_err(|cause| cause.to_string())?, self.classes);
        verify(body, subject.method, subject.class.version)
            .and_then(|new| new.implied_by(demands, classes))
            .map_err(|cause| format!("{UNVERIFIED}: {cause}"))?;
        let emitted = lift(body, subject.method, &mut space.catalog).map_err(|cause| format!("not proved: {cause}"))?;
        let laws: Vec<_> = LAWS.into_iter().filter(|&law| version.uses(law)).collect();
        let at_once = if version.uses(Step::Outline) { None } else { Some(self.prove_stage([&subject.flow, &emitted], &laws, subject, space)) };
        match at_once {
            Some(Ok(())) => Ok(()),
            Some(Err(cause)) if version.stages.is_empty() => Err(format!("not proved: {cause}")),
            _ => {
                let mut flows = vec![subject.flow.clone()];
                for stage in &version.stages {
                    let mut flow = Flow::clone(stage);
flow.non_null_params.clone_from(&subject.flow.non_null_params);
                    flow.check().map_err(|cause| format!("not proved: a stage is malformed: {cause}"))?;
                    separate_handlers(&mut flow);
                    flows.push(flow);
                }
                flows.push(emitted);
                let proved = flows.windows(2).try_for_each(|pair| self.prove_stage([&pair[0], &pair[1]], &laws, subject, space));
                proved.map_err(|cause| format!("not proved: {cause}"))
            }
        }
    }

    pub(super) fn prove_stage(&self, flows: [&Flow; 2], laws: &[Step], subject: &Subject, space: &mut Workspace) -> Result<(), Unproved> {
        let mut own = (!laws.is_empty()).then(|| flows.map(Flow::clone));
        let mut is_outlined = false;
        if let Some(flows) = &mut own {
            is_outlined = self.apply_laws(flows, laws, subject, space);
            flows.iter_mut().for_each(separate_handlers);
        }
        let outcome = self.walk(own.as_ref().map_or(flows, |it| it.each_ref()), is_outlined, subject, space);
        // A call or a loop may have gone for another reason than a law.
        outcome.or_else(|cause| own.map_or(Err(cause), |_| self.walk(flows, false, subject, space)))
    }

    /// Brings the two closer. Says whether the second calls a method that stands for a loop of the first.
    fn apply_laws(&self, flows: &mut [Flow; 2], laws: &[Step], subject: &Subject, space: &mut Workspace) -> bool {
        let mut surplus = FxHashMap::<EffectId, i64>::default();
        for (flow, sign) in flows.iter().zip([1, -1]) {
            let effects = flow.blocks.iter().flat_map(|block| &block.insts).filter_map(Inst::effect);
            effects.for_each(|id| *surplus.entry(id).or_default() += sign);
        }
        let surplus = |id: EffectId| surplus.get(&id).copied();
        if laws.contains(&Step::TailRecursion) {
            let recursion = self.with_inliner(subject, space, |it| it.recursion());
            recursion.filter(|it| it.calls.iter().any(|&id| surplus(id) > Some(0))).map(|it| eliminate_tail_calls(&mut flows[0], &it));
        }
        let declared = space.catalog.declared_effects();
        if laws.contains(&Step::Inline) {
            let is_wanted = |id: EffectId| surplus(id) != Some(0) && !declared.contains(&id);
            flows.iter_mut().for_each(|flow| _ = self.with_inliner(subject, space, |it| inline_calls(flow, it, is_wanted)));
        }
        let loops = |flow: &Flow| Loops::new(flow).ids().count();
        let has_fewer_loops = |flows: &[Flow; 2]| loops(&flows[1]) < loops(&flows[0]);
        while laws.contains(&Step::FuseLoops) && has_fewer_loops(flows)
            && let Some(fused) = restructure(&flows[0], &space.catalog.symbols, Step::FuseLoops, 0)
        {
            flows[0] = fused;
        }
        let offered = self.enabled.declarations.iter().zip(&space.catalog.symbols.callees);
        let outlines: Vec<_> = offered.filter_map(|(it, &id)| id.filter(|&id| it.is_outline && surplus(id).is_some_and(|it| it < 0))).collect();
        laws.contains(&Step::Outline) && has_fewer_loops(flows) && {
            let expand = |flow: &mut Flow| self.with_expander(subject, space, |it| inline_calls(flow, it, |id| outlines.contains(&id)));
            flows.each_mut().map(expand)[1]
        }
    }

    fn walk(&self, [before, after]: [&Flow; 2], is_outlined: bool, subject: &Subject, space: &Workspace) -> Result<(), Unproved> {
        let settings = Settings { symbols: &space.catalog.symbols, rules: &self.enabled.rules, budget: self.proof_budget(), compares_lines: !is_outlined, allows_added_reads: is_outlined };
        if self.harness.observer.is_none() {
            return prove(before, after, settings);
        }
        let steps = prove_with_steps(before, after, settings)
            .inspect_err(|cause| self.show(subject.method, "attempt at a proof", &format_args!("{cause}, from\n{before}to\n{after}")))?;
        self.show_steps(subject.method, "proof", steps.into_iter());
        Ok(())
    }
}
