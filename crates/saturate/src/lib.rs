//! The rule language, and the engine that saturates a PEG with rules.

mod analyses;
mod declaration;
mod engine;
mod facts;
mod language;
mod pattern;
mod rules;

pub use analyses::{Equality, NativeRule};
pub use declaration::{Declaration, MemberKind};
pub use engine::{Budget, EClassId, ENode, Graph, Miss, Stop};
pub use facts::Facts;
pub use language::{Diagnostic, PRECEDENCE, RuleFile};
pub use pattern::{Access, Pattern, Rewrite, Variable};
pub use rules::{GivenBody, Loaded, Rule, RuleId, RuleSet};
