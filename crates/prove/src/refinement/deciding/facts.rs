//! Records what holds on a path, and picks the facts that bear on a claim.

use crate::state::Fact;
use crate::walk::Walk;
use fixedbitset::FixedBitSet;
use pegjava_peg::machine::Symbol;
use pegjava_peg::{Arith, Id, Op};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

const MOST_FACTS_EXAMINED: usize = 1500;
const MOST_FACTS_PICKED: usize = 48;
const MOST_RANGES_PICKED: usize = 48;
const MOST_LEAVES: usize = 48;
/// How often the facts that bear on picked facts are picked too.
const ROUNDS: usize = 3;

/// The numbers, in the walk's table, of the facts that hold.
pub(crate) type Facts = FixedBitSet;

/// By term, the unknowns and the results of functions that it is made of.
pub(crate) type Leaves = FxHashMap<Id, Rc<[Id]>>;

/// A fact that may be picked.
struct Candidate {
    truth: Id,
    leaves: Rc<[Id]>,
    is_range: bool,
}

impl Walk<'_> {
    /// The two truth values of which this one is the conjunction.
    pub fn conjuncts(&mut self, truth: Id) -> Option<[Id; 2]> {
        let either = self
            .terms
            .operands_of(Arith::Or, self.terms.as_negation(truth)?)?;
        Some(either.map(|part| self.terms.not(part)))
    }

    /// Whether the truth value is 1, or one of the facts as it stands.
    pub fn is_known(&mut self, truth: Id, facts: &Facts) -> bool {
        self.terms.as_truth(truth) == Some(true) || self.is_listed(truth, facts)
    }

    fn is_listed(&mut self, truth: Id, facts: &Facts) -> bool {
        let fact = Fact::Holds(self.terms.as_condition(truth));
        self.facts
            .get_index_of(&fact)
            .is_some_and(|number| facts.contains(number))
    }

    /// Whether no run has these facts.
    pub fn is_contradictory(&mut self, facts: &Facts) -> bool {
        let never = self.terms.truth(false);
        self.is_listed(never, facts)
    }

    /// Adds a fact, and each part of it if it is a conjunction.
    pub fn assume(&mut self, truth: Id, facts: &mut Facts) {
        self.assume_and_list(truth, facts, &mut Vec::new());
    }

    /// Like [`Walk::assume`], and lists the new parts that are no conjunctions.
    pub(super) fn assume_and_list(&mut self, truth: Id, facts: &mut Facts, parts: &mut Vec<Id>) {
        let mut pending: SmallVec<[Id; 8]> = smallvec![truth];
        while let Some(truth) = pending.pop() {
            if self.is_known(truth, facts) {
                continue;
            }
            let fact = Fact::Holds(self.terms.as_condition(truth));
            facts.grow_and_insert(self.facts.insert_full(fact).0);
            let opposite = self.terms.not(truth);
            if self.is_listed(opposite, facts) {
                pending.push(self.terms.truth(false));
            }
            if let Some(both) = self.conjuncts(truth) {
                pending.extend(both);
                continue;
            }
            parts.push(truth);
            if let Some([first, second]) = self.terms.operands_of(Arith::Or, truth) {
                for (one, other) in [(first, second), (second, first)] {
                    let fails = self.terms.not(one);
                    if self.is_listed(fails, facts) {
                        pending.push(other);
                    }
                }
            }
        }
    }

    /// The truth value of the fact with this number, unless it is a conjunction of other facts.
    pub fn simple_fact(&mut self, number: usize) -> Option<Id> {
        while self.refining.simple_facts.len() <= number {
            let condition = self.facts[self.refining.simple_facts.len()].as_condition();
            let truth = condition.map(|condition| self.terms.truth_of(condition));
            let simple = truth.filter(|&truth| self.conjuncts(truth).is_none());
            self.refining.simple_facts.push(simple);
        }
        self.refining.simple_facts[number]
    }

    /// Whether a term is never looked into, since both sides share all that it is made of.
    pub(super) fn is_sealed(&self, term: Id) -> bool {
        matches!(
            self.terms.symbol_of(term),
            Some(Symbol::Clobber(_) | Symbol::Iteration | Symbol::Smear(_))
        )
    }

    /// Whether a term says that some addresses lie in an object.
    pub fn is_range(&self, term: Id) -> bool {
        matches!(
            self.terms.symbol_of(term),
            Some(Symbol::Inside | Symbol::Readable(_) | Symbol::Writable(_))
        )
    }

    /// The leaves of a term. A fact about a range has those of its origin.
    fn leaves_of(&mut self, root: Id) -> Rc<[Id]> {
        if let Some(known) = self.refining.leaves.get(&root) {
            return known.clone();
        }
        let mut leaves = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![root];
        while let Some(term) = pending.pop() {
            if !seen.insert(term) || leaves.len() >= MOST_LEAVES {
                continue;
            }
            let node = &self.terms.peg[term];
            match node.op {
                _ if self.is_range(term) => pending.push(node.args[0]),
                Op::Apply(Symbol::Anywhere | Symbol::Nowhere, _) => {}
                Op::Apply(..) | Op::Opaque(..) => leaves.push(term),
                _ => pending.extend(&node.args),
            }
        }
        self.settings.symbols.fuel.spend(seen.len());
        let leaves: Rc<[Id]> = leaves.into();
        self.refining.leaves.insert(root, leaves.clone());
        leaves
    }

    /// The leaves that make a fact worth picking. For one that a merge has guarded, those of the
    /// guard do not count, unless it says what the guard means.
    fn triggers_of(&mut self, truth: Id) -> Rc<[Id]> {
        let subject = self.refining.guarded.get(&truth).copied();
        self.leaves_of(subject.unwrap_or(truth))
    }

    /// The facts that share a leaf with the claim, or with one that does. The closest come first.
    pub(super) fn facts_on(&mut self, claim: Id, facts: &Facts) -> Vec<Id> {
        let subterms = self.subterms(&[claim]);
        let wants_ranges = subterms.iter().any(|&term| self.is_range(term));
        let origins = self.leaves_of(claim);
        let is_origin = |walk: &Self, term: Id| {
            matches!(
                walk.terms.symbol_of(term),
                Some(Symbol::Origin(_) | Symbol::Object(_))
            )
        };
        let mut reached: FxHashSet<_> = subterms
            .into_iter()
            .filter(|&it| !is_origin(self, it))
            .collect();
        reached.extend(origins.iter());
        let mut candidates = Vec::new();
        for number in facts.ones().rev().take(MOST_FACTS_EXAMINED) {
            let Some(truth) = self.simple_fact(number) else {
                continue;
            };
            let subject = self.refining.guarded.get(&truth).copied().unwrap_or(truth);
            let is_range = self.is_range(subject);
            if wants_ranges || !is_range {
                let leaves = self.triggers_of(truth);
                candidates.push(Candidate {
                    truth,
                    leaves,
                    is_range,
                });
            }
        }
        self.settings.symbols.fuel.spend(candidates.len());
        let mut picked = Vec::new();
        let mut room = [MOST_FACTS_PICKED, MOST_RANGES_PICKED];
        // The facts on the claim's own leaves go before those on what lies deeper in it.
        let nearest: FxHashSet<_> = origins.iter().copied().collect();
        for round in 0..=ROUNDS {
            let wanted = if round == 0 { &nearest } else { &reached };
            let is_linked = |it: &mut Candidate| it.leaves.iter().any(|leaf| wanted.contains(leaf));
            let linked: Vec<_> = candidates.extract_if(.., is_linked).collect();
            for candidate in linked {
                let room = &mut room[usize::from(candidate.is_range)];
                if *room == 0 {
                    continue;
                }
                *room -= 1;
                picked.push(candidate.truth);
                reached.extend(self.leaves_of(candidate.truth).iter());
            }
        }
        picked
    }
}
