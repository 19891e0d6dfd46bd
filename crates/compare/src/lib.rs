//! Compares two JVM programs, with no hint from the tool that made one from the other.
//!
//! A method's verdict takes a call that both sides make as doing the same. That is sound by
//! induction on the depth of calls, if the callee is proved too. A callee's body is only ever used
//! on its own side.
//!
//! # Which conclusions have a certificate
//!
//! The crate searches, and is not in the trusted set. But `certify` only speaks of the code of one
//! pair of methods, so all else that is said of two programs is this crate's own conclusion.
//!
//! | Verdict | Rests on |
//! |---|---|
//! | [`Verdict::Equivalent`] | A [`pegjava_certify::Certificate`], which only `certify` can make |
//! | [`Verdict::Identical`] | [`pegjava_certify::Pair::is_identical`] |
//! | [`Verdict::Different`] | A [`Witness`], whose program shows it on a real JVM |
//!
//! These conclusions have no certificate. A fault in one cannot make a wrong certificate, but it
//! can let two programs pass that differ.
//! - Which classes and methods are paired, and which are compared at all: `batches`, `comparison`
//!   and `nest`.
//! - Each [`Difference`] in declarations, its [`Reach`], and that there is no other:
//!   `declarations`.
//! - That the second program verifies and links wherever the first did: `judge` and `linking`.
//! - That code which cannot be read is identical if its whole class file is: `judge`.
//! - The doubts in `nest`. It withdraws a proof that leans on a renamed helper which has none, and
//!   a difference between two helpers that may only share a name.
//! - That an added or removed method is a compiler's bookkeeping: `nest` and `usage`.
//!
//! # Order of work
//!
//! [`compare`] takes the classes in batches of whole nests. Only a batch, and what its proofs look
//! into, is held parsed. `nest` pairs the methods, and `judge` takes each pair through the
//! verifier, the search for a proof in `proof`, and the search for a witness in `witness`.
//!
//! Each array of two holds the part of the first program and then that of the second. An index into
//! one is called a side.

mod batches;
mod changes;
mod comparison;
mod content;
mod declarations;
mod explanation;
mod filter;
mod idioms;
mod judge;
mod linking;
mod nest;
mod producers;
mod proof;
mod raising;
mod solving;
mod trusting;
mod usage;
mod verdict;
mod witness;

pub use batches::{compare, nest_of};
pub use changes::{Line, changes};
pub use comparison::{ClassPair, MethodPair, Settings};
pub use content::Content;
pub use declarations::{Difference, Reach};
pub use explanation::Explanation;
pub use filter::{Everything, Filter};
pub use idioms::{IDIOM_SETTINGS, Rewriter, Rewrites};
pub use judge::internal_error;
pub use nest::Compared;
pub use pegjava_laws::normal::Trust;
pub use raising::{Raised, raise};
pub use verdict::{Judged, Mismatch, Place, Verdict};
pub use witness::{Leads, Outside, OutsideClass, Witness};
