//! Who may replace a file, and which owner and permissions the new file gets.

use std::fs::{File, Metadata};
use std::io::{Error, Result};
use std::path::Path;

/// Checks that files can be made in `folder`. If it is missing, that depends on the nearest folder
/// above it.
pub(super) fn check_folder(folder: &Path) -> Result<()> {
    let nearest = nearest_existing(folder);
    if !nearest.is_dir() {
        return Err(Error::other(format!(
            "{} is not a folder",
            nearest.display()
        )));
    }
    if !system::may_write(nearest) {
        return Err(Error::other(format!(
            "the folder {} is read-only for this user",
            nearest.display()
        )));
    }
    Ok(())
}

pub(super) fn nearest_existing(path: &Path) -> &Path {
    path.ancestors()
        .find(|ancestor| ancestor.symlink_metadata().is_ok())
        .unwrap_or(path)
}

/// Checks that the user may replace a file. A rename would ask only for the permission of its
/// folder.
pub(super) fn check_replaceable(path: &Path, metadata: &Metadata) -> Result<()> {
    if metadata.is_file() && metadata.permissions().readonly() {
        return Err(Error::other("is read-only"));
    }
    if metadata.is_file() && !system::may_write(path) {
        return Err(Error::other("is read-only for this user"));
    }
    if system::is_kept_for_owner(path, metadata) {
        return Err(Error::other(
            "belongs to another user, and its folder lets only the owner replace it",
        ));
    }
    Ok(())
}

pub(super) use system::{inherit, keep};

#[cfg(unix)]
mod system {
    use super::{File, Metadata, Path, Result};
    use nix::unistd::{AccessFlags, access, geteuid};
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    const ACCESS_BITS: u32 = 0o777;
    const OWNER_MAY_WRITE: u32 = 0o200;
    const STICKY: u32 = 0o1000;

    pub fn may_write(path: &Path) -> bool {
        access(path, AccessFlags::W_OK).is_ok()
    }

    /// Whether the file is someone else's, in a sticky folder such as `/tmp`.
    pub fn is_kept_for_owner(path: &Path, file: &Metadata) -> bool {
        let user = geteuid();
        if user.is_root() || file.uid() == user.as_raw() {
            return false;
        }
        let Some(Ok(folder)) = path.parent().map(Path::metadata) else {
            return false;
        };
        folder.mode() & STICKY != 0 && folder.uid() != user.as_raw()
    }

    /// Gives `file` the owner, group and permissions of the file that it replaces.
    pub fn keep(file: &File, replaced: &Metadata) -> Result<()> {
        // Only root may give a file away. Other users keep the group if they belong to it.
        if fchown(file, Some(replaced.uid()), Some(replaced.gid())).is_err() {
            _ = fchown(file, None, Some(replaced.gid()));
        }
        file.set_permissions(PermissionsExt::from_mode(replaced.mode() & ACCESS_BITS))
    }

    /// Gives `file` the permissions of the input that it was made from, but lets the next run
    /// replace it.
    pub fn inherit(file: &File, original: &Metadata) -> Result<()> {
        file.set_permissions(PermissionsExt::from_mode(
            original.mode() & ACCESS_BITS | OWNER_MAY_WRITE,
        ))
    }
}

/// Outside Unix a new file gets its permissions from its folder, and a write that is not allowed
/// fails by itself.
#[cfg(not(unix))]
mod system {
    use super::{File, Metadata, Path, Result};

    pub fn may_write(_: &Path) -> bool {
        true
    }

    pub fn is_kept_for_owner(_: &Path, _: &Metadata) -> bool {
        false
    }

    pub fn keep(_: &File, _: &Metadata) -> Result<()> {
        Ok(())
    }

    pub fn inherit(_: &File, _: &Metadata) -> Result<()> {
        Ok(())
    }
}
