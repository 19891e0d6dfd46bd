//! Shows that AFTER has been defined so far.
//!
//! If AFTER is undefined, the proof holds only if BEFORE is too, before it does anything that can be
//! observed. So an obligation may use the facts that BEFORE gains up to its next event, on each of
//! its ways there. That justifies a load or a division that AFTER makes early.

use super::OWED;
use super::alone::Next;
use crate::refinement::deciding::Need;
use crate::side::Side::Before;
use crate::state::State;
use crate::walk::Walk;
use pegjava_peg::machine::Symbol;
use pegjava_peg::{Arith, Id, Op};

/// How many branches of BEFORE a look may pass: at first, and when an obligation is due.
const NEAR_LOOK: usize = 3;
const DEEPEST_LOOK: usize = 5;
const MOST_HEADERS_PASSED: usize = 3;

impl Walk<'_> {
    /// The parts of a conjunction that are not facts as they stand.
    fn open_parts(&mut self, claim: Id, state: &State) -> Vec<Id> {
        let mut open = Vec::new();
        let mut pending = vec![claim];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(part) = pending.pop() {
            if !seen.insert(part) || self.is_known(part, &state.facts) {
                continue;
            }
            if let Some(both) = self.conjuncts(part) {
                pending.extend(both);
                continue;
            }
            let either = self.terms.operands_of(Arith::Or, part);
            if !either
                .is_some_and(|either| either.iter().any(|&it| self.is_known(it, &state.facts)))
            {
                open.push(part);
            }
        }
        open
    }

    /// Runs BEFORE up to its next event or open branch.
    fn look_ahead(&mut self, ahead: &mut State) {
        let mut headers_left = MOST_HEADERS_PASSED;
        loop {
            self.run_ahead(Before, ahead);
            match self.next(Before, ahead) {
                Next::Header if headers_left > 0 => {
                    headers_left -= 1;
                    ahead.cursors[Before].is_at_header = false;
                }
                // What a freeze of BEFORE picks is chosen elsewhere, so the look must end there.
                Next::Choice if self.next_inst(Before, ahead).args.len() == 1 => return,
                Next::Write(_) | Next::Choice => self.run_alone(Before, ahead),
                _ => return,
            }
        }
    }

    /// Meets the obligations that need no look beyond BEFORE's next branch. The others remain.
    pub(super) fn settle_nearby(&mut self, state: &mut State) {
        let mut open = self.open_parts(state.term_of(OWED), state);
        if !open.is_empty() {
            let mut ahead = state.clone();
            self.look_ahead(&mut ahead);
            let is_final = self.next(Before, &ahead) == Next::Event;
            let need = if is_final { Need::Vital } else { Need::Useful };
            for part in std::mem::take(&mut open) {
                if self.is_moot()
                    || self.refining.postponed.contains(&part) && !self.is_known(part, &ahead.facts)
                {
                    open.push(part);
                } else if self.is_met_ahead(part, ahead.clone(), NEAR_LOOK, Need::Slight)
                    || self.follows(part, &ahead.facts, need)
                {
                    self.assume(part, &mut state.facts);
                } else {
                    self.refining.postponed.insert(part);
                    open.push(part);
                }
            }
        }
        state.bind(OWED, self.terms.and_all(&open));
        if self.is_moot() {
            self.settle(state);
        }
    }

    /// Meets all obligations, or notes the failure.
    pub(super) fn settle(&mut self, state: &mut State) {
        for part in self.open_parts(state.term_of(OWED), state) {
            if !self.is_moot() && !self.is_met_ahead(part, state.clone(), DEEPEST_LOOK, Need::Vital)
            {
                self.fail_unless_impossible(self.cause_of(part), state);
            }
            if self.terms.as_truth(part).is_none() {
                self.assume(part, &mut state.facts);
            }
        }
        state.bind(OWED, self.terms.truth(true));
    }

    fn is_met_ahead(&mut self, claim: Id, mut ahead: State, depth: usize, need: Need) -> bool {
        self.look_ahead(&mut ahead);
        let exit = ahead.cursors[Before].ready_exit(&self.flows[Before]);
        let condition = exit.and_then(|exit| self.condition(Before, exit, &mut ahead));
        let Some(condition) = condition.filter(|_| depth > 0) else {
            return self.follows(claim, &ahead.facts, need);
        };
        self.follows(claim, &ahead.facts, need.min(Need::Useful))
            || [condition, condition.negated()]
                .into_iter()
                .enumerate()
                .all(|(edge, outcome)| {
                    let mut arm = ahead.clone();
                    let holds = self.terms.truth_of(outcome);
                    self.assume(holds, &mut arm.facts);
                    self.take_edge(Before, edge, &mut arm);
                    self.is_met_ahead(claim, arm, depth - 1, need)
                })
    }

    /// Whether BEFORE is undefined on every way from the state to its next event.
    pub(super) fn is_unreachable(&mut self, state: &State) -> bool {
        let mut ahead = state.clone();
        self.look_ahead(&mut ahead);
        self.has_contradiction(&ahead.facts)
    }

    fn cause_of(&self, mut obligation: Id) -> &'static str {
        loop {
            let node = &self.terms.peg[obligation];
            obligation = match node.op {
                Op::Arith(Arith::Xor, _) => node.args[0],
                Op::Arith(Arith::Or, _) => node.args[1],
                Op::Apply(Symbol::Readable(_), _) => {
                    return "the second function may read memory that is not valid";
                }
                Op::Apply(Symbol::Writable(_), _) => {
                    return "the second function may write memory that the first does not";
                }
                Op::Apply(Symbol::Inside, _) => {
                    return "an address of the second function may be out of bounds";
                }
                Op::Apply(Symbol::Completes, _) => {
                    return "the second function makes a call that the first does not";
                }
                _ => return "the second function may be undefined",
            };
        }
    }
}
