//! Matches reads that the two sides make in another order, with no write or synchronization in between.
//!
//! The second side only ever gets the value of a read that is its own, or of one that the first side made alone.

use crate::effects::{Pending, remember};
use crate::state::{Fact, State};
use crate::walk::Walk;
use pegjava_peg::{Action, Place, ProofStep, Shape};

impl Walk<'_> {
    /// Whether the first side's load must get a value of its own, for the second side to claim.
    pub fn is_awaited(&self, load: &Pending, state: &State) -> bool {
        let cursor = &state.cursors[1];
        let coming = cursor
            .block(&self.sides[1])
            .insts
            .iter()
            .skip(cursor.position)
            .filter_map(|inst| inst.effect());
        let mut reads =
            coming.take_while(|&id| !self.settings.symbols.effects[id].changes_memory());
        self.tactic.reorders_reads && reads.any(|id| id == load.id)
    }

    /// Takes one step past effects that do not match, and says whether there was any.
    pub fn reorder(&mut self, state: &mut State) -> bool {
        let [left, right] = [0, 1].map(|side| self.pending_effect(side, state));
        let Some(right) = right else { return false };
        let first = &state.cursors[0];
        // Behind a branch, the first side may yet make the same read.
        let may_branch =
            left.is_none() && !first.is_at_header && first.block(&self.sides[0]).edges.len() > 1;
        left.as_ref()
            .is_some_and(|left| self.claims_read(0, left, state))
            || self.claims_read(1, &right, state)
            || left.is_some_and(|left| {
                self.fails_alike(0, &left, state) || self.fails_alike(1, &right, state)
            })
            || !may_branch && self.reads_early(right, state)
    }

    /// Gives a load the value that the other side read alone.
    pub fn claims_read(&mut self, side: usize, load: &Pending, state: &mut State) -> bool {
        let found = state.memory.iter().position(|cell| {
            cell.awaits == Some(side)
                && load.effect.action == Action::Load(cell.place)
                && cell.overtaken_by.is_none()
                && self.are_equal(&cell.address, &load.args, state)
        });
        let Some(position) = found else { return false };
        state.memory[position].awaits = None;
        self.finish(side, Some(state.memory[position].content), state);
        true
    }

    /// Lets the second side read alone. Its value is new, so it matters only if the first side reads there too.
    fn reads_early(&mut self, mut load: Pending, state: &mut State) -> bool {
        let can_read = matches!(load.effect.action, Action::Load(_))
            && self.is_proved_not_to_throw(&mut load, state);
        if can_read {
            let result = self.result(&load, state);
            let site = state.cursors[1].site(&self.sides[1]);
            self.record(|| {
                [ProofStep::Skipped(
                    site,
                    result.map(|it| self.terms.unfold(it)),
                )]
            });
            remember(&load, result, state);
            state
                .memory
                .last_mut()
                .into_iter()
                .for_each(|cell| cell.awaits = Some(0));
            self.finish(1, result, state);
        }
        can_read
    }

    /// If the check of `own` fails, so that its side throws, does the other side throw the same class of exception
    /// before anything shows? Then the walk goes on with the check passed.
    fn fails_alike(&mut self, side: usize, own: &Pending, state: &mut State) -> bool {
        if !own.effect.dereferences || own.effect.is_call() || self.is_guarded(side, state) {
            return false;
        }
        let non_null = self.terms.non_null(own.args[0]);
        let checks_null = !state.shows(non_null, &self.terms, &self.facts);
        let fact = match checks_null {
            true => Fact::Holds(non_null),
            false if self.checks_only_bounds(own, state) => {
                Fact::Completed(own.effect.action, own.args.clone())
            }
            false => return false,
        };
        let (other, mut ahead) = (1 - side, state.clone());
        while let Some(next) = self
            .pending_effect(other, &mut ahead)
            .filter(|_| !self.is_guarded(other, &ahead))
        {
            let (is_same_check, throws_alike) = match checks_null {
                true => (
                    next.effect.dereferences
                        && !next.effect.is_call()
                        && next.args[0] == own.args[0],
                    next.effect.is_null_checked_read(),
                ),
                false => (
                    next.id == own.id && next.args == own.args,
                    self.checks_only_bounds(&next, &ahead),
                ),
            };
            if is_same_check && !state.knows(&fact, &self.facts) {
                state.learn(fact, &mut self.facts);
                return true;
            }
            if !throws_alike && !self.cannot_throw(&next, &ahead) {
                break;
            }
            let result = self.result(&next, &mut ahead);
            self.finish(other, result, &mut ahead);
            self.run_ahead(other, &mut ahead);
        }
        false
    }

    fn checks_only_bounds(&mut self, pending: &Pending, state: &State) -> bool {
        matches!(
            pending.effect.action,
            Action::Load(Place {
                shape: Shape::Element,
                ..
            })
        ) && {
            let non_null = self.terms.non_null(pending.args[0]);
            state.shows(non_null, &self.terms, &self.facts)
        }
    }

    fn is_guarded(&self, side: usize, state: &State) -> bool {
        let block = state.cursors[side].block(&self.sides[side]);
        state.cursors[side].position + 1 == block.insts.len() && !block.exit.catches().is_empty()
    }
}
