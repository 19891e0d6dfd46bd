//! Guesses how a loop variable that only one side has follows from the others.
//!
//! A guess is a term to put in place of a variable's unknown. `generalize` proves it for the first
//! iteration and `induction` for the next, so nothing here is trusted. The strategies run in this
//! order, and the later ones leave alone what is guessed already:
//!
//! | Strategy | Sees | Guesses |
//! |---|---|---|
//! | Calls | `v` goes from `f(a)` to `f(b)`, and `i` from `a` to `b` | `v = f(i)` |
//! | Proportions | `v += 5` and `i += 1` | `v = v₀ + 5 * (i - i₀)` |
//! | Lagging values | `v = g(i)` and `i += 1` | `v = g(i - 1)` |
//! | Coupled counters | `v = w + 2` and `w = v + 2` | A proportion, from the first step of `v` |

use super::recurrence::{Recurrence, Recurrences};
use crate::algebra::Algebra;
use crate::hypothesis::Weakening;
use crate::polynomial::Atom;
use crate::state::{State, Variable};
use crate::terms::{Substitution, Terms};
use crate::walk::Walk;
use pegjava_peg::{Arith, Const, Id, Node, Op, Ty};
use rustc_hash::FxHashSet;

const MOST_PAIRS_TRIED: usize = 256;

/// The variables of one loop, and the guesses so far.
struct Guesser<'a> {
    /// The variables that change.
    changing: &'a [Recurrence],
    /// The changing variables whose unknown both sides have.
    shared: &'a [Recurrence],
    /// The changing variables whose unknown only one side has.
    lone: &'a [Recurrence],
    varying: FxHashSet<Id>,
    /// The variables for which a guess has failed in an earlier walk.
    unrelated: &'a [Variable],
    guesses: Substitution,
    /// The unknowns that a proportion is built on, which must therefore stay unknowns.
    bases: FxHashSet<Id>,
}

/// Whether the other side has a variable with the same unknown.
fn is_shared(own: &Recurrence, changing: &[Recurrence]) -> bool {
    changing
        .iter()
        .any(|other| other.current == own.current && other.variable.side != own.variable.side)
}

impl Walk<'_> {
    /// Terms for some of the unknowns, over the others.
    pub(super) fn guess_relations(
        &mut self,
        recurrences: &Recurrences,
        weakening: &Weakening,
        state: &State,
    ) -> Substitution {
        let changing = recurrences.changing();
        let (shared, lone): (Vec<Recurrence>, Vec<Recurrence>) =
            changing.iter().partition(|it| is_shared(it, &changing));
        let mut guesser = Guesser {
            changing: &changing,
            shared: &shared,
            lone: &lone,
            varying: recurrences.varying(),
            unrelated: &weakening.unrelated,
            guesses: Substitution::default(),
            bases: FxHashSet::default(),
        };
        guesser.guess_calls(self, state);
        guesser.guess_proportions(self);
        guesser.guess_lagging_values(self);
        guesser.guess_coupled_counters(&mut self.terms);
        guesser.guesses
    }

    /// A variable that starts as `f(a)` and goes on as `f(b)` is `f` of the variable that starts as
    /// `a` and goes on as `b`.
    fn as_call(&mut self, own: &Recurrence, changing: &[Recurrence], state: &State) -> Option<Id> {
        let first_call = call_yielding(own.first, &self.terms)?;
        let next_call = call_yielding(own.next, &self.terms)?;
        if first_call.op != next_call.op {
            return None;
        }
        let mut operands = Vec::new();
        for (&first, &next) in first_call.args.iter().zip(&next_call.args) {
            if first == next {
                operands.push(first);
                continue;
            }
            let follows = |other: &&Recurrence| {
                self.terms.ty(other.first) == self.terms.ty(first)
                    && self.are_all_equal(&[other.first, other.next], &[first, next], state)
            };
            operands.push(changing.iter().find(follows)?.current);
        }
        let call = self.terms.peg.add(first_call.op, operands);
        Some(self.terms.peg.add(self.terms.peg[own.first].op, [call]))
    }
}

/// The declared call whose result the term is.
fn call_yielding(term: Id, terms: &Terms) -> Option<Node> {
    let node = &terms.peg[term];
    match node.op {
        Op::Val(_) => Some(terms.peg[node.args[0]].clone()),
        _ => None,
    }
}

impl Guesser<'_> {
    fn has_failed(&self, recurrence: &Recurrence) -> bool {
        self.unrelated.contains(&recurrence.variable)
    }

    fn is_guessed(&self, recurrence: &Recurrence) -> bool {
        self.guesses.contains_key(&recurrence.current)
    }

    /// Whether the variable may still get a guess.
    fn is_open(&self, recurrence: &Recurrence) -> bool {
        !self.is_guessed(recurrence)
            && !self.bases.contains(&recurrence.current)
            && !self.has_failed(recurrence)
    }

    /// Guesses a call for each variable that caches one, and for lone variables that start equal.
    fn guess_calls(&mut self, walk: &mut Walk, state: &State) {
        for own in self.changing {
            if self.has_failed(own) {
                continue;
            }
            let Some(call) = walk.as_call(own, self.changing, state) else {
                continue;
            };
            for other in self.changing {
                if walk.terms.ty(other.first) == walk.terms.ty(call)
                    && walk.are_equal(other.first, own.first, state)
                    && !self.has_failed(other)
                    && (other.current == own.current || !is_shared(other, self.changing))
                {
                    self.guesses.insert(other.current, call);
                }
            }
        }
    }

    /// Guesses that a counter moves in proportion to another, as after strength reduction.
    fn guess_proportions(&mut self, walk: &mut Walk) {
        let Guesser { shared, lone, .. } = *self;
        // A new variable may follow any of several old ones, so those must be terms over one.
        let relates_shared = walk.tactic.relates_all || !lone.is_empty();
        let counters = if relates_shared { shared } else { &[] };
        let among_shared = counters.iter().flat_map(|base| {
            let others = counters
                .iter()
                .filter(move |own| own.current != base.current);
            others.map(move |own| (own, base))
        });
        let of_lone = lone.iter().flat_map(|own| {
            let opposite = lone
                .iter()
                .filter(move |base| base.variable.side != own.variable.side);
            shared.iter().chain(opposite).map(move |base| (own, base))
        });
        for (own, base) in among_shared.chain(of_lone).take(MOST_PAIRS_TRIED) {
            if self.is_open(own)
                && !self.is_guessed(base)
                && let Some(guess) = in_proportion(own, base, &self.varying, &mut walk.terms)
            {
                self.guesses.insert(own.current, guess);
                self.bases.insert(base.current);
            }
        }
    }

    /// Guesses that a variable which is computed from counters alone holds the same function of
    /// their previous values.
    fn guess_lagging_values(&mut self, walk: &mut Walk) {
        let earlier_guesses = self.guesses.clone();
        let mut previous = Substitution::default();
        for base in self.shared {
            if !self.is_guessed(base) && walk.is_counter(base, &self.varying) {
                let terms = &mut walk.terms;
                let ty = terms.ty(base.current);
                let step = terms.arith(Arith::Sub, ty, &[base.next, base.current]);
                previous.insert(
                    base.current,
                    terms.arith(Arith::Sub, ty, &[base.current, step]),
                );
            }
        }
        let no_counters = self
            .varying
            .iter()
            .copied()
            .filter(|unknown| !previous.contains_key(unknown))
            .collect();
        for own in self.lone {
            if earlier_guesses.contains_key(&own.current)
                || self.bases.contains(&own.current)
                || self.has_failed(own)
            {
                continue;
            }
            let next = walk.terms.substitute(own.next, &earlier_guesses);
            if !walk.terms.mentions(next, &no_counters) {
                self.guesses
                    .insert(own.current, walk.terms.substitute(next, &previous));
            }
        }
    }

    /// Guesses that counters which are computed from each other always take their first step.
    fn guess_coupled_counters(&mut self, terms: &mut Terms) {
        let firsts: Substitution = self.lone.iter().map(|it| (it.current, it.first)).collect();
        for own in self.lone {
            let ty = terms.ty(own.first);
            if !self.is_open(own) || !ty.is_integer() {
                continue;
            }
            let partners = firsts
                .keys()
                .copied()
                .filter(|&unknown| unknown != own.current)
                .collect();
            if !terms.mentions(own.next, &partners) {
                continue;
            }
            let second = terms.substitute(own.next, &firsts);
            let step = terms.arith(Arith::Sub, ty, &[second, own.first]);
            let steady = Recurrence {
                next: terms.arith(Arith::Add, ty, &[own.current, step]),
                ..*own
            };
            let mut bases = self.shared.iter().filter(|base| !self.is_guessed(base));
            if let Some(guess) =
                bases.find_map(|base| in_proportion(&steady, base, &self.varying, terms))
            {
                self.guesses.insert(own.current, guess);
            }
        }
    }
}

/// One summand of a ratio: a constant times invariant terms.
struct Product {
    coefficient: i64,
    factors: Vec<Id>,
}

/// If each change of `own` is an invariant times that of `base`, so is the change since the start.
/// Returns `own.first + ratio * (base.current - base.first)`.
fn in_proportion(
    own: &Recurrence,
    base: &Recurrence,
    varying: &FxHashSet<Id>,
    terms: &mut Terms,
) -> Option<Id> {
    let ty = terms.ty(own.first);
    if !ty.is_integer() || ty != terms.ty(base.first) {
        return None;
    }
    let change = terms.arith(Arith::Sub, ty, &[own.next, own.current]);
    let base_change = terms.arith(Arith::Sub, ty, &[base.next, base.current]);
    let ratio = invariant_ratio(change, base_change, ty, varying, terms)?;
    let distance = terms.arith(Arith::Sub, ty, &[base.current, base.first]);
    let mut sum = own.first;
    for Product {
        coefficient,
        factors,
    } in ratio
    {
        let coefficient = terms.constant(Const::from_integer(ty, coefficient));
        let mut product = distance;
        for factor in factors.into_iter().chain([coefficient]) {
            product = terms.arith(Arith::Mul, ty, &[product, factor]);
        }
        sum = terms.arith(Arith::Add, ty, &[sum, product]);
    }
    Some(sum)
}

/// The sum of invariants that gives `dividend` when it is multiplied by `divisor`.
fn invariant_ratio(
    dividend: Id,
    divisor: Id,
    ty: Ty,
    varying: &FxHashSet<Id>,
    terms: &Terms,
) -> Option<Vec<Product>> {
    let mut algebra = Algebra::new(terms);
    let dividend = algebra.polynomial(dividend);
    let divisor = algebra.polynomial(divisor);
    let invariant = |&atom: &Atom| {
        algebra
            .term_of(atom)
            .filter(|&term| !terms.mentions(term, varying))
    };
    for (monomial, coefficient) in divisor.summands() {
        let mut ratio = dividend.over(monomial, coefficient);
        ratio.retain(|monomial| monomial.iter().all(|atom| invariant(atom).is_some()));
        let Some(ratio) = ratio.within(ty) else {
            continue;
        };
        let product = ratio.times(&divisor).and_then(|product| product.within(ty));
        if product.as_ref() == Some(&dividend) {
            let products = ratio.summands().map(|(monomial, coefficient)| Product {
                coefficient,
                factors: monomial.iter().filter_map(invariant).collect(),
            });
            return Some(products.collect());
        }
    }
    None
}
