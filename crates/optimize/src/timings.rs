//! Where a run's time goes. Nothing else depends on it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

#[derive(Clone, Copy)]
pub enum Stage {
    Read,
    Index,
    Lift,
    Idioms,
    Saturate,
    Select,
    Emit,
    Prove,
    Write,
}

const NAMES: [&str; 9] = [
    "read", "index", "lift", "idioms", "saturate", "select", "emit", "prove", "write",
];

/// In nanoseconds, summed over the threads that work on methods.
#[derive(Default)]
pub struct Timings([AtomicU64; NAMES.len()]);

impl Timings {
    pub fn add(&self, stage: Stage, start: Instant) {
        self.0[stage as usize].fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
    }

    pub fn of<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let (start, result) = (Instant::now(), work());
        self.add(stage, start);
        result
    }
}

impl std::fmt::Display for Timings {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let stages = NAMES
            .iter()
            .zip(&self.0)
            .map(|(name, time)| format!("{name} {}", time.load(Ordering::Relaxed) / 1_000_000));
        write!(
            out,
            "milliseconds: {}",
            stages.collect::<Vec<_>>().join(", ")
        )
    }
}
