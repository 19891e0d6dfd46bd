//! What follows from some addresses lying in an object.
//!
//! An object is one range of addresses, of less than half of them all. So an address between two
//! of its addresses lies in it too, which zero never does, and so do both ends of a range that can be accessed.

use super::intervals::Intervals;
use crate::walk::Walk;
use pegjava_peg::machine::Symbol;
use pegjava_peg::{Id, Op, Relation};

/// Longer distances are not looked at, so that no sum of two overflows.
const FARTHEST: i64 = 1 << 60;
const MOST_LEMMAS: usize = 24;

/// A statement that a range lies in an object.
#[derive(Clone, Copy)]
struct Stretch {
    atom: Id,
    symbol: Symbol,
    origin: Id,
    address: Id,
    length: Id,
    epoch: Option<Id>,
}

impl Stretch {
    /// Whether this one would give the other, if both spoke of the same addresses.
    fn is_as_strong_as(self, wanted: Stretch) -> bool {
        let has_rights = match (self.symbol, wanted.symbol) {
            (_, Symbol::Inside) => return self.origin == wanted.origin,
            (Symbol::Writable(own), Symbol::Writable(tag) | Symbol::Readable(tag))
            | (Symbol::Readable(own), Symbol::Readable(tag)) => tag == 0 || tag == own,
            _ => false,
        };
        has_rights && self.origin == wanted.origin && self.epoch == wanted.epoch
    }
}

impl Walk<'_> {
    fn as_stretch(&mut self, atom: Id) -> Option<Stretch> {
        if !self.is_range(atom) {
            return None;
        }
        let none = self.terms.number(0);
        let args = &self.terms.peg[atom].args;
        Some(Stretch {
            atom,
            symbol: self.terms.symbol_of(atom)?,
            origin: args[0],
            address: args[1],
            length: args.get(2).copied().unwrap_or(none),
            epoch: args.get(3).copied(),
        })
    }

    /// Whether some fact denies a range that others give, or puts the address zero in an object.
    pub(super) fn contradicts_ranges(&mut self, truths: &[Id], intervals: &Intervals) -> bool {
        let given: Vec<_> = truths
            .iter()
            .filter_map(|&it| self.as_stretch(it))
            .collect();
        if given.is_empty() {
            return false;
        }
        truths.iter().any(|&truth| {
            if let Some(wanted) = self
                .terms
                .as_negation(truth)
                .and_then(|it| self.as_stretch(it))
            {
                return self.is_covered(wanted, &given, intervals);
            }
            let Some(address) = self.as_null_address(truth) else {
                return false;
            };
            let mut origins: Vec<_> = given.iter().map(|it| it.origin).collect();
            origins.sort_unstable();
            origins.dedup();
            origins
                .into_iter()
                .any(|origin| self.is_inside(origin, address, &given, intervals))
        })
    }

    /// The term that may be an address, and that a truth value says is zero.
    pub(super) fn as_null_address(&mut self, truth: Id) -> Option<Id> {
        let (Relation::Eq, left, right) = self.as_test(truth)? else {
            return None;
        };
        self.terms.as_number(right)?;
        (self.terms.bounds(left).low == i64::MIN).then(|| self.terms.minus(left, right))
    }

    /// Whether one address of the object is known to lie a little below this one, and one a little above.
    fn is_inside(
        &mut self,
        origin: Id,
        address: Id,
        given: &[Stretch],
        intervals: &Intervals,
    ) -> bool {
        let mut has_below = false;
        let mut has_above = false;
        for known in given.iter().filter(|it| it.origin == origin) {
            // A length that is no constant may be zero, and then says nothing.
            let Some(length @ 0..FARTHEST) = self.terms.as_number(known.length) else {
                continue;
            };
            let gap = self.terms.minus(known.address, address);
            let gap = intervals.bounds(gap, &mut self.terms);
            if gap.low > -FARTHEST
                && gap.high < FARTHEST
                && (length > 0 || known.symbol == Symbol::Inside)
            {
                has_below |= gap.high <= 0;
                has_above |= gap.low + length >= 0;
            }
        }
        has_below && has_above
    }

    fn is_covered(&mut self, wanted: Stretch, given: &[Stretch], intervals: &Intervals) -> bool {
        if wanted.symbol == Symbol::Inside {
            return self.is_inside(wanted.origin, wanted.address, given, intervals);
        }
        let mut pieces = Vec::new();
        for known in given.iter().filter(|it| it.is_as_strong_as(wanted)) {
            if known.address == wanted.address && known.length == wanted.length {
                return true;
            }
            if let Some(start) = self.terms.distance(known.address, wanted.address)
                && let Some(length @ 0..FARTHEST) = self.terms.as_number(known.length)
                && (-FARTHEST..FARTHEST).contains(&start)
            {
                pieces.push((start, start + length));
            }
        }
        pieces.sort_unstable();
        let extend = |reached: i64, &(start, end): &(i64, i64)| {
            if start <= reached {
                reached.max(end)
            } else {
                reached
            }
        };
        let reached = pieces.iter().fold(0, extend);
        self.terms
            .as_number(wanted.length)
            .is_some_and(|length| (1..=reached).contains(&length))
    }

    /// True statements about the ranges in the facts, for the solver. With `is_complete` they also
    /// say what it means to lie in an object.
    pub(super) fn lemmas_on_ranges(&mut self, truths: &[Id], is_complete: bool) -> Vec<Id> {
        let mut stretches = Vec::new();
        let mut lemmas = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending: Vec<_> = truths.iter().rev().copied().collect();
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            stretches.extend(self.as_stretch(term));
            if is_complete && lemmas.len() < MOST_LEMMAS {
                lemmas.extend(self.terms.table_of(term));
            }
            if let Some(object) = self.terms.object_starting_at(term) {
                lemmas.extend(self.terms.facts_of_start(term, object.clone()));
            }
            if !matches!(self.terms.peg[term].op, Op::Apply(..)) {
                pending.extend(&self.terms.peg[term].args);
            }
        }
        let wanted: Vec<_> = stretches
            .iter()
            .copied()
            .filter(|it| !truths.contains(&it.atom))
            .collect();
        stretches.retain(|known| wanted.iter().any(|it| it.origin == known.origin));
        if is_complete {
            stretches.truncate(MOST_LEMMAS);
            lemmas.extend(stretches.iter().map(|&stretch| self.meaning(stretch)));
        }
        for &wanted in wanted.iter().take(MOST_LEMMAS / 4) {
            let alike = stretches
                .iter()
                .filter(|it| it.atom != wanted.atom && it.is_as_strong_as(wanted));
            let alike: Vec<_> = alike.copied().collect();
            lemmas.extend(
                alike
                    .into_iter()
                    .filter_map(|it| self.congruence(it, wanted))
                    .take(MOST_LEMMAS / 2),
            );
        }
        lemmas
    }

    /// That one stretch gives the other if their addresses and lengths are equal.
    fn congruence(&mut self, known: Stretch, wanted: Stretch) -> Option<Id> {
        let is_same_place = self.terms.equal(known.address, wanted.address);
        let is_long_enough = match self.terms.as_number(known.length) {
            Some(1..) if wanted.symbol == Symbol::Inside => self.terms.truth(true),
            _ => self.terms.equal(known.length, wanted.length),
        };
        let premise = self
            .terms
            .and_all(&[is_same_place, is_long_enough, known.atom]);
        let lemma = self.terms.implies(premise, wanted.atom);
        self.terms.as_truth(lemma).is_none().then_some(lemma)
    }

    fn meaning(&mut self, stretch: Stretch) -> Id {
        let starts_inside = self.terms.spell_inside(stretch.origin, stretch.address);
        if stretch.symbol == Symbol::Inside {
            return self.terms.equal(stretch.atom, starts_inside);
        }
        let end = self.terms.plus(stretch.address, stretch.length);
        let ends_inside = self.terms.spell_inside(stretch.origin, end);
        let lies_inside = self.terms.and(starts_inside, ends_inside);
        self.terms.implies(stretch.atom, lies_inside)
    }
}
