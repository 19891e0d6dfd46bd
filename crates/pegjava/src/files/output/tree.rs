//! A folder as an output. A new folder appears at once. In one that exists, each file is replaced
//! whole, no link is followed, and other files stay.

use super::claims::Claims;
use super::protected::Protected;
use super::staging::{Staging, remove_abandoned};
use super::{permissions, target};
use crate::error::AtPath;
use crate::files::paths::{entry_name, is_class, is_in_place, is_staging_folder, real_path};
use crate::files::rewritten::{Content, Tree, TreeFile};
use crate::files::{in_parallel, signature};
use crate::wording::some_of;
use crate::{Error, Options, workers};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub(super) struct FolderOutput {
    /// The path as the user wrote it.
    path: PathBuf,
    real: PathBuf,
    /// The input, if the output is that same folder.
    in_place: Option<PathBuf>,
    exists: bool,
    /// The folders that are needed, each after its parent. The output itself is the empty path.
    folders: BTreeSet<PathBuf>,
    /// The files to write.
    files: Vec<TreeFile>,
    /// The files that already have the right content.
    kept: Vec<TreeFile>,
    /// The files to delete, which happens only in place.
    removed: Vec<PathBuf>,
}

impl FolderOutput {
    pub fn new(path: &Path, input: &Path, mut tree: Tree) -> FolderOutput {
        let real = real_path(path);
        let exists = real.exists();
        let mut in_place = None;
        if is_in_place(path, input) {
            in_place = Some(input.into());
            tree.folders.clear();
            tree.files
                .retain(|file| !matches!(file.content, Content::Copied(_)));
        } else {
            tree.removed.clear();
        }
        let mut folders = BTreeSet::from_iter(tree.folders);
        folders.insert(PathBuf::new());
        let written = tree.files.iter().map(|file| &file.relative);
        for file in written.chain(&tree.removed) {
            folders.extend(file.ancestors().skip(1).map(PathBuf::from));
        }
        let is_kept = |file: &TreeFile| exists && file.content.is_in(&real.join(&file.relative));
        let (kept, files) = tree.files.into_iter().partition(is_kept);
        FolderOutput {
            path: path.into(),
            real,
            in_place,
            exists,
            folders,
            files,
            kept,
            removed: tree.removed,
        }
    }

    /// Finds, before anything is written, what would harm another file or would fail halfway.
    pub fn check(&self, protected: &Protected, claims: &mut Claims) -> Result<(), Error> {
        for folder in &self.folders {
            self.check_folder(folder, protected, claims)?;
        }
        for file in self.kept.iter().chain(&self.files) {
            let shown = self.path.join(&file.relative);
            claims.claim_file(&shown, &self.real.join(&file.relative))?;
        }
        if self.exists {
            let written = self.files.iter().map(|file| &file.relative);
            for file in written.chain(&self.removed) {
                self.check_file(file, protected)?;
            }
        }
        Ok(())
    }

    /// Claims one of the needed folders, and checks that it is a folder or can be made.
    fn check_folder(
        &self,
        relative: &Path,
        protected: &Protected,
        claims: &mut Claims,
    ) -> Result<(), Error> {
        let shown = self.path.join(relative);
        let real = self.real.join(relative);
        claims.claim_folder(&shown, &real)?;
        protected.check_place(&shown, &real, self.in_place.as_deref())?;
        if self.in_place.is_none() {
            protected.check_class_folder(&shown, &real)?;
        }
        let Some(metadata) = target::existing(real.symlink_metadata()).at(&shown)? else {
            return permissions::check_folder(&real).at(&shown);
        };
        if metadata.is_symlink() {
            let cause = "is a link, and writing through it would leave the output folder; \
                         remove the link";
            return Err(Error::at(&shown, cause));
        }
        if !metadata.is_dir() {
            return Err(Error::at(
                &shown,
                "is a file, but the output has a folder there",
            ));
        }
        Ok(())
    }

    /// Checks that a file can be written or deleted.
    fn check_file(&self, relative: &Path, protected: &Protected) -> Result<(), Error> {
        let shown = self.path.join(relative);
        let real = self.real.join(relative);
        protected.check_place(&shown, &real, self.in_place.as_deref())?;
        target::check_member(&real).at(&shown)?;
        if let Some(folder) = real.parent() {
            permissions::check_folder(folder).at(&shown)?;
        }
        Ok(())
    }

    /// Warns of the files in the folder that this run does not write, since it deletes none of
    /// them.
    pub fn name_leftovers(
        &self,
        protected: &Protected,
        claims: &Claims,
        warnings: &mut Vec<String>,
    ) -> Result<(), Error> {
        if self.in_place.is_some() || !self.exists {
            return Ok(());
        }
        let is_ours = |entry: &walkdir::DirEntry| {
            !is_staging_folder(entry.path()) && !protected.has_place(entry.path())
        };
        let entries = walkdir::WalkDir::new(&self.real)
            .min_depth(1)
            .sort_by_file_name()
            .into_iter();
        let mut resources = Vec::new();
        for entry in entries.filter_entry(is_ours).flatten() {
            if entry.file_type().is_dir() || claims.has_file(entry.path()) {
                continue;
            }
            let relative = entry.path().strip_prefix(&self.real).at(&self.path)?;
            let shown = self.path.join(relative);
            let name = entry_name(relative);
            if signature::signs(&name) {
                return Err(Error::at(
                    &shown,
                    "is a signature that the new classes would break; delete it first",
                ));
            }
            if is_class(relative) {
                warnings.push(format!(
                    "{}: is not from this run, and stays; delete it if it is stale",
                    shown.display()
                ));
            } else {
                resources.push(name);
            }
        }
        if !resources.is_empty() {
            let names = some_of(&resources);
            warnings.push(format!(
                "{}: has other files that are not from this run: {names}",
                self.path.display()
            ));
        }
        Ok(())
    }

    /// Writes the files into `staging`: one by one if the folder exists, and otherwise as one new
    /// folder.
    pub fn stage(&self, staging: &mut Staging, options: &Options) -> Result<(), Error> {
        let mut staged = Vec::new();
        if self.exists {
            remove_abandoned(&self.real);
            for folder in &self.folders {
                staging.add_empty_folder(self.real.join(folder));
            }
            for file in &self.files {
                let shown = self.path.join(&file.relative);
                staged.push(staging.add(&self.real.join(&file.relative), &self.real, &shown)?);
            }
        } else {
            let root = staging.add(&self.real, &self.real, &self.path)?;
            for folder in &self.folders {
                std::fs::create_dir_all(root.join(folder)).at(&self.path.join(folder))?;
            }
            staged.extend(self.files.iter().map(|file| root.join(&file.relative)));
        }
        let work: Vec<_> = self.files.iter().zip(staged).collect();
        workers::run(options, || {
            in_parallel(&work, |(file, staged)| self.stage_file(file, staged))
        })?;
        Ok(())
    }

    fn stage_file(&self, file: &TreeFile, staged: &Path) -> Result<(), Error> {
        let destination = self.real.join(&file.relative);
        let shown = self.path.join(&file.relative);
        file.content.stage(staged, &destination).at(&shown)
    }

    pub fn remove_files(&self) -> Result<(), Error> {
        for file in &self.removed {
            std::fs::remove_file(self.real.join(file)).at(&self.path.join(file))?;
        }
        Ok(())
    }
}
