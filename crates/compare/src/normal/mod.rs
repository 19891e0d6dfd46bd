//! Directed normalization: brings each side to one spelling of what tools spell in several ways.
//!
//! Each step keeps the meaning of its flow, and uses nothing but the program that the flow belongs to.

mod allocations;
mod arrays;
mod calls;
mod casts;
mod control;
mod edit;
mod enums;
mod lambda_objects;
mod lambdas;
mod null_checks;
mod strings;

use crate::Comparison;
use crate::canonical::{Naming, Side};
use crate::unit::Located;
use pegjava_classfile::Insn;
use pegjava_lift::{LiftError, SymbolTable, lift};
use pegjava_peg::{Action, EffectId, Exit, Flow, Inst, Site, Step, restructure};

pub(crate) const ARRAY_LITERAL: &str = "array-literal";
const ACCESSOR: &str = "accessor";
const SAME_LAMBDA: &str = "same-lambda";
/// A lambda and an instance of Soot's class for it differ in their identity, and in the classes that making them loads.
pub(crate) const LAMBDA_CLASS: &str = "lambda-class";
/// The steps that look into a synthetic method.
pub(crate) const HELPER_STEPS: [&str; 3] = [ACCESSOR, SAME_LAMBDA, "inline"];
/// In instructions and blocks. Each further pair costs a whole attempt at a proof.
const LARGEST_RESTRUCTURED: usize = 400;
const MOST_FUSIONS: usize = 4;
const COPYING_STEPS: [Step; 2] = [Step::PeelLoop, Step::RotateLoop];
const MOST_LOOPS_COPIED: usize = 2;

/// A flow, and the steps that have changed it.
#[derive(Clone)]
pub(crate) struct Normal {
    pub flow: Flow,
    pub steps: Vec<(&'static str, Site)>,
}

impl Normal {
    pub fn of(flow: Flow) -> Normal {
        Normal {
            flow,
            steps: Vec::new(),
        }
    }
}

/// Says whether two flows are equivalent.
pub(crate) type Prover<'p> = &'p dyn Fn(&[Normal; 2], &SymbolTable) -> bool;

/// The two methods, and the symbols that they share.
pub(crate) struct Pair<'p, 'a, 'c> {
    pub comparison: &'p Comparison<'a>,
    pub methods: [Located<'a>; 2],
    pub symbol_table: &'p mut SymbolTable<'c>,
    /// A side that has lost an access to an array may gather more of it than the other.
    pub gathers_arrays: bool,
}

/// Works on one of them.
struct Normalizer<'p, 'a, 'c> {
    side: &'p Side<'a>,
    at: Located<'a>,
    symbol_table: &'p mut SymbolTable<'c>,
}

impl<'a, 'c> Pair<'_, 'a, 'c> {
    fn normalizer(&mut self, side: usize) -> Normalizer<'_, 'a, 'c> {
        self.normalizer_at(side, self.methods[side])
    }

    /// For the form of another method, whose declaration says what its parameters hold.
    fn normalizer_at<'m>(&mut self, side: usize, at: Located<'m>) -> Normalizer<'_, 'm, 'c>
    where
        'a: 'm,
    {
        Normalizer {
            side: &self.comparison.sides[side],
            at,
            symbol_table: self.symbol_table,
        }
    }

    fn normalize(&mut self, side: usize, form: &mut Normal) {
        let gathers_arrays = self.gathers_arrays;
        self.normalizer(side).normalize(form, gathers_arrays);
    }

    pub fn normal_forms(&mut self, proves: Prover) -> Result<[Normal; 2], LiftError> {
        let mut form_of = |side: usize| {
            let mut normalizer = self.normalizer(side);
            let mut form = Normal::of(normalizer.lift(normalizer.at)?);
            normalizer.expand_accessors(&mut form);
            normalizer.clone_values(&mut form);
            Ok::<_, LiftError>(form)
        };
        let mut forms = [form_of(0)?, form_of(1)?];
        self.see_through_switch_tables(&mut forms);
        self.match_lambdas(&mut forms, proves);
        for (side, form) in forms.iter_mut().enumerate() {
            self.normalize(side, form);
            self.select_targets(side, form);
        }
        Ok(forms)
    }

    /// Further pairs to try, in which one side has had a step that the other may have had.
    pub fn restructured(&mut self, forms: &[Normal; 2]) -> Vec<[Normal; 2]> {
        let mut pairs = Vec::new();
        if forms[0].flow.size() > LARGEST_RESTRUCTURED {
            return pairs;
        }
        for side in 0..2 {
            let mut changed = forms.clone();
            if self.normalizer(side).loop_tail_calls(&mut changed[side]) {
                pairs.push(changed);
            }
            let mut changed = forms.clone();
            for _ in 0..MOST_FUSIONS {
                let Some(fused) = restructure(
                    &changed[side].flow,
                    &self.symbol_table.symbols,
                    Step::FuseLoops,
                    0,
                ) else {
                    break;
                };
                changed[side]
                    .steps
                    .extend(fused.changes.last().map(|it| (it.0.name(), it.1)));
                changed[side].flow = fused;
                pairs.push(changed.clone());
            }
        }
        for (step, number) in COPYING_STEPS
            .into_iter()
            .flat_map(|step| (0..MOST_LOOPS_COPIED).map(move |it| (step, it)))
        {
            let Some(flow) = restructure(&forms[0].flow, &self.symbol_table.symbols, step, number)
            else {
                continue;
            };
            let steps = forms[0]
                .steps
                .iter()
                .copied()
                .chain(flow.changes.last().map(|it| (it.0.name(), it.1)));
            pairs.push([
                Normal {
                    steps: steps.collect(),
                    flow,
                },
                forms[1].clone(),
            ]);
        }
        let switches = |form: &Normal| {
            form.flow
                .blocks
                .iter()
                .filter(|it| matches!(it.exit, Exit::Switch(..)))
                .count()
        };
        if switches(&forms[0]) != switches(&forms[1]) {
            let mut changed = forms.clone();
            if [0, 1]
                .map(|side| self.normalizer(side).spell_out_switches(&mut changed[side]))
                .contains(&true)
            {
                pairs.push(changed);
            }
        }
        pairs
    }
}

impl<'a> Normalizer<'_, 'a, '_> {
    fn lift(&mut self, at: Located<'a>) -> Result<Flow, LiftError> {
        lift(
            &self.side.canonical_code(at, Naming::Resolved)?,
            at.1,
            self.symbol_table,
        )
    }

    fn insn(&self, inst: &Inst) -> Option<&Insn> {
        inst.effect().map(|id| self.symbol_table.insn(id))
    }

    fn action(&self, inst: &Inst) -> Option<Action> {
        inst.effect()
            .map(|id| self.symbol_table.symbols.effects[id].action)
    }

    /// For an instruction that is known to be well formed.
    fn effect(&mut self, insn: &Insn) -> EffectId {
        self.symbol_table
            .effect_id(insn)
            .expect("a made instruction has a valid descriptor")
    }

    fn normalize(&mut self, form: &mut Normal, gathers_arrays: bool) {
        self.expand_required_non_null(form);
        self.drop_redundant_casts(form);
        self.join_strings(form);
        self.sink_allocations(form);
        if gathers_arrays {
            self.gather_array_literals(form);
        }
        self.jump_to_handlers(form);
        self.sink_made_values(form);
        self.drop_repeated_initializations(form);
        self.drop_absorbed_null_checks(form);
        if !form.steps.is_empty() {
            form.flow
                .separate_handlers_from_headers(&pegjava_peg::Loops::new(&form.flow));
            assert_eq!(form.flow.check(), Ok(()), "a normal form is well formed");
        }
    }
}
