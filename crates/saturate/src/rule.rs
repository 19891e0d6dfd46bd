//! What reading rule files results in.

use crate::declaration::Declaration;
use crate::diagnostic::Diagnostic;
use crate::native_rules::NativeRule;
use crate::pattern::Rewrite;

/// A rule as its author wrote it, with its compiled form.
#[derive(Clone)]
pub struct Rule {
    /// The name by which options and reports refer to the rule.
    pub name: String,
    /// The last `group` before the rule in its file.
    pub group: Option<String>,
    /// Whether the rule comes with pegjava, and not from a user's file.
    pub is_built_in: bool,
    /// Whether the rule comes from a pack. Such a rule is otherwise treated as the user's own.
    pub is_of_pack: bool,

    /// The list of variables as written, with the colon.
    pub variables: String,
    /// The rule's own text, on one line.
    pub text: String,
    /// One rewrite for each type and direction. A native rule has none.
    pub rewrites: Vec<Rewrite>,
    /// The instances of a rule over operators that have a loop. They suggest changes to a flow.
    /// Those with members are not among `rewrites`, so no proof uses them.
    pub proposals: Vec<Rewrite>,
    /// Whether it is the statement of a `property`.
    pub is_property: bool,
    /// The code of a native rule, which a file names with `analysis NAME;`.
    pub analysis: Option<&'static dyn NativeRule>,
    /// The bodies that the rule was proved from.
    pub given: Vec<GivenBody>,
    /// Where the rule's name is written. The message is empty.
    pub origin: Diagnostic,
}

impl Rule {
    /// What follows the rule's name in a file.
    pub fn statement(&self) -> String {
        format!("{} {}", self.variables, self.text)
    }
}

/// A method whose code a rule depends on.
#[derive(Debug, Clone)]
pub struct GivenBody {
    /// The method's class, as the JVM spells it.
    pub class: String,
    /// The method's name, without its class.
    pub name: String,
    /// The JVM's descriptor of the parameters and the result.
    pub descriptor: String,
    /// The method as the file writes it.
    pub signature: String,
    /// A hash of the code that the rule was proved from, as the file writes it.
    pub fingerprint: String,
}

/// The content of all rule files.
#[derive(Clone, Default)]
pub struct Loaded {
    /// The rules, in the order of the files and of their text.
    pub rules: Vec<Rule>,
    /// The declared members. Patterns and callees number them by their position here.
    pub declarations: Vec<Declaration>,
}
