//! Matches reads that the two sides make in another order, with no write or synchronization in
//! between.
//!
//! A read that one side makes alone leaves a cell that awaits the other side, which may claim it
//! once. So AFTER only ever gets the value of a read that is its own, or of one that BEFORE made
//! alone.
//!
//! Checks may change places too, if they throw the same class of exception and have no handler.
//! The line and the message of that exception are not compared, so no check moves where lines count.

use crate::pending::Pending;
use crate::side::Side::{self, After, Before};
use crate::state::{Fact, State};
use crate::walk::Walk;
use pegjava_peg::{Action, Inst, Shape};

/// Why an effect may throw.
#[derive(Clone, Copy)]
enum Check {
    Null,
    Bounds,
}

impl Walk<'_> {
    /// Whether a load of BEFORE must get a value of its own, for AFTER to claim.
    pub fn is_awaited(&self, load: &Pending, state: &State) -> bool {
        // Where each side runs alone, the reads of AFTER have come first.
        if !self.tactic.reorders_reads || self.tactic.reorders_stores {
            return false;
        }
        let cursor = &state.cursors[After];
        cursor
            .block(&self.flows[After])
            .insts
            .iter()
            .skip(cursor.position)
            .filter_map(Inst::effect)
            .take_while(|&id| !self.settings.symbols.effects[id].changes_memory())
            .any(|id| id == load.id)
    }

    /// Takes one step past effects that do not match, and says whether there was any.
    pub fn reorder(&mut self, state: &mut State) -> bool {
        let before = self.pending_effect(Before, state);
        let Some(after) = self.pending_effect(After, state) else {
            return false;
        };
        let Some(before) = before else {
            // Behind a branch, BEFORE may yet make the same read.
            let cursor = &state.cursors[Before];
            let may_branch =
                !cursor.is_at_header && cursor.block(&self.flows[Before]).edges.len() > 1;
            return self.try_claiming_read(After, &after, state)
                || !may_branch && self.try_reading_early(after, state);
        };
        let may_move_checks = !self.settings.compares_lines;
        self.try_claiming_read(Before, &before, state)
            || self.try_claiming_read(After, &after, state)
            || may_move_checks && self.try_passing_check(Before, &before, state)
            || may_move_checks && self.try_passing_check(After, &after, state)
            || self.try_reading_early(after, state)
    }

    /// Gives a load the value that the other side read alone, and says whether it did.
    pub fn try_claiming_read(&mut self, side: Side, load: &Pending, state: &mut State) -> bool {
        // The other side's read has completed, so this one cannot throw.
        let cells = state.memory.cells();
        let mut positions: Vec<_> = (0..cells.len())
            .filter(|&it| {
                cells[it].awaits == Some(side)
                    && load.effect.action == Action::Load(cells[it].place)
            })
            .collect();
        if self.tactic.solves && positions.len() > 1 {
            let purpose = self.next_purpose(side, state);
            positions.sort_by_key(|&it| self.purposes.get(&cells[it].content).copied() != purpose);
        }
        let found = positions.into_iter().find(|&it| {
            self.are_all_equal(&cells[it].address, &load.args, state)
                && self.is_untouched(&cells[it], state)
        });
        let Some(position) = found else { return false };
        let content = state.memory.claim(position);
        self.finish(side, Some(content), state);
        true
    }

    /// Lets AFTER read alone. The value is a new unknown, so AFTER can only use it in a matched
    /// effect if BEFORE reads there too.
    pub fn try_reading_early(&mut self, mut load: Pending, state: &mut State) -> bool {
        let Action::Load(place) = load.effect.action else {
            return false;
        };
        if !self.is_proved_not_to_throw(&mut load, state) {
            return false;
        }
        let result = self.result(&load, state);
        self.record_skipped(After, result, state);
        if let Some(content) = result {
            if self.tactic.solves {
                self.purposes
                    .extend(self.next_purpose(After, state).map(|it| (content, it)));
            }
            state
                .memory
                .remember_load(place, &load.args, content, Some(Before));
        }
        self.finish(After, result, state);
        true
    }

    /// Learns that the check of `own` passes, if both sides throw alike where it fails. Says
    /// whether it learned that.
    fn try_passing_check(&mut self, side: Side, own: &Pending, state: &mut State) -> bool {
        if !own.effect.dereferences || own.effect.is_call() || self.is_guarded(side, state) {
            return false;
        }
        let non_null = self.terms.non_null(own.args[0]);
        let (check, passed) = if !state.shows(non_null, &self.terms, &self.facts) {
            (Check::Null, Fact::Holds(non_null))
        } else if self.checks_only_bounds(own, state) {
            (
                Check::Bounds,
                Fact::Completed(own.effect.action, own.args.clone()),
            )
        } else {
            return false;
        };
        // The other side must reach the same check, past effects that can only fail the same way.
        let other = side.other();
        let mut ahead = state.clone();
        while let Some(next) = self.pending_effect(other, &mut ahead)
            && !self.is_guarded(other, &ahead)
        {
            let is_same_check = match check {
                Check::Null => {
                    next.effect.dereferences
                        && !next.effect.is_call()
                        && next.args[0] == own.args[0]
                }
                Check::Bounds => next.id == own.id && next.args == own.args,
            };
            let throws_alike = match check {
                Check::Null => next.effect.is_null_checked_read(),
                Check::Bounds => self.checks_only_bounds(&next, &ahead),
            };
            if is_same_check && !state.knows(&passed, &self.facts) {
                state.learn(passed, &mut self.facts);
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

    /// Whether the effect loads from an array that is not null.
    fn checks_only_bounds(&mut self, pending: &Pending, state: &State) -> bool {
        matches!(pending.effect.action, Action::Load(place) if place.shape == Shape::Element)
            && self.shows_non_null(pending.args[0], state)
    }

    fn is_guarded(&self, side: Side, state: &State) -> bool {
        !self.catches(side, state).is_empty()
    }
}
