//! `final-field`: a final field keeps its value, whatever is called between two reads.
//!
//! Only its own initializer may store to it. While any other method runs, that initializer has
//! ended, or waits further up the stack. So the field's value is a function of its object. In the
//! initializer itself, a read that follows the only store gives what was stored.
//!
//! The law assumes that neither reflection nor native code writes the field meanwhile, and that no
//! thread reads it while another initializes it.

use super::FINAL_FIELD;
use super::models::{input, model_for, run};
use crate::normal::form::{Edit, Normal, append, effect_inst, effects, straight};
use crate::normal::normalizer::Normalizer;
use crate::normal::pair::Pair;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Resolved, access};
use pegjava_peg::{Flow, FlowIndex, Site, Spot};
use pegjava_program::Side;
use rustc_hash::FxHashMap;

/// Whether the program declares the field final, in the class that `field` names.
fn is_final(side: &Side, field: &Member) -> bool {
    let Resolved::Found(owner, flags) = side.program.resolve(field) else {
        return false;
    };
    // `System.setOut` and its like write final fields.
    let is_certain =
        owner.is_shipped || owner.name.starts_with("java/") && owner.name != "java/lang/System";
    flags & access::FINAL != 0 && owner.name == field.class && is_certain
}

impl Pair<'_, '_, '_> {
    pub(super) fn fix_final_fields(&mut self, forms: &mut [Normal; 2]) {
        let sides = self.programs.sides;
        let is_fixed = |field: &Member| sides.iter().all(|side| is_final(side, field));
        for (side, form) in forms.iter_mut().enumerate() {
            let mut normalizer = self.normalizer(side);
            normalizer.forward_stores(form, &is_fixed);
            let stores = normalizer.stores(&form.flow);
            normalizer.read_as_functions(form, &|field| {
                is_fixed(field) && !stores.contains_key(field)
            });
        }
    }
}

impl Normalizer<'_, '_, '_> {
    fn stores(&self, flow: &Flow) -> FxHashMap<Member, Vec<Spot>> {
        let mut stores = FxHashMap::<_, Vec<_>>::default();
        for (spot, inst) in effects(flow) {
            if let Some(&Insn::Field(PUTFIELD | PUTSTATIC, field)) = self.insn(inst) {
                stores.entry(field).or_default().push(spot);
            }
        }
        stores
    }

    fn forward_stores(&mut self, form: &mut Normal, is_fixed: &dyn Fn(&Member) -> bool) {
        let flow = &form.flow;
        let stores = self.stores(flow);
        let index = FlowIndex::new(flow);
        let mut edits = Vec::new();
        for (spot, read) in effects(flow) {
            if let Some(Insn::Field(GETFIELD | GETSTATIC, field)) = self.insn(read)
                && let Some(&[store]) = stores.get(field).map(Vec::as_slice)
                && let Some((&stored, address)) = flow.inst(store).args.split_last()
                && address == &read.args[..]
                && index.completes_before(flow, store, spot)
                && is_fixed(field)
            {
                edits.push((spot, Edit::Remove(Some(stored))));
            }
        }
        form.apply(FINAL_FIELD, edits);
    }

    fn read_as_functions(&mut self, form: &mut Normal, is_fixed: &dyn Fn(&Member) -> bool) {
        let flow = &form.flow;
        let mut definitions = Vec::new();
        for (spot, read) in effects(flow) {
            let Some(&Insn::Field(opcode @ (GETFIELD | GETSTATIC), field)) = self.insn(read) else {
                continue;
            };
            if !is_fixed(&field) {
                continue;
            }
            let Some(result) = read.result else { continue };
            let name = format!("{} of {}", field.name, field.class);
            if opcode == GETSTATIC {
                let function = self.pure_function(&name, &format!("(){}", field.descriptor), None);
                let value = self.effect(&function);
                let initialization =
                    effect_inst(self.initialization(field.class), &[], None, Site::default());
                let ty = flow.values[result].ty;
                let definition = straight([], |flow| {
                    flow.blocks[Flow::ENTRY].insts.push(initialization);
                    Some(append(flow, value, &[], ty))
                });
                definitions.push((spot, definition));
            } else {
                let descriptor = format!("(Ljava/lang/Object;){}", field.descriptor);
                let function = self.pure_function(&name, &descriptor, None);
                let mut code = model_for(flow, read);
                let object = input(&mut code, flow, read.args[0]);
                code.check_not_null(object);
                code.give(run(function, &[object]));
                definitions.extend(self.lift_model(&code).map(|it| (spot, it)));
            }
        }
        form.expand(FINAL_FIELD, &definitions);
    }
}
