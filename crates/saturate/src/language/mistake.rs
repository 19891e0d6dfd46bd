//! A mistake in the file that is being read, before its span has become a line and a column.

use super::syntax::Span;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Mistake {
    pub span: Span,
    pub message: String,
    pub hint: String,
}

/// The result of a step that has found a mistake.
pub(super) fn mistake<T>(
    span: Span,
    message: impl Into<String>,
    hint: impl Into<String>,
) -> Result<T, Mistake> {
    Err(Mistake {
        span,
        message: message.into(),
        hint: hint.into(),
    })
}
