//! A Java bytecode optimizer, and a validator of what other tools changed.
//!
//! The optimizer proves its changes. The proof takes the laws of the idioms on trust, and the
//! report lists them.
//!
//! ```no_run
//! let mut options = pegjava::Options::default();
//! options.tune = pegjava::Tune::Size;
//! let report = pegjava::optimize("app.jar".as_ref(), Some("app-opt.jar".as_ref()), &options)?;
//! println!("{}", report.summary());
//! # Ok::<(), pegjava::Error>(())
//! ```
//!
//! Each function is a command: [`optimize`], [`validate`], [`measure`], [`bisect`], [`explain`],
//! [`learn`], [`check_rules`] and [`list_rules`]. [`Options`] holds their flags. None prints, and
//! one that fails has written nothing. None lets an output overwrite an input or another output.
//!
//! ```no_run
//! let options = pegjava::Options::default();
//! let validation = pegjava::validate("app.jar".as_ref(), "soot.jar".as_ref(), None, &options)?;
//! assert!(!validation.has_failed(), "{validation}");
//! # Ok::<(), pegjava::Error>(())
//! ```
mod bisect;
mod catalog;
mod check;
mod error;
mod explain;
mod files;
mod hints;
mod learn;
mod measure;
mod near_misses;
mod optimize;
mod options;
mod page;
mod printable;
mod process;
mod profile;
mod report;
mod rules;
mod selection;
mod validate;
mod wording;
mod workers;

pub use bisect::{Bisection, bisect};
pub use check::{RuleReport, check_rules};
pub use error::Error;
pub use explain::explain;
pub use files::read_arguments;
pub use learn::{Learning, learn};
pub use measure::{Measurement, measure};
pub use optimize::optimize;
pub use options::{FailOn, Options};
pub use pegjava_changes::{Effort, Inline, Tune};
pub use printable::printable;
pub use report::Report;
pub use rules::list_rules;
pub use validate::{Validation, validate};
#[cfg(feature = "test-hooks")]
#[doc(hidden)]
pub use {optimize::optimize_with, pegjava_optimize::Harness};
