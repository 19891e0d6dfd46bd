//! Checks emitted bytes against the input. Nothing that the reverter knew is used.
//!
//! If the two are too far apart, each stage of the optimization is proved equal to the one before.
//! A wrong stage cannot make that chain succeed, so the stages are not trusted either.

use super::Run;
use super::improve::{Version, separate_handlers};
use super::subject::{Subject, Workspace};
use pegjava_classfile::{Body, Type, verify};
use pegjava_lift::lift;
use pegjava_peg::{Flow, Step, inline_calls, restructure};
use pegjava_prove::{Settings, Unproved, prove, prove_with_steps};
use std::borrow::Cow;

pub(super) const UNVERIFIED: &str = "not verified";

/// HotSpot's verifier refused that until JDK 22.
fn jumps_back_while_constructing(body: &Body) -> bool {
    let is_blank = |it: &Type| matches!(it, Type::Uninitialized(_) | Type::UninitializedThis);
    let mut targets = (0..)
        .zip(&body.insns)
        .flat_map(|(index, insn)| insn.targets().filter(move |&target| target < index));
    targets.any(|target| {
        body.frame_at(target)
            .is_some_and(|frame| frame.locals.iter().chain(&frame.stack).any(is_blank))
    })
}

impl Run<'_> {
    pub(super) fn prove(
        &self,
        subject: &Subject,
        body: &Body,
        version: &Version,
        space: &mut Workspace,
    ) -> Result<(), String> {
        let (constraints, classes) = (
            space
                .constraints(subject)
                .map_err(|cause| cause.to_string())?,
            self.classes,
        );
        verify(body, subject.method, subject.class.version)
            .and_then(|new| new.implied_by(constraints, classes))
            .map_err(|cause| format!("{UNVERIFIED}: {cause}"))?;
        if jumps_back_while_constructing(body) && !jumps_back_while_constructing(&subject.body) {
            return Err(format!(
                "{UNVERIFIED}: it jumps back while an object awaits its constructor"
            ));
        }
        let emitted = lift(body, subject.method, &mut space.symbol_table)
            .map_err(|cause| format!("not proved: {cause}"))?;
        let laws: Vec<_> = version
            .stages
            .iter()
            .filter_map(|stage| stage.1)
            .filter(|&step| step != Step::Outline)
            .collect();
        let at_once = self.prove_stage([&subject.flow, &emitted], &laws, subject, space);
        let proof = at_once.or_else(|cause| {
            if version.stages.is_empty() {
                Err(cause)
            } else {
                self.prove_in_stages(&emitted, version, subject, space)
            }
        });
        proof.map_err(|cause| format!("not proved: {cause}"))
    }

    fn prove_in_stages(
        &self,
        emitted: &Flow,
        version: &Version,
        subject: &Subject,
        space: &mut Workspace,
    ) -> Result<(), Unproved> {
        let mut before = subject.flow.clone();
        for (stage, step) in &version.stages {
            let mut after = Flow::clone(stage);
            after
                .non_null_params
                .clone_from(&subject.flow.non_null_params);
            after.check().map_err(|_| Unproved {
                cause: "a stage is malformed",
                sites: Default::default(),
            })?;
            separate_handlers(&mut after);
            self.prove_stage([&before, &after], step.as_slice(), subject, space)?;
            before = after;
        }
        self.prove_stage([&before, emitted], &[], subject, space)
    }

    /// The walk cannot see through calls or fused loops. So those of `steps` are laws, which the proof
    /// applies by itself as it does rules.
    pub(super) fn prove_stage(
        &self,
        flows: [&Flow; 2],
        steps: &[Step],
        subject: &Subject,
        space: &mut Workspace,
    ) -> Result<(), Unproved> {
        let [mut before, mut after] = flows.map(Cow::Borrowed);
        for &step in steps {
            match step {
                Step::TailRecursion | Step::Inline => {
                    _ = self.unfold_calls(step, before.to_mut(), subject, space)
                }
                Step::FuseLoops => {
                    before = restructure(&before, &space.symbol_table.symbols, step, 0)
                        .map_or(before, Cow::Owned)
                }
                Step::Outline => {
                    let outlines = self.outlines(space);
                    for flow in [before.to_mut(), after.to_mut()] {
                        self.with_expander(subject, space, |it| {
                            inline_calls(flow, it, |id| outlines.contains(&id))
                        });
                    }
                }
                _ => {}
            }
        }
        self.walk([&before, &after], steps == [Step::Outline], subject, space)
    }

    fn walk(
        &self,
        [before, after]: [&Flow; 2],
        is_outlined: bool,
        subject: &Subject,
        space: &Workspace,
    ) -> Result<(), Unproved> {
        let settings = Settings {
            symbols: &space.symbol_table.symbols,
            rules: &self.enabled.rules,
            budget: self.options.effort.proof_budget(),
            compares_lines: !is_outlined,
            allows_added_reads: is_outlined,
            is_persistent: true,
        };
        if self.harness.observer.is_none() {
            return prove(before, after, settings);
        }
        let steps = prove_with_steps(before, after, settings).inspect_err(|cause| {
            let [before, after] = [before, after].map(|flow| flow.text(&space.symbol_table));
            self.show(
                subject.method,
                "attempt at a proof",
                &format_args!("{cause}, from\n{before}to\n{after}"),
            )
        })?;
        self.show_steps(subject.method, "proof", steps.into_iter());
        Ok(())
    }
}
