//! A file that appears whole or not at all.

use crate::Error;
use crate::error::AtPath;
use std::io::Write;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Content written beside its destination. It is removed unless it is committed.
pub(crate) struct StagedFile {
    temporary: TempPath,
    destination: PathBuf,
}

/// The folder that holds `path`, which is made if it is missing.
pub(super) fn parent_folder(path: &Path) -> Result<&Path, Error> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(parent).at(path)?;
    Ok(parent)
}

impl StagedFile {
    /// The file takes the permissions of the one that it replaces, or else those of `model`.
    pub fn new(destination: &Path, bytes: &[u8], model: Option<&Path>) -> Result<StagedFile, Error> {
        if destination.is_dir() {
            return Err(Error::at(destination, "is a folder, but the output is a file"));
        }
        // A link stays a link, and its target is replaced.
        let target = destination.canonicalize().unwrap_or_else(|_| destination.into());
        let create = |path: &Path| std::fs::File::create_new(path);
        let mut file =
            tempfile::Builder::new().prefix(".pegjava").make_in(parent_folder(&target)?, create).at(destination)?;
        file.write_all(bytes).at(destination)?;
        let inherited = || model?.metadata().ok().filter(|it| !it.permissions().readonly());
        if let Some(metadata) = target.metadata().ok().or_else(inherited) {
            file.as_file().set_permissions(metadata.permissions()).at(destination)?;
        }
        Ok(StagedFile { temporary: file.into_temp_path(), destination: target })
    }

    pub fn commit(self) -> Result<(), Error> {
        self.temporary.persist(&self.destination).at(&self.destination)
    }
}
