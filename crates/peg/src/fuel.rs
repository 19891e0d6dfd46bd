//! A limit on the work for one method. It counts steps and not time, so results do not depend on
//! the machine.

use std::sync::atomic::{AtomicU64, Ordering};

/// The work that may still be done. A unit is about one comparison of two nodes.
///
/// By default it never runs out. It is atomic so that it can be spent through a shared reference,
/// but only one thread uses it at a time.
#[derive(Debug)]
pub struct Fuel(AtomicU64);

impl Default for Fuel {
    fn default() -> Fuel {
        Fuel(u64::MAX.into())
    }
}

impl Clone for Fuel {
    fn clone(&self) -> Fuel {
        Fuel(self.0.load(Ordering::Relaxed).into())
    }
}

impl Fuel {
    /// Sets what is left to `units`, whatever was left before.
    pub fn refill(&self, units: u64) {
        self.0.store(units, Ordering::Relaxed);
    }

    /// The units that have not been spent.
    pub fn left(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Takes `units` away, and says whether any fuel is left.
    pub fn spend(&self, units: usize) -> bool {
        let left = self.0.load(Ordering::Relaxed).saturating_sub(units as u64);
        self.refill(left);
        left > 0
    }

    /// Whether the fuel has run out.
    pub fn is_spent(&self) -> bool {
        !self.spend(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fuel_stops_at_zero_and_a_clone_has_its_own() {
        let fuel = Fuel::default();
        fuel.refill(5);
        let clone = fuel.clone();
        assert!(fuel.spend(4));
        assert!(!fuel.spend(4));
        assert!(fuel.is_spent());
        assert_eq!(clone.left(), 5);
    }
}
