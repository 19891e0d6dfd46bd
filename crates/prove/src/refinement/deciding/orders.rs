//! Finds the equations that follow from two comparisons.
//!
//! From `i < n` and `i + 1 >= n` follows `i + 1 == n`. That is how the test of a counted loop comes
//! to be one for equality. No sum can wrap here, since `i` is less than something.

use crate::walk::Walk;
use pegjava_peg::{Id, Relation};

/// Two terms in order, with signs.
#[derive(Clone, Copy)]
struct Order {
    low: Id,
    high: Id,
}

impl Walk<'_> {
    /// The equations between terms that the facts leave no room between.
    pub(super) fn tight_orders(&mut self, truths: &[Id]) -> Vec<Id> {
        let mut strict = Vec::new();
        let mut weak = Vec::new();
        for &truth in truths {
            let atom = self.terms.as_negation(truth).unwrap_or(truth);
            match self.as_test(atom) {
                Some((Relation::Lt, _, bound)) if self.terms.as_number(bound).is_some() => {}
                Some((Relation::Lt, low, high)) if atom == truth => {
                    strict.push(Order { low, high })
                }
                Some((Relation::Lt, high, low)) => weak.push(Order { low, high }),
                _ => {}
            }
        }
        let mut equations = Vec::new();
        for &order in &weak {
            if strict.iter().any(|&it| self.leaves_no_room(it, order)) {
                equations.extend(self.equations(order.low, order.high));
            }
        }
        equations
    }

    /// Whether `strict.low < strict.high` gives `weak.high <= weak.low`.
    fn leaves_no_room(&mut self, strict: Order, weak: Order) -> bool {
        strict.high == weak.low && self.terms.distance(weak.high, strict.low) == Some(1)
            || strict.low == weak.high && self.terms.distance(strict.high, weak.low) == Some(1)
    }

    /// That two terms are equal: as they stand, and in the bits that the sign of either is taken from.
    fn equations(&mut self, left: Id, right: Id) -> Vec<Id> {
        let mut equations = vec![self.terms.equal(left, right)];
        for term in [left, right] {
            if let Some((_, width)) = self.terms.as_sign_extension(term) {
                let [left, right] = [left, right].map(|it| self.terms.wrapped(it, width));
                equations.push(self.terms.equal(left, right));
            }
        }
        equations
    }
}
