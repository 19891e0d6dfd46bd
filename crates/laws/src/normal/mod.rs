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

use crate::fuse_loops::fusions;
use crate::law::FUSE_LOOPS;
use pegjava_classfile::Insn;
use pegjava_lift::{LiftError, SymbolTable, lift};
use pegjava_peg::{Action, EffectId, Exit, Flow, Inst, Site};
use pegjava_program::Located;
use pegjava_program::Programs;
use pegjava_program::{Naming, Side};

pub const ARRAY_LITERAL: &str = "array-literal";
const ACCESSOR: &str = "accessor";
const SAME_LAMBDA: &str = "same-lambda";
/// A lambda and an instance of Soot's class for it differ in their identity, and in the classes that making them loads.
pub const LAMBDA_CLASS: &str = "lambda-class";
/// The steps that look into a synthetic method.
pub const HELPER_STEPS: [&str; 3] = [ACCESSOR, SAME_LAMBDA, crate::law::INLINE.name];
const MOST_FUSIONS: usize = 4;

/// A flow, and the steps that have changed it.
#[derive(Clone)]
pub struct Normal {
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
pub type Prover<'p> = &'p dyn Fn(&[Normal; 2], &SymbolTable) -> bool;

/// The two methods, and the symbols that they share.
pub struct Pair<'p, 'a, 'c> {
    pub programs: Programs<'a>,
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
            side: &self.programs.sides[side],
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

    /// Further pairs to try, in which one side has had a law on loops that the other may have had.
    pub fn with_loops_changed(&mut self, forms: &[Normal; 2]) -> Vec<[Normal; 2]> {
        let mut pairs = Vec::new();
        for side in 0..2 {
            let mut changed = forms.clone();
            if self.normalizer(side).loop_tail_calls(&mut changed[side]) {
                pairs.push(changed);
            }
            let mut changed = forms.clone();
            for _ in 0..MOST_FUSIONS {
                let Some(fused) = fusions(&changed[side].flow, &self.symbol_table.symbols).next()
                else {
                    break;
                };
                let steps = fused.sites.iter().map(|&site| (FUSE_LOOPS.name, site));
                changed[side].steps.extend(steps);
                changed[side].flow = fused.flow;
                pairs.push(changed.clone());
            }
        }
        pairs
    }

    /// The pair with tests in place of its switches, if one side has more of those than the other.
    pub fn with_switches_spelled_out(&mut self, forms: &[Normal; 2]) -> Option<[Normal; 2]> {
        let switches = |form: &Normal| {
            form.flow
                .blocks
                .iter()
                .filter(|block| matches!(block.exit, Exit::Switch(..)))
                .count()
        };
        if switches(&forms[0]) == switches(&forms[1]) {
            return None;
        }
        let mut changed = forms.clone();
        let mut has_changed = false;
        for (side, form) in changed.iter_mut().enumerate() {
            has_changed |= self.normalizer(side).spell_out_switches(form);
        }
        if has_changed { Some(changed) } else { None }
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
