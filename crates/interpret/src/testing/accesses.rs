//! Plants the instructions of a rule in a flow. Other statements come between and around them, so
//! that the rule also meets the cases in which it must not fire.

use super::generator::Generator;
use super::vocabulary::{CLASSES, Memory, PARAMETERS};
use crate::samples::{self, one_in, pick};
use pegjava_peg::{Action, ClassId, EffectId, Exit, Op, Relation, Shape, Sort, Ty, Value};
use pegjava_saturate::{Access, Pattern, Rewrite};
use rustc_hash::FxHashMap;

struct Instance<'r> {
    rewrite: &'r Rewrite,
    values: Vec<Option<Value>>,
    /// The memory chosen for each of the rule's field variables. Array elements are under `None`.
    memories: FxHashMap<Option<usize>, Memory>,
    classes: FxHashMap<usize, ClassId>,
}

impl Generator<'_> {
    pub(super) fn plant(&mut self, rewrite: &Rewrite) {
        let values = vec![None; rewrite.variables.len()];
        let instance = &mut Instance {
            rewrite,
            values,
            memories: FxHashMap::default(),
            classes: FxHashMap::default(),
        };
        for earlier in &rewrite.after {
            let Some((id, args)) = self.instruction(earlier.unnamed(), instance) else {
                return;
            };
            let result = self.perform_earlier(id, &args);
            if let Pattern::Bind(variable, _) = *earlier {
                instance.values[variable] = result;
            }
            self.interfere();
        }
        if one_in(self.rng, 6) && self.can_nest() {
            self.repeat(&mut |this| {
                this.instance_of(&rewrite.left, instance);
                this.statements();
            });
        } else if let Some(result) = self.instance_of(&rewrite.left, instance) {
            self.assign(result);
        }
    }

    /// Writes code for a pattern and gives its value, or `None` if it has none or a flow cannot
    /// express it.
    fn instance_of(&mut self, pattern: &Pattern, instance: &mut Instance) -> Option<Value> {
        match *pattern {
            Pattern::Variable(variable) => {
                let declared = &instance.rewrite.variables[variable];
                let Sort::Value(ty) = declared.sort else {
                    return None;
                };
                Some(*instance.values[variable].get_or_insert_with(|| {
                    if declared.is_constant || ty != Ty::Ref && one_in(self.rng, 3) {
                        return self.code.constant(samples::constant(self.rng, ty));
                    }
                    self.expression(ty, 1)
                }))
            }
            Pattern::Bind(variable, ref inner) => {
                instance.values[variable] = self.instance_of(inner, instance);
                instance.values[variable]
            }
            Pattern::Node(Op::Const(constant), _) => Some(self.code.constant(constant)),
            Pattern::Node(Op::Arith(operator, _), ref operands) => {
                let args = self.instances_of(operands, instance)?;
                Some(self.code.pure(operator, &args))
            }
            Pattern::Node(Op::Test(relation, _), ref operands) => {
                let args = self.instances_of(operands, instance)?;
                self.fork(Exit::Branch(relation, [args[0], args[1]]), 2, |_, _| {});
                None
            }
            Pattern::Node(Op::Phi(Sort::Value(ty)), ref operands) => {
                self.choice(ty, operands, instance)
            }
            Pattern::Access(..) => {
                let (id, args) = self.instruction(pattern, instance)?;
                self.code.effect(id, &args)
            }
            _ => None,
        }
    }

    fn instances_of(
        &mut self,
        patterns: &[Pattern],
        instance: &mut Instance,
    ) -> Option<Vec<Value>> {
        patterns
            .iter()
            .map(|pattern| self.instance_of(pattern, instance))
            .collect()
    }

    fn choice(&mut self, ty: Ty, operands: &[Pattern], instance: &mut Instance) -> Option<Value> {
        let (relation, compared) = match &operands[0] {
            Pattern::Node(Op::Test(relation, _), compared) => {
                (*relation, self.instances_of(compared, instance)?)
            }
            _ => (
                Relation::Lt,
                vec![self.expression(Ty::I32, 1), self.expression(Ty::I32, 1)],
            ),
        };
        let alternatives = self.instances_of(&operands[1..], instance)?;
        let merged = PARAMETERS.iter().position(|&it| it == ty)?;
        let test = Exit::Branch(relation, [compared[0], compared[1]]);
        self.fork(test, 2, |this, arm| {
            this.code.variables[merged] = alternatives[arm]
        });
        Some(self.code.variables[merged])
    }

    fn instruction(
        &mut self,
        pattern: &Pattern,
        instance: &mut Instance,
    ) -> Option<(EffectId, Vec<Value>)> {
        let Pattern::Access(access, sort, ref operands) = *pattern else {
            return None;
        };
        let mut class = |variable: usize| {
            *instance
                .classes
                .entry(variable)
                .or_insert_with(|| pick(self.rng, &CLASSES))
        };
        let id = match access {
            Access::Cast(variable) => self.vocabulary.effect_of(Action::Cast(class(variable)))?,
            Access::InstanceOf(variable) => self
                .vocabulary
                .effect_of(Action::InstanceOf(class(variable)))?,
            Access::Length => self.vocabulary.effect_of(Action::Length)?,
            Access::NewArray => self.vocabulary.effect_of(Action::NewArray)?,
            Access::Load(shape, field) => self.memory(shape, sort, field, instance)?.load,
            Access::Store(shape, field) => self.memory(shape, sort, field, instance)?.store,
            Access::Declared(_) => return None,
        };
        Some((id, self.instances_of(operands, instance)?))
    }

    fn memory(
        &mut self,
        shape: Shape,
        sort: Sort,
        field: Option<usize>,
        instance: &mut Instance,
    ) -> Option<Memory> {
        let fits = |memory: &&Memory| memory.shape == shape && Sort::Value(memory.ty) == sort;
        // Two variables may stand for one field.
        let mut shared = instance.memories.values().next();
        if shared.is_some() && one_in(self.rng, 4) {
            shared = None;
        }
        let known = instance.memories.get(&field).or(shared);
        let fitting: Vec<_> = self
            .vocabulary
            .memories
            .iter()
            .filter(fits)
            .copied()
            .collect();
        let memory = match known.filter(fits) {
            Some(&memory) => memory,
            None if fitting.is_empty() => return None,
            None => pick(self.rng, &fitting),
        };
        instance.memories.insert(field, memory);
        // Later statements then access it too.
        self.memories[0] = memory;
        Some(memory)
    }
}
