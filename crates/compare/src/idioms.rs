//! Applies the idioms to methods of the first program, as the first step of their proofs.

use pegjava_certify::{
    Candidate, CertifiedMethod, Derivation, IdiomStep, Settings, Subject, Writing, WrittenClass,
    certify, write_class,
};
use pegjava_changes::{Effort, Enabled, Inline, OffLimits, Tune, sampled_heat};
use pegjava_classfile::{Class, Method, SwitchStyle};
use pegjava_laws::Workspace;
use pegjava_laws::idioms::History;
use pegjava_program::Input;
use pegjava_revert::{Original, revert, with_frames};
use pegjava_rewrites::apply_idioms;
use rustc_hash::FxHashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Where idioms apply depends on these options, and the second program does not say which it was
/// made with.
pub const IDIOM_SETTINGS: [(Tune, Inline); 7] = [
    (Tune::Jit, Inline::Nest),
    (Tune::Jit, Inline::Leaf),
    (Tune::Interpreter, Inline::Nest),
    (Tune::Interpreter, Inline::Leaf),
    (Tune::Jit, Inline::All),
    (Tune::Interpreter, Inline::All),
    (Tune::Jit, Inline::None),
];

const WRITING: Writing = Writing {
    switch_style: SwitchStyle::Fastest,
    stamp: None,
};

/// Classes whose methods have had the idioms applied, by their paths in the jar or folder.
pub type Rewrites = FxHashMap<String, WrittenClass>;

/// Applies the idioms and nothing else, whatever they gain.
pub struct Rewriter<'a> {
    /// The first program.
    pub input: &'a Input<'a>,
    /// The idioms, and the options that they depend on.
    pub enabled: &'a Enabled,
    /// Also rewrites code that looks cold, as the optimizer does if a profile shows otherwise.
    pub is_sampled: bool,
    /// The code that no optimizer would have changed.
    pub off_limits: &'a OffLimits,
    /// The budgets of the proofs.
    pub effort: Effort,
    /// Keeps the steps of each proof.
    pub records_steps: bool,
}

impl Rewriter<'_> {
    /// Rewrites the methods that are wanted. `None` if none of them changes.
    pub fn rewrite(
        &self,
        class: &Class,
        is_wanted: impl Fn(&Method) -> bool,
    ) -> Option<WrittenClass> {
        if self.off_limits.template_class(class).is_some() {
            return None;
        }
        let mut certified = Vec::new();
        for (index, method) in class.methods.iter().enumerate() {
            if !is_wanted(method)
                || self.off_limits.is_annotated(method)
                || self.off_limits.template_method(method).is_some()
            {
                continue;
            }
            let subject = Subject {
                input: self.input,
                class,
                index,
            };
            // After a panic the method only stays unproved.
            let attempt = catch_unwind(AssertUnwindSafe(|| self.rewrite_method(subject)));
            certified.extend(attempt.ok().flatten());
        }
        let mut methods: Vec<_> = certified.iter().collect();
        while !methods.is_empty() {
            match write_class(&methods, WRITING) {
                Ok(written) => return Some(written),
                Err(failure) => methods.remove(failure.culprit),
            };
        }
        None
    }

    fn rewrite_method<'s>(&self, subject: Subject<'s>) -> Option<CertifiedMethod<'s>> {
        let class = subject.class;
        let method = subject.method();
        let (mut workspace, input) = Workspace::lift(self.input, class, method).ok()?;
        let mut choice = self.enabled.idiom_choice();
        if self.is_sampled {
            choice.heat = sampled_heat(&workspace.body);
        }
        let rewritten = apply_idioms(&mut workspace, &input, &History::default(), choice);
        let flow = rewritten.flow?;
        let code = rewritten.history.added.code();
        let added = with_frames(code, class, self.input.classes, WRITING.switch_style).ok()?;
        workspace.verify().ok()?;
        let original = Original {
            method,
            body: &workspace.body,
            constraints: workspace.constraints()?,
            symbol_table: &workspace.symbol_table,
            keeps_variables: false,
        };
        let body = revert(flow, &original).ok()?;
        let code = class.encode(method, &body, WRITING.switch_style).ok()?;

        let derivation = Derivation {
            idioms: Some(IdiomStep {
                choice,
                added: &added,
            }),
            stages: &rewritten.stages,
            symbol_table: &workspace.symbol_table,
        };
        let fuel = &workspace.symbols().fuel;
        fuel.refill(self.effort.fuel());
        let settings = Settings {
            rules: &self.enabled.rules,
            budget: self.effort.proof_budget(),
            fuel,
            records_steps: self.records_steps,
            on_failed_attempt: None,
        };
        certify(subject, Candidate { code, derivation }, settings).ok()
    }
}
