//! Tries to prove two methods equivalent, in stages of rising cost.

use crate::linking::{Resolved, element_class};
use crate::made::{Made, describe};
use crate::normal::{Normal, Pair};
use crate::program::Located;
use crate::{Comparison, Parting, Place, Proof};
use pegjava_classfile::{Body, ClassLookup, Constant, Insn, Member, Name, Outline, OutlineMember, access};
use pegjava_lift::{Catalog, lift};
use pegjava_peg::{Action, Behaviour, Callee, Effect, Flow, ProofStep, Site};
use pegjava_saturate::RuleSet;
use pegjava_validate::{Settings, Unproved, prove, prove_with_steps};
use std::sync::Arc;

/// What both programs say of their classes.
struct Agreed<'a>([&'a dyn ClassLookup; 2]);

impl ClassLookup for Agreed<'_> {
    fn find(&self, name: Name) -> Option<Arc<Outline>> {
        self.0[0].find(name).or_else(|| self.0[1].find(name))
    }

    fn resolve_field(&self, field: &Member) -> Option<(Arc<Outline>, OutlineMember)> {
        let (old, new) = (self.0[0].resolve_field(field)?, self.0[1].resolve_field(field)?);
        let is_alike = (old.1.flags ^ new.1.flags) & (access::STATIC | access::VOLATILE) == 0;
        (old.0.name == new.0.name && is_alike).then_some(old)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    EqualGraphs,
    Normalization,
    Saturation,
}

impl<'a> Comparison<'a> {
    pub(crate) fn prove(&self, methods: [Located<'a>; 2], as_written: [Body; 2]) -> Result<Proof, Parting> {
        let agreed = Agreed(self.sides.each_ref().map(|side| side.program.hierarchy));
        let refine = |insn: &Insn, effect: Effect| self.refine(methods, insn, effect);
        let mut catalog =
            Catalog::new(methods[0].1, &agreed).with_library(self.settings.library).with_refinement(&refine);
        catalog.offer_library(|_| true);
        let plain = match [0, 1].map(|side| lift(&as_written[side], methods[side].1, &mut catalog)) {
            [Ok(before), Ok(after)] => Some([before, after].map(Normal::of)),
            _ => None,
        };
        if let Some(proof) = plain.as_ref().and_then(|it| self.attempt(it, &catalog, Stage::EqualGraphs).ok()) {
            return Ok(proof);
        }
        let mut pair = Pair { sides: &self.sides, methods, catalog: &mut catalog };
        let normal = pair
            .normal_forms(&|forms, catalog| self.attempt(forms, catalog, Stage::Saturation).is_ok())
            .map_err(|cause| Parting::anywhere(format!("it has no graph: {cause}")))?;
        let inlined = pair.with_calls_inlined(&normal);
        let likely = inlined.as_ref().unwrap_or(&normal);
        let first = self.attempt(likely, pair.catalog, Stage::Normalization);
        let unproved = match first.or_else(|_| self.attempt(likely, pair.catalog, Stage::Saturation)) {
            Ok(proof) => return Ok(proof),
            Err(unproved) => unproved,
        };
        let nodes = likely.iter().map(|form| form.flow.size()).sum();
        let mut others = pair.restructured(likely);
        others.extend(inlined.is_some().then_some(normal).into_iter().chain(plain));
        let proof = others.iter().find_map(|it| self.attempt(it, &catalog, Stage::Saturation).ok());
        proof.ok_or_else(|| parting(&unproved, &as_written, nodes))
    }

    fn refine(&self, methods: [Located; 2], insn: &Insn, effect: Effect) -> Effect {
        let is_ready = |field: &Member, side: usize| {
            let program = self.sides[side].program;
            matches!(program.resolve(field), Resolved::Found(owner, _) if program.is_ready(owner.name, methods[side]))
        };
        match insn {
            Insn::Field(_, field) if effect.may_initialize => {
                Effect { may_initialize: !(is_ready(field, 0) && is_ready(field, 1)), ..effect }
            }
            // Resolving a class that both programs have shows nothing.
            Insn::Const(Constant::Class(class))
                if element_class(*class)
                    .is_none_or(|it| self.sides.iter().all(|side| side.program.is_complete(it))) =>
            {
                let callee = Callee { number: u32::MAX, behaviour: Behaviour::Pure, throws: false, cost: 1 };
                Effect { action: Action::Call(callee), ..effect }
            }
            _ => Made::of(insn).map_or(effect, |made| made.0.refine(effect)),
        }
    }

    fn attempt(&self, forms: &[Normal; 2], catalog: &Catalog, stage: Stage) -> Result<Proof, Unproved> {
        let no_rules = RuleSet::default();
        let settings = Settings {
            symbols: &catalog.symbols,
            rules: if stage == Stage::Saturation { self.settings.rules } else { &no_rules },
            budget: self.settings.budget,
            compares_lines: false,
            allows_added_reads: false,
            is_persistent: stage == Stage::Saturation,
        };
        let [before, after]: [&Flow; 2] = forms.each_ref().map(|form| &form.flow);
        if std::env::var_os("DBG").is_some() {
            eprintln!("{before}\n{after}\n{catalog}\n{:?}", prove(before, after, settings));
        } // DBG
        let walked = match self.settings.records_steps {
            true => prove_with_steps(before, after, settings)?,
            false => prove(before, after, settings).map(|()| Vec::new())?,
        };
        let (mut rules, mut steps) = (Vec::new(), Vec::new());
        for (form, side) in forms.iter().zip(["before", "after"]) {
            rules.extend(form.steps.iter().map(|step| step.0.to_owned()));
            steps.extend(
                form.steps
                    .iter()
                    .filter(|_| self.settings.records_steps)
                    .map(|(name, site)| format!("{name}: {side}, at {site}")),
            );
        }
        rules.extend(
            walked
                .iter()
                .filter_map(|it| if let ProofStep::Rule { name, .. } = it { Some(name.clone()) } else { None }),
        );
        rules.sort();
        rules.dedup();
        steps.extend(walked.iter().map(ToString::to_string));
        steps.extend(
            self.settings
                .records_steps
                .then(|| "same-effects: on every path, both run the same effects and return the same".into()),
        );
        let stage = ["equal-graphs", "normalization", "saturation"][stage as usize];
        Ok(Proof { stage, rules, steps, nodes: before.size() + after.size() })
    }
}

fn parting(unproved: &Unproved, bodies: &[Body; 2], nodes: usize) -> Parting {
    let places = [0, 1].map(|side| {
        let Site { index, line } = unproved.sites[side];
        let instruction = bodies[side].insns.get(index as usize).map(describe).unwrap_or_default();
        Place { line: line.or(bodies[side].lines.get(index as usize).copied().flatten()), index, instruction }
    });
    let lost = places[1]
        .instruction
        .split_once(" (")
        .and_then(|it| it.1.split_once("Error)"))
        .filter(|it| !places[0].instruction.contains(it.0));
    let reason =
        lost.map_or(unproved.cause.into(), |error| format!("an instruction no longer links: {}Error", error.0));
    Parting { reason, places: Some(places), nodes }
}
