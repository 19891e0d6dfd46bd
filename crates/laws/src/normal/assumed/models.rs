//! What the forms of this folder share: ways to find effects, and to put a model in their place.
//!
//! A model is code in the small language of the idioms. It is lifted but never verified, so it
//! needs no casts.

use crate::idioms::code::{Code, Expr, Var};
use crate::normal::form::{Normal, effects};
use crate::normal::normalizer::Normalizer;
use crate::normal::pair::Pair;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Method, Name, OBJECT, Resolved, Signature, Type, access};
use pegjava_lift::{kind_of, lift};
use pegjava_peg::{Action, Behaviour, Callee, Definition, EffectId, Flow, Inst, Spot, Ty, Value};
use pegjava_program::Naming;
use rustc_hash::FxHashMap;

/// Each rewrite of a flow moves its spots, so only so many are made one after the other.
const MOST_REWRITES: usize = 64;

/// Every effect, each after those that dominate it.
pub(super) fn in_order(flow: &Flow) -> Vec<Spot> {
    let blocks = flow.reverse_postorder().into_iter();
    blocks.flat_map(|block| flow.effects_of(block)).collect()
}

/// Offers each effect to `rewrite`, and starts again whenever it has changed the form. Says whether
/// it has.
pub(super) fn rewrite_each(
    form: &mut Normal,
    mut rewrite: impl FnMut(&mut Normal, Spot) -> Option<()>,
) -> bool {
    let mut count = 0;
    while count < MOST_REWRITES
        && in_order(&form.flow)
            .into_iter()
            .any(|spot| rewrite(form, spot).is_some())
    {
        count += 1;
    }
    count > 0
}

/// A parameter of a model, which stands for `value` of the flow.
pub(super) fn input(code: &mut Code, flow: &Flow, value: Value) -> Var {
    let ty = match flow.values[value].ty {
        Ty::Ref => Type::object(OBJECT),
        number => Type::of_kind(kind_of(number)),
    };
    code.input(value, ty)
}

/// An empty model for the instruction, with the result that this has.
pub(super) fn model_for(flow: &Flow, inst: &Inst) -> Code {
    Code::with_result(inst.result.map(|result| match flow.values[result].ty {
        Ty::Ref => Type::object(OBJECT),
        number => Type::of_kind(kind_of(number)),
    }))
}

/// Runs a call or reads a field, with the operands as they are.
pub(super) fn run(insn: Insn, operands: &[Var]) -> Expr {
    let ty = insn.declared_result().ok().flatten();
    Expr::of(insn, operands.iter().map(|&it| it.into()), ty)
}

/// A call of a method of an interface.
pub(super) fn interface_call(class: &str, name: &str, descriptor: &str) -> Insn {
    let method = Member {
        class: class.into(),
        name: name.into(),
        descriptor: descriptor.into(),
        in_interface: true,
    };
    Insn::Invoke(INVOKEINTERFACE, method)
}

impl Pair<'_, '_, '_> {
    /// Whether one side has one of the effects that `is_wanted` picks more often than the other.
    pub(super) fn differ_in(
        &mut self,
        forms: &[Normal; 2],
        is_wanted: impl Fn(&Normalizer, &Inst) -> bool,
    ) -> bool {
        let mut surplus = FxHashMap::<Option<EffectId>, i32>::default();
        for (side, sign) in [(0, 1), (1, -1)] {
            let normalizer = self.normalizer(side);
            for (_, inst) in effects(&forms[side].flow) {
                if is_wanted(&normalizer, inst) {
                    *surplus.entry(inst.effect()).or_default() += sign;
                }
            }
        }
        surplus.values().any(|&count| count != 0)
    }
}

impl Normalizer<'_, '_, '_> {
    /// The method that an effect calls, if the class of its receiver selects it.
    pub(super) fn virtual_call(&self, inst: &Inst) -> Option<Member> {
        match *self.insn(inst)? {
            Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, method) => Some(method),
            _ => None,
        }
    }

    /// Whether an effect calls this method of the JDK's `interface`, through any subtype that the
    /// JDK declares it for.
    pub(super) fn calls(&self, inst: &Inst, interface: &str, name: &str, descriptor: &str) -> bool {
        self.virtual_call(inst).is_some_and(|method| {
            let is_of_jdk = || matches!(self.side.program.resolve(&method), Resolved::Found(owner, _) if owner.name.starts_with("java/"));
            method.name == name
                && method.descriptor == descriptor
                && self.is_subtype(method.class, interface.into())
                && is_of_jdk()
        })
    }

    /// The call of the one abstract method of the interface that `method` takes at this position.
    pub(super) fn function_at(&self, method: Member, position: usize) -> Option<Insn> {
        let Type::Object(interface) = *Signature::of(method.descriptor)
            .ok()?
            .parameters
            .get(position)?
        else {
            return None;
        };
        let types = self.side.program.hierarchy.supertypes(interface);
        let methods = types.iter().flat_map(|it| &it.methods);
        // `Comparator` declares `equals` again, which a lambda has from `Object`.
        let mut abstracts =
            methods.filter(|it| it.flags & access::ABSTRACT != 0 && it.name != "equals");
        let only = abstracts.next()?;
        if abstracts.next().is_some() {
            return None;
        }
        Some(interface_call(&interface, &only.name, &only.descriptor))
    }

    /// A call of a function of its operands that never throws. Two of one name are the same, so the
    /// name must say all that it depends on. No real method has a dot in its name.
    pub(super) fn pure_function(
        &mut self,
        name: &str,
        descriptor: &str,
        range: Option<(i32, i32)>,
    ) -> Insn {
        let function = Member {
            class: OBJECT.into(),
            name: format!(".{name}").into(),
            descriptor: descriptor.into(),
            in_interface: false,
        };
        let insn = Insn::Invoke(INVOKESTATIC, function);
        let id = self.effect(&insn);
        let effect = &mut self.symbol_table.symbols.effects[id];
        effect.range = range.or(effect.range);
        effect.action = Action::Call(Callee {
            // Other callees are numbered upwards.
            number: u32::MAX - id.0,
            behaviour: Behaviour::Pure,
            throws: false,
            cost: 1,
        });
        insn
    }

    /// What a model does. It takes the model's inputs.
    pub(super) fn lift_model(&mut self, code: &Code) -> Option<Definition> {
        let (unit, _) = self.at;
        let method = Method {
            class: unit.class.name,
            flags: access::STATIC,
            name: Name::from("model"),
            descriptor: code.descriptor(),
            attributes: Default::default(),
        };
        let body = self
            .side
            .canonical_body((unit, &method), &code.body(), Naming::Resolved)
            .ok()?;
        let flow = lift(&body, &method, self.symbol_table).ok()?;
        Some(Definition { flow, result: None })
    }

    /// Puts each model in place of its effect, as a step of this name. A failure changes nothing.
    pub(super) fn put_models(
        &mut self,
        form: &mut Normal,
        step: &'static str,
        mut models: Vec<(Spot, Code)>,
    ) -> Option<()> {
        models.sort_by_key(|&(spot, _)| spot);
        let mut definitions = Vec::new();
        for (spot, code) in &models {
            definitions.push((*spot, self.lift_model(code)?));
        }
        for ((block, position), code) in models {
            form.flow.blocks[block].insts[position].args = code.inputs.into();
        }
        form.expand(step, &definitions);
        Some(())
    }
}
