//! A message about a place in a rule file.
//!
//! A message is one line of `file:line:column: text`, which editors and build tools can follow, and
//! one line of hint. It quotes no source, so the crate `annotate-snippets` would not serve: that
//! opens with a title, puts the place on a later line, and needs the file's text and a span. A
//! [`Diagnostic`] has neither, since it outlives the text as the origin of a rule or declaration.

use std::fmt;

/// A mistake in a rule file, or a place that a later message may point to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    /// The name that the file was given for messages.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The column, counted in characters from 1.
    pub column: usize,
    /// What is wrong.
    pub message: String,
    /// What the author can do about it.
    pub hint: String,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{}:{}:{}: {}\n  hint: {}",
            self.file, self.line, self.column, self.message, self.hint
        )
    }
}
