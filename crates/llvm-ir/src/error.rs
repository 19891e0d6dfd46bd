//! Places in the text, errors, and the reader's limits.

/// The size of the largest text that is read: 1 GiB.
pub const MAX_BYTES: usize = 1 << 30;

/// How deeply types, constants and inline metadata may nest.
pub const MAX_NESTING: u32 = 256;

/// A range of bytes in a module's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u32,
    /// The offset after the last byte.
    pub end: u32,
}

impl Span {
    /// The span as an index into the text.
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Why a text is not a well-formed module.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
pub struct Error {
    /// The line, from 1.
    pub line: u32,
    /// The column in bytes, from 1.
    pub column: u32,
    /// The cause.
    pub message: String,
}

impl Error {
    pub(crate) fn at(text: &[u8], offset: usize, message: impl Into<String>) -> Self {
        let before = &text[..offset];
        let breaks = before.iter().filter(|&&byte| byte == b'\n').count();
        let column = before.iter().rev().take_while(|&&byte| byte != b'\n');
        Self {
            line: breaks as u32 + 1,
            column: column.count() as u32 + 1,
            message: message.into(),
        }
    }
}
