//! Adds the right side of a matched rule, and unites it with the left.
//!
//! A rule about pure values is an equality of two classes. A rule that replaces an instruction is
//! two: the results are equal, and so are the token after the instruction and the token after its
//! replacement, which is a `skip` if the right side has no call.
//!
//! A rule does not speak of null receivers or of handlers, so [`Graph::obstacle`] refuses a match
//! where either would be treated differently afterwards. That the two sides do the same otherwise
//! is the rule's own claim, and is not checked here.

use super::miss::Miss;
use super::occurrence::Match;
use crate::facts::{Facts, loop_bit};
use crate::graph::{EClassId, ENode, Firing, Graph, Replacement};
use crate::pattern::{Access, Pattern, projection};
use pegjava_peg::{Action, Behaviour, Effect, EffectId, Op, Stored, Ty};

impl Graph<'_> {
    pub(super) fn apply(&mut self, mut found: Match) {
        let trigger = found.trigger;
        let first_new = self.class_limit();
        let replaced = self.replaced_by(&found);
        if replaced.is_some_and(|instruction| self.obstacle(instruction, &found).is_some()) {
            return;
        }
        if !self.claim_cycle(&found) {
            return;
        }
        if let Some((variable, store)) = found.stored {
            let Some(loaded) = self.loaded_after(store, found.values[variable]) else {
                return;
            };
            found.values[variable] = Some(loaded);
        }
        let mut replacement =
            replaced.map(|instruction| self.start_replacement(instruction, &found));
        let right = self.instantiate(&trigger.rewrite.right, &mut found, &mut replacement);
        let firing = Firing {
            rule: trigger.rule,
            matched: found.nodes,
            left: found.class,
            right,
            created: first_new..self.class_limit(),
        };
        if let Some(replacement) = replacement {
            self.unite_tokens(&replacement, &firing);
        }
        self.unite(firing);
    }

    fn start_replacement(&mut self, instruction: EClassId, found: &Match) -> Replacement {
        let mut replacement = self.replacing(instruction);
        // Several new calls start from a token of their own. Otherwise, skipping the first of them
        // would be skipping the instruction that they replace.
        if self.has_chain()
            && !self.adds_one_call(found)
            && found.trigger.rewrite.right.has_access()
        {
            let detour = ENode::new(
                Op::Detour(found.trigger.rule.0),
                [self.token_before(instruction)],
            );
            replacement.token = Some(self.add(detour));
        }
        replacement
    }

    /// Unites the tokens after an instruction and after its replacement, as a part of `firing`.
    fn unite_tokens(&mut self, replacement: &Replacement, firing: &Firing) {
        let left = self.add(ENode::new(Op::Out, [replacement.replaced]));
        let right = match replacement.token {
            Some(token) => token,
            None => self.add(ENode::new(
                Op::Skip,
                [self.token_before(replacement.replaced)],
            )),
        };
        self.unite(Firing {
            left,
            right,
            created: firing.created.start..self.class_limit(),
            ..firing.clone()
        });
    }

    /// The instruction that a match replaces. One at the top of the left side must go, or its value
    /// would be read twice. New calls need the place of one.
    pub(super) fn replaced_by(&self, found: &Match) -> Option<EClassId> {
        let rewrite = &found.trigger.rewrite;
        if matches!(rewrite.left, Pattern::Access(..)) || rewrite.right.has_access() {
            found.last_instruction(self)
        } else {
            None
        }
    }

    /// Why the right side of `found` may not take the place of `instruction`.
    pub(super) fn obstacle(&self, instruction: EClassId, found: &Match) -> Option<Miss> {
        let calls = found.trigger.rewrite.right.declared_members();
        if calls
            .iter()
            .any(|&(number, _)| self.offered_effect(number).is_none())
        {
            return Some(Miss::CallNotAllowed);
        }
        // Handlers can pass to one new call, but not to none or to several.
        if !self.adds_one_call(found) && self.has_handlers(instruction) {
            return Some(Miss::InHandler);
        }
        // A rule speaks of receivers that are not null, so a null check must be kept.
        if self.may_see_null(instruction) && !self.checks_receiver_first(instruction, found) {
            return Some(Miss::MayBeNull);
        }
        None
    }

    /// Whether the instruction is a call on the chain that may throw because its receiver is null.
    fn may_see_null(&self, instruction: EClassId) -> bool {
        let node = self.instruction(instruction);
        self.has_chain()
            && self.callee(instruction).is_some()
            && self.effect(instruction).is_some_and(|it| it.dereferences)
            && !matches!(node.op, Op::Effect { is_safe: true, .. })
            && !self.facts(node.args[1]).is_non_null
    }

    /// Whether the first call of the right side dereferences the receiver of `instruction`.
    fn checks_receiver_first(&self, instruction: EClassId, found: &Match) -> bool {
        let calls = found.trigger.rewrite.right.declared_members();
        let Some(&(number, [Pattern::Variable(receiver), ..])) = calls.first() else {
            return false;
        };
        found.values[*receiver] == Some(self.instruction(instruction).args[1])
            && self
                .offered_effect(number)
                .is_some_and(|it| it.dereferences)
    }

    /// The effect of a declared member, if this method may call it.
    fn offered_effect(&self, number: u32) -> Option<&Effect> {
        Some(&self.symbols().effects[self.symbols().offered(number)?])
    }

    /// Whether the right side has exactly one instruction. A constructor counts as two.
    fn adds_one_call(&self, found: &Match) -> bool {
        match found.trigger.rewrite.right.declared_members()[..] {
            [(number, _)] => self.blank_before(number).is_none(),
            _ => false,
        }
    }

    /// The allocation that a constructor needs first.
    fn blank_before(&self, number: u32) -> Option<EffectId> {
        let before = self.symbols().offered(number.checked_sub(1)?)?;
        match self.symbols().effects[before].action {
            Action::Call(callee) if callee.behaviour == Behaviour::Blank => Some(before),
            _ => None,
        }
    }

    /// Records a match with a cyclic right side, and returns false if it was recorded before. Each
    /// copy of a cycle would be a new class, so it is added only once.
    fn claim_cycle(&mut self, found: &Match) -> bool {
        let right = &found.trigger.rewrite.right;
        if !right.any(&|part| matches!(part, Pattern::Bind(..))) {
            return true;
        }
        let mut matched: Vec<_> = found.values.iter().flatten().copied().collect();
        matched.push(found.class);
        let canonical = |&class: &EClassId| self.find(class);
        for (rule, earlier) in &self.cycles {
            if *rule == found.trigger.rule
                && earlier
                    .iter()
                    .map(canonical)
                    .eq(matched.iter().map(canonical))
            {
                return false;
            }
        }
        self.cycles.push((found.trigger.rule, matched));
        true
    }

    /// What a load returns after `store` has stored `value`, if that is known.
    fn loaded_after(&mut self, store: Action, value: Option<EClassId>) -> Option<EClassId> {
        let value = value?;
        let Action::Store(place) = store else {
            return None;
        };
        let facts = self.facts(value);
        match place.stored {
            Stored::Exactly => Some(value),
            Stored::Narrowed(operator) => {
                Some(self.add(ENode::new(Op::Arith(operator, Ty::I32), [value])))
            }
            Stored::AsBit if facts.low >= 0 && facts.high <= 1 => Some(value),
            Stored::AsBit | Stored::Unknown => None,
        }
    }

    /// Adds a right side. Its calls go into `replacement`, in the order in which they run.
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
                    (Op::Theta(sort, ..), Some(own)) => Op::Theta(sort, own.id, own.header),
                    (Op::Eval(sort, _), Some(own)) => Op::Eval(sort, own.id),
                    (Op::Pass(_), Some(own)) => Op::Pass(own.id),
                    (Op::Even(sort, _), Some(own)) => Op::Even(sort, own.id),
                    (Op::Odd(sort, _), Some(own)) => Op::Odd(sort, own.id),
                    _ => *op,
                };
                let args = args
                    .iter()
                    .map(|arg| self.instantiate(arg, found, replacement));
                let node = ENode::new(op, args);
                self.add(node)
            }
            Pattern::Bind(variable, theta) => {
                let placeholder = self.add_cycle_placeholder(*variable, found);
                found.values[*variable] = Some(placeholder);
                let theta = self.instantiate(theta, found, replacement);
                self.classes.union(placeholder, theta);
                theta
            }
            Pattern::Access(Access::Declared(number), sort, args) => {
                let args = args
                    .iter()
                    .map(|arg| self.instantiate(arg, found, replacement))
                    .collect();
                let replacement = replacement
                    .as_mut()
                    .expect("a rule that adds a call has one on its left side");
                let call = self.add_declared(*number, args, replacement);
                self.add(ENode::new(projection(*sort), [call]))
            }
            Pattern::Access(..) | Pattern::Invariant(_) => {
                unreachable!("checked when the rule was read")
            }
        }
    }

    /// Adds the class that stands for a new θ inside its own next value.
    fn add_cycle_placeholder(&mut self, variable: usize, found: &Match) -> EClassId {
        let sort = found.trigger.rewrite.variables[variable].sort;
        // The θ is made of the matched values, so it varies at most in their loops and in its own.
        let mut varies_in = found.in_loop.map_or(0, |own| loop_bit(own.id));
        for &value in found.values.iter().flatten() {
            varies_in |= self.facts(value).varies_in;
        }
        self.add_opaque(
            sort,
            Facts {
                varies_in,
                ..Facts::unknown(sort)
            },
        )
    }

    /// Adds a call of a declared member, after its allocation if it is a constructor.
    fn add_declared(
        &mut self,
        number: u32,
        mut args: Vec<EClassId>,
        replacement: &mut Replacement,
    ) -> EClassId {
        if let Some(blank) = self.blank_before(number) {
            let allocation = self.add_call(blank, &[], replacement);
            args.insert(0, self.add(ENode::new(Op::Val(Ty::Ref), [allocation])));
        }
        let id = self
            .symbols()
            .offered(number)
            .expect("the callee is available");
        self.add_call(id, &args, replacement)
    }
}
