//! The files that a run reads, which no output may harm.

use crate::files::limits::LARGEST_CLASS;
use crate::files::paths::{is_class, link_chain, real_path};
use crate::files::reading::read_within;
use crate::files::{Dependencies, folder};
use crate::{Error, Options};
use file_id::{FileId, get_file_id};
use pegjava_classfile::Class;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

struct Input {
    /// The path as the user wrote it.
    path: PathBuf,
    real: PathBuf,
}

/// The inputs of a run. The two maps lead to positions in `inputs`.
#[derive(Default)]
pub(super) struct Protected {
    inputs: Vec<Input>,
    /// Each input, each link in an input folder, and all places that those lead through.
    places: FxHashMap<PathBuf, Vec<usize>>,
    /// Each file by its identity, which all its names share.
    files: FxHashMap<FileId, Vec<usize>>,
    /// The folders on the class path. Only their classes are read, so they may hold outputs too, as
    /// the `.` of `-cp .` does.
    class_folders: Vec<PathBuf>,
}

impl Protected {
    pub fn new(inputs: &[&Path], options: &Options, dependencies: &Dependencies) -> Protected {
        let mut protected = Protected {
            class_folders: dependencies.folders(),
            ..Protected::default()
        };
        for input in inputs {
            protected.add(input);
        }
        let texts = options
            .axioms
            .iter()
            .chain(&options.baseline)
            .chain(&options.mapping)
            .chain(&options.profiles)
            .chain(&options.argument_file);
        for path in texts.chain(&dependencies.files) {
            protected.add(path);
        }
        protected
    }

    fn add(&mut self, path: &Path) {
        // A terminal or a pipe loses nothing when it is both read and written.
        if !path.is_file() && !path.is_dir() {
            return;
        }
        let input = self.inputs.len();
        self.inputs.push(Input {
            path: path.into(),
            real: real_path(path),
        });
        self.add_places(path, input);
        self.add_identity(path, input);
        for member in folder::walk(path).flatten() {
            self.add_identity(member.path(), input);
            if member.path_is_symlink() {
                self.add_places(member.path(), input);
            }
        }
    }

    fn add_places(&mut self, path: &Path, input: usize) {
        for place in link_chain(path) {
            self.places.entry(place).or_default().push(input);
        }
    }

    fn add_identity(&mut self, path: &Path, input: usize) {
        if let Ok(identity) = get_file_id(path) {
            self.files.entry(identity).or_default().push(input);
        }
    }

    /// The first of the `found` inputs, leaving out the one that may be changed.
    fn first(&self, found: Option<&Vec<usize>>, changeable: Option<&Path>) -> Option<&Input> {
        let is_changeable = |input: &Input| {
            changeable.is_some_and(|path| path == input.path || real_path(path) == input.real)
        };
        found?
            .iter()
            .map(|&position| &self.inputs[position])
            .find(|input| !is_changeable(input))
    }

    /// Refuses an `output` whose real path is an input, or is inside one.
    pub fn check_place(
        &self,
        output: &Path,
        real: &Path,
        changeable: Option<&Path>,
    ) -> Result<(), Error> {
        for place in real.ancestors() {
            if let Some(input) = self.first(self.places.get(place), changeable) {
                return Err(if place == real {
                    overwrites(output, input)
                } else {
                    is_inside(output, input)
                });
            }
        }
        Ok(())
    }

    /// Refuses an `output` that is another name of an input file, or that is a class of the class
    /// path.
    pub fn check_file(&self, output: &Path, changeable: Option<&Path>) -> Result<(), Error> {
        if !output.is_file() {
            return Ok(());
        }
        if let Ok(identity) = get_file_id(output)
            && let Some(input) = self.first(self.files.get(&identity), changeable)
        {
            return Err(overwrites(output, input));
        }
        if self.is_class_of_class_path(&real_path(output)) {
            return Err(Error::at(
                output,
                "would overwrite a class of the class path; choose another path",
            ));
        }
        Ok(())
    }

    /// Whether a JVM would load the file from one of the folders on the class path.
    fn is_class_of_class_path(&self, real: &Path) -> bool {
        if is_class(real)
            && let Ok(bytes) = read_within(real, LARGEST_CLASS)
            && let Ok(class) = Class::parse_any_version(&bytes)
        {
            let relative = format!("{}.class", class.name);
            let leads_to_file = |folder: &PathBuf| real_path(&folder.join(&relative)) == real;
            return self.class_folders.iter().any(leads_to_file);
        }
        false
    }

    /// Refuses to write classes into a folder of the class path.
    pub fn check_class_folder(&self, output: &Path, real: &Path) -> Result<(), Error> {
        if self.class_folders.iter().any(|folder| folder == real) {
            return Err(Error::at(
                output,
                "is on the class path, whose classes are inputs; choose another folder",
            ));
        }
        Ok(())
    }

    pub fn has_place(&self, real: &Path) -> bool {
        self.places.contains_key(real) || self.class_folders.iter().any(|folder| folder == real)
    }
}

fn overwrites(output: &Path, input: &Input) -> Error {
    let part = if input.real.is_dir() {
        "a part of "
    } else {
        ""
    };
    Error::at(
        output,
        format_args!(
            "would overwrite {part}the input {}; choose another path",
            input.path.display()
        ),
    )
}

fn is_inside(output: &Path, input: &Input) -> Error {
    Error::at(
        output,
        format_args!(
            "is inside the input {}; choose a path outside it",
            input.path.display()
        ),
    )
}
