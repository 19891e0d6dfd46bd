//! Invariants by elimination (Houdini): many are guessed, and those that fail are given up.
//!
//! A claim speaks of the unknowns of the loop's variables, and of terms that are older than the
//! loop. It is assumed only if it is proved with the first values in place of those unknowns. It is
//! kept only if each returning state proves it with the next values in their place. So in a walk
//! that gives up nothing, it holds in every iteration.
//!
//! A ranking needs no base case. A returning state that has not come from the hypothesis knows
//! nothing of its unknowns, so it refutes every ranking.

use crate::hypothesis::{Claim, Guess, Invariants, Weakening};
use crate::state::{Fact, State};
use crate::terms::Substitution;
use crate::walk::Walk;
use pegjava_peg::{Id, ProofStep};
use rustc_hash::FxHashSet;

impl Walk<'_> {
    /// Adds to `state` the guesses that hold in `entry` and have not failed before. The nodes from
    /// `first_new` on were made for this loop.
    pub(super) fn assume_invariants(
        &mut self,
        first_new: Id,
        weakening: &Weakening,
        entry: &State,
        state: &mut State,
    ) -> Invariants {
        let mut firsts = Substitution::default();
        for variable in self.carried(state) {
            let current = state.term_of(variable);
            if weakening.groups.contains_key(&variable)
                && current >= first_new
                && self.terms.is_unknown(current)
            {
                firsts.insert(current, entry.term_of(variable));
            }
        }
        if firsts.is_empty() {
            return Invariants::default();
        }
        let unknowns: FxHashSet<_> = firsts.keys().copied().collect();
        let mut guesses = self.guess_invariants(first_new, entry, state);
        guesses.retain(|(guess, claim)| {
            let is_about_loop = terms_of(claim)
                .into_iter()
                .all(|term| self.terms.is_older(term, first_new, &unknowns));
            is_about_loop && !weakening.refuted.contains(guess)
        });
        let holds = self.claims_proved(&guesses, &firsts, entry);
        let mut invariants = Vec::new();
        for ((guess, claim), holds) in guesses.into_iter().zip(holds) {
            match &claim {
                Claim::Moves(..) => {}
                _ if !holds => continue,
                &Claim::Holds(condition) => {
                    state.guess(Fact::Holds(condition), &mut self.facts);
                    let gate = self.gate_of(condition);
                    self.record(|| [ProofStep::Invariant(self.terms.unfold(gate))]);
                }
                Claim::Cell {
                    place,
                    address,
                    content,
                } => state.memory.remember_load(*place, address, *content, None),
            }
            invariants.push((guess, claim));
        }
        Invariants(invariants)
    }

    /// Gives up each invariant that `arriving` does not keep, and says whether there was one.
    pub(super) fn weaken_invariants(
        &mut self,
        weakening: &mut Weakening,
        invariants: &Invariants,
        next_values: &Substitution,
        arriving: &State,
    ) -> bool {
        let Invariants(guesses) = invariants;
        let mut left = guesses.clone();
        let mut arriving = arriving.clone();
        // What only a refuted guess has upheld falls too. Finding that now saves a walk.
        loop {
            let holds = self.claims_proved(&left, next_values, &arriving);
            if !holds.contains(&false) {
                return left.len() < guesses.len();
            }
            for ((guess, claim), holds) in std::mem::take(&mut left).into_iter().zip(holds) {
                if holds {
                    left.push((guess, claim));
                    continue;
                }
                weakening.refuted.insert(guess);
                if let Claim::Holds(condition) = claim {
                    arriving.take_back(&Fact::Holds(condition), &self.facts);
                }
            }
        }
    }

    /// For each claim, whether `state` proves it with `values` in place of the loop's unknowns.
    fn claims_proved(
        &mut self,
        guesses: &[(Guess, Claim)],
        values: &Substitution,
        state: &State,
    ) -> Vec<bool> {
        let mut conditions = Vec::new();
        for (_, claim) in guesses {
            conditions.push(match claim {
                &Claim::Holds(condition) => self.terms.substitute_in(condition, values),
                &Claim::Moves(term, relation) => {
                    let next = self.terms.substitute(term, values);
                    self.terms.compare(relation, next, term)
                }
                Claim::Cell {
                    place,
                    address,
                    content,
                } => {
                    let address: Vec<_> = address
                        .iter()
                        .map(|&it| self.terms.substitute(it, values))
                        .collect();
                    let content = self.terms.substitute(*content, values);
                    let known = self.content_at(*place, &address, state);
                    let truth = self.terms.all(&[]);
                    if known.is_some_and(|known| self.are_equal(known, content, state)) {
                        truth
                    } else {
                        truth.negated()
                    }
                }
            });
        }
        self.each_proved(&conditions, state)
    }
}

fn terms_of(claim: &Claim) -> Vec<Id> {
    match claim {
        Claim::Holds(condition) => vec![condition.test],
        Claim::Moves(term, _) => vec![*term],
        Claim::Cell {
            address, content, ..
        } => [&address[..], &[*content]].concat(),
    }
}
