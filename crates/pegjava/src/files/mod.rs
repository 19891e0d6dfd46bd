//! Everything that touches files: the input and output, the class path and the JDK.

mod class_path;
mod entry;
mod folder;
mod jar;
mod jdk;
pub(crate) mod limits;
mod records;
mod staged;

pub(crate) use class_path::ClassPath;
pub(crate) use entry::{Changes, Entry};
pub(crate) use jar::is_signature;
pub(crate) use staged::StagedFile;

use crate::Error;
use crate::error::AtPath;
use std::io::Read;
use std::path::{Path, PathBuf};

const CLASS_MAGIC: [u8; 4] = [0xca, 0xfe, 0xba, 0xbe];

/// Where a Spring Boot jar and a WAR keep their own classes, and their libraries.
const APPLICATION_FOLDERS: [&str; 2] = ["BOOT-INF/classes/", "WEB-INF/classes/"];
const LIBRARY_FOLDERS: [&str; 3] = ["BOOT-INF/lib/", "WEB-INF/lib/", "WEB-INF/lib-provided/"];

enum Container {
    Jar(jar::Jar),
    Folder(folder::Folder),
    Class,
}

/// A jar, a folder of classes or one class file.
pub(crate) struct Input {
    pub path: PathBuf,
    pub classes: Vec<Entry>,
    container: Container,
}

pub(crate) fn is_library(name: &str) -> bool {
    name.ends_with(".jar") && LIBRARY_FOLDERS.iter().any(|folder| name.starts_with(folder))
}

/// A pipe or device has no size to ask for, so reading stops at the limit too.
pub(crate) fn read_within(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let file = std::fs::File::open(path).at(path)?;
    let (size, mut bytes) = (file.metadata().at(path)?.len(), Vec::new());
    limits::check("it", size, limit).at(path)?;
    bytes.try_reserve_exact(size as usize).at(path)?;
    file.take(limit + 1).read_to_end(&mut bytes).at(path)?;
    limits::check("it", bytes.len() as u64, limit).at(path)?;
    Ok(bytes)
}

impl Input {
    pub fn read(path: &Path, strips_signature: bool) -> Result<Input, Error> {
        let (container, classes) = if path.is_dir() {
            let (folder, classes) = folder::Folder::read(path)?;
            (Container::Folder(folder), classes)
        } else {
            let is_named_class = path.extension().is_some_and(|extension| extension == "class");
            let bytes = read_within(path, if is_named_class { limits::LARGEST_CLASS } else { u32::MAX.into() })?;
            if bytes.starts_with(&CLASS_MAGIC) || is_named_class {
                let name = format!("{}.class", pegjava_classfile::Class::parse(&bytes).at(path)?.name);
                (Container::Class, vec![Entry { name, position: 0, bytes }])
            } else {
                let (jar, classes) = jar::Jar::read(bytes, strips_signature).at(path)?;
                (Container::Jar(jar), classes)
            }
        };
        Ok(Input { path: path.into(), classes, container })
    }

    /// The files that are no class files.
    pub fn resources(&self) -> Result<Vec<Entry>, Error> {
        self.files(|name| !name.ends_with(".class"))
    }

    /// The jars that an application carries inside.
    pub fn libraries(&self) -> Result<Vec<Entry>, Error> {
        self.files(is_library)
    }

    /// Leaves out the launcher of an application that has its own classes in a folder.
    pub fn keep_application_classes(&mut self) {
        let is_own = |file: &Entry| APPLICATION_FOLDERS.iter().any(|folder| file.name.starts_with(folder));
        if self.classes.iter().any(is_own) {
            self.classes.retain(is_own);
        }
    }

    fn files(&self, is_wanted: impl Fn(&str) -> bool + Sync) -> Result<Vec<Entry>, Error> {
        match &self.container {
            Container::Folder(folder) => folder.files(&self.path, is_wanted),
            Container::Jar(jar) => jar.files(is_wanted).at(&self.path),
            Container::Class => Ok(Vec::new()),
        }
    }

    /// Writes a container of the same kind. A failure leaves `output` as it was.
    pub fn write(&self, output: &Path, changes: &Changes) -> Result<(), Error> {
        let bytes = match &self.container {
            Container::Folder(folder) => return folder.write(&self.path, output, changes),
            Container::Jar(jar) => &jar.rewritten(changes).at(&self.path)?,
            Container::Class => changes.replaced.get(&0).unwrap_or(&self.classes[0].bytes),
        };
        StagedFile::new(output, bytes, Some(&self.path))?.commit()
    }
}
