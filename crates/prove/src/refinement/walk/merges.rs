//! Gives the variables that a merge has made for AFTER the terms of BEFORE.
//!
//! A variable takes another term only if it refines that term in each of the merged states. AFTER
//! is then no more defined than it was, and later terms of the two sides are more often the same.

use super::peeking::Peeked;
use crate::refinement::deciding::Need;
use crate::side::Side::{After, Before};
use crate::state::{State, Variable};
use crate::walk::Walk;
use pegjava_peg::{Id, Value};
use rustc_hash::FxHashSet;

const MOST_BLOCKS_AFTER_MERGE: usize = 12;
const MOST_PARTNERS_TRIED: usize = 2;

impl Walk<'_> {
    /// Spells a variable of AFTER that a merge has made as the value of BEFORE that it refines in each
    /// of the states. AFTER has computed that value on each way, and BEFORE will after the merge.
    pub fn define_merged_variables(&mut self, states: &[State], joined: &mut State) {
        let variables: Vec<_> = self.values_among(joined).collect();
        let bits_of = |walk: &Self, variable: Variable, state: &State| {
            walk.terms.parts(state.term_of(variable)).bits
        };
        let known: FxHashSet<_> = variables
            .iter()
            .filter(|it| it.side == Before)
            .map(|&it| bits_of(self, it, joined))
            .collect();
        let is_new = |&it: &Variable| {
            it.side == After
                && !known.contains(&bits_of(self, it, joined))
                && states
                    .iter()
                    .any(|state| bits_of(self, it, state) != bits_of(self, it, &states[0]))
        };
        let mut open: Vec<_> = variables.iter().copied().filter(is_new).collect();
        open.retain(|&variable| !self.share_merged(variable, &variables, states, joined));
        let blocks = &self.flows[Before].flow.blocks;
        let ahead = self.blocks_ahead(
            joined,
            if open.is_empty() {
                0
            } else {
                MOST_BLOCKS_AFTER_MERGE
            },
        );
        let mut peeked = Peeked::default();
        for value in ahead
            .into_iter()
            .flat_map(|it| &blocks[it].insts)
            .filter(|it| !it.args.is_empty())
            .filter_map(|it| it.result)
        {
            if open.is_empty() {
                return;
            }
            let Some(first) = self
                .peek(value, &states[0], &mut peeked)
                .filter(|&it| self.terms.is_value(it))
            else {
                continue;
            };
            let first = self.terms.parts(first);
            open.retain(|&variable| {
                let own = self.terms.parts(states[0].term_of(variable));
                let is_it = own.bits == first.bits
                    && own.kind == first.kind
                    && states
                        .iter()
                        .all(|state| self.is_peeked(variable, value, state));
                let merged = if is_it {
                    self.peek(value, joined, &mut Peeked::default())
                } else {
                    None
                };
                merged.inspect(|&it| joined.bind(variable, it)).is_none()
            });
        }
    }

    /// Gives a variable of AFTER the merged term of one of BEFORE that it refines in each state. AFTER
    /// may have put equals for equals on some ways. Says whether there was one.
    fn share_merged(
        &mut self,
        variable: Variable,
        variables: &[Variable],
        states: &[State],
        joined: &mut State,
    ) -> bool {
        let agreement = |other: Variable| {
            let pairs = states
                .iter()
                .map(|state| [variable, other].map(|it| self.terms.parts(state.term_of(it))));
            let is_merged = states
                .iter()
                .any(|state| state.term_of(other) != states[0].term_of(other));
            let are_alike = is_merged && pairs.clone().all(|[own, other]| own.kind == other.kind);
            are_alike.then(|| pairs.filter(|[own, other]| own.bits == other.bits).count())
        };
        let mut partners: Vec<_> = variables
            .iter()
            .filter(|it| it.side == Before)
            .filter_map(|&it| Some((agreement(it)?, it)))
            .collect();
        partners.sort_unstable();
        let partner =
            partners
                .into_iter()
                .rev()
                .take(MOST_PARTNERS_TRIED)
                .find(|&(agreement, other)| {
                    let need = if agreement > 0 {
                        Need::Useful
                    } else {
                        Need::Slight
                    };
                    states.iter().all(|state| {
                        self.stands_for(
                            After,
                            state.term_of(other),
                            state.term_of(variable),
                            state,
                            need,
                        )
                    })
                });
        // Poison or undef in BEFORE is refined by anything, and would only hide what AFTER has.
        let merged = partner
            .map(|(_, other)| joined.term_of(other))
            .filter(|&it| self.terms.as_number(self.terms.parts(it).undef) == Some(0));
        merged.inspect(|&it| joined.bind(variable, it)).is_some()
    }

    /// Whether a variable of AFTER refines what a value of BEFORE would be in the state.
    fn is_peeked(&mut self, variable: Variable, value: Value, state: &State) -> bool {
        let mut peeked = Peeked::default();
        let Some(term) = self.peek(value, state, &mut peeked) else {
            return false;
        };
        // A merge may change the bits of poison and of undef, and with them an address.
        let is_free = |walk: &Self, it: Id| {
            let parts = walk.terms.parts(it);
            walk.terms.as_truth(parts.poison) == Some(true)
                || walk.terms.as_number(parts.undef) != Some(0)
        };
        !peeked
            .values()
            .flatten()
            .any(|&it| self.terms.is_value(it) && is_free(self, it))
            && self.stands_for(After, term, state.term_of(variable), state, Need::Slight)
    }
}
