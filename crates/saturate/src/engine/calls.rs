//! Declared calls in the graph: which memory they see, and how rules put new ones on the chain.
//!
//! The graph of a method has each call on the chain of tokens. A proof's graph has no chain: there a
//! pure call takes the entry token, and any other the token of its epoch.

use super::{EClassId, ENode, Graph};
use pegjava_peg::{Action, Behaviour, Callee, Effect, EffectId, Op};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Calls {
    /// `None` in a proof's graph.
    pub epochs: Option<FxHashMap<EClassId, EClassId>>,
    /// Each instruction that a rule added, and the one whose place it takes, oldest first.
    derived: Vec<(EClassId, EClassId)>,
    /// For each call of the input, those that have completed on every path to it.
    pub earlier: FxHashMap<EClassId, Vec<EClassId>>,
}

/// The instructions that are taking the place of one.
pub(super) struct Replacement {
    pub replaced: EClassId,
    /// The token after those added so far, if there are any.
    pub token: Option<EClassId>,
    epoch: Option<EClassId>,
}

impl Graph<'_> {
    pub fn derived_instructions(&self) -> impl Iterator<Item = (EClassId, EClassId)> {
        self.calls
            .derived
            .iter()
            .map(|&(new, old)| (self.find(new), self.find(old)))
    }

    pub(crate) fn has_chain(&self) -> bool {
        self.calls.epochs.is_some()
    }

    fn effect_id(&self, instruction: EClassId) -> Option<EffectId> {
        if let Op::Effect { id, .. } = self.members(instruction)[0].op {
            Some(id)
        } else {
            None
        }
    }

    pub(crate) fn effect(&self, instruction: EClassId) -> Option<&Effect> {
        Some(&self.symbols().effects[self.effect_id(instruction)?])
    }

    pub(crate) fn callee(&self, instruction: EClassId) -> Option<Callee> {
        if let Action::Call(callee) = self.effect(instruction)?.action {
            Some(callee)
        } else {
            None
        }
    }

    /// The token after the last change to memory before a declared call.
    pub(crate) fn epoch(&self, call: EClassId) -> Option<EClassId> {
        let token = self.members(call)[0].args[0];
        self.calls
            .epochs
            .as_ref()
            .map_or(Some(token), |epochs| epochs.get(&call).copied())
            .map(|epoch| self.find(epoch))
    }

    /// An earlier call on every path to this one that gave the same answer.
    pub(crate) fn same_call_before(&self, call: EClassId) -> Option<EClassId> {
        let is_function = self.effect(call)?.action.is_function();
        let is_same = |&earlier: &EClassId| {
            self.effect_id(earlier) == self.effect_id(call)
                && self.members(earlier)[0].args[1..] == self.members(call)[0].args[1..]
                && (is_function || self.epoch(earlier) == self.epoch(call))
        };
        let before = self.calls.earlier.get(&self.position(call).0)?;
        let stand_ins = self
            .calls
            .derived
            .iter()
            .map(|pair| pair.0)
            .filter(|&it| before.contains(&self.position(it).0));
        before.iter().copied().chain(stand_ins).find(is_same)
    }

    pub(super) fn replacing(&self, replaced: EClassId) -> Replacement {
        Replacement {
            replaced,
            token: None,
            epoch: self.epoch(replaced),
        }
    }

    /// Adds a call after those that `replacement` has, and returns the instruction.
    pub(super) fn add_call(
        &mut self,
        id: EffectId,
        args: &[EClassId],
        replacement: &mut Replacement,
    ) -> EClassId {
        let (effect, replaced) = (self.symbols().effects[id], replacement.replaced);
        let mut token = replacement
            .token
            .unwrap_or(self.members(replaced)[0].args[0]);
        let is_safe = effect.never_throws()
            || effect.is_null_checked_read() && self.facts(args[0]).is_non_null;
        if !self.has_chain()
            && matches!(
                effect.action,
                Action::Call(Callee {
                    behaviour: Behaviour::Pure | Behaviour::Blank,
                    ..
                })
            )
        {
            token = self.add(ENode::new(Op::Entry, []));
        }
        let is_safe = is_safe && self.has_chain() && !self.has_handlers(replaced);
        let is_new = self.class_limit();
        let call = self.add(ENode::new(
            Op::Effect { id, is_safe },
            [token].into_iter().chain(args.iter().copied()),
        ));
        if self.has_chain() || !effect.action.is_quiet_call() {
            replacement.token = Some(self.add(ENode::new(Op::Out, [call])));
        }
        if usize::from(call) >= is_new {
            self.calls.derived.push((call, replaced));
            self.calls
                .epochs
                .iter_mut()
                .for_each(|epochs| epochs.extend(replacement.epoch.map(|epoch| (call, epoch))));
            if let Some(handlers) = self.ways_out.get(&replaced).cloned() {
                for &op in &handlers {
                    let [old, new] =
                        [replaced, call].map(|instruction| self.add(ENode::new(op, [instruction])));
                    self.classes.union(old, new);
                }
                self.ways_out.insert(call, handlers);
            }
        }
        if effect.changes_memory() {
            replacement.epoch = replacement.token;
        }
        call
    }

    /// The position of an instruction in the input's order.
    pub(super) fn position(&self, instruction: EClassId) -> (EClassId, EClassId) {
        let origin = |&new: &EClassId| {
            self.calls
                .derived
                .iter()
                .find(|pair| pair.0 == new)
                .map(|pair| pair.1)
        };
        (
            std::iter::successors(Some(instruction), origin)
                .last()
                .unwrap_or(instruction),
            instruction,
        )
    }
}
