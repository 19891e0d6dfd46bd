//! What a command works on: a jar, a folder of classes or one class file.

use super::folder::Folder;
use super::jar::{Jar, JarError};
use super::manifest::MANIFEST;
use super::output::{Content, Rewritten};
use super::reading::read_within;
use super::{Changes, Entry, directory, limits, paths, signature, some_of};
use crate::Error;
use crate::error::AtPath;
use rawzip::ReaderAt;
use std::path::{Path, PathBuf};

const CLASS_MAGIC: [u8; 4] = [0xca, 0xfe, 0xba, 0xbe];

/// Where a Spring Boot jar and a WAR keep their own classes, and their libraries.
pub(super) const APPLICATION_FOLDERS: [&str; 2] = ["BOOT-INF/classes/", "WEB-INF/classes/"];
const LIBRARY_FOLDERS: [&str; 3] = ["BOOT-INF/lib/", "WEB-INF/lib/", "WEB-INF/lib-provided/"];

enum Container {
    Jar(Jar),
    Folder(Folder),
    Class,
}

pub(crate) struct Input {
    pub path: PathBuf,
    pub classes: Vec<Entry>,
    container: Container,
    strips_signature: bool,
}

pub(crate) fn is_library(name: &str) -> bool {
    name.ends_with(".jar") && LIBRARY_FOLDERS.iter().any(|folder| name.starts_with(folder))
}

/// Reads a jar or a class file. A large file that is neither is refused before it takes memory.
fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    let metadata = path.metadata().at(path)?;
    if paths::is_class(path) {
        return read_within(path, limits::LARGEST_CLASS);
    }
    if !metadata.is_file() {
        return read_within(path, limits::LARGEST_STREAM);
    }
    if metadata.len() > limits::LARGEST_CLASS {
        let file = rawzip::FileReader::from(std::fs::File::open(path).at(path)?);
        let mut magic = [0; 4];
        file.read_exact_at(&mut magic, 0).at(path)?;
        if magic == CLASS_MAGIC {
            return read_within(path, limits::LARGEST_CLASS);
        }
        directory::locate(file, metadata.len()).map_err(JarError::from).at(path)?;
    }
    read_within(path, limits::LARGEST_JAR)
}

impl Input {
    /// Reads the classes. A signed input is refused unless `strips_signature` lets its output lose the signature.
    pub fn read(path: &Path, strips_signature: bool) -> Result<Input, Error> {
        let (container, classes) = if path.is_dir() {
            let folder = Folder::open(path)?;
            let classes = folder.files(|name| name.ends_with(".class"))?;
            (Container::Folder(folder), classes)
        } else {
            let bytes = read_file(path)?;
            if bytes.starts_with(&CLASS_MAGIC) || paths::is_class(path) {
                let name = format!("{}.class", pegjava_classfile::Class::parse(&bytes).at(path)?.name);
                (Container::Class, vec![Entry { name, position: 0, bytes }])
            } else {
                let (jar, classes) = Jar::read(bytes).at(path)?;
                (Container::Jar(jar), classes)
            }
        };
        let input = Input { path: path.into(), classes, container, strips_signature };
        if !strips_signature && let Some(name) = input.names().iter().find(|name| signature::signs(name)) {
            let advice = "pass --strip-signature and sign the output";
            let cause = format!("is signed ({name}), and any change would break the signature; {advice}");
            return Err(Error::at(path, cause));
        }
        Ok(input)
    }

    /// Says what the input has instead, if it has no class file.
    pub fn why_empty(&self) -> Option<String> {
        if !self.classes.is_empty() {
            return None;
        }
        let names = self.names();
        let ending_with = |endings: &[&str]| -> Vec<String> {
            let has_ending = |name: &&String| endings.iter().any(|end| name.to_ascii_lowercase().ends_with(end));
            names.iter().filter(has_ending).cloned().collect()
        };
        let archives = ending_with(&[".jar", ".war", ".ear", ".zip", ".jmod"]);
        let sources = ending_with(&[".java", ".kt", ".scala", ".groovy"]);
        let detail = if !archives.is_empty() {
            format!(", and the archives in it are not opened; name each one by itself: {}", some_of(&archives))
        } else if !sources.is_empty() {
            format!(", only sources such as {}; compile them first", sources[0])
        } else {
            String::new()
        };
        Some(format!("{}: has no class file{detail}", self.path.display()))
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

    /// The name of each entry, by position.
    fn names(&self) -> Vec<String> {
        match &self.container {
            Container::Folder(folder) => folder.names(),
            Container::Jar(jar) => jar.names(),
            Container::Class => Vec::new(),
        }
    }

    fn files(&self, is_wanted: impl Fn(&str) -> bool + Sync) -> Result<Vec<Entry>, Error> {
        match &self.container {
            Container::Folder(folder) => folder.files(is_wanted),
            Container::Jar(jar) => jar.files(is_wanted).at(&self.path),
            Container::Class => Ok(Vec::new()),
        }
    }

    /// A container of the same kind, with the changes made.
    pub(super) fn rewritten(&self, changes: &Changes) -> Result<Rewritten, Error> {
        let mut changes = changes.clone();
        if self.strips_signature {
            self.strip_signature(&mut changes)?;
        }
        let bytes = match &self.container {
            Container::Folder(folder) => return Ok(Rewritten::Folder(folder.rewritten(&changes)?)),
            Container::Jar(jar) => jar.rewritten(&changes).at(&self.path)?,
            Container::Class => changes.replaced.get(&0).unwrap_or(&self.classes[0].bytes).clone(),
        };
        Ok(Rewritten::File(Content::Changed { bytes, source: self.path.clone() }))
    }

    fn strip_signature(&self, changes: &mut Changes) -> Result<(), Error> {
        let names = self.names();
        let is_signed = names.iter().any(|name| signature::signs(name));
        for (position, name) in names.iter().enumerate() {
            if is_signed && signature::is_signature(name) {
                changes.removed.insert(position);
            }
        }
        for manifest in self.files(|name| name.eq_ignore_ascii_case(MANIFEST))? {
            let bytes = changes.replaced.get(&manifest.position).unwrap_or(&manifest.bytes);
            let stripped = signature::without_digests(bytes);
            if stripped != *bytes && !changes.removed.contains(&manifest.position) {
                changes.replaced.insert(manifest.position, stripped);
            }
        }
        Ok(())
    }
}
