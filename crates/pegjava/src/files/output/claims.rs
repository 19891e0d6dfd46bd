//! The places that a run's outputs take, so that no two of them take the same.

use crate::Error;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// The places that are taken. Both maps lead from a real path to the output as the user wrote it.
#[derive(Default)]
pub(super) struct Claims {
    files: FxHashMap<PathBuf, PathBuf>,
    /// The folders that are outputs, or that lead to one.
    folders: FxHashMap<PathBuf, PathBuf>,
}

fn collision(output: &Path, other: &Path) -> Error {
    Error::at(
        output,
        format_args!(
            "collides with another output, {}; choose another path",
            other.display()
        ),
    )
}

impl Claims {
    pub fn claim_file(&mut self, output: &Path, real: &Path) -> Result<(), Error> {
        if let Some(other) = self.files.get(real).or(self.folders.get(real)) {
            return Err(collision(output, other));
        }
        self.files.insert(real.into(), output.into());
        if let Some(folder) = real.parent() {
            self.claim_folder(output, folder)?;
        }
        Ok(())
    }

    pub fn claim_folder(&mut self, output: &Path, real: &Path) -> Result<(), Error> {
        for folder in real.ancestors() {
            if let Some(other) = self.files.get(folder) {
                return Err(collision(output, other));
            }
            if self.folders.contains_key(folder) {
                break;
            }
            self.folders.insert(folder.into(), output.into());
        }
        Ok(())
    }

    pub fn has_file(&self, real: &Path) -> bool {
        self.files.contains_key(real)
    }
}
