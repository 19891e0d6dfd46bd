//! Polynomials over numbered atoms, with wrapping coefficients.
//!
//! Coefficients are computed modulo 2⁶⁴. Reducing them modulo 2³² commutes with `+` and `*`, so the
//! same arithmetic serves `int`. Equal polynomials have equal values, but not the other way round.

use pegjava_peg::Ty;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// A variable of a polynomial. The lowest bit says whether it is a test.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Atom(u32);

impl Atom {
    pub fn new(index: usize, is_test: bool) -> Atom {
        Atom(2 * index as u32 + u32::from(is_test))
    }

    pub fn index(self) -> usize {
        self.0 as usize / 2
    }

    /// Whether the atom is 0 or 1, and so is its own square.
    pub fn is_test(self) -> bool {
        self.0 % 2 == 1
    }
}

/// A product of atoms, in sorted order.
pub(crate) type Monomial = SmallVec<[Atom; 4]>;

const MOST_MONOMIALS: usize = 64;
const HIGHEST_DEGREE: usize = 16;

/// The coefficient of each monomial. None is zero, so equal polynomials are the same.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Polynomial(BTreeMap<Monomial, i64>);

/// The inverse modulo 2⁶⁴ of a coefficient without its factors of two.
fn inverse_of_odd_part(coefficient: i64) -> i64 {
    let odd = coefficient >> coefficient.trailing_zeros();
    // Newton's method doubles the number of right bits each time.
    let mut inverse = odd;
    for _ in 0..5 {
        inverse = inverse.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(inverse)));
    }
    inverse
}

impl Polynomial {
    /// An odd multiple in which the first odd coefficient is 1. It is zero exactly when `self` is.
    pub fn monic(&self) -> Polynomial {
        let odd = self.0.values().find(|&coefficient| coefficient & 1 == 1);
        Polynomial::default().plus(odd.map_or(1, |&it| inverse_of_odd_part(it)), self)
    }

    pub fn constant(value: i64) -> Polynomial {
        let mut constant = Polynomial::default();
        constant.add(Monomial::new(), value);
        constant
    }

    pub fn atom(atom: Atom) -> Polynomial {
        Polynomial([([atom][..].into(), 1)].into())
    }

    /// Each monomial with its coefficient, in the order of the monomials.
    pub fn summands(
        &self,
    ) -> impl DoubleEndedIterator<Item = (&Monomial, i64)> + ExactSizeIterator {
        self.0
            .iter()
            .map(|(monomial, &coefficient)| (monomial, coefficient))
    }

    /// Every occurrence of an atom.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.0.keys().flatten().copied()
    }

    pub fn retain(&mut self, keeps: impl Fn(&Monomial) -> bool) {
        self.0.retain(|monomial, _| keeps(monomial));
    }

    pub fn as_constant(&self) -> Option<i64> {
        if self.atoms().next().is_some() {
            return None;
        }
        Some(self.0.values().next().copied().unwrap_or(0))
    }

    fn add(&mut self, monomial: Monomial, coefficient: i64) {
        let old = self.0.get(&monomial).copied().unwrap_or(0);
        let sum = old.wrapping_add(coefficient);
        if sum == 0 {
            self.0.remove(&monomial);
        } else {
            self.0.insert(monomial, sum);
        }
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: i64, other: &Polynomial) -> Polynomial {
        for (monomial, coefficient) in other.summands() {
            self.add(monomial.clone(), coefficient.wrapping_mul(factor));
        }
        self
    }

    /// The product, or `None` if it would be too large.
    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::default();
        for (left, left_coefficient) in self.summands() {
            for (right, right_coefficient) in other.summands() {
                let mut monomial: Monomial = left.iter().chain(right).copied().collect();
                monomial.sort_unstable();
                monomial.dedup_by(|later, kept| later == kept && kept.is_test());
                if monomial.len() > HIGHEST_DEGREE || product.0.len() > MOST_MONOMIALS {
                    return None;
                }
                product.add(monomial, left_coefficient.wrapping_mul(right_coefficient));
            }
        }
        Some(product)
    }

    /// Wraps the coefficients to the width of `ty`. Returns `None` if the result is too large.
    pub fn within(mut self, ty: Ty) -> Option<Polynomial> {
        if ty == Ty::I32 {
            for coefficient in self.0.values_mut() {
                *coefficient = (*coefficient as i32).into();
            }
            self.0.retain(|_, coefficient| *coefficient != 0);
        }
        if self.0.len() <= MOST_MONOMIALS {
            Some(self)
        } else {
            None
        }
    }

    /// The summands of `self` that `coefficient * divisor` divides, each divided by that.
    pub fn over(&self, divisor: &Monomial, coefficient: i64) -> Polynomial {
        let zeros = coefficient.trailing_zeros();
        let inverse = inverse_of_odd_part(coefficient);
        let mut quotient = BTreeMap::new();
        for (monomial, own) in self.summands() {
            if own.trailing_zeros() >= zeros
                && let Some(rest) = without_factors(monomial, divisor)
            {
                quotient.insert(rest, (own >> zeros).wrapping_mul(inverse));
            }
        }
        Polynomial(quotient)
    }
}

/// `monomial` divided by `factors`, if it has them all.
fn without_factors(monomial: &Monomial, factors: &Monomial) -> Option<Monomial> {
    let mut rest = monomial.clone();
    for factor in factors {
        let position = rest.iter().position(|atom| atom == factor)?;
        rest.remove(position);
    }
    Some(rest)
}
