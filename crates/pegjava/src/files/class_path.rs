//! The class hierarchy: the input's own classes, then the JDK's, then those of its nested jars and the class path.

use super::jdk::{self, Library, Modules};
use super::limits::LARGEST_CLASS;
use crate::error::AtPath;
use crate::{Error, Options};
use pegjava_classfile::{Class, ClassLookup, Name, Outline};
use rustc_hash::FxHashMap;
use std::fs::File;
use std::io::{BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, RwLock};
use zip::ZipArchive;

enum Source {
    Modules(Box<Modules>),
    Jar(Mutex<ZipArchive<BufReader<File>>>),
    Nested(Mutex<ZipArchive<Cursor<Vec<u8>>>>),
    Folder(PathBuf),
}

/// Reads each outside class when it is first asked for.
pub(crate) struct ClassPath {
    own: FxHashMap<Name, Option<Arc<Outline>>>,
    sources: Vec<Source>,
    outside: RwLock<FxHashMap<Name, Option<Arc<Outline>>>>,
}

impl ClassPath {
    /// Like Java, it passes over an entry that does not exist, but says so in `warnings`.
    pub fn open(
        options: &Options,
        own: impl IntoIterator<Item = Outline>,
        libraries: Vec<super::Entry>,
        warnings: &mut Vec<String>,
    ) -> Result<ClassPath, Error> {
        let mut sources = Vec::new();
        match jdk::open(options.jdk.as_deref())? {
            Some(Library::Image(modules)) => sources.push(Source::Modules(modules)),
            Some(Library::Jar(path)) => sources.push(Source::jar(&path)?),
            None => warnings
                .push("no JDK was found, so nothing is assumed of its classes; pass --jdk or set JAVA_HOME".into()),
        }
        for library in libraries {
            match ZipArchive::new(Cursor::new(library.bytes)) {
                Ok(archive) => sources.push(Source::Nested(Mutex::new(archive))),
                Err(cause) => warnings.push(format!("{} is not used as a library: {cause}", library.name)),
            }
        }
        for path in &options.class_path {
            match path.parent().filter(|_| path.ends_with("*")).map(|folder| Path::new(".").join(folder)) {
                Some(folder) if folder.is_dir() => sources.extend(jars_in(&folder)?),
                None if path.is_dir() => sources.push(Source::Folder(path.clone())),
                None if path.exists() => sources.push(Source::jar(path)?),
                _ => warnings.push(format!("{}: is on the class path but does not exist", path.display())),
            }
        }
        // Of a class with several versions, any may be the one that runs.
        let mut outlines = FxHashMap::default();
        for outline in own {
            let name = outline.name;
            outlines.entry(name).and_modify(|known| *known = None).or_insert_with(|| Some(Arc::new(outline)));
        }
        Ok(ClassPath { own: outlines, sources, outside: RwLock::default() })
    }
}

fn jars_in(folder: &Path) -> Result<Vec<Source>, Error> {
    let mut paths = std::fs::read_dir(folder)
        .at(folder)?
        .map(|entry| Ok(entry.at(folder)?.path()))
        .collect::<Result<Vec<_>, Error>>()?;
    paths.retain(|path| {
        path.is_file() && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("jar"))
    });
    paths.sort();
    paths.iter().map(|path| Source::jar(path)).collect()
}

impl Source {
    fn jar(path: &Path) -> Result<Source, Error> {
        let archive = ZipArchive::new(BufReader::new(File::open(path).at(path)?));
        Ok(Source::Jar(Mutex::new(archive.map_err(|cause| format!("not a readable jar: {cause}")).at(path)?)))
    }

    fn read(&self, class: &str) -> Option<Vec<u8>> {
        let file = format!("{class}.class");
        let mut bytes = Vec::new();
        match self {
            Source::Modules(modules) => return modules.read(class),
            Source::Jar(archive) => {
                archive.lock().ok()?.by_name(&file).ok()?.take(LARGEST_CLASS).read_to_end(&mut bytes)
            }
            Source::Nested(archive) => {
                archive.lock().ok()?.by_name(&file).ok()?.take(LARGEST_CLASS).read_to_end(&mut bytes)
            }
            // A name with a dot or a leading slash is no class, and could leave the folder.
            Source::Folder(_) if class.contains('.') || class.starts_with('/') => return None,
            Source::Folder(root) => File::open(root.join(file)).ok()?.take(LARGEST_CLASS).read_to_end(&mut bytes),
        }
        .ok()?;
        Some(bytes)
    }
}

impl ClassLookup for ClassPath {
    fn find(&self, name: Name) -> Option<Arc<Outline>> {
        if let Some(known) = self.own.get(&name).cloned().or_else(|| self.outside.read().ok()?.get(&name).cloned()) {
            return known;
        }
        let bytes = self.sources.iter().find_map(|source| source.read(&name));
        let class =
            bytes.as_deref().and_then(|bytes| Class::parse_any_version(bytes).ok()).filter(|class| class.name == name);
        let outline = class.map(|class| Arc::new(Outline::new(&class, false)));
        self.outside.write().ok()?.entry(name).or_insert(outline).clone()
    }
}
