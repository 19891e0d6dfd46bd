//! What a command works on: a jar, a folder of classes or one class file.

use super::folder::Folder;
use super::jar::{Jar, JarError};
use super::layout::{APPLICATION_FOLDERS, is_library};
use super::manifest::MANIFEST;
use super::reading::read_within;
use super::rewritten::{Content, Rewritten};
use super::source::Source;
use super::{Changes, Entry, Listed, directory, in_parallel, limits, paths, signature};
use crate::Error;
use crate::error::AtPath;
use crate::wording::some_of;
use rawzip::ReaderAt;
use std::io::Write;
use std::path::{Path, PathBuf};

const CLASS_MAGIC: [u8; 4] = [0xca, 0xfe, 0xba, 0xbe];

enum Container {
    Jar(Jar),
    Folder(Folder),
    Class,
}

/// An input with its class files in memory.
pub(crate) struct Input {
    pub path: PathBuf,
    pub classes: Vec<Entry>,
    /// `classes` also has those of the jars that it carries inside.
    pub(super) has_classes_of_libraries: bool,
    container: Container,
    strips_signature: bool,
}

/// Opens a jar or a class file. A class file, and a jar that comes from a pipe, are read at once.
fn open_file(path: &Path) -> Result<Source, Error> {
    let metadata = path.metadata().at(path)?;
    if paths::is_class(path) {
        return read_within(path, limits::LARGEST_CLASS).map(Source::Memory);
    }
    if !metadata.is_file() {
        return read_within(path, limits::LARGEST_STREAM).map(Source::Memory);
    }
    let file = rawzip::FileReader::from(std::fs::File::open(path).at(path)?);
    let mut magic = [0; 4];
    if file.read_exact_at(&mut magic, 0).is_ok() && magic == CLASS_MAGIC {
        return read_within(path, limits::LARGEST_CLASS).map(Source::Memory);
    }
    // A large file that is no jar is refused before it takes memory.
    directory::locate(&file, metadata.len())
        .map_err(JarError::from)
        .at(path)?;
    limits::check("it", metadata.len(), limits::LARGEST_JAR).at(path)?;
    Ok(Source::File(file, metadata.len()))
}

impl Input {
    /// Reads the classes of an input that may be rewritten.
    ///
    /// A signed input is refused unless `strips_signature` lets its output lose the signature.
    pub fn read(path: &Path, strips_signature: bool) -> Result<Input, Error> {
        // The output may replace the file, and must hold the entries that were read.
        let in_memory = |source| match source {
            Source::File(..) => read_within(path, limits::LARGEST_JAR).map(Source::Memory),
            Source::Memory(_) => Ok(source),
        };
        let mut input = Input::open_with(path, in_memory)?;
        input.strips_signature = strips_signature;
        if let Container::Jar(jar) = &input.container {
            jar.check_resources().at(path)?;
        }
        if !strips_signature && let Some(name) = input.signature_file() {
            let advice = "pass --strip-signature and sign the output";
            let cause =
                format!("is signed ({name}), and any change would break the signature; {advice}");
            return Err(Error::at(path, cause));
        }
        Ok(input)
    }

    /// Reads the classes of an input that is only looked at. Its other entries stay in the file.
    pub fn open(path: &Path) -> Result<Input, Error> {
        Input::open_with(path, Ok)
    }

    /// Reads the classes. `hold` decides where the bytes of a jar stay meanwhile.
    fn open_with(
        path: &Path,
        hold: impl FnOnce(Source) -> Result<Source, Error>,
    ) -> Result<Input, Error> {
        let container = if path.is_dir() {
            Container::Folder(Folder::open(path)?)
        } else {
            match hold(open_file(path)?)? {
                Source::Memory(bytes)
                    if bytes.starts_with(&CLASS_MAGIC) || paths::is_class(path) =>
                {
                    return Input::of_class(path, bytes);
                }
                source => Container::Jar(Jar::open(source).at(path)?),
            }
        };
        let mut input = Input {
            path: path.into(),
            classes: Vec::new(),
            has_classes_of_libraries: false,
            container,
            strips_signature: false,
        };
        input.classes = input.files(|name| name.ends_with(".class"))?;
        Ok(input)
    }

    /// A single class file, whose entry has the name that it would have in a jar.
    fn of_class(path: &Path, bytes: Vec<u8>) -> Result<Input, Error> {
        let class = pegjava_classfile::Class::parse(&bytes).at(path)?.name;
        let entry = Entry {
            name: format!("{class}.class"),
            position: 0,
            bytes,
        };
        Ok(Input {
            path: path.into(),
            classes: vec![entry],
            has_classes_of_libraries: false,
            container: Container::Class,
            strips_signature: false,
        })
    }

    /// Opens an entry that is a jar itself. Messages name it by the paths of both.
    pub(super) fn open_inner(&self, entry: &Listed) -> Result<Input, Error> {
        let path = self.path.join(&entry.name);
        let jar = Jar::open(Source::Memory(self.entry(entry)?.bytes)).at(&path)?;
        let mut input = Input {
            path,
            classes: Vec::new(),
            has_classes_of_libraries: false,
            container: Container::Jar(jar),
            strips_signature: self.strips_signature,
        };
        input.classes = input.files(|name| name.ends_with(".class"))?;
        Ok(input)
    }

    /// The entry that makes it a signed jar or folder.
    pub(super) fn signature_file(&self) -> Option<String> {
        self.names().into_iter().find(|name| signature::signs(name))
    }

    /// Makes its output keep any signature, and the digests in the manifest.
    pub(super) fn keep_signature(&mut self) {
        self.strips_signature = false;
    }

    /// What precedes the first entry of a jar. For most that is nothing.
    pub fn launch_script(&self) -> Result<Vec<u8>, Error> {
        match &self.container {
            Container::Jar(jar) => jar.launch_script().at(&self.path),
            _ => Ok(Vec::new()),
        }
    }

    /// Whether it is a jar with these very bytes.
    pub(super) fn has_bytes(&self, bytes: &[u8]) -> bool {
        matches!(&self.container, Container::Jar(jar) if jar.has_bytes(bytes))
    }

    pub(super) fn is_class(&self) -> bool {
        matches!(self.container, Container::Class)
    }

    pub fn is_jar(&self) -> bool {
        matches!(self.container, Container::Jar(_))
    }

    /// Says what the input has instead, if it has no class file.
    pub fn why_empty(&self) -> Option<String> {
        if !self.classes.is_empty() {
            return None;
        }
        let names = self.names();
        let ending_with = |endings: &[&str]| -> Vec<String> {
            let has_ending = |name: &&String| {
                endings
                    .iter()
                    .any(|end| name.to_ascii_lowercase().ends_with(end))
            };
            names.iter().filter(has_ending).cloned().collect()
        };
        let archives = ending_with(&[".jar", ".war", ".ear", ".zip", ".jmod"]);
        let sources = ending_with(&[".java", ".kt", ".scala", ".groovy"]);
        let detail = if !archives.is_empty() {
            format!(
                ", and the archives in it are only opened with --app: {}",
                some_of(&archives)
            )
        } else if !sources.is_empty() {
            format!(", only sources such as {}; compile them first", sources[0])
        } else {
            String::new()
        };
        Some(format!(
            "{}: has no class file{detail}",
            self.path.display()
        ))
    }

    /// Whether it holds archives that `--app` would open.
    pub fn has_archives(&self) -> bool {
        self.names()
            .iter()
            .any(|name| super::layout::is_archive(name))
    }

    /// The jars that an application carries inside.
    pub fn libraries(&self) -> Result<Vec<Entry>, Error> {
        self.files(|name| !self.has_classes_of_libraries && is_library(name))
    }

    /// Leaves out the launcher of an application that has its own classes in a folder.
    pub fn keep_application_classes(&mut self) {
        let is_own = |file: &Entry| {
            APPLICATION_FOLDERS
                .iter()
                .any(|folder| file.name.starts_with(folder))
        };
        if self.classes.iter().any(is_own) {
            self.classes.retain(is_own);
        }
    }

    /// The entries of a jar or folder, by position.
    pub fn listing(&self) -> Vec<Listed> {
        match &self.container {
            Container::Folder(folder) => folder.listing(),
            Container::Jar(jar) => jar.listing(),
            Container::Class => Vec::new(),
        }
    }

    fn names(&self) -> Vec<String> {
        self.listing().into_iter().map(|entry| entry.name).collect()
    }

    /// Writes the unpacked content of an entry.
    pub fn copy_entry(&self, entry: &Listed, into: impl Write) -> Result<(), Error> {
        match &self.container {
            Container::Folder(folder) => folder.copy_entry(entry.position, into),
            Container::Jar(jar) => jar.copy_entry(entry.position, into).at(&self.path),
            Container::Class => Ok(()),
        }
    }

    /// Reads an entry into memory.
    pub fn entry(&self, entry: &Listed) -> Result<Entry, Error> {
        self.check_held([entry].into_iter())?;
        let mut bytes = Vec::with_capacity(entry.size as usize);
        self.copy_entry(entry, &mut bytes)?;
        Ok(Entry {
            name: entry.name.clone(),
            position: entry.position,
            bytes,
        })
    }

    /// Fails if these entries are too large to be held in memory together.
    pub fn check_held<'e>(
        &self,
        entries: impl Iterator<Item = &'e Listed> + Clone,
    ) -> Result<(), Error> {
        for entry in entries.clone() {
            limits::check_entry(&entry.name, entry.size).at(&self.path)?;
        }
        let sizes = entries.map(|entry| entry.size);
        match &self.container {
            Container::Jar(jar) => limits::check_held(sizes, jar.size()).at(&self.path),
            _ => limits::check_loaded(sizes).at(&self.path),
        }
    }

    /// Reads the files whose names are wanted into memory.
    fn files(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Entry>, Error> {
        let mut wanted = self.listing();
        wanted.retain(|entry| !entry.name.ends_with('/') && is_wanted(&entry.name));
        self.check_held(wanted.iter())?;
        in_parallel(&wanted, |entry| self.entry(entry))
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
            Container::Class => {
                let replaced = changes.replaced.get(&0);
                replaced.unwrap_or(&self.classes[0].bytes).clone()
            }
        };
        Ok(Rewritten::File(Content::Changed {
            bytes,
            source: self.path.clone(),
        }))
    }

    /// Adds to `changes` the removal of the signature files, and of the digests in the manifest.
    fn strip_signature(&self, changes: &mut Changes) -> Result<(), Error> {
        let names = self.names();
        let is_signed = names.iter().any(|name| signature::signs(name));
        for (position, name) in names.iter().enumerate() {
            if is_signed && signature::is_signature(name) {
                changes.removed.insert(position);
            }
        }
        for manifest in self.files(|name| name.eq_ignore_ascii_case(MANIFEST))? {
            let bytes = changes
                .replaced
                .get(&manifest.position)
                .unwrap_or(&manifest.bytes);
            let stripped = signature::without_digests(bytes);
            if stripped != *bytes && !changes.removed.contains(&manifest.position) {
                changes.replaced.insert(manifest.position, stripped);
            }
        }
        Ok(())
    }
}
