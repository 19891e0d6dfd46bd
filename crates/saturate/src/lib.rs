//! The rule language, and the engine that saturates a PEG with rules.
//!
//! [`RuleSet::load`] reads rule files, and [`RuleSet::new`] indexes the chosen rules. A [`Graph`]
//! starts as one PEG. [`Graph::saturate`] adds what the rules make equal to its parts, and removes
//! nothing. The crate `select` then picks a program from the graph, or the prover asks whether two
//! values have ended in one class.
//!
//! | Module | What it holds |
//! |---|---|
//! | `language` | The way from the text of a rule to typed [`Pattern`]s |
//! | `graph` | The e-graph, with the [`Facts`] and the types of its classes |
//! | `native_rules` | The rules that are written in Rust |
//! | `engine` | Matching, applying, and the loop that repeats them |
//!
//! # Why this crate is trusted
//!
//! The prover shares the matcher, the native rules and [`Facts`] with the optimizer. A false
//! equality from any of them would be found again by the proof, and accepted. So they are trusted,
//! and so is the compiler of the rule language: rules are checked in their compiled form, and a
//! declaration is believed as it was read.
//!
//! # What it assumes
//!
//! - Every rule of the [`RuleSet`] is true, and so is every [`Declaration`].
//! - The symbol table describes each instruction correctly.
//! - What the caller states is true: the notes of a PEG, and the arguments of
//!   [`Graph::add_opaque`], [`Graph::assume_equal`] and [`Graph::assume_types`].
//!
//! # What it does not check
//!
//! It does not prove rules. It notices a false one only if the facts of a class come to contradict
//! each other ([`Stop::Contradiction`]). It does not say whether a member of a class can be
//! computed where the class is needed.

mod declaration;
mod diagnostic;
mod engine;
mod facts;
mod graph;
mod language;
mod native_rules;
mod pattern;
mod rule;
mod rule_id;
mod rule_set;
mod sieve;

pub use declaration::{Declaration, MemberKind};
pub use diagnostic::Diagnostic;
pub use engine::{Budget, Miss, Stop};
pub use facts::Facts;
pub use graph::{EClassId, ENode, Graph};
pub use language::{HasClass, PRECEDENCE, PropertyKind, RuleFile, built_in_properties};
pub use native_rules::{Equality, NativeRule};
pub use pattern::{Access, Pattern, Rewrite, Variable, range_of};
pub use rule::{GivenBody, Loaded, Rule};
pub use rule_id::RuleId;
pub use rule_set::RuleSet;
