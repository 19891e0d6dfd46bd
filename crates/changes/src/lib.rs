//! Which changes there are, and which of them a run makes where.
//!
//! Every change to a method is of one of three kinds:
//!
//! | Kind | What it is | Why it is right |
//! |---|---|---|
//! | Rule | An equality, in `axioms/` | z3 or the reference interpreter checks it |
//! | Pass | Any change to a flow | Each of its results is proved |
//! | Law | A change that the prover cannot see through | It is tested, applied again by the checker, and named in the report |
//!
//! [`TABLE`] has one row for each pass and law. Nothing in this crate is trusted: it is policy,
//! which the optimizer follows and the validator uses to guess what an optimizer has done.

mod annotations;
mod calls;
mod copied;
mod enabled;
mod heat;
mod inspected;
mod loading;
mod options;
mod prepare;
mod probes;
mod table;
mod templates;

pub use enabled::{Enabled, Request, UnknownName, list, listed};
pub use heat::{heat, sampled_heat};
pub use inspected::Inspected;
pub use options::{Effort, Inline, MOST_ROUNDS, Tune};
pub use prepare::{APPLICATION_STAMP, OffLimits, Prepared, with_input};
pub use table::{Entry, Gain, Phase, Run, TABLE, entry_named, simplifications};
