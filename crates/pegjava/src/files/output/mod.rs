//! Writes the outputs of a run, all together or not at all.
//!
//! A command first reserves each output, which refuses a path that would harm an input or another
//! output. It then adds their content. [`Outputs::write`] stages every file in a hidden folder, and
//! renames them only when all are whole.

mod claims;
mod content;
mod permissions;
mod protected;
mod signals;
mod staging;
mod target;
mod tree;

use super::paths::{is_in_place, real_path};
use super::rewritten::{Content, Rewritten};
use super::{Changes, Dependencies, Input};
use crate::error::AtPath;
use crate::wording::some_of;
use crate::{Error, Options};
use claims::Claims;
use protected::Protected;
use rustc_hash::FxHashMap;
use staging::Staging;
use std::path::{Path, PathBuf};
use target::Target;
use tree::FolderOutput;

struct FileOutput {
    /// The path as the user wrote it.
    path: PathBuf,
    target: Target,
    content: Content,
}

/// The files and folders that a run is going to write.
pub(crate) struct Outputs {
    protected: Protected,
    claims: Claims,
    /// The reserved files, by the path that the user wrote.
    targets: FxHashMap<PathBuf, Target>,
    files: Vec<FileOutput>,
    folder: Option<FolderOutput>,
}

impl Outputs {
    /// No output may harm `inputs`, the dependencies, or a file that `options` names as an input.
    pub fn new(inputs: &[&Path], options: &Options, dependencies: &Dependencies) -> Outputs {
        Outputs {
            protected: Protected::new(inputs, options, dependencies),
            claims: Claims::default(),
            targets: FxHashMap::default(),
            files: Vec::new(),
            folder: None,
        }
    }

    /// Reserves reports, pages and other single files.
    pub fn reserve_files<'p>(
        &mut self,
        paths: impl IntoIterator<Item = &'p Option<PathBuf>>,
    ) -> Result<(), Error> {
        for path in paths.into_iter().flatten() {
            self.reserve_file(path)?;
        }
        Ok(())
    }

    pub fn reserve_file(&mut self, path: &Path) -> Result<(), Error> {
        self.protected.check_place(path, &real_path(path), None)?;
        self.protected.check_file(path, None)?;
        self.reserve_target(path)
    }

    /// Reserves a folder into which the run writes.
    pub fn reserve_folder(&mut self, path: &Path) -> Result<(), Error> {
        self.protected.check_place(path, &real_path(path), None)?;
        self.claim_folder(path)
    }

    /// Reserves the place for the rewritten `input`, which may be the input itself.
    pub fn reserve_rewritten(&mut self, path: &Path, input: &Path) -> Result<(), Error> {
        let real = real_path(path);
        if is_in_place(path, input) {
            self.protected.check_place(path, &real, Some(input))?;
        } else if real == real_path(input) {
            return Err(Error::at(
                path,
                "is a link to the input; name the input itself to change it in place",
            ));
        } else {
            self.protected.check_place(path, &real, None)?;
        }
        if input.is_dir() {
            return self.claim_folder(path);
        }
        if !is_in_place(path, input) {
            // A hard link to the input is replaced by a new file, and the input stays.
            self.protected.check_file(path, Some(input))?;
        }
        self.reserve_target(path)
    }

    fn reserve_target(&mut self, path: &Path) -> Result<(), Error> {
        let target = Target::of(path).at(path)?;
        if let Target::File(real) = &target {
            self.claims.claim_file(path, real)?;
        }
        self.targets.insert(path.into(), target);
        Ok(())
    }

    fn claim_folder(&mut self, path: &Path) -> Result<(), Error> {
        let real = real_path(path);
        let existing = target::existing(path.metadata()).at(path)?;
        if existing.is_some_and(|metadata| !metadata.is_dir()) {
            return Err(Error::at(path, "is a file, but the output is a folder"));
        }
        permissions::check_folder(&real).at(path)?;
        self.claims.claim_folder(path, &real)
    }

    /// Sets the text of a file that was reserved.
    pub fn add_file(&mut self, path: &Path, text: String) {
        self.add_content(path, Content::New(text.into()));
    }

    fn add_content(&mut self, path: &Path, content: Content) {
        let target = self
            .targets
            .get(path)
            .expect("an output is reserved before it is added")
            .clone();
        self.files.push(FileOutput {
            path: path.into(),
            target,
            content,
        });
    }

    /// Sets the output that [`Outputs::reserve_rewritten`] reserved.
    pub fn add_rewritten(
        &mut self,
        path: &Path,
        input: &Input,
        changes: &Changes,
        warnings: &mut Vec<String>,
    ) -> Result<(), Error> {
        match input.rewritten(changes)? {
            Rewritten::File(content) => self.add_content(path, content),
            Rewritten::Folder(tree) => {
                let folder = FolderOutput::new(path, &input.path, tree);
                folder.check(&self.protected, &mut self.claims)?;
                folder.name_leftovers(&self.protected, &self.claims, warnings)?;
                self.folder = Some(folder);
            }
        }
        Ok(())
    }

    /// Adds files, by name and text, to a folder that was reserved. It warns of the other files
    /// there that `is_same_kind` accepts, since they could be taken for this run's.
    pub fn add_to_folder(
        &mut self,
        folder: &Path,
        files: impl Iterator<Item = (String, String)>,
        is_same_kind: impl Fn(&str) -> bool,
        warnings: &mut Vec<String>,
    ) -> Result<(), Error> {
        let real_folder = real_path(folder);
        for (name, text) in files {
            let path = folder.join(&name);
            let real = real_folder.join(&name);
            self.protected.check_place(&path, &real, None)?;
            self.claims.claim_file(&path, &real)?;
            target::check_member(&real).at(&path)?;
            self.files.push(FileOutput {
                path,
                target: Target::File(real),
                content: Content::New(text.into()),
            });
        }
        let mut earlier = Vec::new();
        for file in real_folder.read_dir().into_iter().flatten().flatten() {
            let name = file.file_name().to_string_lossy().into_owned();
            if is_same_kind(&name) && !self.claims.has_file(&file.path()) {
                earlier.push(name);
            }
        }
        if !earlier.is_empty() {
            earlier.sort();
            warnings.push(format!(
                "{}: still has files of an earlier run: {}",
                folder.display(),
                some_of(&earlier)
            ));
        }
        Ok(())
    }

    /// Writes everything. Call it when the run's threads have ended: only then can it hold back
    /// signals.
    pub fn write(self, options: &Options) -> Result<(), Error> {
        // A pipe may wait for its reader for ever, so it is written while a signal can still stop
        // the run.
        for file in &self.files {
            if let Target::Stream(stream) = file.target {
                stream.write(&file.path, &file.content).at(&file.path)?;
            }
        }
        let _deferred = signals::defer();
        let mut staging = Staging::default();
        if let Some(folder) = &self.folder {
            folder.stage(&mut staging, options)?;
        }
        for file in &self.files {
            if let Target::File(real) = &file.target {
                let staged = staging.add(real, real, &file.path)?;
                file.content.stage(&staged, real).at(&file.path)?;
            }
        }
        staging.commit()?;
        if let Some(folder) = &self.folder {
            folder.remove_files()?;
        }
        Ok(())
    }
}
