//! Declared calls in the graph: which memory they see, and how rules put new ones on the chain.
//!
//! The *epoch* of a call is the token after the last change to memory before it. Two calls with one
//! epoch see the same memory.
//!
//! The graph of a method has each call on the chain of tokens, and a table of epochs. A proof's
//! graph has no chain: there a pure call takes the entry token, and any other the token of its
//! epoch, so that calls which must give the same answer are congruent.
//!
//! Whether a rule may replace an instruction at all is decided before, in `engine/applying.rs`.

use super::egraph::{Derived, Graph};
use super::node::{EClassId, ENode};
use pegjava_peg::{Action, Behaviour, Callee, Effect, EffectId, Op};

/// The instructions that are taking the place of one.
pub(crate) struct Replacement {
    pub replaced: EClassId,
    /// The token after the instructions added so far, if there are any.
    pub token: Option<EClassId>,
    /// The epoch of the next instruction to be added.
    epoch: Option<EClassId>,
}

/// The place of an instruction in the input's order. Earlier places compare as less.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    /// The instruction of the input that this one is, or stands in for.
    original: EClassId,
    own: EClassId,
}

impl Graph<'_> {
    /// Each instruction that a rule added, with the one whose place it takes, oldest first.
    pub fn derived_instructions(&self) -> impl Iterator<Item = (EClassId, EClassId)> {
        self.calls
            .derived
            .iter()
            .map(|it| (self.find(it.added), self.find(it.replaced)))
    }

    /// Whether this is the graph of a method, and not that of a proof.
    pub(crate) fn has_chain(&self) -> bool {
        self.calls.epochs.is_some()
    }

    fn effect_id(&self, instruction: EClassId) -> Option<EffectId> {
        match self.instruction(instruction).op {
            Op::Effect { id, .. } => Some(id),
            _ => None,
        }
    }

    pub(crate) fn effect(&self, instruction: EClassId) -> Option<&Effect> {
        Some(&self.symbols().effects[self.effect_id(instruction)?])
    }

    pub(crate) fn callee(&self, instruction: EClassId) -> Option<Callee> {
        match self.effect(instruction)?.action {
            Action::Call(callee) => Some(callee),
            _ => None,
        }
    }

    /// The token after the last change to memory before a declared call.
    pub(crate) fn epoch(&self, call: EClassId) -> Option<EClassId> {
        let epoch = match &self.calls.epochs {
            Some(epochs) => *epochs.get(&call)?,
            None => self.token_before(call),
        };
        Some(self.find(epoch))
    }

    /// An earlier call on every path to this one that gave the same answer.
    pub(crate) fn same_call_before(&self, call: EClassId) -> Option<EClassId> {
        let is_function = self.effect(call)?.action.is_function();
        // A function depends on its operands alone. Any other call must also see the same memory.
        let is_same = |&earlier: &EClassId| {
            self.effect_id(earlier) == self.effect_id(call)
                && self.instruction(earlier).args[1..] == self.instruction(call).args[1..]
                && (is_function || self.epoch(earlier) == self.epoch(call))
        };
        let before = self.calls.earlier.get(&self.position(call).original)?;
        let stand_ins = self
            .calls
            .derived
            .iter()
            .map(|it| it.added)
            .filter(|&added| before.contains(&self.position(added).original));
        before.iter().copied().chain(stand_ins).find(is_same)
    }

    pub(crate) fn replacing(&self, replaced: EClassId) -> Replacement {
        Replacement {
            replaced,
            token: None,
            epoch: self.epoch(replaced),
        }
    }

    /// Adds a call after those that `replacement` has, and returns the instruction.
    pub(crate) fn add_call(
        &mut self,
        id: EffectId,
        args: &[EClassId],
        replacement: &mut Replacement,
    ) -> EClassId {
        let effect = self.symbols().effects[id];
        let cannot_throw = effect.never_throws()
            || effect.is_null_checked_read() && self.facts(args[0]).is_non_null;
        let is_safe = cannot_throw && self.has_chain() && !self.has_handlers(replacement.replaced);
        let token = self.token_for(&effect, replacement);

        let first_new = self.class_limit();
        let operands = std::iter::once(token).chain(args.iter().copied());
        let call = self.add(ENode::new(Op::Effect { id, is_safe }, operands));
        if self.has_chain() || !effect.action.is_quiet_call() {
            replacement.token = Some(self.add(ENode::new(Op::Out, [call])));
        }
        if usize::from(call) >= first_new {
            self.note_derived(call, replacement);
        }
        // The calls after one that writes no longer see the memory of the replaced instruction.
        if effect.changes_memory() {
            replacement.epoch = replacement.token;
        }
        call
    }

    /// The token that the next call of `replacement` consumes.
    fn token_for(&mut self, effect: &Effect, replacement: &Replacement) -> EClassId {
        let ignores_memory = matches!(
            effect.action,
            Action::Call(Callee {
                behaviour: Behaviour::Pure | Behaviour::Blank,
                ..
            })
        );
        if ignores_memory && !self.has_chain() {
            return self.add(ENode::new(Op::Entry, []));
        }
        replacement
            .token
            .unwrap_or(self.token_before(replacement.replaced))
    }

    /// Gives a new call the place, the epoch and the handlers of the instruction that it replaces.
    fn note_derived(&mut self, call: EClassId, replacement: &Replacement) {
        let replaced = replacement.replaced;
        self.calls.derived.push(Derived {
            added: call,
            replaced,
        });
        if let Some(epochs) = &mut self.calls.epochs
            && let Some(epoch) = replacement.epoch
        {
            epochs.insert(call, epoch);
        }
        let Some(handlers) = self.ways_out.get(&replaced).cloned() else {
            return;
        };
        // With handlers the call is the only one of its right side, so it throws where the old did.
        for &op in &handlers {
            let old = self.add(ENode::new(op, [replaced]));
            let new = self.add(ENode::new(op, [call]));
            self.classes.union(old, new);
        }
        self.ways_out.insert(call, handlers);
    }

    pub(crate) fn position(&self, instruction: EClassId) -> Position {
        let mut original = instruction;
        while let Some(derived) = self.calls.derived.iter().find(|it| it.added == original) {
            original = derived.replaced;
        }
        Position {
            original,
            own: instruction,
        }
    }
}
