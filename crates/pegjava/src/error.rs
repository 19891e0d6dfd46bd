//! Why a run stopped.

use std::fmt::Display;
use std::path::Path;

/// A wrong call or an unreadable input. Nothing has been written when it is returned.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error {
            message: message.into(),
        }
    }

    pub(crate) fn at(path: &Path, cause: impl Display) -> Error {
        Error::new(crate::printable(&path.to_string_lossy()) + &format!(": {cause}"))
    }
}

/// Names the file that an error is about.
pub(crate) trait AtPath<T> {
    fn at(self, path: &Path) -> Result<T, Error>;
}

impl<T, E: Display> AtPath<T> for Result<T, E> {
    fn at(self, path: &Path) -> Result<T, Error> {
        self.map_err(|cause| Error::at(path, cause))
    }
}
