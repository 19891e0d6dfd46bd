//! Normal forms: one spelling for what compilers and optimizers spell in several ways.
//!
//! Only the validator uses them. Each is a law: it keeps the meaning of its flow, by the argument
//! at the head of its module, and uses nothing but the program that the flow belongs to. So two
//! methods are equivalent if their normal forms are.
//!
//! They assume that both methods verify. What they leave open, such as the identity of a
//! concatenation's result, is listed in `docs/reference/guarantees.md`.

mod allocations;
mod arrays;
mod assumed;
mod calls;
mod casts;
mod checks;
mod control;
mod elementwise;
mod enums;
mod form;
mod lambda_objects;
mod lambdas;
mod models;
mod narrow;
mod normalizer;
mod null_checks;
mod pair;
mod sketch;
mod strings;
mod throws;

pub use assumed::{ASSUMED_LAWS, Attempt, Trust};
pub use elementwise::REVERSE_LOOP;
pub use form::{ARRAY_LITERAL, HELPER_STEPS, LAMBDA_CLASS, Normal};
pub use models::{JDK_MODEL, LoopModels};
pub use narrow::NARROW_PARAMETER;
pub use pair::{Pair, Prover};
