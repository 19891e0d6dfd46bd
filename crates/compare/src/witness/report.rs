//! A witness, as a report holds it.

use super::leads::Leads;
use serde::Serialize;

/// How to see that two methods differ.
#[derive(Debug, Clone, Serialize)]
pub struct Witness {
    /// The arguments, as Java expressions. The receiver, if any, comes first.
    pub arguments: Vec<String>,
    /// The objects that arguments name, and the fields that matter.
    pub heap: Vec<String>,
    /// What the first method does with them.
    pub before: String,
    /// What the second method does with them.
    pub after: String,
    /// Java source that prints `before` or `after`, by which side is on its class path.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub program: String,
    /// A library's contract may rule the input out, or leave the difference open. The input has a
    /// stub, or the two differ inside an operand or a cache, or in whether the result is an operand.
    #[serde(skip)]
    pub may_be_unspecified: bool,
    /// The input's values, for the searches of the method's callers.
    #[serde(skip)]
    pub leads: Leads,
}
