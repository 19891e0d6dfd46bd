//! Puts the models of `axioms/models` in place of calls to the JDK.
//!
//! The models are taken on trust, and a test compares each with the JDK on a JVM. They assume that
//! the classes they name are the JDK's own, so they are not used on the code of `java.*`.
//!
//! A model does not keep the identity of a string or box that it returns. The JDK promises none, but
//! `==` on such an object is a common mistake, which a proof should not bless. So a method that
//! compares one gets no models.
//!
//! | Module | Does |
//! |---|---|
//! | `table` | Holds the compiled models, and finds one by name |
//! | `calls` | Says which model stands for an instruction, and lifts it |
//! | `locals` | Turns a builder, and other objects that do not escape, into values |
//! | `collections` | Spells alike the calls on a collection that the method has made |
//! | `expansion` | Applies all that, and tells the prover what the primitives mean |

mod calls;
mod collections;
mod expansion;
mod locals;
mod table;

pub use expansion::{JDK_MODEL, LoopModels};
