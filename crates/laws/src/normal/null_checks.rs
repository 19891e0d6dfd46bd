//! A check for null is a call of `getClass`, unless the next effect makes the check anyway.
//!
//! `Objects.requireNonNull` and `getClass` both throw a `NullPointerException` on null, and do
//! nothing else. They differ in its message and its stack trace, which the JVM and the JDK make up.
//!
//! A check is dropped only if the very next effect throws the same exception before it does
//! anything else, and to the same handlers with the same values.

use super::form::{Normal, append, effects, handlers, next_effect, removals, straight};
use super::normalizer::Normalizer;
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_peg::{Action, Flow, Inst, Spot, Ty};
use std::cell::LazyCell;

const NULL_CHECK: &str = "null-check";
const REQUIRE_NON_NULL: [&str; 3] = [
    "java/util/Objects",
    "requireNonNull",
    "(Ljava/lang/Object;)Ljava/lang/Object;",
];

impl Normalizer<'_, '_, '_> {
    pub(super) fn expand_required_non_null(&mut self, form: &mut Normal) {
        let mut calls = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            if let Some(Insn::Invoke(INVOKESTATIC, callee)) = self.insn(inst)
                && [callee.class, callee.name, callee.descriptor] == REQUIRE_NON_NULL
            {
                calls.push(spot);
            }
        }
        if calls.is_empty() {
            return;
        }
        let Some(check) = self.symbol_table.null_check() else {
            return;
        };
        let definition = straight([Ty::Ref], |flow| {
            let checked = flow.params[0];
            append(flow, check, &[checked], Ty::Ref);
            Some(checked)
        });
        let definitions: Vec<_> = calls.into_iter().map(|spot| (spot, &definition)).collect();
        form.expand(NULL_CHECK, &definitions);
    }

    pub(super) fn drop_absorbed_null_checks(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let uses = LazyCell::new(|| flow.use_counts());
        let is_only_check = |inst: &Inst| {
            self.action(inst) == Some(Action::ClassOf)
                && inst.result.is_none_or(|class| uses[class] == 0)
        };
        let edits = removals(flow, |spot, inst| {
            is_only_check(inst) && self.is_checked_next(flow, spot)
        });
        form.apply(NULL_CHECK, edits);
    }

    /// Whether the effect after `check` makes the same check.
    fn is_checked_next(&self, flow: &Flow, check: Spot) -> bool {
        let Some(next) = next_effect(flow, check) else {
            return false;
        };
        let inst = flow.inst(next);
        let Some(effect) = inst
            .effect()
            .map(|id| self.symbol_table.symbols.effects[id])
        else {
            return false;
        };
        let absorbs = match effect.action {
            Action::Unlock => false,
            // A check is only left to one that comes later, or those in a loop would all be left to
            // each other.
            Action::ClassOf => next > check,
            _ => effect.dereferences,
        };
        absorbs
            && inst.args[0] == flow.inst(check).args[0]
            && handlers(flow, check) == handlers(flow, next)
    }
}
