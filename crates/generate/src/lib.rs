//! Generates programs, and compares them on a JVM before and after optimization.

mod choices;
mod java;
mod jvm;
mod probes;

pub use jvm::{INPUTS, Jvm};
pub use probes::{Probe, probes};
