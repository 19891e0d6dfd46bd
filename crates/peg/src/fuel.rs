//! A limit on the work for one method. It counts steps and not time, so results do not depend on the machine.

use std::sync::atomic::{AtomicU64, Ordering};

/// A unit is about one comparison of two nodes. Only one thread uses it at a time, and by default it never runs out.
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
    pub fn refill(&self, units: u64) {
        self.0.store(units, Ordering::Relaxed);
    }

    /// The units that have not been spent.
    pub fn left(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Says whether any is left.
    pub fn spend(&self, units: usize) -> bool {
        let left = self.0.load(Ordering::Relaxed).saturating_sub(units as u64);
        self.refill(left);
        left > 0
    }

    pub fn is_spent(&self) -> bool {
        !self.spend(0)
    }
}
