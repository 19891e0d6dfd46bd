//! The changes that a proof takes on trust, because the prover cannot see through them.
//!
//! The checker applies a law to the input again, and proves the rest. That shows that the law's
//! conditions held where it was used. It shows nothing about the law itself, as it is the same code
//! run twice. So a fault here can change a program, and each law's module argues why it is right.
//!
//! | Laws | Used by |
//! |---|---|
//! | The [`idioms`], about the JDK's classes and about counted loops | The optimizer, and the validator of its output |
//! | Each [`Law`] on control flow | The optimizer and the validator |
//! | Those of an [`application`], which add classes and split methods | `--app`, in the optimizer and the validator |
//! | The [`normal`] forms of what compilers spell in several ways | The validator |
//!
//! [`in_place`] is no law of ours: it applies a rule of the user's, which is taken on trust too.

pub mod application;
mod fuse_loops;
pub mod idioms;
pub mod in_place;
mod inline;
mod law;
pub mod normal;
mod stage;
mod tail_calls;
mod workspace;

pub use fuse_loops::fusions;
pub use inline::{Bodies, inline_calls};
pub use law::{FUSE_LOOPS, Form, INLINE, Law, OUTLINE, TAIL_RECURSION};
pub use stage::{Inlining, Stage};
pub use tail_calls::{Recursion, eliminate_tail_calls};
pub use workspace::Workspace;
