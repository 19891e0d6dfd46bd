//! Writes the content of one output file.

use super::permissions;
use crate::files::limits::LARGEST_CLASS;
use crate::files::rewritten::Content;
use std::fs::File;
use std::io::{Error, Result, Write};
use std::path::Path;

impl Content {
    pub(super) fn write_to(&self, out: &mut impl Write) -> Result<()> {
        match self {
            Content::New(bytes) | Content::Changed { bytes, .. } => out.write_all(bytes),
            Content::Copied(source) => {
                let name_source =
                    |cause| Error::other(format!("cannot read {}: {cause}", source.display()));
                std::io::copy(&mut File::open(source).map_err(name_source)?, out).map(drop)
            }
        }
    }

    /// Writes the file `staged`, which is going to be renamed to `destination`.
    pub(super) fn stage(&self, staged: &Path, destination: &Path) -> Result<()> {
        let mut file = File::create_new(staged)?;
        if let Ok(replaced) = destination.symlink_metadata()
            && replaced.is_file()
        {
            permissions::keep(&file, &replaced)?;
        } else if let Content::Changed { source, .. } | Content::Copied(source) = self
            && let Ok(original) = source.metadata()
            && original.is_file()
        {
            permissions::inherit(&file, &original)?;
        }
        self.write_to(&mut file)
    }

    /// Whether `file` is a regular file with this content. Large files are not compared.
    pub(super) fn is_in(&self, file: &Path) -> bool {
        let Ok(metadata) = file.symlink_metadata() else {
            return false;
        };
        if !metadata.is_file() || metadata.len() > LARGEST_CLASS {
            return false;
        }
        let has_bytes = |bytes: &[u8]| std::fs::read(file).is_ok_and(|present| present == bytes);
        match self {
            Content::New(bytes) | Content::Changed { bytes, .. } => has_bytes(bytes),
            Content::Copied(source) => {
                source
                    .metadata()
                    .is_ok_and(|original| original.len() == metadata.len())
                    && std::fs::read(source).is_ok_and(|bytes| has_bytes(&bytes))
            }
        }
    }
}
