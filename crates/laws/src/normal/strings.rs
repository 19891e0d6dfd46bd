//! A builder that is only appended to, and a concatenation by `invokedynamic`, get one form.
//!
//! That form is a call of `String.valueOf` for each object, where the original converts it, and
//! then one effect that joins the parts. Only the conversions can run the program's code or throw,
//! and they keep their places. Nothing else has the builder, so nobody sees when its text is put
//! together.
//!
//! The result's identity is not kept.

use super::casts::Origins;
use super::form::{Edit, Normal, append, effect_inst, effects, removals, straight};
use super::normalizer::Normalizer;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Name, descriptor_parts};
use pegjava_peg::{Const, Definition, EffectId, Flow, FlowIndex, IdVec, Inst, Spot, Ty, Value};
use pegjava_program::{PseudoInsn, SEPARATOR};

const CONCATENATION: &str = "concatenation";
const STRING: &str = "Ljava/lang/String;";
const OBJECT: &str = "Ljava/lang/Object;";
const BUILDERS: [&str; 2] = ["java/lang/StringBuilder", "java/lang/StringBuffer"];
/// The text of these never changes, and making it runs no code of the program.
const PLAIN_CLASSES: [&str; 9] = [
    "String",
    "Integer",
    "Long",
    "Character",
    "Boolean",
    "Double",
    "Float",
    "Short",
    "Byte",
];

/// A builder from its allocation to its `toString`.
struct Chain {
    allocation: Spot,
    constructor: Spot,
    /// Each with the descriptor of its operand.
    appends: Vec<(Spot, &'static str)>,
    end: Spot,
}

/// The parts of a string: a text before each operand, and one at the end.
struct Parts {
    texts: Vec<String>,
    /// The descriptors of the operands, one after the other.
    descriptor: String,
    operands: Vec<Value>,
}

fn sole_parameter(method: &Member) -> Option<&'static str> {
    let (parameters, _) = descriptor_parts(method.descriptor.as_str())?;
    if let [only] = parameters[..] {
        Some(only)
    } else {
        None
    }
}

fn is_primitive(descriptor: &str) -> bool {
    descriptor.len() == 1
}

impl Normalizer<'_, '_, '_> {
    pub(super) fn join_strings(&mut self, form: &mut Normal) {
        let makes_string = |inst: &Inst| {
            self.builder_class(inst).is_some()
                || matches!(
                    self.pseudo(inst),
                    Some((PseudoInsn::Concatenate | PseudoInsn::Join, ..))
                )
        };
        if effects(&form.flow).any(|(_, inst)| makes_string(inst)) {
            self.convert_objects(form);
            self.collapse_builders(form);
            self.fold_operands(form);
        }
    }

    /// For the allocation of a builder.
    fn builder_class(&self, inst: &Inst) -> Option<Name> {
        match *self.insn(inst)? {
            Insn::Typed(NEW, class) if BUILDERS.contains(&class.as_str()) => Some(class),
            _ => None,
        }
    }

    fn is_plain(&self, origins: &Origins, value: Value) -> bool {
        PLAIN_CLASSES
            .iter()
            .any(|class| self.is_instance(origins, value, format!("java/lang/{class}").into()))
    }

    /// Spells out each call of `toString`.
    fn convert_objects(&mut self, form: &mut Normal) {
        let origins = Origins::new(&form.flow);
        let descriptor = format!("({OBJECT}){STRING}").into();
        let method = Member {
            class: "java/lang/String".into(),
            name: "valueOf".into(),
            descriptor,
            in_interface: false,
        };
        let value_of = self.effect(&Insn::Invoke(INVOKESTATIC, method));
        let mut definitions = Vec::new();
        for (spot, kind) in self
            .chains(&form.flow)
            .into_iter()
            .flat_map(|chain| chain.appends)
        {
            let inst = form.inst(spot);
            if kind == OBJECT
                && !self.is_plain(&origins, inst.args[1])
                && let Some(method) = self.member(inst)
            {
                definitions.push((spot, self.converting_append(method, value_of)));
            }
        }
        for (spot, inst) in effects(&form.flow) {
            if let Some((PseudoInsn::Concatenate, texts, descriptor)) = self.pseudo(inst) {
                let join = self.effect(&PseudoInsn::Join.insn(&texts, &descriptor));
                definitions.push((spot, self.converting_join(&origins, inst, join, value_of)));
            }
        }
        definitions.sort_by_key(|&(spot, _)| spot);
        form.expand(CONCATENATION, &definitions);
    }

    /// `append(String.valueOf(object))`, for `method`, which appends an object.
    fn converting_append(&mut self, method: Member, value_of: EffectId) -> Definition {
        let descriptor = method.descriptor.replacen(OBJECT, STRING, 1).into();
        let append_string = self.effect(&Insn::Invoke(
            INVOKEVIRTUAL,
            Member {
                descriptor,
                ..method
            },
        ));
        straight([Ty::Ref; 2], |flow| {
            let builder = flow.params[0];
            let object = flow.params[1];
            let text = append(flow, value_of, &[object], Ty::Ref);
            Some(append(flow, append_string, &[builder, text], Ty::Ref))
        })
    }

    /// Converts the objects among the operands of `concatenation` in their order, and joins the
    /// results.
    fn converting_join(
        &self,
        origins: &Origins,
        concatenation: &Inst,
        join: EffectId,
        value_of: EffectId,
    ) -> Definition {
        let type_of = |&arg: &Value| origins.flow.values[arg].ty;
        straight(concatenation.args.iter().map(type_of), |flow| {
            let mut operands = flow.params.clone();
            for (operand, arg) in operands.iter_mut().zip(&concatenation.args) {
                if type_of(arg) == Ty::Ref && !self.is_plain(origins, *arg) {
                    *operand = append(flow, value_of, &[*operand], Ty::Ref);
                }
            }
            Some(append(flow, join, &operands, Ty::Ref))
        })
    }

    fn chains(&self, flow: &Flow) -> Vec<Chain> {
        let index = std::cell::LazyCell::new(|| FlowIndex::new(flow));
        effects(flow)
            .filter_map(|(spot, inst)| {
                self.builder_class(inst)
                    .and_then(|class| self.chain_from(flow, &index, spot, class))
            })
            .collect()
    }

    fn chain_from(
        &self,
        flow: &Flow,
        index: &FlowIndex,
        allocation: Spot,
        class: Name,
    ) -> Option<Chain> {
        let mut calls = self.calls_on(flow, index, flow.inst(allocation).result?)?;
        calls.sort_by_key(|&(spot, _)| index.rank(spot));
        let [(constructor, first), ref middle @ .., (end, last)] = calls[..] else {
            return None;
        };
        let runs_in_order = calls
            .iter()
            .zip(&calls[1..])
            .all(|(&(spot, _), &(next, _))| index.leads_once_to(spot, next));
        if first.class != class || last.name != "toString" || !runs_in_order {
            return None;
        }
        let starts_plainly = match first.descriptor.as_str() {
            "()V" => true,
            // A negative capacity throws.
            "(I)V" => {
                flow.as_constant(flow.inst(constructor).args[1])?
                    .integer()?
                    >= 0
            }
            _ => sole_parameter(&first) == Some(STRING),
        };
        if !starts_plainly {
            return None;
        }
        let mut appends = Vec::new();
        for &(spot, method) in middle {
            // Appending an array or a `CharSequence` reads more than `valueOf` does.
            let kind = sole_parameter(&method)
                .filter(|&kind| is_primitive(kind) || kind == STRING || kind == OBJECT)?;
            if method.name != "append" || method.class != class {
                return None;
            }
            appends.push((spot, kind));
        }
        Some(Chain {
            allocation,
            constructor,
            appends,
            end,
        })
    }

    /// The calls on `builder` and on the results that are the builder again. `None` if it has any
    /// other use.
    fn calls_on(
        &self,
        flow: &Flow,
        index: &FlowIndex,
        builder: Value,
    ) -> Option<Vec<(Spot, Member)>> {
        let mut aliases = vec![builder];
        let mut calls = Vec::new();
        while let Some(alias) = aliases.pop() {
            for &used in index.uses(alias) {
                let pegjava_peg::Use::Operand(spot, 0) = used else {
                    return None;
                };
                let &Insn::Invoke(INVOKEVIRTUAL | INVOKESPECIAL, method) =
                    self.insn(flow.inst(spot))?
                else {
                    return None;
                };
                if method.name != "toString" {
                    aliases.extend(flow.inst(spot).result);
                }
                calls.push((spot, method));
            }
        }
        Some(calls)
    }

    fn collapse_builders(&mut self, form: &mut Normal) {
        let mut edits = Vec::new();
        for chain in self.chains(&form.flow) {
            let constructor = form.inst(chain.constructor);
            let first = constructor
                .args
                .get(1)
                .copied()
                .filter(|&text| form.flow.values[text].ty == Ty::Ref);
            let appended = chain
                .appends
                .iter()
                .map(|&(spot, kind)| (form.inst(spot).args[1], kind));
            let (operands, kinds): (Vec<_>, String) = first
                .map(|text| (text, STRING))
                .into_iter()
                .chain(appended)
                .unzip();
            let join = self.effect(&PseudoInsn::Join.insn(
                &SEPARATOR.repeat(operands.len()),
                &format!("({kinds}){STRING}"),
            ));
            let end = form.inst(chain.end);
            edits.push((
                chain.end,
                Edit::Replace(effect_inst(join, &operands, end.result, end.site)),
            ));
            edits.extend(
                chain
                    .appends
                    .iter()
                    .map(|&(spot, _)| (spot, Edit::Remove(None))),
            );
            edits.push((chain.allocation, Edit::Remove(None)));
            // The constructor throws on null, where `append` does not.
            let start = match first.zip(self.symbol_table.null_check()) {
                Some((text, check)) => Edit::Replace(effect_inst(
                    check,
                    &[text],
                    constructor.result,
                    constructor.site,
                )),
                None => Edit::Remove(None),
            };
            edits.push((chain.constructor, start));
        }
        form.apply(CONCATENATION, edits);
    }

    /// For `String.valueOf` of something that runs no code: its operand, and that operand's
    /// descriptor.
    fn converted(&self, origins: &Origins, value: Value) -> Option<(Value, &'static str)> {
        let inst = origins.insts.get(&value)?;
        let Insn::Invoke(INVOKESTATIC, method) = self.insn(inst)? else {
            return None;
        };
        if method.class != "java/lang/String" || method.name != "valueOf" {
            return None;
        }
        let kind = sole_parameter(method)?;
        let runs_no_code =
            is_primitive(kind) || kind == OBJECT && self.is_plain(origins, inst.args[0]);
        if runs_no_code {
            Some((inst.args[0], kind))
        } else {
            None
        }
    }

    /// Whether `value` is a string that is never null.
    fn is_text(&self, origins: &Origins, value: Value) -> bool {
        matches!(origins.flow.as_constant(value), Some(Const::Text(_)))
            || self.converted(origins, value).is_some()
            || origins
                .insts
                .get(&value)
                .is_some_and(|inst| matches!(self.pseudo(inst), Some((PseudoInsn::Join, ..))))
    }

    /// Makes constants part of the text, and takes operands from before their conversion.
    fn fold_operands(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let origins = Origins::new(flow);
        let null_check = self.symbol_table.null_check();
        let mut uses = flow.use_counts();
        let mut edits = Vec::new();
        for (spot, inst) in effects(flow) {
            let is_unused = inst.result.is_some_and(|result| uses[result] == 0);
            if inst.effect() == null_check && is_unused && self.is_text(&origins, inst.args[0]) {
                uses[inst.args[0]] -= 1;
                edits.push((spot, Edit::Remove(None)));
            }
            let Some(parts) = self.parts_of_join(&origins, inst, &mut uses) else {
                continue;
            };
            let join = self.effect(&PseudoInsn::Join.insn(
                &parts.texts.join(SEPARATOR),
                &format!("({}){STRING}", parts.descriptor),
            ));
            if Some(join) != inst.effect()
                || inst.args[..] != parts.operands
                || flow.is_guarded(spot)
            {
                edits.push((
                    spot,
                    Edit::ReplaceQuietly(effect_inst(
                        join,
                        &parts.operands,
                        inst.result,
                        inst.site,
                    )),
                ));
            }
        }
        let is_unused_conversion =
            |result: Value| uses[result] == 0 && self.converted(&origins, result).is_some();
        edits.extend(removals(flow, |_, inst| {
            inst.result.is_some_and(is_unused_conversion)
        }));
        form.apply(CONCATENATION, edits);
    }

    /// The plainest parts of a join. It takes the conversions that it no longer needs off their
    /// `uses`.
    fn parts_of_join(
        &self,
        origins: &Origins,
        inst: &Inst,
        uses: &mut IdVec<Value, u32>,
    ) -> Option<Parts> {
        let (PseudoInsn::Join, texts, descriptor) = self.pseudo(inst)? else {
            return None;
        };
        let (kinds, _) = descriptor_parts(descriptor.as_str()).unwrap_or_default();
        let mut texts = texts.as_str().split(SEPARATOR);
        let mut parts = Parts {
            texts: vec![texts.next()?.into()],
            descriptor: String::new(),
            operands: Vec::new(),
        };
        for ((&operand, mut kind), next_text) in inst.args.iter().zip(kinds).zip(texts) {
            let mut source = operand;
            while let Some(conversion) = self.converted(origins, source) {
                (source, kind) = conversion;
            }
            if source != operand {
                uses[operand] -= 1;
            }
            let constant = origins
                .flow
                .as_constant(source)
                .map(|constant| self.symbol_table.constant(constant));
            parts.add(source, kind, constant, next_text);
        }
        Some(parts)
    }
}

impl Parts {
    fn add(&mut self, operand: Value, kind: &str, constant: Option<Constant>, next_text: &str) {
        let kind = match kind {
            "B" | "S" => "I",
            _ if is_primitive(kind) => kind,
            _ => OBJECT,
        };
        // The text of a floating-point number depends on the JDK, so it stays an operand.
        let spelled = match (constant, kind) {
            (Some(Constant::String(text)), _) => Some(text.to_string()),
            (Some(Constant::Null), _) => Some("null".into()),
            (Some(Constant::Int(number)), "I") => Some(number.to_string()),
            (Some(Constant::Long(number)), _) => Some(number.to_string()),
            (Some(Constant::Int(bit @ 0..=1)), "Z") => Some((bit == 1).to_string()),
            (Some(Constant::Int(unit @ 0..=0xffff)), "C") => {
                char::from_u32(unit as u32).map(String::from)
            }
            _ => None,
        };
        match spelled.zip(self.texts.last_mut()) {
            Some((spelled, text)) => text.extend([&spelled, next_text]),
            None => {
                self.operands.push(operand);
                self.descriptor.push_str(kind);
                self.texts.push(next_text.into());
            }
        }
    }
}
