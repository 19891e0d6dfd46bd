//! Tries to prove two methods equivalent, in stages of rising cost.

use crate::canonical::Naming;
use crate::effects::{Agreed, Describer};
use crate::normal::{ARRAY_LITERAL, LAMBDA_CLASS, Normal, Pair};
use crate::pseudo::describe;
use crate::unit::Located;
use crate::{Comparison, Mismatch, Place, Proof};
use pegjava_classfile::{Body, Insn};
use pegjava_lift::{SymbolTable, lift};
use pegjava_peg::{Effect, Flow, ProofStep, Site};
use pegjava_prove::{Settings, Unproved, prove, prove_with_steps};
use pegjava_saturate::RuleSet;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    EqualGraphs,
    Normalization,
    Saturation,
}

impl<'a> Comparison<'a> {
    pub(crate) fn prove(
        &self,
        methods: [Located<'a>; 2],
        as_written: [Body; 2],
    ) -> Result<Proof, Mismatch> {
        let describer = |reads_bodies| Describer {
            comparison: self,
            methods,
            reads_bodies,
            calls_described: 0.into(),
        };
        self.prove_as_described(&describer(false), &as_written)
            .or_else(|mismatch| {
                let informed = describer(true);
                let resolved = self.sides[0].canonical_code(methods[0], Naming::Resolved);
                match resolved.iter().flat_map(|body| &body.insns).any(|insn| {
                    informed.behaviour_of(insn).is_some() || informed.result_of(insn).is_some()
                }) {
                    true => self
                        .prove_as_described(&informed, &as_written)
                        .or(Err(mismatch)),
                    false => Err(mismatch),
                }
            })
    }

    fn prove_as_described(
        &self,
        describer: &Describer<'_, 'a>,
        as_written: &[Body; 2],
    ) -> Result<Proof, Mismatch> {
        let (agreed, methods) = (
            Agreed(self.sides.each_ref().map(|side| side.program.hierarchy)),
            describer.methods,
        );
        let refine = |insn: &Insn, effect: Effect| describer.refine(insn, effect);
        let mut symbol_table = SymbolTable::new(methods[0].1, &agreed)
            .with_library(self.settings.library)
            .with_refinement(&refine);
        symbol_table.offer_library(&|_| true);
        symbol_table.symbols.fuel.refill(self.settings.fuel);
        let mut lifted = |side: usize| {
            // Only a resolved call names the body that it runs.
            let resolved = describer
                .reads_bodies
                .then(|| self.sides[side].canonical_code(methods[side], Naming::Resolved));
            let resolved = resolved.transpose().ok()?;
            lift(
                resolved.as_ref().unwrap_or(&as_written[side]),
                methods[side].1,
                &mut symbol_table,
            )
            .ok()
            .map(Normal::of)
        };
        let plain = lifted(0).zip(lifted(1)).map(<[Normal; 2]>::from);
        if let Some(proof) = plain
            .as_ref()
            .and_then(|it| self.attempt(it, &symbol_table, Stage::EqualGraphs).ok())
        {
            return Ok(proof);
        }
        let mut pair = Pair {
            comparison: self,
            methods,
            symbol_table: &mut symbol_table,
            gathers_arrays: true,
        };
        let proves = |forms: &[Normal; 2], symbol_table: &SymbolTable| {
            self.attempt(forms, symbol_table, Stage::Saturation).is_ok()
        };
        let normal = pair.normal_forms(&proves);
        let normal =
            normal.map_err(|cause| Mismatch::anywhere(format!("it has no graph: {cause}")))?;
        let inlined = pair.with_calls_inlined(&normal);
        for id in pair
            .symbol_table
            .symbols
            .effects
            .ids()
            .filter(|_| describer.reads_bodies)
        {
            let result = describer.result_of(pair.symbol_table.insn(id));
            pair.symbol_table
                .symbols
                .results
                .extend(result.map(|result| (id, result)));
        }
        let likely = inlined.as_ref().unwrap_or(&normal);
        let first = self.attempt(likely, pair.symbol_table, Stage::Normalization);
        let unproved =
            match first.or_else(|_| self.attempt(likely, pair.symbol_table, Stage::Saturation)) {
                Ok(proof) => return Ok(proof),
                Err(unproved) => unproved,
            };
        let nodes = likely.iter().map(|form| form.flow.size()).sum();
        let restructured = pair.restructured(if describer.reads_bodies {
            &normal
        } else {
            likely
        });
        let has_arrays = likely
            .iter()
            .flat_map(|form| &form.steps)
            .any(|step| step.0 == ARRAY_LITERAL);
        pair.gathers_arrays = false;
        let with_arrays = has_arrays
            .then(|| pair.normal_forms(&proves).ok())
            .flatten();
        let with_arrays = with_arrays.map(|forms| pair.with_calls_inlined(&forms).unwrap_or(forms));
        let mut others = inlined
            .is_some()
            .then_some(normal)
            .into_iter()
            .chain(plain)
            .chain(with_arrays)
            .chain(restructured);
        let proof = others.find_map(|it| self.attempt(&it, &symbol_table, Stage::Saturation).ok());
        proof.ok_or_else(|| mismatch(&unproved, as_written, nodes))
    }

    fn attempt(
        &self,
        forms: &[Normal; 2],
        symbol_table: &SymbolTable,
        stage: Stage,
    ) -> Result<Proof, Unproved> {
        let no_rules = RuleSet::default();
        let settings = Settings {
            symbols: &symbol_table.symbols,
            rules: if stage == Stage::Saturation {
                self.settings.rules
            } else {
                &no_rules
            },
            budget: self.settings.budget,
            compares_lines: false,
            allows_added_reads: false,
            is_persistent: stage == Stage::Saturation,
        };
        let [before, after]: [&Flow; 2] = forms.each_ref().map(|form| &form.flow);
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
        rules.extend(walked.iter().filter_map(|it| {
            if let ProofStep::Rule { name, .. } = it {
                Some(name.clone())
            } else {
                None
            }
        }));
        rules.sort();
        rules.dedup();
        steps.extend(walked.iter().map(ToString::to_string));
        steps.extend(self.settings.records_steps.then(|| {
            "same-effects: on every path, both run the same effects and return the same".into()
        }));
        let stage = ["equal-graphs", "normalization", "saturation"][stage as usize];
        let laws = rules
            .iter()
            .filter(|rule| *rule == LAMBDA_CLASS)
            .cloned()
            .collect();
        Ok(Proof {
            stage,
            rules,
            laws,
            steps,
            nodes: before.size() + after.size(),
        })
    }
}

fn mismatch(unproved: &Unproved, bodies: &[Body; 2], nodes: usize) -> Mismatch {
    let places = [0, 1].map(|side| {
        let Site { index, line } = unproved.sites[side];
        let instruction = bodies[side]
            .insns
            .get(index as usize)
            .map(describe)
            .unwrap_or_default();
        Place {
            line: line.or(bodies[side].lines.get(index as usize).copied().flatten()),
            index,
            instruction,
        }
    });
    let lost = places[1]
        .instruction
        .split_once(" (")
        .and_then(|it| it.1.split_once("Error)"))
        .filter(|it| !places[0].instruction.contains(it.0));
    let reason = lost.map_or(unproved.cause.into(), |error| {
        format!("an instruction no longer links: {}Error", error.0)
    });
    Mismatch {
        reason,
        places: Some(places),
        nodes,
    }
}
