//! A file that appears whole or not at all.

use crate::Error;
use crate::error::AtPath;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use tempfile::{NamedTempFile, TempPath};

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

fn write_in(folder: &Path, bytes: &[u8]) -> std::io::Result<NamedTempFile> {
    let mut hidden = tempfile::Builder::new();
    hidden.prefix(".pegjava");
    // A file that has no name until it is whole leaves nothing behind if the process is killed.
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
        use std::os::fd::AsRawFd;
        if let Ok(unnamed) =
            open(folder, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from_raw_mode(0o666))
        {
            let (handle, mut file) = (format!("/proc/self/fd/{}", unnamed.as_raw_fd()), File::from(unnamed));
            file.write_all(bytes)?;
            let link = |path: &Path| {
                linkat(CWD, &handle, CWD, path, AtFlags::SYMLINK_FOLLOW)
                    .map_err(Into::into)
                    .and_then(|()| file.try_clone())
            };
            if let Ok(named) = hidden.make_in(folder, link) {
                return Ok(named);
            }
        }
    }
    let mut file = hidden.make_in(folder, |path| File::create_new(path))?;
    file.write_all(bytes)?;
    Ok(file)
}

impl StagedFile {
    /// The file takes the permissions of the one that it replaces, or else those of `model`.
    pub fn new(destination: &Path, bytes: &[u8], model: Option<&Path>) -> Result<StagedFile, Error> {
        if destination.is_dir() {
            return Err(Error::at(destination, "is a folder, but the output is a file"));
        }
        if destination.metadata().is_ok_and(|it| it.permissions().readonly()) {
            return Err(Error::at(destination, "is read-only"));
        }
        // A link stays a link, and its target is replaced.
        let target = destination.canonicalize().unwrap_or_else(|_| destination.into());
        let file = write_in(parent_folder(&target)?, bytes).at(destination)?;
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
