//! `optional-as-test`: an `Optional` is the value that it holds, or null.
//!
//! The class is final and immutable, and its specification promises no identity. So making one is a
//! function of its value, and so is the reverse. Each operation is the code of the JDK's method,
//! with those two functions in place of the field and the constructor.

use super::OPTIONAL_AS_TEST;
use super::models::{input, model_for, rewrite_each, run};
use crate::idioms::code::{Code, Var, all, call};
use crate::idioms::jdk;
use crate::normal::form::{Edit, Normal, effect_inst, effects, removals};
use crate::normal::normalizer::Normalizer;
use crate::normal::pair::Pair;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member};
use pegjava_peg::{Action, Flow, Inst, Loops, Source, Spot, Ty};

const OPTIONAL: &str = "java/util/Optional";

impl Pair<'_, '_, '_> {
    /// Opens the operations on `Optional` if the two sides differ in those, and says whether there
    /// were any.
    pub(super) fn open_optionals(&mut self, forms: &mut [Normal; 2]) -> bool {
        let is_operation = |normalizer: &Normalizer, inst: &Inst| {
            normalizer
                .member(inst)
                .is_some_and(|it| it.class == OPTIONAL)
        };
        if !self.differ_in(forms, is_operation) {
            return false;
        }
        let mut has_changed = false;
        for (side, form) in forms.iter_mut().enumerate() {
            let mut normalizer = self.normalizer(side);
            has_changed |= rewrite_each(form, |form, spot| normalizer.open_optional(form, spot));
            rewrite_each(form, |form, spot| normalizer.cast_before_merge(form, spot));
            let wrapping = normalizer.wrapping();
            let uses = form.flow.use_counts();
            let edits = removals(&form.flow, |_, inst| {
                normalizer.insn(inst) == Some(&wrapping)
                    && inst.result.is_none_or(|it| uses[it] == 0)
            });
            form.apply(OPTIONAL_AS_TEST, edits);
        }
        has_changed
    }
}

impl Normalizer<'_, '_, '_> {
    /// The function that gives the `Optional` for a value or for null.
    fn wrapping(&mut self) -> Insn {
        let insn = self.pure_function(
            "optional of",
            "(Ljava/lang/Object;)Ljava/util/Optional;",
            None,
        );
        let id = self.effect(&insn);
        self.symbol_table.symbols.effects[id].result_is_non_null = true;
        insn
    }

    /// Moves a cast of a merged value to the edges that pass it, where it may be redundant. A
    /// compiler casts the result of `orElse`, but only one arm of a conditional.
    fn cast_before_merge(&mut self, form: &mut Normal, spot: Spot) -> Option<()> {
        let flow = &mut form.flow;
        let (block, _) = spot;
        let cast = flow.inst(spot).clone();
        let position = flow.blocks[block]
            .params
            .iter()
            .position(|it| cast.args.first() == Some(it))?;
        let is_first =
            flow.effects_of(block).next() == Some(spot) && !flow.blocks[block].is_handler();
        if !matches!(self.action(&cast)?, Action::Cast(_))
            || !is_first
            || flow.is_guarded(spot)
            || Loops::new(flow).is_header(block)
        {
            return None;
        }
        for (from, number) in flow.predecessors()[block].clone() {
            let passed = flow.blocks[from].edges[number].args[position];
            let result = flow.add_value(Ty::Ref, Source::Result);
            flow.blocks[from].edges[number].args[position] = result;
            let on_edge = flow.block_on_edge((from, number));
            flow.blocks[on_edge].insts.push(effect_inst(
                cast.effect()?,
                &[passed],
                Some(result),
                cast.site,
            ));
        }
        form.apply(
            "cast-before-merge",
            vec![(spot, Edit::Remove(Some(cast.args[0])))],
        );
        Some(())
    }

    fn open_optional(&mut self, form: &mut Normal, spot: Spot) -> Option<()> {
        let flow = &form.flow;
        let inst = flow.inst(spot);
        let Insn::Invoke(opcode, method) = *self.insn(inst)? else {
            return None;
        };
        if method.class != OPTIONAL {
            return None;
        }
        let mut code = model_for(flow, inst);
        let held = code.local(jdk::type_of("Object"));
        if opcode == INVOKESTATIC {
            self.write_factory(&mut code, method, held, flow, inst)?;
        } else {
            self.write_opening(&mut code, held, flow, inst);
            let operands: Vec<_> = inst.args[1..]
                .iter()
                .map(|&it| input(&mut code, flow, it))
                .collect();
            self.write_operation(&mut code, method, held, &operands)?;
        }
        self.put_models(form, OPTIONAL_AS_TEST, vec![(spot, code)])
    }

    fn write_factory(
        &mut self,
        code: &mut Code,
        method: Member,
        held: Var,
        flow: &Flow,
        inst: &Inst,
    ) -> Option<()> {
        match (method.name.as_str(), &inst.args[..]) {
            ("empty", []) => code.set(held, Constant::Null),
            ("of" | "ofNullable", &[value]) => {
                let value = input(code, flow, value);
                code.set(held, value);
            }
            _ => return None,
        }
        if method.name == "of" {
            code.check_not_null(held);
        }
        code.give(run(self.wrapping(), &[held]));
        Some(())
    }

    /// Sets `held` to what the receiver of `inst` holds.
    fn write_opening(&mut self, code: &mut Code, held: Var, flow: &Flow, inst: &Inst) {
        let wrapping = self.wrapping();
        let maker = effects(flow)
            .find(|(_, it)| it.result == Some(inst.args[0]) && self.insn(it) == Some(&wrapping));
        if let Some((_, maker)) = maker {
            let value = input(code, flow, maker.args[0]);
            code.set(held, value);
        } else {
            let optional = input(code, flow, inst.args[0]);
            let content = self.pure_function(
                "content of",
                "(Ljava/util/Optional;)Ljava/lang/Object;",
                None,
            );
            code.check_not_null(optional);
            code.set(held, run(content, &[optional]));
        }
    }

    fn write_operation(
        &mut self,
        code: &mut Code,
        method: Member,
        held: Var,
        operands: &[Var],
    ) -> Option<()> {
        let wrapping = self.wrapping();
        let apply = |position: usize, arguments: &[Var]| {
            Some(run(
                self.function_at(method, position)?,
                &[&operands[position..=position], arguments].concat(),
            ))
        };
        let is_present = !held.is_null();
        match (method.name.as_str(), operands) {
            ("isPresent", []) => code.give_whether(is_present),
            ("isEmpty", []) => code.give_whether(!is_present),
            ("ifPresent", [_]) => {
                let action = apply(0, &[held])?;
                code.when(is_present, |code| code.run(action));
            }
            ("ifPresentOrElse", [_, _]) => {
                let [action, other] = [apply(0, &[held])?, apply(1, &[])?];
                code.either(is_present, |code| code.run(action), |code| code.run(other));
            }
            ("map", &[function]) => {
                let mapped = apply(0, &[held])?;
                code.check_not_null(function);
                code.when(is_present, |code| code.set(held, mapped));
                code.give(run(wrapping, &[held]));
            }
            ("filter", &[function]) => {
                let is_refused = all([is_present, !apply(0, &[held])?.holds()]);
                code.check_not_null(function);
                code.when(is_refused, |code| code.set(held, Constant::Null));
                code.give(run(wrapping, &[held]));
            }
            (name @ ("get" | "orElse" | "orElseGet" | "orElseThrow"), _) => {
                code.when(is_present, |code| code.give(held));
                match (name, operands) {
                    ("orElse", &[other]) => code.give(other),
                    ("orElseGet", [_]) => code.give(apply(0, &[])?),
                    ("orElseThrow", [_]) => code.throw(apply(0, &[])?),
                    _ => code.throw(call!("Object.no value is present()Throwable")),
                }
            }
            _ => return None,
        }
        Some(())
    }
}
