//! A folder of classes and resources.

use super::limits::LARGEST_CLASS;
use super::staged::{StagedFile, parent_folder};
use super::{Changes, Entry, read_within};
use crate::Error;
use crate::error::AtPath;
use rayon::prelude::*;
use std::path::{Path, PathBuf};

pub(super) struct Folder {
    /// Relative paths in sorted order, and whether each is a folder.
    entries: Vec<(PathBuf, bool)>,
}

fn is_class(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "class")
}

fn name_of(relative: &Path) -> String {
    relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}

fn read_entry(root: &Path, relative: &Path, position: usize) -> Result<Entry, Error> {
    let path = root.join(relative);
    Ok(Entry {
        name: name_of(relative),
        position,
        bytes: read_within(&path, if is_class(relative) { LARGEST_CLASS } else { u32::MAX.into() })?,
    })
}

/// The error is that of the first item that fails, whichever thread meets it.
fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<R, Error> + Sync + Send,
) -> Result<Vec<R>, Error> {
    items.par_iter().map(work).collect::<Vec<_>>().into_iter().collect()
}

impl Folder {
    pub fn read(root: &Path) -> Result<(Folder, Vec<Entry>), Error> {
        let (mut entries, mut classes) = (Vec::<(PathBuf, bool)>::new(), Vec::new());
        for entry in walkdir::WalkDir::new(root).min_depth(1).follow_links(true).sort_by_file_name() {
            let entry = entry.at(root)?;
            let relative = entry.path().strip_prefix(root).at(root)?;
            if entry.file_type().is_file() && is_class(relative) {
                classes.push(entries.len());
            } else if !entry.file_type().is_file() && !entry.file_type().is_dir() {
                return Err(Error::at(entry.path(), "is neither a file nor a folder"));
            }
            entries.push((relative.into(), entry.file_type().is_dir()));
        }
        let classes = in_parallel(&classes, |&position| read_entry(root, &entries[position].0, position))?;
        Ok((Folder { entries }, classes))
    }

    pub fn files(&self, root: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Entry>, Error> {
        let files = self
            .entries
            .iter()
            .enumerate()
            .filter(|(_, (relative, is_folder))| !is_folder && is_wanted(&name_of(relative)));
        files.map(|(position, (relative, _))| read_entry(root, relative, position)).collect()
    }

    /// A new folder appears at once. In one that exists, other files stay, and no file is replaced
    /// until all are ready.
    pub fn write(&self, root: &Path, output: &Path, changes: &Changes) -> Result<(), Error> {
        if output.exists() && !output.is_dir() {
            return Err(Error::at(output, "is a file, but the output is a folder"));
        }
        let is_in_place = output.canonicalize().ok() == Some(root.canonicalize().at(root)?);
        let fresh = (!output.exists()).then(|| tempfile::tempdir_in(parent_folder(output)?).at(output)).transpose()?;
        let target = fresh.as_ref().map_or_else(|| output.into(), |fresh| fresh.path().join("output"));
        std::fs::create_dir_all(&target).at(output)?;
        let (mut staged, mut stale, mut direct) = (Vec::new(), Vec::new(), Vec::new());
        for (position, (relative, is_folder)) in self.entries.iter().enumerate() {
            let (source, destination) = (root.join(relative), target.join(relative));
            match changes.replaced.get(&position) {
                None if changes.removed.contains(&position) => {
                    stale.extend(destination.exists().then_some(destination))
                }
                None if is_in_place => {}
                None if *is_folder => std::fs::create_dir_all(&destination).at(&destination)?,
                bytes if fresh.is_some() => direct.push((source, destination, bytes)),
                None => {
                    staged.push(StagedFile::new(&destination, &std::fs::read(&source).at(&source)?, Some(&source))?)
                }
                Some(bytes) => staged.push(StagedFile::new(&destination, bytes, Some(&source))?),
            }
        }
        in_parallel(&direct, |(source, destination, bytes)| match bytes {
            Some(bytes) => std::fs::write(destination, bytes).at(output),
            None => std::fs::copy(source, destination).at(source).map(drop),
        })?;
        for (name, bytes) in &changes.added {
            if Path::new(name).components().any(|part| !matches!(part, std::path::Component::Normal(_))) {
                return Err(Error::at(output, format_args!("the entry {name} would not be inside it")));
            }
            staged.push(StagedFile::new(&target.join(name), bytes, None)?);
        }
        // The added classes come first, so that no class is ever without its helpers.
        staged.into_iter().rev().try_for_each(StagedFile::commit)?;
        stale.iter().try_for_each(|file| std::fs::remove_file(file).at(file))?;
        fresh.map_or(Ok(()), |_keeps_folder| std::fs::rename(&target, output).at(output))
    }
}
