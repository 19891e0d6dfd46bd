//! Reads rule files. `docs/reference/rule-language.md` describes the language.
//!
//! | Step | Modules |
//! |---|---|
//! | Text becomes items | `lexer`, `parser`, `quoted`, `syntax` |
//! | Imports, members and predicates are collected | `loader`, `library`, `declarations`, `wildcards`, `implicit` |
//! | A user's predicate becomes an `after` | `predicates` |
//! | A rule over operators becomes its instances | `properties`, `general`, `instances` |
//! | Expressions become typed patterns | `compile`, `typing`, `operators`, `members`, `literals` |
//! | Forms that the engine cannot apply are refused | `wholeness`, `shape` |
//! | What matching must check of each variable is worked out | `variable_types` |
//!
//! The engine applies a compiled rule without asking again whether it is well formed, so the last
//! two steps are part of why it is right. No step checks that a rule is true.

mod booleans;
mod compile;
mod declarations;
mod general;
mod implicit;
mod instances;
mod lexer;
mod library;
mod literals;
mod loader;
mod members;
mod mistake;
mod operators;
mod parser;
mod predicates;
mod properties;
mod quoted;
mod scope;
mod shape;
mod syntax;
mod typing;
mod variable_types;
mod wholeness;
mod wildcards;

pub(crate) use loader::Loader;
pub use loader::RuleFile;
pub use parser::PRECEDENCE;
pub use properties::{PropertyKind, built_in_properties};
pub use wildcards::HasClass;
