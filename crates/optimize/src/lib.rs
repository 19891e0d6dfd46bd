//! The optimizer's search, from the bytes of class files to new bytes.
//!
//! Nothing here is trusted: only `certify` can write a class. `method.rs` takes one method through
//! the pipeline, and is the place to start reading.

mod acceptance;
mod application;
mod class;
#[cfg(feature = "test-hooks")]
mod faults;
mod holding;
mod improve;
mod in_place;
mod interpreted;
mod jit;
mod job;
mod listing;
mod method;
mod proposals;
mod report;
mod restructure;
mod run;
mod samples;
mod shipping;
mod sites;
mod stamps;
mod start;
mod stopping;
mod timings;
mod trace;
mod unroll;
mod version;

pub use application::{PackageOutcome, optimize_package};
pub use class::{ClassOutcome, certified_class, optimize_class};
pub use in_place::NO_CHEAPER;
pub use jit::COMPILED as LARGEST_COMPILED;
pub use listing::{AddedCode, Code, Drawing, NearMiss, Node};
pub use report::{AddedReport, MethodReport, SiteReport, Status};
pub use run::{Harness, Observer, Run, Settings};
pub use samples::{MethodKey, MethodSamples, Samples};
pub use timings::{Stage, Timings};
