//! Spells out the checks that the JVM makes, as tests that lead to a `throw`.
//!
//! A check for null, of an index, a divisor, a length or a cast then looks like one that the program
//! makes. So the prover can match a handler with a test, and checks that come in another order. The
//! instruction stays behind its checks, and the prover finds by itself that it can no longer fail.
//! The exception that is made here has no message, where the JVM makes one up.
//!
//! A cast or `instanceof` is only spelled out if its class is certain to load. It is then a function
//! of the object. What the hierarchy says of two classes is written into their tests, as terms that
//! change no result.

use super::casts::Origins;
use super::form::{Normal, effects};
use super::normalizer::Normalizer;
use super::pair::Pair;
use super::sketch::Sketch;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Name, element_class};
use pegjava_peg::{
    Action, Arith, ClassId, Const, Definition, Flow, Inst, Loops, Relation, Shape, Ty, Value,
};
use pegjava_program::PseudoInsn;
use std::collections::BTreeSet;

const EXPLICIT_CHECKS: &str = "explicit-checks";
const MOST_CLASSES_RELATED: usize = 12;

impl Pair<'_, '_, '_> {
    /// The pair with its checks, its throws and the narrowing of its values spelled out.
    pub fn with_explicit_checks(&mut self, forms: &[Normal; 2]) -> [Normal; 2] {
        let mut tested = BTreeSet::new();
        for (_, inst) in forms.iter().flat_map(|form| effects(&form.flow)) {
            if let Some(&Insn::Typed(CHECKCAST | INSTANCEOF, class)) = self.normalizer(0).insn(inst)
            {
                tested.insert(class.as_str());
            }
        }
        let [caught_before, caught_after] = forms.each_ref().map(|form| catch_lists(&form.flow));
        let dispatches = caught_before != caught_after;
        if dispatches {
            let caught = caught_before
                .union(&caught_after)
                .copied()
                .flatten()
                .flatten();
            tested.extend(caught.map(|&id| self.symbol_table.class_name(id).as_str()));
        }
        let tested: Vec<_> = tested
            .into_iter()
            .take(MOST_CLASSES_RELATED)
            .map(Name::from)
            .collect();
        let mut forms = forms.clone();
        for (side, form) in forms.iter_mut().enumerate() {
            let mut normalizer = self.normalizer(side);
            normalizer.narrow_values(form);
            normalizer.spell_out_class_tests(form, &tested);
            normalizer.spell_out_checks(form);
            normalizer.resolve_throws(form);
            if dispatches {
                normalizer.dispatch_by_tests(form);
                normalizer.spell_out_class_tests(form, &tested);
            }
            form.flow
                .separate_handlers_from_headers(&Loops::new(&form.flow));
            assert_eq!(form.flow.check(), Ok(()), "a normal form is well formed");
        }
        forms
    }
}

/// The different lists of classes that the flow's handlers catch.
fn catch_lists(flow: &Flow) -> BTreeSet<&[Option<ClassId>]> {
    let lists = flow.blocks.iter().map(|block| block.exit.catches());
    lists.filter(|list| !list.is_empty()).collect()
}

impl Normalizer<'_, '_, '_> {
    fn spell_out_class_tests(&mut self, form: &mut Normal, tested: &[Name]) {
        let origins = Origins::new(&form.flow);
        let mut definitions = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            if let Some(&Insn::Typed(CHECKCAST | INSTANCEOF, class)) = self.insn(inst) {
                definitions.extend(
                    self.class_test(&origins, inst, class, tested)
                        .map(|it| (spot, it)),
                );
            }
        }
        form.expand(EXPLICIT_CHECKS, &definitions);
    }

    fn spell_out_checks(&mut self, form: &mut Normal) {
        let origins = Origins::new(&form.flow);
        let uses = form.flow.use_counts();
        let mut definitions = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            let is_used = inst.result.is_some_and(|result| uses[result] > 0);
            definitions.extend(self.checked(&origins, inst, is_used).map(|it| (spot, it)));
        }
        form.expand(EXPLICIT_CHECKS, &definitions);
    }

    /// Throws a new exception of a class in `java.lang` where the relation holds.
    fn fail_if(
        &mut self,
        sketch: &mut Sketch,
        relation: Relation,
        operands: [Value; 2],
        exception: &str,
    ) {
        let class = format!("java/lang/{exception}");
        let construct = self.effect(&PseudoInsn::Construct.insn(&class, &format!("()L{class};")));
        let throw = self.effect(&Insn::Plain(ATHROW));
        sketch.leave_if(relation, operands, |sketch| {
            let exception = sketch.call(construct, &[], Ty::Ref);
            sketch.throw(throw, exception);
        });
    }

    /// Whether the class, or that of an array's elements, loads wherever the method runs.
    pub(super) fn always_loads(&self, class: Name) -> bool {
        let (unit, _) = self.at;
        element_class(class).is_none_or(|element| self.side.program.loads_in(element, unit))
    }

    /// The effect behind its checks. `None` if it has none that can be spelled out.
    fn checked(&mut self, origins: &Origins, inst: &Inst, is_used: bool) -> Option<Definition> {
        let id = inst.effect()?;
        let effect = self.symbol_table.symbols.effects[id];
        let mut sketch = Sketch::for_operands(inst, origins.flow);
        let operands = sketch.params();
        let zero = sketch.integer(0);
        if self.checks_for_null(origins, inst) {
            let null = sketch.flow.constant(Const::Null);
            self.fail_if(
                &mut sketch,
                Relation::Eq,
                [operands[0], null],
                "NullPointerException",
            );
        }
        match effect.action {
            Action::Load(place) | Action::Store(place) if place.shape == Shape::Element => {
                let length = self.effect(&Insn::Plain(ARRAYLENGTH));
                let length = sketch.call(length, &operands[..1], Ty::I32);
                for (relation, bound) in [(Relation::Lt, zero), (Relation::Ge, length)] {
                    self.fail_if(
                        &mut sketch,
                        relation,
                        [operands[1], bound],
                        "ArrayIndexOutOfBoundsException",
                    );
                }
            }
            Action::Divide(_, ty) => {
                let zero = sketch.flow.constant(Const::from_integer(ty, 0));
                self.fail_if(
                    &mut sketch,
                    Relation::Eq,
                    [operands[1], zero],
                    "ArithmeticException",
                );
            }
            Action::NewArray if self.has_loading_elements(inst) => {
                self.symbol_table
                    .symbols
                    .functions
                    .plain_allocations
                    .insert(id);
                self.fail_if(
                    &mut sketch,
                    Relation::Lt,
                    [operands[0], zero],
                    "NegativeArraySizeException",
                );
            }
            _ => {}
        }
        if sketch.flow.blocks.len() == 1 {
            return None;
        }
        let ty = inst.result.map(|result| origins.flow.values[result].ty);
        let result = if effect.action == Action::ClassOf && !is_used {
            ty.map(|_| operands[0])
        } else {
            sketch.effect(id, &operands, ty)
        };
        Some(sketch.finish(result))
    }

    fn has_loading_elements(&self, allocation: &Inst) -> bool {
        match self.insn(allocation) {
            Some(&Insn::Typed(_, element)) => self.always_loads(element),
            _ => true,
        }
    }

    /// Whether the first thing that the effect does is to check an operand that may be null.
    fn checks_for_null(&self, origins: &Origins, inst: &Inst) -> bool {
        let effects = &self.symbol_table.symbols.effects;
        let Some(effect) = inst.effect().map(|id| effects[id]) else {
            return false;
        };
        if !effect.dereferences
            || matches!(effect.action, Action::Throw | Action::Lock | Action::Unlock)
        {
            return false;
        }
        // An instruction that does not link fails for that first. Canonical code puts the error in
        // its class's name, after a space.
        let fails_to_link = self
            .member(inst)
            .is_some_and(|member| member.class.contains(' '));
        let flow = origins.flow;
        let is_this = flow
            .non_null_params
            .iter()
            .any(|&position| flow.params[position] == inst.args[0]);
        let maker = origins
            .insts
            .get(&inst.args[0])
            .and_then(|maker| maker.effect());
        let is_made = maker.is_some_and(|id| effects[id].result_is_non_null);
        !fails_to_link && !is_this && !is_made && self.constructor(inst).is_none()
    }

    /// A cast or an `instanceof`, as a test for null and a function.
    fn class_test(
        &mut self,
        origins: &Origins,
        inst: &Inst,
        class: Name,
        tested: &[Name],
    ) -> Option<Definition> {
        if !self.always_loads(class) {
            return None;
        }
        let is_cast = matches!(self.action(inst), Some(Action::Cast(_)));
        let mut sketch = Sketch::for_operands(inst, origins.flow);
        let object = sketch.params()[0];
        let null = sketch.flow.constant(Const::Null);
        let zero = sketch.integer(0);
        sketch.leave_if(Relation::Eq, [object, null], |sketch| {
            sketch.give(Some(if is_cast { object } else { zero }));
        });
        let mut is_instance = sketch.integer(1);
        if !self.is_instance(origins, inst.args[0], class) {
            let others = tested.iter().copied().filter(|&other| other != class);
            for other in [class].into_iter().chain(others) {
                let Some(outcome) = self.outcome_for_instance(class, other) else {
                    continue;
                };
                let test = PseudoInsn::Function
                    .insn(&format!("instanceof {other}"), "(Ljava/lang/Object;)I");
                let test = sketch.call(self.effect(&test), &[object], Ty::I32);
                let flip = sketch.integer((!outcome).into());
                let agrees = sketch.compute(Arith::Xor, &[test, flip]);
                is_instance = sketch.compute(Arith::And, &[is_instance, agrees]);
            }
        }
        if !is_cast {
            return Some(sketch.finish(Some(is_instance)));
        }
        self.fail_if(
            &mut sketch,
            Relation::Eq,
            [is_instance, zero],
            "ClassCastException",
        );
        Some(sketch.finish(Some(object)))
    }

    /// What `instanceof other` gives for every instance of `class`, if that is certain.
    fn outcome_for_instance(&self, class: Name, other: Name) -> Option<bool> {
        if class == other {
            return Some(true);
        }
        let [own, others] = [class, other].map(|it| self.superclasses(it));
        let own = own?;
        if own.contains(&other) {
            return Some(true);
        }
        // An object has one chain of superclasses.
        if others?.contains(&class) {
            None
        } else {
            Some(false)
        }
    }

    /// A class and its superclasses, if it is no interface and all of them are certain.
    pub(super) fn superclasses(&self, class: Name) -> Option<Vec<Name>> {
        let program = self.side.program;
        let chain = program.hierarchy.superclasses(class);
        let is_certain = |name: Name| program.ships(name) || name.starts_with("java/");
        let is_known = !chain.first()?.is_interface()
            && chain.last()?.superclass.is_none()
            && chain.iter().all(|it| is_certain(it.name));
        if is_known {
            Some(chain.iter().map(|it| it.name).collect())
        } else {
            None
        }
    }
}
