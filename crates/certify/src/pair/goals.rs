//! The steps from which the validator builds a proof.
//!
//! A goal is two flows, each equivalent to its own side's method. Every way to make a goal keeps
//! that true: it lifts the methods, or applies a law to a goal. So proving any one goal proves the
//! methods equivalent, whatever order the search has tried things in.

use super::effects::Describer;
use crate::certificate::{Certificate, Refusal, Settings, Strength};
use crate::hint::as_hint_for;
use pegjava_classfile::Body;
use pegjava_laws::normal::{
    self, JDK_MODEL, LAMBDA_CLASS, LoopModels, NARROW_PARAMETER, Normal, REVERSE_LOOP,
};
use pegjava_laws::{FUSE_LOOPS, INLINE, TAIL_RECURSION};
use pegjava_lift::{LiftError, SymbolTable, lift};
use pegjava_peg::{Changed, Flow, ProofStep, Symbols};
use pegjava_program::Naming;
use pegjava_prove::{Tactics, Unproved, prove, prove_with_steps};
use pegjava_saturate::RuleSet;

/// The steps that a certificate lists as laws. It lists the other normal forms among its rules.
const NAMED_AS_LAWS: [&str; 7] = [
    JDK_MODEL,
    NARROW_PARAMETER,
    REVERSE_LOOP,
    FUSE_LOOPS.name(),
    INLINE.name(),
    TAIL_RECURSION.name(),
    LAMBDA_CLASS,
];

/// Names one of the [`Goals`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Goal(usize);

/// The goals for one pair of methods, and the symbols that they share.
pub struct Goals<'a> {
    describer: &'a Describer<'a>,
    as_written: &'a [Body; 2],
    symbol_table: SymbolTable<'a>,
    pub(super) settings: Settings<'a>,
    goals: Vec<[Normal; 2]>,
    /// Whether the normal forms gather the stores to a new array into a literal.
    pub gathers_arrays: bool,
}

impl<'a> Goals<'a> {
    pub(super) fn new(
        describer: &'a Describer<'a>,
        as_written: &'a [Body; 2],
        symbol_table: SymbolTable<'a>,
        settings: Settings<'a>,
    ) -> Self {
        Goals {
            describer,
            as_written,
            symbol_table,
            settings,
            goals: Vec::new(),
            gathers_arrays: true,
        }
    }

    /// The tables that the flows refer to.
    pub fn symbols(&self) -> &Symbols {
        &self.symbol_table.symbols
    }

    /// The two flows of a goal, and the steps that have led to them.
    pub fn forms(&self, goal: Goal) -> &[Normal; 2] {
        &self.goals[goal.0]
    }

    pub(super) fn add(&mut self, forms: [Normal; 2]) -> Goal {
        self.goals.push(forms);
        Goal(self.goals.len() - 1)
    }

    /// The laws for this pair, and the goals so far.
    pub(super) fn laws(&mut self) -> (normal::Pair<'_, 'a, 'a>, &[[Normal; 2]]) {
        let pair = normal::Pair {
            programs: self.describer.programs,
            methods: self.describer.methods,
            symbol_table: &mut self.symbol_table,
            gathers_arrays: self.gathers_arrays,
        };
        (pair, &self.goals)
    }

    /// The two methods as they are.
    pub fn lifted(&mut self) -> Result<Goal, LiftError> {
        let before = self.lift(0)?;
        let after = self.lift(1)?;
        Ok(self.add([before, after].map(Normal::of)))
    }

    fn lift(&mut self, side: usize) -> Result<Flow, LiftError> {
        let located @ (_, method) = self.describer.methods[side];
        if !self.describer.reads_bodies {
            return lift(&self.as_written[side], method, &mut self.symbol_table);
        }
        // Only a resolved call names the body that it runs.
        let resolved =
            self.describer.programs.sides[side].canonical_code(located, Naming::Resolved)?;
        lift(&resolved, method, &mut self.symbol_table)
    }

    /// The normal forms of the two methods. Two lambdas count as the same by a proof of their own.
    pub fn normalized(&mut self) -> Result<Goal, LiftError> {
        let proves = lambda_prover(self.settings);
        let forms = self.laws().0.normal_forms(&proves)?;
        Ok(self.add(forms))
    }

    /// Inlines the calls that one side makes in more places than the other. `None` if there are
    /// none.
    pub fn with_calls_inlined(&mut self, goal: Goal) -> Option<Goal> {
        let (mut laws, goals) = self.laws();
        let forms = laws.with_calls_inlined(&goals[goal.0])?;
        Some(self.add(forms))
    }

    /// The goals in which one side has its tail calls turned into a loop, or its loops fused.
    pub fn with_loops_changed(&mut self, goal: Goal) -> Vec<Goal> {
        let (mut laws, goals) = self.laws();
        let changed = laws.with_loops_changed(&goals[goal.0]);
        changed.into_iter().map(|forms| self.add(forms)).collect()
    }

    /// Puts tests in place of switches. `None` unless one side has more switches than the other.
    pub fn with_switches_spelled_out(&mut self, goal: Goal) -> Option<Goal> {
        let (mut laws, goals) = self.laws();
        let forms = laws.with_switches_spelled_out(&goals[goal.0])?;
        Some(self.add(forms))
    }

    /// Puts models in place of calls to the JDK. `None` if no call gets one.
    pub fn with_models(&mut self, goal: Goal, loops: LoopModels) -> Option<Goal> {
        let (mut laws, goals) = self.laws();
        let forms = laws.with_models(&goals[goal.0], loops)?;
        Some(self.add(forms))
    }

    /// Lets loops count up, and fuses them, on both sides. `None` if none changes.
    pub fn with_loops_aligned(&mut self, goal: Goal) -> Option<Goal> {
        let (mut laws, goals) = self.laws();
        let forms = laws.with_loops_aligned(&goals[goal.0])?;
        Some(self.add(forms))
    }

    /// Spells out the checks that the JVM makes, for [`Strength::Solver`].
    pub fn with_explicit_checks(&mut self, goal: Goal) -> Goal {
        let (mut laws, goals) = self.laws();
        let forms = laws.with_explicit_checks(&goals[goal.0]);
        self.add(forms)
    }

    /// Lets later proofs use what each call so far returns, where both programs' bodies agree on
    /// it.
    pub fn learn_results(&mut self) {
        if !self.describer.reads_bodies {
            return;
        }
        for id in self.symbol_table.symbols.effects.ids() {
            if let Some(result) = self.describer.result_of(self.symbol_table.insn(id)) {
                self.symbol_table.symbols.results.insert(id, result);
            }
        }
    }

    /// Tries to prove the goal's flows equivalent. The two least strengths use no rules.
    pub fn close(&self, goal: Goal, strength: Strength) -> Result<Certificate, Unproved> {
        let forms @ [before, after] = self.forms(goal);
        let steps = walk(
            &before.flow,
            &after.flow,
            self.symbols(),
            strength,
            self.settings,
        )?;
        Ok(self.certificate(forms, strength, &steps))
    }

    /// Proves the goal by way of `hint`, which the pass of this name has made from the first flow.
    pub fn close_by_way_of(
        &self,
        goal: Goal,
        pass: &'static str,
        hint: Changed,
    ) -> Result<Certificate, Refusal> {
        let mut forms = self.forms(goal).clone();
        let [before, after] = &forms;
        let middle = as_hint_for(&before.flow, hint.flow, self.symbols())?;
        // Most hints are of no use, so the half that is likely to fail comes first.
        let second_half = walk(
            &middle,
            &after.flow,
            self.symbols(),
            Strength::Saturation,
            self.settings,
        )?;
        let mut steps = walk(
            &before.flow,
            &middle,
            self.symbols(),
            Strength::Saturation,
            self.settings,
        )?;
        steps.extend(second_half);
        forms[0]
            .steps
            .extend(hint.sites.iter().map(|&site| (pass, site)));
        Ok(self.certificate(&forms, Strength::Saturation, &steps))
    }

    /// `walked` has the steps of a proof that `forms` are equivalent.
    fn certificate(
        &self,
        forms: &[Normal; 2],
        strength: Strength,
        walked: &[ProofStep],
    ) -> Certificate {
        let records_steps = self.settings.records_steps;
        let mut certificate = Certificate::for_pair(self.describer.methods, strength);
        certificate.note_facts_of(&self.symbol_table);
        for (form, side) in forms.iter().zip(["before", "after"]) {
            certificate.nodes += form.flow.size();
            for &(name, site) in &form.steps {
                certificate.rules.push(name.into());
                if records_steps {
                    certificate.note_step(name, side, site);
                }
            }
        }
        for step in walked {
            if let ProofStep::Rule { name, .. } = step {
                certificate.rules.push(name.clone());
            }
            certificate.steps.push(step.to_string());
        }
        if records_steps {
            certificate.steps.push(
                "same-effects: on every path, both run the same effects and return the same".into(),
            );
        }
        certificate.rules.sort();
        certificate.rules.dedup();
        let is_law = |rule: &&String| {
            NAMED_AS_LAWS
                .iter()
                .chain(&normal::ASSUMED_LAWS)
                .any(|law| law == rule)
        };
        certificate.laws = certificate.rules.iter().filter(is_law).cloned().collect();
        certificate
    }
}

/// Says whether the code of two lambdas is equivalent.
pub(super) fn lambda_prover(settings: Settings) -> impl Fn(&[Normal; 2], &SymbolTable) -> bool {
    move |[before, after], symbol_table| {
        let symbols = &symbol_table.symbols;
        walk(
            &before.flow,
            &after.flow,
            symbols,
            Strength::Saturation,
            settings,
        )
        .is_ok()
    }
}

/// Runs the prover. The steps are empty unless they are recorded.
fn walk(
    before: &Flow,
    after: &Flow,
    symbols: &Symbols,
    strength: Strength,
    settings: Settings,
) -> Result<Vec<ProofStep>, Unproved> {
    let tactics = match strength {
        Strength::EqualGraphs | Strength::Normalization => Tactics::Plain,
        Strength::Saturation | Strength::Idioms => Tactics::WithoutSolver,
        Strength::Solver => Tactics::WithSolver,
    };
    let no_rules = RuleSet::default();
    let proof_settings = pegjava_prove::Settings {
        symbols,
        rules: if tactics == Tactics::Plain {
            &no_rules
        } else {
            settings.rules
        },
        budget: settings.budget,
        compares_lines: false,
        allows_added_reads: false,
        tactics,
    };
    if settings.records_steps {
        return prove_with_steps(before, after, proof_settings);
    }
    prove(before, after, proof_settings)?;
    Ok(Vec::new())
}
