//! Looks for an input on which two methods, each run with its own program, disagree.
//!
//! Both run in an exact sandbox, together with the code of the class path and of the JDK. A run
//! that reaches anything unmodelled shows nothing, unless the other run fails to link. So a witness
//! holds whatever such code does.
//!
//! | Step | Modules |
//! |---|---|
//! | Make up an input, or change one that reached new branches | `search`, `budget`, `draw`, `mutate`, `scalars`, `leads` |
//! | Know how objects are made, and what they may hold | `makers`, `finals`, `types`, `stock` |
//! | Turn the input into statements, and run them and the method on each side | `input`, `script`, `bench` |
//! | Find where the runs differ | `observe`, `views` |
//! | Make sure that the methods are the cause, and simplify the input | `vetting`, `shrink` |
//! | Write the witness down | `text`, `java` |
//!
//! An input gives no value to a field that only one side has, and to a final field only what a
//! constructor stores on both sides.

mod bench;
mod budget;
mod difference;
mod draw;
mod failing;
mod finals;
mod input;
mod java;
mod leads;
mod makers;
mod mutate;
mod observe;
mod report;
mod scalars;
mod script;
mod search;
mod shrink;
mod source;
mod stock;
mod text;
mod types;
mod verifier;
mod vetting;
mod views;

pub use leads::Leads;
pub use report::Witness;
pub(crate) use source::{FindWitness, Finder, Source};
pub use source::{Outside, OutsideClass};
