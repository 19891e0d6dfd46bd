//! Looks for an input on which two methods, each run with its own program, disagree.
//!
//! A run that reaches anything unmodelled shows nothing, unless the other run fails to link. So a
//! witness holds whatever such code does. Its input gives no value to a field that only one side
//! has, and to a final field only what a constructor has stored on both sides.

mod construction;
mod failing;
mod java;
mod observe;
mod report;
mod scene;
mod search;
mod stock;
mod text;
mod verifier;

pub use report::Witness;
