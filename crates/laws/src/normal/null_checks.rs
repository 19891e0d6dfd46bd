//! A check for null is `getClass`, unless the next effect makes it anyway.

use super::edit::{Edit, Spot, append, effects, handlers, next_effect, straight};
use super::{Normal, Normalizer};
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_peg::{Action, Ty};

const REQUIRE_NON_NULL: [&str; 3] = [
    "java/util/Objects",
    "requireNonNull",
    "(Ljava/lang/Object;)Ljava/lang/Object;",
];

impl Normalizer<'_, '_, '_> {
    pub(super) fn expand_required_non_null(&mut self, form: &mut Normal) {
        let is_call = |insn: &Insn| matches!(insn, Insn::Invoke(INVOKESTATIC, it) if [it.class, it.name, it.descriptor] == REQUIRE_NON_NULL);
        let calls: Vec<_> = effects(&form.flow)
            .filter(|it| self.insn(it.1).is_some_and(is_call))
            .map(|it| it.0)
            .collect();
        let Some(check) = calls.first().and_then(|_| self.symbol_table.null_check()) else {
            return;
        };
        let definition = straight([Ty::Ref], |flow| {
            let checked = flow.params[0];
            append(flow, check, &[checked], Ty::Ref);
            Some(checked)
        });
        form.expand(
            "null-check",
            &calls
                .into_iter()
                .map(|spot| (spot, &definition))
                .collect::<Vec<_>>(),
        );
    }

    pub(super) fn drop_absorbed_null_checks(&mut self, form: &mut Normal) {
        let (flow, described) = (&form.flow, &self.symbol_table.symbols.effects);
        let uses = std::cell::LazyCell::new(|| flow.use_counts());
        let is_absorbed = |&(spot, check): &(Spot, &pegjava_peg::Inst)| {
            let is_check = check
                .effect()
                .is_some_and(|id| described[id].action == Action::ClassOf);
            let next = is_check
                .then(|| next_effect(flow, spot))
                .flatten()
                .filter(|_| check.result.is_none_or(|it| uses[it] == 0));
            next.is_some_and(|next| {
                let inst = form.inst(next);
                // A check is only left to one that comes later, or those in a loop would all be left to each other.
                let absorbs = |action: Action| {
                    action != Action::Unlock && (action != Action::ClassOf || next > spot)
                };
                inst.effect()
                    .is_some_and(|id| described[id].dereferences && absorbs(described[id].action))
                    && inst.args[0] == check.args[0]
                    && handlers(flow, spot) == handlers(flow, next)
            })
        };
        let edits = effects(flow)
            .filter(is_absorbed)
            .map(|it| (it.0, Edit::Remove(None)))
            .collect();
        form.apply("null-check", edits);
    }
}
