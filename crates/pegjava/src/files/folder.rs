//! A folder of classes and resources.

use super::staged::{StagedFile, parent_folder};
use super::{ClassFile, Replacements};
use crate::Error;
use crate::error::AtPath;
use std::path::{Path, PathBuf};

pub(super) struct Folder {
    /// Relative paths in sorted order, and whether each is a folder.
    entries: Vec<(PathBuf, bool)>,
}

impl Folder {
    pub fn read(root: &Path) -> Result<(Folder, Vec<ClassFile>), Error> {
        let (mut entries, mut classes) = (Vec::new(), Vec::new());
        for entry in walkdir::WalkDir::new(root).min_depth(1).follow_links(true).sort_by_file_name() {
            let entry = entry.at(root)?;
            let relative = entry.path().strip_prefix(root).at(root)?;
            if entry.file_type().is_file() && relative.extension().is_some_and(|extension| extension == "class") {
                let name = relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
                classes.push(ClassFile {
                    name,
                    position: entries.len(),
                    bytes: std::fs::read(entry.path()).at(entry.path())?,
                });
            } else if !entry.file_type().is_file() && !entry.file_type().is_dir() {
                return Err(Error::at(entry.path(), "is neither a file nor a folder"));
            }
            entries.push((relative.into(), entry.file_type().is_dir()));
        }
        Ok((Folder { entries }, classes))
    }

    /// A new folder appears at once. In one that exists, other files stay, and no file is replaced
    /// until all are ready.
    pub fn write(&self, root: &Path, output: &Path, replacements: &Replacements) -> Result<(), Error> {
        if output.exists() && !output.is_dir() {
            return Err(Error::at(output, "is a file, but the output is a folder"));
        }
        let is_in_place = output.canonicalize().ok() == Some(root.canonicalize().at(root)?);
        let fresh = (!output.exists()).then(|| tempfile::tempdir_in(parent_folder(output)?).at(output)).transpose()?;
        let target = fresh.as_ref().map_or_else(|| output.into(), |fresh| fresh.path().join("output"));
        std::fs::create_dir_all(&target).at(output)?;
        let mut staged = Vec::new();
        for (position, (relative, is_folder)) in self.entries.iter().enumerate() {
            let (source, destination) = (root.join(relative), target.join(relative));
            match replacements.get(&position) {
                None if is_in_place => {}
                None if *is_folder => std::fs::create_dir_all(&destination).at(&destination)?,
                None if fresh.is_some() => _ = std::fs::copy(&source, &destination).at(&source)?,
                Some(bytes) if fresh.is_some() => std::fs::write(&destination, bytes).at(output)?,
                None => {
                    staged.push(StagedFile::new(&destination, &std::fs::read(&source).at(&source)?, Some(&source))?)
                }
                Some(bytes) => staged.push(StagedFile::new(&destination, bytes, Some(&source))?),
            }
        }
        staged.into_iter().try_for_each(StagedFile::commit)?;
        fresh.map_or(Ok(()), |_keeps_folder| std::fs::rename(&target, output).at(output))
    }
}
