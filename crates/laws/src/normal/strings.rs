//! A builder that is only appended to, and `invokedynamic`, become the same: a call of `String.valueOf` for
//! each object where the original has it, and then one effect that joins the parts.

use super::casts::Origins;
use super::edit::{Edit, Order, Spot, append, effect_inst, effects, straight};
use super::{Normal, Normalizer};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, descriptor_parts};
use pegjava_peg::{Const, EffectId, Flow, Inst, Ty, Value};
use pegjava_program::{PseudoInsn, SEPARATOR};
use rustc_hash::FxHashMap;

const STRING: &str = "Ljava/lang/String;";
const OBJECT: &str = "Ljava/lang/Object;";
const BUILDERS: [&str; 2] = ["java/lang/StringBuilder", "java/lang/StringBuffer"];
/// Their text never changes, and making it runs no code of the program.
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
    descriptor: String,
    operands: Vec<Value>,
}

fn sole_parameter(method: &Member) -> Option<&'static str> {
    descriptor_parts(method.descriptor.as_str()).and_then(|it| {
        if let [only] = it.0[..] {
            Some(only)
        } else {
            None
        }
    })
}

impl Normalizer<'_, '_, '_> {
    pub(super) fn join_strings(&mut self, form: &mut Normal) {
        let makes_string = |insn: &Insn| match *insn {
            Insn::Typed(NEW, class) => BUILDERS.contains(&class.as_str()),
            _ => PseudoInsn::of(insn)
                .is_some_and(|it| matches!(it.0, PseudoInsn::Concatenate | PseudoInsn::Join)),
        };
        if effects(&form.flow).any(|it| self.insn(it.1).is_some_and(makes_string)) {
            self.convert_objects(form);
            self.collapse_builders(form);
            self.fold_operands(form);
        }
    }

    fn is_plain(&self, origins: &Origins, value: Value) -> bool {
        PLAIN_CLASSES
            .iter()
            .any(|class| self.is_instance(origins, value, format!("java/lang/{class}").into()))
    }

    fn value_of(&mut self) -> EffectId {
        let descriptor = format!("({OBJECT}){STRING}").into();
        self.effect(&Insn::Invoke(
            INVOKESTATIC,
            Member {
                class: "java/lang/String".into(),
                name: "valueOf".into(),
                descriptor,
                in_interface: false,
            },
        ))
    }

    /// Spells out each call of `toString`.
    fn convert_objects(&mut self, form: &mut Normal) {
        let (origins, value_of, mut definitions) =
            (Origins::new(&form.flow), self.value_of(), Vec::new());
        for (spot, _) in self
            .chains(&form.flow)
            .iter()
            .flat_map(|it| &it.appends)
            .filter(|it| it.1 == OBJECT)
        {
            let Some(&Insn::Invoke(_, method)) = self.insn(form.inst(*spot)) else {
                continue;
            };
            let is_plain = self.is_plain(&origins, form.inst(*spot).args[1]);
            let of_string = self.effect(&Insn::Invoke(
                INVOKEVIRTUAL,
                Member {
                    descriptor: method.descriptor.replacen(OBJECT, STRING, 1).into(),
                    ..method
                },
            ));
            let definition = straight([Ty::Ref; 2], |flow| {
                let (builder, object) = (flow.params[0], flow.params[1]);
                let text = append(flow, value_of, &[object], Ty::Ref);
                Some(append(flow, of_string, &[builder, text], Ty::Ref))
            });
            definitions.extend((!is_plain).then_some((*spot, definition)));
        }
        for (spot, inst) in effects(&form.flow) {
            let Some((PseudoInsn::Concatenate, texts, descriptor)) =
                self.insn(inst).and_then(PseudoInsn::of)
            else {
                continue;
            };
            let join = self.effect(&PseudoInsn::Join.insn(&texts, &descriptor));
            let types = || inst.args.iter().map(|&arg| form.flow.values[arg].ty);
            let definition = straight(types(), |flow| {
                let operands = flow.params.clone().into_iter().zip(&inst.args).zip(types());
                let text = |((param, &arg), ty)| {
                    if ty != Ty::Ref || self.is_plain(&origins, arg) {
                        param
                    } else {
                        append(flow, value_of, &[param], Ty::Ref)
                    }
                };
                let operands: Vec<_> = operands.map(text).collect();
                Some(append(flow, join, &operands, Ty::Ref))
            });
            definitions.push((spot, definition));
        }
        definitions.sort_by_key(|it| it.0);
        form.expand("concatenation", &definitions);
    }

    fn chains(&self, flow: &Flow) -> Vec<Chain> {
        let (Some(order), uses) = (Order::of(flow), flow.use_counts()) else {
            return Vec::new();
        };
        let mut calls = FxHashMap::<Value, Vec<(Spot, &Inst, Member)>>::default();
        for (spot, inst) in effects(flow) {
            if let Some(&Insn::Invoke(INVOKEVIRTUAL | INVOKESPECIAL, method)) = self.insn(inst) {
                calls
                    .entry(inst.args[0])
                    .or_default()
                    .push((spot, inst, method));
            }
        }
        let chain_from = |(allocation, inst): (Spot, &Inst)| {
            let &Insn::Typed(NEW, class) = self.insn(inst)? else {
                return None;
            };
            let (mut aliases, mut steps) = (
                vec![inst.result.filter(|_| BUILDERS.contains(&class.as_str()))?],
                Vec::new(),
            );
            while let Some(alias) = aliases.pop() {
                let own = calls.get(&alias).map_or(&[][..], Vec::as_slice);
                (own.len() == uses[alias] as usize).then_some(())?;
                aliases.extend(
                    own.iter()
                        .filter(|it| it.2.name != "toString")
                        .filter_map(|it| it.1.result),
                );
                steps.extend(own.iter().map(|it| (it.0, it.2)));
            }
            steps.sort_by_key(|step| order.key(step.0));
            let [(constructor, first), ref appends @ .., (end, last)] = steps[..] else {
                return None;
            };
            let is_simple = |it: &&str| it.len() == 1 || *it == STRING || *it == OBJECT;
            let append = |&(spot, it): &(Spot, Member)| {
                Some((
                    spot,
                    sole_parameter(&it)
                        .filter(is_simple)
                        .filter(|_| it.name == "append" && it.class == class)?,
                ))
            };
            let capacity = || {
                flow.as_constant(flow.blocks[constructor.0].insts[constructor.1].args[1])?
                    .integer()
            };
            let starts_plainly = first.descriptor == "()V"
                || sole_parameter(&first) == Some(STRING)
                || first.descriptor == "(I)V" && capacity()? >= 0;
            let is_whole = first.class == class
                && starts_plainly
                && last.name == "toString"
                && steps
                    .windows(2)
                    .all(|it| order.leads_once_to(it[0].0, it[1].0));
            is_whole.then_some(Chain {
                allocation,
                constructor,
                appends: appends.iter().map(append).collect::<Option<_>>()?,
                end,
            })
        };
        effects(flow).filter_map(chain_from).collect()
    }

    fn collapse_builders(&mut self, form: &mut Normal) {
        let (chains, mut edits) = (self.chains(&form.flow), Vec::new());
        for Chain {
            allocation,
            constructor,
            appends,
            end,
        } in chains
        {
            let first = form
                .inst(constructor)
                .args
                .get(1)
                .copied()
                .filter(|&it| form.flow.values[it].ty == Ty::Ref);
            let appended = appends
                .iter()
                .map(|&(spot, kind)| (form.inst(spot).args[1], kind));
            let (operands, kinds): (Vec<_>, String) = first
                .map(|it| (it, STRING))
                .into_iter()
                .chain(appended)
                .unzip();
            let join = self.effect(&PseudoInsn::Join.insn(
                &SEPARATOR.repeat(operands.len()),
                &format!("({kinds}){STRING}"),
            ));
            edits.push((
                end,
                Edit::Replace(effect_inst(
                    join,
                    &operands,
                    form.inst(end).result,
                    form.inst(end).site,
                )),
            ));
            edits.extend(
                appends
                    .iter()
                    .map(|it| it.0)
                    .chain([allocation])
                    .map(|spot| (spot, Edit::Remove(None))),
            );
            // The constructor throws on null, where `append` does not.
            let Inst { result, site, .. } = *form.inst(constructor);
            let check = first
                .zip(self.symbol_table.null_check())
                .map(|(text, check)| effect_inst(check, &[text], result, site));
            edits.push((constructor, check.map_or(Edit::Remove(None), Edit::Replace)));
        }
        form.apply("concatenation", edits);
    }

    /// For `String.valueOf` of something that runs no code: its operand, and that operand's descriptor.
    fn converted(&self, origins: &Origins, value: Value) -> Option<(Value, &'static str)> {
        let inst = origins.insts.get(&value)?;
        let &Insn::Invoke(INVOKESTATIC, method) = self.insn(inst)? else {
            return None;
        };
        let kind = sole_parameter(&method)
            .filter(|_| method.class == "java/lang/String" && method.name == "valueOf")?;
        (kind.len() == 1 || kind == OBJECT && self.is_plain(origins, inst.args[0]))
            .then_some((inst.args[0], kind))
    }

    /// Makes constants part of the text, and takes operands from before their conversion.
    fn fold_operands(&mut self, form: &mut Normal) {
        let (origins, mut edits) = (Origins::new(&form.flow), Vec::new());
        let (mut uses, check) = (form.flow.use_counts(), self.symbol_table.null_check());
        for (spot, inst) in effects(&form.flow) {
            let is_made = |it: &Inst| {
                self.insn(it)
                    .and_then(PseudoInsn::of)
                    .is_some_and(|it| it.0 == PseudoInsn::Join)
            };
            let is_text = |value: Value| {
                matches!(form.flow.as_constant(value), Some(Const::Text(_)))
                    || self.converted(&origins, value).is_some()
                    || origins.insts.get(&value).is_some_and(|it| is_made(it))
            };
            if inst.effect() == check
                && inst.result.is_some_and(|it| uses[it] == 0)
                && is_text(inst.args[0])
            {
                uses[inst.args[0]] -= 1;
                edits.push((spot, Edit::Remove(None)));
            }
            let Some((PseudoInsn::Join, texts, descriptor)) =
                self.insn(inst).and_then(PseudoInsn::of)
            else {
                continue;
            };
            let mut texts = texts.as_str().split(SEPARATOR);
            let mut parts = Parts {
                texts: texts.next().map(String::from).into_iter().collect(),
                descriptor: String::new(),
                operands: Vec::new(),
            };
            let kinds = descriptor_parts(descriptor.as_str()).unwrap_or_default().0;
            for ((&operand, kind), text) in inst.args.iter().zip(kinds).zip(texts) {
                let converted = std::iter::successors(Some((operand, kind)), |it| {
                    self.converted(&origins, it.0)
                })
                .last();
                let (inner, kind) = converted.unwrap_or((operand, kind));
                uses[operand] -= u32::from(inner != operand);
                parts.add(
                    inner,
                    kind,
                    form.flow
                        .as_constant(inner)
                        .map(|it| self.symbol_table.constant(it)),
                    text,
                );
            }
            let join = self.effect(&PseudoInsn::Join.insn(
                &parts.texts.join(SEPARATOR),
                &format!("({}){STRING}", parts.descriptor),
            ));
            let is_guarded = spot.1 + 1 == form.flow.blocks[spot.0].insts.len()
                && !form.flow.blocks[spot.0].exit.catches().is_empty();
            if Some(join) != inst.effect() || inst.args[..] != parts.operands || is_guarded {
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
        let is_spent = |inst: &Inst| {
            inst.result
                .is_some_and(|it| uses[it] == 0 && self.converted(&origins, it).is_some())
        };
        edits.extend(
            effects(&form.flow)
                .filter(|it| is_spent(it.1))
                .map(|it| (it.0, Edit::Remove(None))),
        );
        form.apply("concatenation", edits);
    }
}

impl Parts {
    fn add(&mut self, operand: Value, kind: &str, constant: Option<Constant>, next_text: &str) {
        let kind = match kind {
            "B" | "S" => "I",
            _ if kind.len() > 1 => OBJECT,
            _ => kind,
        };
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
