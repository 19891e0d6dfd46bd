//! Lets one side run an effect alone, if that cannot be observed.
//!
//! Either side may skip a function or a quiet call that cannot throw. Only BEFORE may skip a load,
//! for the reason that `memory` gives. BEFORE may also skip a store that repeats the last one, or
//! that is overwritten before anything could throw, call or synchronize. Another thread need not
//! see such a store.

use crate::pending::Pending;
use crate::side::Side::{self, After, Before};
use crate::state::State;
use crate::walk::Walk;
use pegjava_peg::{Action, Effect, Id, Place, ProofStep, Shape, Ty};

impl Walk<'_> {
    /// Skips the effect if it only reads and cannot throw, and says whether it did.
    pub fn try_skipping(&mut self, side: Side, mut pending: Pending, state: &mut State) -> bool {
        let action = pending.effect.action;
        // A load that only AFTER makes may see a racing store that BEFORE never sees.
        let is_allowed = side == Before
            || self.settings.allows_added_reads
            || action.is_function()
            || action.is_quiet_call();
        if !is_allowed || !self.is_proved_not_to_throw(&mut pending, state) {
            return false;
        }
        self.skip(side, &pending, state);
        true
    }

    /// Moves one side past an effect that the caller has shown to go unobserved.
    pub fn skip(&mut self, side: Side, pending: &Pending, state: &mut State) {
        if self.tactic.reorders_reads && self.try_claiming_read(side, pending, state) {
            return;
        }
        if let Some(fact) = self.returned(pending, state) {
            state.learn(fact, &mut self.facts);
        }
        let mut known = self.known_content(pending, state);
        if known.is_some() && self.is_awaited(pending, state) {
            known = None;
        }
        let result = known.or_else(|| self.result(pending, state));
        self.record_skipped(side, result, state);
        // A later read may have been answered by this one before both were dropped.
        if let Action::Load(place) = pending.effect.action
            && let Some(content) = result
            && (known.is_none() || state.memory.is_overtaken(&pending.args))
        {
            // AFTER may claim only a read that has a value of its own.
            let may_be_claimed = self.tactic.reorders_reads && side == Before && known.is_none();
            let awaits = if may_be_claimed { Some(After) } else { None };
            state
                .memory
                .remember_load(place, &pending.args, content, awaits);
        }
        self.finish(side, result, state);
    }

    pub fn record_skipped(&self, side: Side, result: Option<Id>, state: &State) {
        self.record(|| {
            let result = result.map(|term| self.terms.unfold(term));
            [ProofStep::Skipped(self.site(side, state), result)]
        });
    }

    /// Skips a store of BEFORE that is repeated or overwritten, and says whether it did.
    pub fn try_skipping_store(&mut self, store: &Pending, state: &mut State) -> bool {
        let Action::Store(place) = store.effect.action else {
            return false;
        };
        let (&content, address) = store.args.split_last().expect("a store has a value");
        // The same store has just completed, so this one neither throws nor changes anything.
        if state.memory.ends_with_store(place, address, content) {
            self.skip(Before, store, state);
            return true;
        }
        if !self.store_cannot_throw(store, place, state) {
            return false;
        }
        // The reads on the way to the next store must see this one.
        let mut ahead = state.clone();
        ahead.memory.remember_store(place, address, content);
        self.skip(Before, store, &mut ahead);
        if !self.run_to_overwriting_store(store, &mut ahead) {
            return false;
        }
        *state = ahead;
        true
    }

    /// Whether the store passes its checks, which are those of a load.
    pub fn store_cannot_throw(&mut self, store: &Pending, place: Place, state: &State) -> bool {
        let stored = store.args.last();
        let stores_reference = stored.is_some_and(|&value| self.terms.ty(value) == Ty::Ref);
        // A reference that is stored in an array is also checked against the array's class.
        if place.shape == Shape::Element && stores_reference {
            return false;
        }
        let mut as_load = Pending {
            id: store.id,
            effect: Effect {
                action: Action::Load(place),
                ..store.effect
            },
            args: store.effect.action.address(&store.args).into(),
        };
        self.is_proved_not_to_throw(&mut as_load, state)
    }

    /// Skips the reads of BEFORE up to a store to the same address as `store`, and says whether its
    /// block has one with nothing else in between.
    fn run_to_overwriting_store(&mut self, store: &Pending, state: &mut State) -> bool {
        let action = store.effect.action;
        while state.cursors[Before].inst(&self.flows[Before]).is_some() {
            let Some(next) = self.pending_effect(Before, state) else {
                state.cursors[Before].position += 1;
                continue;
            };
            if next.id == store.id
                && self.are_all_equal(
                    action.address(&store.args),
                    action.address(&next.args),
                    state,
                )
            {
                return true;
            }
            // A declared call may read the stored value, and the skipped store began no epoch.
            if matches!(next.effect.action, Action::Call(_))
                || !self.try_skipping(Before, next, state)
            {
                return false;
            }
        }
        false
    }
}
