//! What to put in place of one instruction.
//!
//! A model of an instance method is only chosen where the receiver is known to be of a class in which
//! it is final. A member that a rule file declares is left to its rules.

use super::table::{Model, PRIMITIVES, RECEIVERS, is_among_models};
use crate::normal::casts::Origins;
use crate::normal::form::{Normal, effect_inst};
use crate::normal::normalizer::Normalizer;
use crate::normal::sketch::Sketch;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Name, descriptor_parts};
use pegjava_lift::{lift, narrow_results};
use pegjava_peg::{Action, Definition, Flow, Inst, Site, Source, Ty, Value};
use pegjava_program::{Naming, PseudoInsn, SEPARATOR};

const STRING: &str = "Ljava/lang/String;";
const MODELLED_ARRAYS: [&str; 5] = ["[I", "[J", "[D", "[B", "[C"];

impl Normalizer<'_, '_, '_> {
    /// What the instruction does, by the models. They may have loops.
    pub(super) fn modelled(&mut self, origins: &Origins, inst: &Inst) -> Option<Definition> {
        if matches!(self.action(inst)?, Action::Call(callee) if callee.is_declared()) {
            return None;
        }
        let insn = self.insn(inst)?.clone();
        if let Some(model) = Model::called_by(&insn) {
            // Nothing is known of a primitive beyond what the prover is told.
            let has_body = model.method.code().is_some() && model.class_name() != PRIMITIVES;
            return if has_body { self.lifted(model) } else { None };
        }
        match insn {
            Insn::Field(GETSTATIC, field) => self.boolean_constant(origins, inst, field),
            Insn::Invoke(INVOKESTATIC, callee) => self.static_call(origins, inst, callee),
            Insn::Invoke(_, callee) if callee.name != "<init>" => {
                self.instance_call(origins, inst, callee)
            }
            _ => match PseudoInsn::of(&insn)? {
                (PseudoInsn::Join, texts, descriptor) => {
                    self.joined(origins, inst, texts, descriptor)
                }
                _ => None,
            },
        }
    }

    fn static_call(
        &mut self,
        origins: &Origins,
        inst: &Inst,
        callee: Member,
    ) -> Option<Definition> {
        let model = match (callee.class.as_str(), callee.name.as_str()) {
            ("java/lang/System", "arraycopy") => {
                let array = self.array_type(origins, &[inst.args[0], inst.args[2]])?;
                Model::find("TypedArrays", "arraycopy", &format!("({array}"))?
            }
            _ => Model::of_jdk(callee.class, callee.name, &callee.descriptor)?,
        };
        self.defined(model, origins, inst)
    }

    fn instance_call(
        &mut self,
        origins: &Origins,
        inst: &Inst,
        callee: Member,
    ) -> Option<Definition> {
        // An instruction that does not link has its error in the name of its class.
        if !callee.class.starts_with("java/") || callee.class.contains(' ') {
            return None;
        }
        let receiver = inst.args[0];
        if callee.name == "clone" && inst.args.len() == 1 {
            let array = self.array_type(origins, &[receiver])?;
            return self.lifted(Model::find("TypedArrays", "clone", &format!("({array}"))?);
        }
        let model = RECEIVERS.iter().find_map(|&class| {
            let class = Name::from(class);
            let descriptor = format!("(L{class};{}", &callee.descriptor[1..]);
            let model = Model::of_jdk(class, callee.name, &descriptor)?;
            if callee.class == class || self.is_instance(origins, receiver, class) {
                Some(model)
            } else {
                None
            }
        })?;
        let mut definition = self.defined(model, origins, inst)?;
        let flow = &mut definition.flow;
        let class = flow.add_value(Ty::Ref, Source::Result);
        let check = effect_inst(
            self.symbol_table.null_check()?,
            &flow.params[..1],
            Some(class),
            Site::default(),
        );
        flow.blocks[Flow::ENTRY].insts.insert(0, check);
        Some(definition)
    }

    /// The class that all of `arrays` are known to have.
    fn array_type(&self, origins: &Origins, arrays: &[Value]) -> Option<&'static str> {
        let fits = |class: &&str| {
            arrays
                .iter()
                .all(|&array| self.is_instance(origins, array, (*class).into()))
        };
        MODELLED_ARRAYS.into_iter().find(fits)
    }

    /// The model's body, or for a native one a call of its function.
    fn defined(&mut self, model: Model, origins: &Origins, inst: &Inst) -> Option<Definition> {
        if !model.is_function() {
            return self.lifted(model);
        }
        let mut sketch = Sketch::for_operands(inst, origins.flow);
        let result = self.call_model(model, &sketch.params(), &mut sketch);
        let mut definition = sketch.finish(Some(result));
        narrow_results(&mut definition.flow, &model.method.descriptor);
        Some(definition)
    }

    /// Calls a model that has a result.
    fn call_model(&mut self, model: Model, args: &[Value], sketch: &mut Sketch) -> Value {
        let id = self.effect(&model.insn());
        let ty = self.symbol_table.symbols.effects[id].result;
        sketch.call(id, args, ty.expect("the model has a result"))
    }

    fn lifted(&mut self, model: Model) -> Option<Definition> {
        let original = model.body()?;
        let mut body = self
            .side
            .canonical_body(self.at, &original, Naming::Resolved)
            .ok()?;
        for (insn, original) in body.insns.iter_mut().zip(&original.insns) {
            if let &Insn::Invoke(_, callee) = original
                && is_among_models(callee)
            {
                let unmodelled = || PseudoInsn::Model.insn(&callee.name, &callee.descriptor);
                *insn = Model::named_by(callee).map_or_else(unmodelled, Model::insn);
            }
        }
        let mut form = Normal::of(lift(&body, model.method, self.symbol_table).ok()?);
        self.sink_allocations(&mut form);
        self.drop_repeated_initializations(&mut form);
        Some(Definition {
            flow: form.flow,
            result: None,
        })
    }

    /// `Boolean.TRUE` is `Boolean.valueOf(true)`.
    fn boolean_constant(
        &mut self,
        origins: &Origins,
        inst: &Inst,
        field: Member,
    ) -> Option<Definition> {
        let value = match (field.class.as_str(), field.name.as_str()) {
            ("java/lang/Boolean", "TRUE") => 1,
            ("java/lang/Boolean", "FALSE") => 0,
            _ => return None,
        };
        let mut sketch = Sketch::for_operands(inst, origins.flow);
        let value = sketch.integer(value);
        let boxed = self.call_model(
            Model::find("BooleanModel", "valueOf", "(Z)")?,
            &[value],
            &mut sketch,
        );
        Some(sketch.finish(Some(boxed)))
    }

    /// A concatenation, as the appends to a builder.
    fn joined(
        &mut self,
        origins: &Origins,
        inst: &Inst,
        texts: Name,
        descriptor: Name,
    ) -> Option<Definition> {
        let append =
            |kind: &str| Model::find("LocalBuilder", "append", &format!("({STRING}{kind})"));
        let (kinds, _) = descriptor_parts(descriptor.as_str())?;
        let mut sketch = Sketch::for_operands(inst, origins.flow);
        let texts = texts
            .split(SEPARATOR)
            .map(|text| self.symbol_table.text(text.into()));
        let texts: Vec<_> = texts.map(|text| sketch.flow.constant(text)).collect();
        let mut joined = texts[0];
        for (position, kind) in kinds.into_iter().enumerate() {
            let is_string =
                || self.is_instance(origins, inst.args[position], "java/lang/String".into());
            let kind = match kind {
                "B" | "S" => "I",
                _ if kind.len() == 1 => kind,
                _ if is_string() => STRING,
                _ => "Ljava/lang/Object;",
            };
            let operand = sketch.params()[position];
            joined = self.call_model(append(kind)?, &[joined, operand], &mut sketch);
            joined = self.call_model(
                append(STRING)?,
                &[joined, *texts.get(position + 1)?],
                &mut sketch,
            );
        }
        Some(sketch.finish(Some(joined)))
    }
}
