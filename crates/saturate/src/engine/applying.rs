//! Adds the right side of a matched rule, and unites it with the left.

use super::calls::Replacement;
use super::history::Firing;
use super::matching::Match;
use super::{EClassId, ENode, Graph, Miss};
use crate::Facts;
use crate::facts::loop_bit;
use crate::pattern::{Access, Pattern};
use pegjava_peg::{Action, Behaviour, EffectId, Op, Sort, Stored, Ty};

impl Graph<'_> {
    pub(super) fn apply(&mut self, mut found: Match) {
        let (trigger, first_new) = (found.trigger, self.class_limit());
        let replaced = self.replaced_by(&found);
        if replaced.is_some_and(|instruction| self.obstacle(instruction, &found).is_some())
            || !self.is_new_cycle(&found)
        {
            return;
        }
        if let Some((variable, store)) = found.stored {
            let Some(loaded) = self.loaded_after(store, found.values[variable]) else {
                return;
            };
            found.values[variable] = Some(loaded);
        }
        let mut replacement = replaced.map(|instruction| self.replacing(instruction));
        if let Some(replacement) = replacement.as_mut().filter(|_| {
            self.has_chain() && !self.adds_one_call(&found) && trigger.rewrite.right.has_access()
        }) {
            replacement.token = Some(self.add(ENode::new(
                Op::Detour(trigger.rule.0),
                [self.members(replacement.replaced)[0].args[0]],
            )));
        }
        let right = self.instantiate(&trigger.rewrite.right, &mut found, &mut replacement);
        let firing = Firing {
            rule: trigger.rule,
            matched: found.nodes,
            left: found.class,
            right,
            created: first_new..self.class_limit(),
        };
        if let Some(Replacement {
            replaced, token, ..
        }) = replacement
        {
            let left = self.add(ENode::new(Op::Out, [replaced]));
            let right = token.unwrap_or_else(|| {
                self.add(ENode::new(Op::Skip, [self.members(replaced)[0].args[0]]))
            });
            self.unite(Firing {
                left,
                right,
                created: first_new..self.class_limit(),
                ..firing.clone()
            });
        }
        self.unite(firing);
    }

    /// An instruction at the top must go, or its value would be read twice. New calls need a place.
    pub(super) fn replaced_by(&self, found: &Match) -> Option<EClassId> {
        let rewrite = &found.trigger.rewrite;
        found
            .last_instruction(self)
            .filter(|_| matches!(rewrite.left, Pattern::Access(..)) || rewrite.right.has_access())
    }

    /// A rule speaks of receivers that are not null, so a null check must be kept. Handlers can pass
    /// to one new call, but not to none or to several.
    pub(super) fn obstacle(&self, instruction: EClassId, found: &Match) -> Option<Miss> {
        let calls = found.trigger.rewrite.right.declared_members();
        let effect_of = |number: u32| Some(self.symbols().effects[self.symbols().offered(number)?]);
        let node = &self.members(instruction)[0];
        let keeps_null_check = || {
            let checks_first = matches!(calls.first(), Some(&(number, [Pattern::Variable(receiver), ..]))
                if found.values[*receiver] == Some(node.args[1]) && effect_of(number).is_some_and(|it| it.dereferences));
            checks_first
                || matches!(node.op, Op::Effect { is_safe: true, .. })
                || self.facts(node.args[1]).is_non_null
        };
        let may_see_null = self.has_chain()
            && self.callee(instruction).is_some()
            && self.effect(instruction).is_some_and(|it| it.dereferences);

        match () {
            () if calls.iter().any(|call| effect_of(call.0).is_none()) => {
                Some(Miss::CallNotAllowed)
            }
            () if !self.adds_one_call(found) && self.has_handlers(instruction) => {
                Some(Miss::InHandler)
            }
            () => (may_see_null && !keeps_null_check()).then_some(Miss::MayBeNull),
        }
    }

    fn adds_one_call(&self, found: &Match) -> bool {
        matches!(found.trigger.rewrite.right.declared_members()[..], [(number, _)] if self.blank_before(number).is_none())
    }

    /// The allocation that a constructor needs first.
    fn blank_before(&self, number: u32) -> Option<EffectId> {
        let before = self.symbols().offered(number.checked_sub(1)?)?;
        matches!(self.symbols().effects[before].action, Action::Call(callee) if callee.behaviour == Behaviour::Blank)
            .then_some(before)
    }

    /// A cyclic right side is added once for each match.
    fn is_new_cycle(&mut self, found: &Match) -> bool {
        if found
            .trigger
            .rewrite
            .right
            .any(&|part| matches!(part, Pattern::Bind(..)))
        {
            let matched: Vec<_> = found
                .values
                .iter()
                .flatten()
                .copied()
                .chain([found.class])
                .collect();
            let is_same = |earlier: &[EClassId]| {
                earlier
                    .iter()
                    .map(|&it| self.find(it))
                    .eq(matched.iter().map(|&it| self.find(it)))
            };
            if self
                .cycles
                .iter()
                .any(|(rule, earlier)| *rule == found.trigger.rule && is_same(earlier))
            {
                return false;
            }
            self.cycles.push((found.trigger.rule, matched));
        }
        true
    }

    /// What a load returns after `store` has stored `value`.
    fn loaded_after(&mut self, store: Action, value: Option<EClassId>) -> Option<EClassId> {
        let (Action::Store(place), value) = (store, value?) else {
            return None;
        };
        match place.stored {
            Stored::Exactly => Some(value),
            Stored::Narrowed(operator) => {
                Some(self.add(ENode::new(Op::Arith(operator, Ty::I32), [value])))
            }
            Stored::AsBit => Some(value)
                .filter(|&value| self.facts(value).low >= 0 && self.facts(value).high <= 1),
            Stored::Unknown => None,
        }
    }

    fn instantiate(
        &mut self,
        pattern: &Pattern,
        found: &mut Match,
        replacement: &mut Option<Replacement>,
    ) -> EClassId {
        match pattern {
            Pattern::Variable(variable) => {
                found.values[*variable].expect("the left side binds every variable")
            }
            Pattern::Node(op, args) => {
                let op = match (*op, found.in_loop) {
                    (Op::Theta(sort, ..), Some((id, header))) => Op::Theta(sort, id, header),
                    (Op::Eval(sort, _), Some((id, _))) => Op::Eval(sort, id),
                    (Op::Pass(_), Some((id, _))) => Op::Pass(id),
                    _ => *op,
                };
                let node = ENode::new(
                    op,
                    args.iter()
                        .map(|arg| self.instantiate(arg, found, replacement)),
                );
                self.add(node)
            }
            Pattern::Bind(variable, theta) => {
                let sort = found.trigger.rewrite.variables[*variable].sort;
                let own_loop = found.in_loop.map_or(0, |(id, _)| loop_bit(id));
                let varies_in = found
                    .values
                    .iter()
                    .flatten()
                    .fold(own_loop, |loops, &value| {
                        loops | self.facts(value).varies_in
                    });
                let placeholder = self.add_opaque(
                    sort,
                    Facts {
                        varies_in,
                        ..Facts::unknown(sort)
                    },
                );
                found.values[*variable] = Some(placeholder);
                let theta = self.instantiate(theta, found, replacement);
                self.classes.union(placeholder, theta);
                theta
            }
            Pattern::Access(Access::Declared(number), sort, args) => {
                let mut args: Vec<_> = args
                    .iter()
                    .map(|arg| self.instantiate(arg, found, replacement))
                    .collect();
                let replacement = replacement
                    .as_mut()
                    .expect("a rule that adds a call has one on its left side");
                if let Some(blank) = self.blank_before(*number) {
                    let allocation = self.add_call(blank, &[], replacement);
                    args.insert(0, self.add(ENode::new(Op::Val(Ty::Ref), [allocation])));
                }
                let id = self
                    .symbols()
                    .offered(*number)
                    .expect("the callee is available");
                let call = self.add_call(id, &args, replacement);
                self.add(ENode::new(
                    if let Sort::Value(ty) = *sort {
                        Op::Val(ty)
                    } else {
                        Op::Out
                    },
                    [call],
                ))
            }
            Pattern::Access(..) | Pattern::Invariant(_) => {
                unreachable!("checked when the rule was read")
            }
        }
    }
}
