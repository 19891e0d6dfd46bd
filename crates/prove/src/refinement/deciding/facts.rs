//! Records what holds on a path, and picks the facts that bear on a claim.

use super::Need;
use super::context::Context;
use crate::state::Fact;
use crate::walk::Walk;
use fixedbitset::FixedBitSet;
use pegjava_peg::machine::Symbol;
use pegjava_peg::{Arith, Id, Op, Relation};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

const MOST_FACTS_EXAMINED: usize = 1500;
/// How many facts of each topic are picked.
const ROOM: [usize; 3] = [16, 32, 6];
const ROOM_FOR_VITAL: [usize; 3] = [48, 64, 24];
const MOST_LEAVES: usize = 48;
/// How often the facts that bear on picked facts are picked too.
const ROUNDS: usize = 4;

/// The numbers, in the walk's table, of the facts that hold.
pub(crate) type Facts = FixedBitSet;

/// By term, the unknowns and the results of functions that it is made of.
pub(crate) type Leaves = FxHashMap<Id, Rc<[Id]>>;

/// The facts of each topic have room of their own, so that those of one crowd out no others.
#[derive(Clone, Copy, PartialEq)]
enum Topic {
    General,
    /// Some addresses lie in an object.
    Range,
    /// An address is aligned, or is not some constant. Each access gives such facts.
    Address,
}

/// A fact that may be picked.
#[derive(Clone)]
pub(crate) struct Candidate {
    truth: Id,
    /// The leaves that make it worth picking. For a fact that a merge has guarded, those of the guard
    /// do not count, unless it says what the guard means.
    triggers: Rc<[Id]>,
    topic: Topic,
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
            Some(Symbol::Clobber(_) | Symbol::Iteration | Symbol::Smear(_) | Symbol::Image)
        )
    }

    /// Whether a term says that some addresses lie in an object.
    pub fn is_range(&self, term: Id) -> bool {
        matches!(
            self.terms.symbol_of(term),
            Some(Symbol::Inside | Symbol::Readable(_) | Symbol::Writable(_))
        )
    }

    /// Whether two terms have a leaf in common.
    pub fn share_leaves(&mut self, left: Id, right: Id) -> bool {
        let [left, right] = [left, right].map(|it| self.leaves_of(it));
        left.iter().any(|leaf| right.contains(leaf))
    }

    /// The leaves of a term. A fact about a range has those of its origin and its address.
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
                _ if self.is_range(term) => pending.extend(&node.args[..2]),
                Op::Apply(Symbol::Anywhere | Symbol::Nowhere | Symbol::Apart, _) => {
                    pending.extend(&node.args)
                }
                Op::Apply(..) | Op::Opaque(..) => leaves.push(term),
                _ => pending.extend(&node.args),
            }
        }
        self.settings.symbols.fuel.spend(seen.len());
        let leaves: Rc<[Id]> = leaves.into();
        self.refining.leaves.insert(root, leaves.clone());
        leaves
    }

    /// The fact with this number, unless looking it up tells all that it says.
    fn candidate(&mut self, number: usize) -> Option<Candidate> {
        if let Some(known) = self.refining.candidates.get(&number) {
            return known.clone();
        }
        let candidate = self.simple_fact(number).and_then(|truth| {
            let atom = self.terms.as_negation(truth).unwrap_or(truth);
            if matches!(self.terms.symbol_of(atom), Some(Symbol::Poison(_)))
                && self.terms.symbol_of(self.terms.peg[atom].args[0]) != Some(Symbol::Cell)
            {
                return None;
            }
            let subject = self.refining.guarded.get(&truth).copied().unwrap_or(truth);
            Some(Candidate {
                truth,
                triggers: self.leaves_of(subject),
                topic: self.topic_of(subject),
            })
        });
        self.refining.candidates.insert(number, candidate.clone());
        candidate
    }

    /// Whether some fact that is not about addresses shares a leaf with the claim.
    pub(super) fn has_general_facts(&mut self, context: &Context) -> bool {
        let leaves: FxHashSet<_> = context
            .denied
            .iter()
            .flat_map(|&it| self.leaves_of(it).to_vec())
            .collect();
        context.given.iter().any(|&it| {
            self.topic_of(it) == Topic::General
                && !self.refining.guarded.contains_key(&it)
                && self.leaves_of(it).iter().any(|leaf| leaves.contains(leaf))
        })
    }

    fn topic_of(&mut self, truth: Id) -> Topic {
        if self.is_range(truth) {
            return Topic::Range;
        }
        let atom = self.terms.as_negation(truth).unwrap_or(truth);
        let Some((Relation::Eq, left, right)) = self.as_test(atom) else {
            return Topic::General;
        };
        let subject = match self.terms.with_number(Arith::And, left) {
            Some((inner, 1..16)) if atom == truth => inner,
            _ if atom != truth
                && self.terms.as_number(right) < Some(-1)
                && self.terms.as_number(right).is_some() =>
            {
                left
            }
            _ => return Topic::General,
        };
        if self.terms.bounds(subject).low == i64::MIN {
            Topic::Address
        } else {
            Topic::General
        }
    }

    /// The facts that share a leaf with the claim, or with one that does. The closest come first.
    pub(super) fn facts_on(&mut self, claim: Id, facts: &Facts, need: Need) -> Vec<Id> {
        let subterms = self.subterms(&[claim]);
        let wants_ranges = subterms.iter().any(|&term| self.is_range(term))
            || self.as_null_address(claim).is_some();
        let mut reached: FxHashSet<_> = self.leaves_of(claim).iter().copied().collect();
        let numbers = facts.ones().rev().take(MOST_FACTS_EXAMINED);
        let mut candidates: Vec<_> = numbers
            .filter_map(|number| self.candidate(number))
            .collect();
        candidates.retain(|it| wants_ranges || it.topic != Topic::Range);
        self.settings.symbols.fuel.spend(candidates.len());
        let mut picked = Vec::new();
        let mut room = if need == Need::Vital {
            ROOM_FOR_VITAL
        } else {
            ROOM
        };
        for round in 0..ROUNDS {
            let is_linked =
                |it: &mut Candidate| it.triggers.iter().any(|leaf| reached.contains(leaf));
            let linked: Vec<_> = candidates.extract_if(.., is_linked).collect();
            for candidate in linked {
                let room = &mut room[candidate.topic as usize];
                if *room > 0 && (round == 0 || candidate.topic != Topic::Address) {
                    *room -= 1;
                    picked.push(candidate.truth);
                    if candidate.topic == Topic::General
                        || self.refining.guarded.contains_key(&candidate.truth)
                    {
                        reached.extend(self.leaves_of(candidate.truth).iter());
                    }
                }
            }
            // What lies deeper in the claim, such as in an address, comes after its own leaves.
            if round == 0 {
                let is_origin = |term: Id| {
                    matches!(
                        self.terms.symbol_of(term),
                        Some(Symbol::Origin(_) | Symbol::Object(_))
                    )
                };
                reached.extend(subterms.iter().filter(|&&it| !is_origin(it)));
            }
        }
        picked
    }
}
