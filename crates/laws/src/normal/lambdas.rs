//! Two ways to make a lambda are the same if the objects' methods are proved equivalent, and making
//! them does the same.
//!
//! The class of a lambda is not compared: the JVM makes up its name.

use super::form::{LAMBDA_CLASS, Normal, SAME_LAMBDA, effects};
use super::lambda_objects::{LambdaObject, LambdaType};
use super::pair::{Pair, Prover};
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::*;
use pegjava_peg::{EffectId, Inst, Operation, Site};
use pegjava_program::PseudoInsn;
use pegjava_program::Unit;
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_CANDIDATES: usize = 4;

/// An effect that makes a lambda.
struct Lambda {
    id: EffectId,
    site: Site,
    /// Its site yields one object each time it runs, so it may stand for only one site of the other
    /// side.
    captures_nothing: bool,
    object: LambdaObject,
}

/// Of the sorted `positions`, those nearest to `wanted`, the nearest first.
fn nearest(positions: &[usize], wanted: usize) -> Vec<usize> {
    let middle = positions.partition_point(|&it| it < wanted);
    let mut near = positions
        [middle.saturating_sub(MOST_CANDIDATES)..positions.len().min(middle + MOST_CANDIDATES)]
        .to_vec();
    near.sort_by_key(|it| it.abs_diff(wanted));
    near
}

impl Pair<'_, '_, '_> {
    /// Gives each lambda that only one side makes the effect of an equivalent one on the other
    /// side.
    pub(super) fn match_lambdas(&mut self, forms: &mut [Normal; 2], proves: Prover) {
        let insts = forms.each_ref().map(|form| self.lambda_insts(form));
        let mut made = insts.each_ref().map(|insts| {
            insts
                .iter()
                .filter_map(Inst::effect)
                .collect::<FxHashSet<_>>()
        });
        if made[0] == made[1] {
            return;
        }
        let mut lambdas = [0, 1].map(|side| {
            insts[side]
                .iter()
                .filter_map(|it| self.lambda(side, it))
                .collect::<Vec<_>>()
        });
        for side in [1, 0] {
            let replaced =
                self.find_counterparts(side, &lambdas, &mut made, &mut forms[side], proves);
            for inst in forms[side]
                .flow
                .blocks
                .iter_mut()
                .flat_map(|block| &mut block.insts)
            {
                if let Some(&id) = inst.effect().and_then(|id| replaced.get(&id)) {
                    inst.operation = Operation::Effect { id, is_safe: false };
                }
            }
            lambdas[side]
                .retain(|lambda| !lambda.captures_nothing || !replaced.contains_key(&lambda.id));
            for lambda in &mut lambdas[side] {
                lambda.id = replaced.get(&lambda.id).copied().unwrap_or(lambda.id);
            }
        }
    }

    /// For the lambdas that only `side` makes: the effect of an equivalent one on the other side.
    ///
    /// `made` has the effects that each side makes, and is kept up to date. `form` gets the steps.
    fn find_counterparts(
        &mut self,
        side: usize,
        lambdas: &[Vec<Lambda>; 2],
        made: &mut [FxHashSet<EffectId>; 2],
        form: &mut Normal,
        proves: Prover,
    ) -> FxHashMap<EffectId, EffectId> {
        let others = &lambdas[1 - side];
        let mut by_type: FxHashMap<LambdaType, Vec<usize>> = FxHashMap::default();
        for (position, other) in others.iter().enumerate() {
            by_type
                .entry(other.object.lambda_type())
                .or_default()
                .push(position);
        }
        let mut replaced = FxHashMap::default();
        for (position, own) in lambdas[side].iter().enumerate() {
            if made[1 - side].contains(&own.id) || replaced.contains_key(&own.id) {
                continue;
            }
            let of_same_type = by_type
                .get(&own.object.lambda_type())
                .map_or(&[][..], Vec::as_slice);
            let near = nearest(of_same_type, position)
                .into_iter()
                .map(|position| &others[position]);
            let is_free =
                |other: &&Lambda| !own.captures_nothing || !made[side].contains(&other.id);
            let counterpart = near.filter(is_free).take(MOST_CANDIDATES).find(|other| {
                let objects = if side == 0 {
                    [&own.object, &other.object]
                } else {
                    [&other.object, &own.object]
                };
                self.are_alike(objects, proves)
            });
            let Some(other) = counterpart else {
                continue;
            };
            form.steps.push((SAME_LAMBDA, own.site));
            if own.object.linking.is_none() || other.object.linking.is_none() {
                form.steps.push((LAMBDA_CLASS, own.site));
            }
            replaced.insert(own.id, other.id);
            made[side].remove(&own.id);
            made[side].insert(other.id);
        }
        replaced
    }

    /// The effects that may make a lambda, in the order of the code.
    fn lambda_insts(&self, form: &Normal) -> Vec<Inst> {
        let may_be_lambda = |inst: &&Inst| {
            inst.effect()
                .map(|id| self.symbol_table.insn(id))
                .is_some_and(|insn| match insn {
                    Insn::Invoke(INVOKESTATIC, it) => it.name == Unit::LAMBDA_FACTORY,
                    _ => PseudoInsn::of(insn).is_some_and(|it| it.0 == PseudoInsn::Lambda),
                })
        };
        let mut insts: Vec<_> = effects(&form.flow)
            .map(|(_, inst)| inst)
            .filter(may_be_lambda)
            .cloned()
            .collect();
        insts.sort_by_key(|inst| inst.site.index);
        insts
    }

    fn lambda(&mut self, side: usize, inst: &Inst) -> Option<Lambda> {
        let object = self.normalizer(side).lambda_object(inst)?;
        Some(Lambda {
            id: inst.effect()?,
            site: inst.site,
            captures_nothing: inst.args.is_empty(),
            object,
        })
    }

    /// `objects` has that of the first side first.
    fn are_alike(&mut self, objects: [&LambdaObject; 2], proves: Prover) -> bool {
        if !self.link_alike(objects) || !self.wait_alike(objects) {
            return false;
        }
        let forwarders = objects.map(|it| it.forwarder.clone());
        if proves(&forwarders, self.symbol_table) {
            return true;
        }
        // A forwarder's calls come from the lambda's own class, and those of an inlined body from
        // another.
        let minds_caller = |side: usize| {
            let mut insns = effects(&forwarders[side].flow)
                .filter_map(|it| Some(self.symbol_table.insn(it.1.effect()?)));
            insns.any(|insn| matches!(insn, Insn::Invoke(_, it) if self.programs.sides[side].may_ask_for_caller(it)))
        };
        if (0..2).any(minds_caller) {
            return false;
        }
        let methods = [0, 1].map(|side| (self.methods[side].0, &objects[side].declaration));
        self.with_calls_inlined_in(methods, &forwarders)
            .is_some_and(|it| proves(&it, self.symbol_table))
    }

    /// Whether neither loads or verifies a class that may fail, and that the other does not.
    fn link_alike(&self, objects: [&LambdaObject; 2]) -> bool {
        (0..2).all(|side| {
            let (home, _) = self.methods[side];
            let program = self.programs.sides[side].program;
            let other = objects[1 - side].linking.as_ref();
            match &objects[side].linking {
                None => true,
                // Under the law for Soot's classes, the second side may load less.
                Some(_) if side == 0 && other.is_none() => true,
                Some(own) => {
                    let loads = |class: &_| {
                        other.is_some_and(|it| it.loads.contains(class))
                            || program.loads_in(*class, home)
                    };
                    own.loads.iter().all(loads)
                        && (other.is_some_and(|it| it.verifies == own.verifies)
                            || program.links_in(own.verifies, home))
                }
            }
        })
    }

    /// A static method of the class that makes the lambda waits until that class is initialized,
    /// and fails if it has failed. That shows if the initializer makes the lambda, and hands it on.
    fn wait_alike(&self, objects: [&LambdaObject; 2]) -> bool {
        let [(_, maker), _] = self.methods;
        let home = maker.class;
        let needs_home = |insn: &Insn| match insn {
            Insn::Invoke(INVOKESTATIC, callee) => callee.class == home,
            _ => PseudoInsn::of(insn)
                .is_some_and(|(made, class, _)| made == PseudoInsn::Construct && class == home),
        };
        let waits = objects.map(|object| {
            effects(&object.forwarder.flow)
                .filter_map(|(_, inst)| inst.effect())
                .any(|id| needs_home(self.symbol_table.insn(id)))
        });
        let is_made_early = |side: usize| {
            let program = self.programs.sides[side].program;
            !program.ships(home) || program.early_code(home).may_run(self.methods[side].1)
        };
        waits[0] == waits[1] || !(0..2).any(is_made_early)
    }
}
