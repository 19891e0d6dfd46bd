//! Everything that touches files: the input and output, the class path and the JDK.

mod class_path;
mod folder;
mod jar;
mod jdk;
mod staged;

pub(crate) use class_path::ClassPath;
pub(crate) use staged::StagedFile;

use crate::Error;
use crate::error::AtPath;
use std::path::{Path, PathBuf};

const CLASS_MAGIC: [u8; 4] = [0xca, 0xfe, 0xba, 0xbe];

/// A class file of the input.
pub(crate) struct ClassFile {
    /// Its path inside the jar or folder, with forward slashes.
    pub name: String,
    /// Its number among all the container's entries.
    pub position: usize,
    pub bytes: Vec<u8>,
}

enum Container {
    Jar(jar::Jar),
    Folder(folder::Folder),
    Class,
}

/// A jar, a folder of classes or one class file.
pub(crate) struct Input {
    pub path: PathBuf,
    pub classes: Vec<ClassFile>,
    container: Container,
}

/// New bytes for some entries, by position.
pub(crate) type Replacements = rustc_hash::FxHashMap<usize, Vec<u8>>;

impl Input {
    pub fn read(path: &Path, strips_signature: bool) -> Result<Input, Error> {
        let (container, classes) = if path.is_dir() {
            let (folder, classes) = folder::Folder::read(path)?;
            (Container::Folder(folder), classes)
        } else {
            let bytes = std::fs::read(path).at(path)?;
            if bytes.starts_with(&CLASS_MAGIC) || path.extension().is_some_and(|extension| extension == "class") {
                pegjava_classfile::Class::parse(&bytes).at(path)?;
                let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                (Container::Class, vec![ClassFile { name, position: 0, bytes }])
            } else {
                let (jar, classes) = jar::Jar::read(bytes, strips_signature).at(path)?;
                (Container::Jar(jar), classes)
            }
        };
        Ok(Input { path: path.into(), classes, container })
    }

    /// Writes a container of the same kind. A failure leaves `output` as it was.
    pub fn write(&self, output: &Path, replacements: &Replacements) -> Result<(), Error> {
        let bytes = match &self.container {
            Container::Folder(folder) => return folder.write(&self.path, output, replacements),
            Container::Jar(jar) => &jar.rewritten(replacements).at(&self.path)?,
            Container::Class => replacements.get(&0).unwrap_or(&self.classes[0].bytes),
        };
        StagedFile::new(output, bytes, Some(&self.path))?.commit()
    }
}
