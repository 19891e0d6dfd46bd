//! Polynomials over numbered atoms, with wrapping coefficients.

use pegjava_peg::Ty;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// An atom's number. Odd ones are 0 or 1, and so are their own squares.
pub(crate) type Atom = u32;
/// Sorted.
pub(crate) type Monomial = SmallVec<[Atom; 4]>;

const MOST_MONOMIALS: usize = 64;
const HIGHEST_DEGREE: usize = 16;

/// No coefficient is zero, so equal polynomials are the same.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Polynomial(pub BTreeMap<Monomial, i64>);

fn inverse_of_odd_part(coefficient: i64) -> i64 {
    let odd = coefficient >> coefficient.trailing_zeros();
    // Newton's method doubles the number of right bits each time.
    (0..5).fold(odd, |it: i64, _| {
        it.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(it)))
    })
}

impl Polynomial {
    /// An odd multiple in which the first odd coefficient is 1. It is zero exactly when `self` is.
    pub fn monic(&self) -> Polynomial {
        let odd = self.0.values().find(|&coefficient| coefficient & 1 == 1);
        Polynomial::default().plus(odd.map_or(1, |&it| inverse_of_odd_part(it)), self)
    }

    pub fn constant(value: i64) -> Polynomial {
        Polynomial(
            [(Monomial::new(), value)]
                .into_iter()
                .filter(|it| it.1 != 0)
                .collect(),
        )
    }

    pub fn atom(atom: Atom) -> Polynomial {
        Polynomial([([atom][..].into(), 1)].into())
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.0
            .keys()
            .all(|monomial| monomial.is_empty())
            .then(|| self.0.values().next().copied().unwrap_or(0))
    }

    fn add(&mut self, monomial: Monomial, coefficient: i64) {
        let sum = self
            .0
            .get(&monomial)
            .unwrap_or(&0)
            .wrapping_add(coefficient);
        _ = if sum == 0 {
            self.0.remove(&monomial)
        } else {
            self.0.insert(monomial, sum)
        };
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: i64, other: &Polynomial) -> Polynomial {
        other.0.iter().for_each(|(monomial, coefficient)| {
            self.add(monomial.clone(), coefficient.wrapping_mul(factor))
        });
        self
    }

    /// `None` if it would be too large.
    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::default();
        for (left, right) in self
            .0
            .iter()
            .flat_map(|left| other.0.iter().map(move |right| (left, right)))
        {
            let mut monomial: Monomial = left.0.iter().chain(right.0).copied().collect();
            monomial.sort_unstable();
            monomial.dedup_by(|later, kept| later == kept && *kept % 2 == 1);
            if monomial.len() > HIGHEST_DEGREE || product.0.len() > MOST_MONOMIALS {
                return None;
            }
            product.add(monomial, left.1.wrapping_mul(*right.1));
        }
        Some(product)
    }

    /// Wraps the coefficients to the width of `ty`. `None` if it is too large.
    pub fn within(mut self, ty: Ty) -> Option<Polynomial> {
        if ty == Ty::I32 {
            self.0
                .values_mut()
                .for_each(|coefficient| *coefficient = (*coefficient as i32).into());
            self.0.retain(|_, coefficient| *coefficient != 0);
        }
        (self.0.len() <= MOST_MONOMIALS).then_some(self)
    }

    /// The part of `self` that one term of another polynomial divides, over that term.
    pub fn over(&self, (divisor, coefficient): (&Monomial, i64)) -> Polynomial {
        let zeros = coefficient.trailing_zeros();
        let inverse = inverse_of_odd_part(coefficient);
        let divided = |(monomial, &own): (&Monomial, &i64)| {
            let mut rest = monomial.clone();
            for atom in divisor {
                rest.remove(rest.iter().position(|it| it == atom)?);
            }
            (own.trailing_zeros() >= zeros).then_some((rest, (own >> zeros).wrapping_mul(inverse)))
        };
        Polynomial(self.0.iter().filter_map(divided).collect())
    }
}
