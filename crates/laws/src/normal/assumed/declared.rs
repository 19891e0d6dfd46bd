//! Calls that name one method through different types, and values that are what they are declared.
//!
//! A call of a public or protected method selects by the receiver's class, the name and the
//! descriptor. The type that it names only adds a check: `invokeinterface` throws if the receiver
//! does not implement it. No compiler emits code in which that check fails, but the verifier does
//! not rule it out, nor a `boolean` other than 0 and 1. So `declared-type` is a law.
//!
//! That a receiver of a final class selects that class's method assumes nothing.

use super::DECLARED_TYPE;
use crate::normal::casts::Origins;
use crate::normal::form::{Edit, Normal, effect_inst, effects};
use crate::normal::normalizer::Normalizer;
use crate::normal::pair::Pair;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Resolved, Selector, access, descriptor_parts};
use pegjava_peg::{Action, Arith, Const, EffectId, Flow, Inst, Operation, Site, Source, Ty};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

impl Pair<'_, '_, '_> {
    /// Gives one effect to the calls that select alike, if the two sides spell them differently.
    pub(super) fn name_calls_alike(&mut self, forms: &mut [Normal; 2]) {
        let mut spellings: FxHashMap<Selector, [BTreeSet<EffectId>; 2]> = FxHashMap::default();
        for (side, form) in forms.iter().enumerate() {
            let normalizer = self.normalizer(side);
            for (_, inst) in effects(&form.flow) {
                if let Some(selector) = normalizer.open_selector(inst) {
                    spellings.entry(selector).or_default()[side].extend(inst.effect());
                }
            }
        }
        for (side, form) in forms.iter_mut().enumerate() {
            let normalizer = self.normalizer(side);
            let mut edits = Vec::new();
            for (spot, inst) in effects(&form.flow) {
                if let Some([old, new]) = normalizer.open_selector(inst).map(|it| &spellings[&it])
                    && old != new
                    && let Some(&id) = old.first()
                    && inst.effect() != Some(id)
                {
                    edits.push((
                        spot,
                        Edit::Replace(effect_inst(id, &inst.args, inst.result, inst.site)),
                    ));
                }
            }
            form.apply(DECLARED_TYPE, edits);
        }
    }

    /// Where one side calls a method through a final class, so does the other if it knows as much.
    pub(super) fn select_in_final_classes(&mut self, forms: &mut [Normal; 2]) {
        for (side, form) in forms.iter_mut().enumerate() {
            let callees = &self.programs.callees[side];
            let (other_unit, other) = self.methods[1 - side];
            let hierarchy = self.programs.sides[side].program.hierarchy;
            let is_final = |class| {
                hierarchy
                    .find(class)
                    .is_some_and(|it| it.is_shipped && it.flags & access::FINAL != 0)
            };
            // The method of a function object is not one of its class's own.
            let written = other_unit.class.method(other.name, other.descriptor);
            let mut classes = BTreeSet::new();
            for insn in written.map_or(&[][..], |it| other_unit.insns(it)) {
                if let Insn::Invoke(INVOKEVIRTUAL, method) = insn
                    && is_final(method.class)
                {
                    classes.insert(method.class);
                }
            }
            let mut normalizer = self.normalizer(side);
            let (_, method) = normalizer.at;
            let origins = Origins::new(&form.flow);
            let mut edits = Vec::new();
            for (spot, inst) in effects(&form.flow) {
                if let Some(call @ Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, _)) =
                    normalizer.insn(inst)
                    && normalizer.action(inst) == Some(Action::Opaque)
                    && let Some(&class) = classes
                        .iter()
                        .find(|&&it| normalizer.is_instance(&origins, inst.args[0], it))
                    && let Some(target) = callees.selected(method.class, call, class)
                {
                    let id = normalizer.effect(&Insn::Invoke(INVOKESPECIAL, target));
                    edits.push((
                        spot,
                        Edit::Replace(effect_inst(id, &inst.args, inst.result, inst.site)),
                    ));
                }
            }
            form.apply("known-class", edits);
        }
    }

    /// Puts the lowest bit of each `boolean` parameter in its place.
    pub(super) fn narrow_booleans(&mut self, forms: &mut [Normal; 2]) {
        for (form, (_, method)) in forms.iter_mut().zip(self.methods) {
            let (types, _) = descriptor_parts(&method.descriptor).unwrap_or_default();
            let flow = &mut form.flow;
            let params = flow.params[usize::from(!method.is_static())..].to_vec();
            for (param, _) in params.into_iter().zip(types).filter(|&(_, ty)| ty == "Z") {
                let bit = flow.add_value(Ty::I32, Source::Result);
                flow.replace_uses(|value| if value == param { bit } else { value });
                let masking = Inst {
                    operation: Operation::Pure(Arith::And, Ty::I32),
                    args: [param, flow.constant(Const::I32(1))][..].into(),
                    result: Some(bit),
                    site: Site::default(),
                };
                flow.blocks[Flow::ENTRY].insts.insert(0, masking);
                form.steps.push((DECLARED_TYPE, Site::default()));
            }
        }
    }
}

impl Normalizer<'_, '_, '_> {
    /// For a call that selects by nothing but its receiver and this.
    fn open_selector(&self, inst: &Inst) -> Option<Selector> {
        let method = self.virtual_call(inst)?;
        let Resolved::Found(_, flags) = self.side.program.resolve(&method) else {
            return None;
        };
        // A method handle's methods are native, and take any descriptor.
        let is_open = flags & (access::PUBLIC | access::PROTECTED) != 0
            && !method.class.starts_with("java/lang/invoke/");
        if is_open && self.action(inst) == Some(Action::Opaque) {
            Some((method.name, method.descriptor))
        } else {
            None
        }
    }
}
