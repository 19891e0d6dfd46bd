//! What the path of an output file stands for: a file to replace, or a stream to write into.

use super::permissions;
use crate::files::paths::real_path;
use crate::files::rewritten::Content;
use file_id::get_file_id;
use std::fs::Metadata;
use std::io::{Error, ErrorKind, Result, Write};
use std::path::{Path, PathBuf, is_separator};

#[derive(Clone)]
pub(super) enum Target {
    /// The real path of a regular file, or of none yet. A link to it stays a link.
    File(PathBuf),
    Stream(Stream),
}

/// Something that cannot be replaced.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    StandardOutput,
    StandardError,
    /// A device, a named pipe, or an open file that has no name.
    Other,
}

/// Turns the absence of a file into `None`.
pub(super) fn existing(metadata: Result<Metadata>) -> Result<Option<Metadata>> {
    match metadata {
        Ok(metadata) => Ok(Some(metadata)),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(cause),
    }
}

fn is_same_file(first: &Path, second: &Path) -> bool {
    match (get_file_id(first), get_file_id(second)) {
        (Ok(first), Ok(second)) => first == second,
        _ => false,
    }
}

fn folder_error() -> Error {
    Error::other("is a folder, but the output is a file")
}

impl Target {
    pub fn of(path: &Path) -> Result<Target> {
        if path.to_string_lossy().ends_with(is_separator) {
            return Err(folder_error());
        }
        let real = real_path(path);
        if let Some(metadata) = existing(path.metadata())? {
            // A file to which the shell redirects must not be replaced, or all that is printed
            // would be lost.
            if is_same_file(path, Path::new("/dev/stdout")) {
                return Ok(Target::Stream(Stream::StandardOutput));
            }
            if is_same_file(path, Path::new("/dev/stderr")) {
                return Ok(Target::Stream(Stream::StandardError));
            }
            if !metadata.is_dir() && (!metadata.is_file() || !is_same_file(path, &real)) {
                return Ok(Target::Stream(Stream::Other));
            }
        }
        check_member(&real)?;
        if let Some(folder) = real.parent() {
            permissions::check_folder(folder)?;
        }
        Ok(Target::File(real))
    }
}

/// Checks that a new file can take the place of whatever is at `real`. A link there is replaced,
/// not followed.
pub(super) fn check_member(real: &Path) -> Result<()> {
    let Some(metadata) = existing(real.symlink_metadata())? else {
        return Ok(());
    };
    if metadata.is_dir() {
        return Err(folder_error());
    }
    if !metadata.is_file() && !metadata.is_symlink() {
        return Err(Error::other(
            "is neither a file nor a link, and cannot be replaced",
        ));
    }
    permissions::check_replaceable(real, &metadata)
}

impl Stream {
    pub fn write(self, path: &Path, content: &Content) -> Result<()> {
        let mut stream: Box<dyn Write> = match self {
            Stream::StandardOutput => Box::new(std::io::stdout()),
            Stream::StandardError => Box::new(std::io::stderr()),
            Stream::Other => Box::new(std::fs::File::options().append(true).open(path)?),
        };
        match content.write_to(&mut stream).and_then(|()| stream.flush()) {
            // A closed pipe is the reader's choice, not a failure.
            Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome,
        }
    }
}
