//! Turns an object that nothing else can reach into the value that it holds.
//!
//! Every use of the object must be an operation that has a model, so no other code ever has it, and
//! it is never merged with another. The operations then work on its latest value, which is passed
//! from block to block. One that throws leaves the value as it was.

use super::table::Model;
use crate::normal::form::{Edit, Normal, effect_inst, effects};
use crate::normal::normalizer::Normalizer;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, descriptor_parts};
use pegjava_peg::{
    Const, EffectId, Flow, FlowIndex, Inst, Operation, Source, Spot, Ty, Use, Value,
};
use pegjava_program::PseudoInsn;
use rustc_hash::FxHashMap;

const BUILDERS: [&str; 2] = ["java/lang/StringBuilder", "java/lang/StringBuffer"];
const STRING: &str = "Ljava/lang/String;";
/// Each object adds a parameter to every block.
const MOST_OBJECTS: usize = 16;

/// What a model does with the value that the object holds.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It returns the first one.
    Makes,
    /// It takes it in place of the receiver, and returns the next.
    Changes,
    /// It takes it in place of the receiver.
    Reads,
}

type Operations = FxHashMap<Spot, (EffectId, Role)>;

/// The descriptor up to the end of its parameters.
fn parameters(descriptor: &str) -> &str {
    &descriptor[..descriptor.find(')').map_or(0, |end| end + 1)]
}

impl Normalizer<'_, '_, '_> {
    pub(super) fn dissolve_locals(&mut self, form: &mut Normal, step: &'static str) {
        let index = FlowIndex::new(&form.flow);
        let mut objects = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            if let Some(maker) = self.maker(inst)
                && objects.len() < MOST_OBJECTS
                && let Some(operations) = self.operations(&form.flow, &index, spot, maker)
            {
                form.steps.push((step, inst.site));
                objects.push(operations);
            }
        }
        // The instructions are replaced where they stand, so the spots stay valid.
        for operations in &objects {
            pass_value_along(&mut form.flow, operations);
        }
        form.flow.clean_up();
        self.spell_out_hashes(form, step);
    }

    /// The model of an instruction that makes such an object.
    fn maker(&self, inst: &Inst) -> Option<Model> {
        if let Some((PseudoInsn::Construct, class, descriptor)) = self.pseudo(inst)
            && BUILDERS.contains(&class.as_str())
        {
            return Model::find("LocalBuilder", "make", parameters(&descriptor));
        }
        let callee = self.member(inst)?;
        match (callee.class.as_str(), callee.name.as_str()) {
            ("java/lang/String", name @ "toCharArray") => Model::find("LocalChars", name, "("),
            ("java/util/Optional", name @ ("of" | "ofNullable")) => {
                Model::find("LocalOptional", name, "(")
            }
            _ => None,
        }
    }

    /// The model of each instruction that makes or uses the object. `None` if one has none.
    fn operations(
        &mut self,
        flow: &Flow,
        index: &FlowIndex,
        made: Spot,
        maker: Model,
    ) -> Option<Operations> {
        let mut operations =
            Operations::from_iter([(made, (self.effect(&maker.insn()), Role::Makes))]);
        let mut aliases = vec![flow.inst(made).result?];
        while let Some(alias) = aliases.pop() {
            for &used in index.uses(alias) {
                let Use::Operand(spot, 0) = used else {
                    return None;
                };
                let (model, role) = self.operation(maker, flow.inst(spot))?;
                if role == Role::Changes {
                    aliases.extend(flow.inst(spot).result);
                }
                operations.insert(spot, (self.effect(&model.insn()), role));
            }
        }
        Some(operations)
    }

    /// The model of an instruction whose first operand is an object of `maker`'s.
    fn operation(&self, maker: Model, inst: &Inst) -> Option<(Model, Role)> {
        let class = maker.class_name();
        let (_, held) = descriptor_parts(maker.method.descriptor.as_str())?;
        let reader = |name: &str| Some((Model::find(class, name, "(")?, Role::Reads));
        match (class, self.insn(inst)?) {
            ("LocalChars", Insn::Plain(ARRAYLENGTH)) => reader("length"),
            ("LocalChars", Insn::Plain(CALOAD)) => reader("load"),
            ("LocalBuilder", Insn::Invoke(INVOKESTATIC, callee))
                if callee.class == "java/lang/String" && callee.name == "valueOf" =>
            {
                reader("toString")
            }
            (_, Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, callee))
                if callee.class.starts_with("java/") && !callee.class.contains(' ') =>
            {
                let descriptor = format!("({held}{}", &parameters(&callee.descriptor)[1..]);
                let model = Model::find(class, &callee.name, &descriptor)?;
                let (_, result) = descriptor_parts(callee.descriptor.as_str())?;
                let returns_builder = BUILDERS
                    .iter()
                    .any(|builder| result == format!("L{builder};"));
                let (_, modelled) = descriptor_parts(model.method.descriptor.as_str())?;
                if held == STRING && (returns_builder || result == "V") {
                    Some((model, Role::Changes))
                } else if result == modelled {
                    Some((model, Role::Reads))
                } else {
                    None
                }
            }
            _ => None,
        }
    }

    /// Takes `Objects.hash` of an array that is made for it alone step by step.
    fn spell_out_hashes(&mut self, form: &mut Normal, step: &'static str) {
        let index = FlowIndex::new(&form.flow);
        let calls: Vec<_> = effects(&form.flow)
            .filter_map(|(call, inst)| Some((call, self.hashed_literal(&form.flow, &index, inst)?)))
            .collect();
        let mut edits = Vec::new();
        for (call, array) in calls {
            let next = Model::find("ObjectsModel", "hashNext", "(").expect("the model is there");
            let next = self.effect(&next.insn());
            let Inst { result, site, .. } = *form.inst(call);
            let elements = form.inst(array).args.clone();
            let mut hash = form.flow.constant(Const::I32(1));
            for (position, &element) in elements.iter().enumerate() {
                let is_last = position + 1 == elements.len();
                let stepped = match result {
                    Some(result) if is_last => result,
                    _ => form.flow.add_value(Ty::I32, Source::Result),
                };
                edits.push((
                    call,
                    Edit::Replace(effect_inst(next, &[hash, element], Some(stepped), site)),
                ));
                hash = stepped;
            }
            edits.push((array, Edit::Remove(None)));
        }
        form.apply(step, edits);
    }

    /// For a call of `Objects.hash`: where its array is made, with a value for every element.
    fn hashed_literal(&self, flow: &Flow, index: &FlowIndex, call: &Inst) -> Option<Spot> {
        let callee = self.member(call)?;
        if callee.class != "java/util/Objects"
            || callee.name != "hash"
            || index.uses(call.args[0]).len() != 1
        {
            return None;
        }
        let made = index.definition(call.args[0])?;
        let array = flow.blocks[made.0].insts.get(made.1)?;
        let (PseudoInsn::Array, name, _) = self.pseudo(array)? else {
            return None;
        };
        let is_full = !array.args.is_empty() && name.starts_with(&format!("{} ", array.args.len()));
        if is_full && array.result == Some(call.args[0]) {
            Some(made)
        } else {
            None
        }
    }
}

/// Puts the models in place, and gives every block a parameter for the object's value.
fn pass_value_along(flow: &mut Flow, operations: &Operations) {
    let none = flow.constant(Const::Null);
    for id in flow.blocks.ids() {
        let mut value: Value = none;
        if id != Flow::ENTRY {
            value = flow.add_value(Ty::Ref, Source::Merge(None));
            flow.blocks[id].params.push(value);
        }
        let mut before_last = value;
        for position in 0..flow.blocks[id].insts.len() {
            before_last = value;
            let Some(&(model, role)) = operations.get(&(id, position)) else {
                continue;
            };
            let next = flow.add_value(Ty::Ref, Source::Result);
            let inst = &mut flow.blocks[id].insts[position];
            inst.operation = Operation::Effect {
                id: model,
                is_safe: false,
            };
            if role != Role::Makes {
                inst.args[0] = value;
            }
            if role != Role::Reads {
                inst.result = Some(next);
                value = next;
            }
        }
        let block = &mut flow.blocks[id];
        let handlers = block.exit.catches().len();
        for (number, edge) in block.edges.iter_mut().enumerate() {
            edge.args.push(if number < handlers {
                before_last
            } else {
                value
            });
        }
    }
}
