//! The normal forms of two methods. What one side has decides which laws are worth applying to the
//! other.

use super::form::Normal;
use super::normalizer::Normalizer;
use crate::fuse_loops::fusions;
use crate::law::FUSE_LOOPS;
use pegjava_lift::{LiftError, SymbolTable};
use pegjava_peg::Exit;
use pegjava_program::{Located, Programs};

const MOST_FUSIONS: usize = 4;

/// Says whether two flows are equivalent. The normal form of lambdas trusts its yes.
pub type Prover<'p> = &'p dyn Fn(&[Normal; 2], &SymbolTable) -> bool;

/// The two methods, and the symbols that they share.
pub struct Pair<'p, 'a, 'c> {
    /// The programs that they belong to.
    pub programs: Programs<'a>,
    /// The method before and the method after.
    pub methods: [Located<'a>; 2],
    /// The symbols of all their flows.
    pub symbol_table: &'p mut SymbolTable<'c>,
    /// Whether the stores to a new array are gathered into a literal.
    pub gathers_arrays: bool,
}

impl<'a, 'c> Pair<'_, 'a, 'c> {
    pub(super) fn normalizer(&mut self, side: usize) -> Normalizer<'_, 'a, 'c> {
        Normalizer {
            side: &self.programs.sides[side],
            at: self.methods[side],
            symbol_table: self.symbol_table,
        }
    }

    /// Lifts the two methods, and applies every normal form.
    pub fn normal_forms(&mut self, proves: Prover) -> Result<[Normal; 2], LiftError> {
        let mut form_of = |side: usize| -> Result<Normal, LiftError> {
            let mut normalizer = self.normalizer(side);
            let mut form = Normal::of(normalizer.lift(normalizer.at)?);
            normalizer.expand_accessors(&mut form);
            normalizer.clone_values(&mut form);
            Ok(form)
        };
        let mut forms = [form_of(0)?, form_of(1)?];
        self.see_through_switch_tables(&mut forms);
        self.match_lambdas(&mut forms, proves);
        let gathers_arrays = self.gathers_arrays;
        for (side, form) in forms.iter_mut().enumerate() {
            self.normalizer(side).normalize(form, gathers_arrays);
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
                let steps = fused.sites.iter().map(|&site| (FUSE_LOOPS.name(), site));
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
