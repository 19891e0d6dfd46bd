//! The errors of reading, checking and writing classes.

use crate::version::NEWEST_VERSION;

/// Why a class or method cannot be read or written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The input breaks the class file format, or the syntax of code as text.
    #[error("malformed class file: {0}")]
    Malformed(String),
    /// The class has this major version, whose rules are not known here.
    #[error("class file version {0} is newer than the newest supported, {NEWEST_VERSION}")]
    TooNew(u16),
    /// The JVM's verifier would refuse the code, or is not shown to accept it.
    #[error("does not verify: {0}")]
    Unverifiable(String),
    /// What is to be written does not fit in a class file.
    #[error("exceeds a class file limit: {0}")]
    TooLarge(&'static str),
    /// The input may be valid, but uses something that this crate does not handle.
    #[error("unsupported: {0}")]
    Unsupported(String),
}

/// A value, or the reason why a class or method cannot be read or written.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The message without the words that give its kind.
    pub fn cause(&self) -> String {
        match self {
            Error::Malformed(cause) | Error::Unverifiable(cause) => cause.clone(),
            _ => self.to_string(),
        }
    }
}

impl From<noak::error::DecodeError> for Error {
    fn from(error: noak::error::DecodeError) -> Self {
        Error::Malformed(error.to_string())
    }
}

pub(crate) fn malformed<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Malformed(cause.into()))
}

pub(crate) fn unverifiable<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Unverifiable(cause.into()))
}

pub(crate) fn unsupported<T>(what: impl Into<String>) -> Result<T> {
    Err(Error::Unsupported(what.into()))
}

/// Fails as malformed, with `cause`, unless the condition holds.
pub(crate) fn require(holds: bool, cause: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { malformed(cause()) }
}
