//! Where a run's time goes. Nothing else depends on it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// A part of a run.
#[derive(Clone, Copy)]
pub enum Stage {
    /// Reading the input, and opening the class path.
    Read,
    /// Indexing the classes.
    Index,
    /// Decoding and lifting methods.
    Lift,
    /// Applying the idioms.
    Idioms,
    /// Applying rules.
    Saturate,
    /// Selecting programs.
    Select,
    /// Reverting and assembling them.
    Emit,
    /// Certifying them.
    Prove,
    /// Writing the outputs.
    Write,
}

const NAMES: [&str; 9] = [
    "read", "index", "lift", "idioms", "saturate", "select", "emit", "prove", "write",
];

/// The time of each stage, summed over the threads that work on methods.
#[derive(Default)]
pub struct Timings {
    nanoseconds: [AtomicU64; NAMES.len()],
}

impl Timings {
    /// Adds the time since `start` to that of `stage`.
    pub fn add(&self, stage: Stage, start: Instant) {
        self.nanoseconds[stage as usize]
            .fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
    }

    /// Runs `work`, as a part of `stage`.
    pub fn of<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.add(stage, start);
        result
    }
}

impl std::fmt::Display for Timings {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut stages = Vec::new();
        for (name, nanoseconds) in NAMES.iter().zip(&self.nanoseconds) {
            let time = Duration::from_nanos(nanoseconds.load(Ordering::Relaxed));
            stages.push(format!("{name} {}", time.as_millis()));
        }
        write!(out, "milliseconds: {}", stages.join(", "))
    }
}
