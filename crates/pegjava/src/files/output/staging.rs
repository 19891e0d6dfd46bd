//! The hidden folders in which outputs are written before they are renamed into place.
//!
//! `tempfile` makes and removes the folders. Neither its `NamedTempFile` nor the crate
//! `atomic-write-file` serves for what is in them, since a run stages whole folders too, and may
//! stage more files than it can keep open until all are complete.
//!
//! A run that is killed outright cannot remove its folder. The folder has a marker file that its
//! run keeps locked, so the next run that writes there can tell that it is abandoned, and removes
//! it.

use super::permissions::nearest_existing;
use crate::Error;
use crate::error::AtPath;
use crate::files::paths::{STAGING_PREFIX, is_staging_folder};
use rustc_hash::FxHashMap;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

const MARKER: &str = "README";
const MARKER_TEXT: &[u8] =
    b"pegjava writes its outputs here first. Delete this folder if pegjava is not running.\n";

/// Removes the staging folders that killed runs left in `parent`.
pub(super) fn remove_abandoned(parent: &Path) {
    for entry in parent.read_dir().into_iter().flatten().flatten() {
        let folder = entry.path();
        if is_staging_folder(&folder)
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && is_abandoned(&folder)
        {
            _ = std::fs::remove_dir_all(folder);
        }
    }
}

fn is_abandoned(folder: &Path) -> bool {
    let path = folder.join(MARKER);
    let Ok(metadata) = path.metadata() else {
        return false;
    };
    if !metadata.is_file() || metadata.len() != MARKER_TEXT.len() as u64 {
        return false;
    }
    let Ok(mut marker) = File::open(path) else {
        return false;
    };
    if marker.try_lock_shared().is_err() {
        // The run that made the folder is still alive.
        return false;
    }
    let mut text = Vec::new();
    marker.read_to_end(&mut text).is_ok() && text == MARKER_TEXT
}

/// One hidden folder. It is removed, with all that is still in it, when this value is dropped.
struct HiddenFolder {
    _locked_marker: File,
    folder: TempDir,
}

impl HiddenFolder {
    fn new(parent: &Path) -> std::io::Result<HiddenFolder> {
        remove_abandoned(parent);
        let folder = tempfile::Builder::new()
            .prefix(STAGING_PREFIX)
            .tempdir_in(parent)?;
        let mut marker = File::create_new(folder.path().join(MARKER))?;
        // The text comes after the lock, so that another run never takes a new folder for an
        // abandoned one.
        if marker.lock().is_ok() {
            marker.write_all(MARKER_TEXT)?;
        }
        Ok(HiddenFolder {
            _locked_marker: marker,
            folder,
        })
    }
}

struct Rename {
    staged: PathBuf,
    destination: PathBuf,
    /// The destination as the user wrote it.
    shown: PathBuf,
}

/// The files and folders that wait to be renamed. Dropping it removes them.
#[derive(Default)]
pub(super) struct Staging {
    /// The hidden folders, by the folder that each is in.
    hidden: FxHashMap<PathBuf, HiddenFolder>,
    renames: Vec<Rename>,
    new_folders: Vec<PathBuf>,
}

impl Staging {
    /// Returns the path at which to write what is to become `destination`. That path is on the file
    /// system of `near`. Errors name the destination as `shown`.
    pub fn add(&mut self, destination: &Path, near: &Path, shown: &Path) -> Result<PathBuf, Error> {
        let parent = if near.is_dir() {
            near
        } else {
            nearest_existing(near.parent().unwrap_or(near))
        };
        if !self.hidden.contains_key(parent) {
            self.hidden
                .insert(parent.into(), HiddenFolder::new(parent).at(shown)?);
        }
        let staged = self.hidden[parent]
            .folder
            .path()
            .join(self.renames.len().to_string());
        self.renames.push(Rename {
            staged: staged.clone(),
            destination: destination.into(),
            shown: shown.into(),
        });
        Ok(staged)
    }

    /// Has the commit make a folder, even if no file goes into it.
    pub fn add_empty_folder(&mut self, folder: PathBuf) {
        self.new_folders.push(folder);
    }

    /// Renames everything into place, in the order in which it was added.
    pub fn commit(self) -> Result<(), Error> {
        for folder in &self.new_folders {
            std::fs::create_dir_all(folder).at(folder)?;
        }
        for rename in &self.renames {
            if let Some(parent) = rename.destination.parent() {
                std::fs::create_dir_all(parent).at(&rename.shown)?;
            }
            std::fs::rename(&rename.staged, &rename.destination).at(&rename.shown)?;
        }
        Ok(())
    }
}
