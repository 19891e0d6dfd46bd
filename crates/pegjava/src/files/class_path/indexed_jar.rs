//! A jar from which single classes are read. A class path may have more jars than a process may
//! have open files, so only the directory is kept, and the file is opened for each read.

use super::placement::versioned_class;
use crate::files::directory;
use crate::files::limits::LARGEST_CLASS;
use crate::files::manifest::{self, MANIFEST, Section};
use rawzip::{CompressionMethod, FileReader, ReaderAt, ZipArchive, ZipArchiveEntryWayfinder};
use rustc_hash::FxHashMap;
use std::io::Read;
use std::path::{Path, PathBuf};

enum Storage {
    File(PathBuf),
    Memory(Vec<u8>),
}

impl ReaderAt for Storage {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> std::io::Result<usize> {
        match self {
            Storage::File(path) => {
                FileReader::from(std::fs::File::open(path)?).read_at(buffer, offset)
            }
            Storage::Memory(bytes) => bytes.read_at(buffer, offset),
        }
    }
}

/// Where an entry is, and how it is packed.
#[derive(Clone, Copy)]
struct Place {
    wayfinder: ZipArchiveEntryWayfinder,
    method: CompressionMethod,
}

pub(super) struct IndexedJar {
    archive: ZipArchive<Storage>,
    classes: FxHashMap<Box<str>, Place>,
    /// The versions for later releases, if this is a multi-release jar.
    later_versions: FxHashMap<Box<str>, Vec<Place>>,
    /// The manifest's `Class-Path`: URLs, with spaces between them.
    pub class_path: String,
}

impl IndexedJar {
    pub fn open(path: &Path) -> Result<IndexedJar, rawzip::Error> {
        IndexedJar::new(Storage::File(path.into()), path.metadata()?.len())
    }

    pub fn in_memory(bytes: Vec<u8>) -> Result<IndexedJar, rawzip::Error> {
        let length = bytes.len() as u64;
        IndexedJar::new(Storage::Memory(bytes), length)
    }

    fn new(storage: Storage, length: u64) -> Result<IndexedJar, rawzip::Error> {
        let archive = directory::locate(storage, length)?;
        let mut classes = FxHashMap::default();
        let mut later_versions: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut manifest = None;
        let mut buffer = directory::buffer();
        let mut entries = archive.entries(&mut buffer);
        while let Some(entry) = entries.next_entry()? {
            let place = Place {
                wayfinder: entry.wayfinder(),
                method: entry.compression_method(),
            };
            let path = entry.file_path();
            let name = String::from_utf8_lossy(path.as_ref());
            if let Some(class) = versioned_class(&name) {
                later_versions.entry(class.into()).or_default().push(place);
            } else if let Some(class) = name.strip_suffix(".class") {
                classes.insert(class.into(), place);
            } else if name.eq_ignore_ascii_case(MANIFEST) {
                manifest = Some(place);
            }
        }

        let manifest = manifest
            .and_then(|place| read(&archive, place))
            .unwrap_or_default();
        if !manifest::is_multi_release(&manifest) {
            later_versions.clear();
        }
        let main: Section = manifest::sections(&manifest).swap_remove(0);
        Ok(IndexedJar {
            archive,
            classes,
            later_versions,
            class_path: main.value("class-path").unwrap_or_default(),
        })
    }

    pub fn class_names(&self) -> impl Iterator<Item = &str> {
        self.classes.keys().map(AsRef::as_ref)
    }

    /// Each version of the class that some JVM would load. One that cannot be unpacked has no
    /// bytes.
    pub fn versions(&self, class: &str) -> Vec<Vec<u8>> {
        let later = self.later_versions.get(class).into_iter().flatten();
        let places = self.classes.get(class).into_iter().chain(later);
        places
            .map(|&place| read(&self.archive, place).unwrap_or_default())
            .collect()
    }
}

fn read(archive: &ZipArchive<Storage>, place: Place) -> Option<Vec<u8>> {
    let entry = archive.get_entry(place.wayfinder).ok()?;
    let unpacked: Box<dyn Read> = match place.method {
        CompressionMethod::STORE => Box::new(std::io::BufReader::new(entry.reader())),
        CompressionMethod::DEFLATE => Box::new(flate2::read::DeflateDecoder::new(entry.reader())),
        _ => return None,
    };
    let mut bytes = Vec::new();
    unpacked.take(LARGEST_CLASS).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::{IndexedJar, MANIFEST};
    use std::io::{Cursor, Write};

    fn versions_under(manifest: &str) -> Vec<Vec<u8>> {
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, content) in [
            (MANIFEST, manifest),
            ("a/A.class", "base"),
            ("META-INF/versions/11/a/A.class", "later"),
        ] {
            let options = zip::write::SimpleFileOptions::default();
            zip.start_file(name, options).unwrap();
            zip.write_all(content.as_bytes()).unwrap();
        }
        let bytes = zip.finish().unwrap().into_inner();
        IndexedJar::in_memory(bytes).unwrap().versions("a/A")
    }

    #[test]
    fn later_versions_count_only_where_the_jdk_loads_them() {
        let both = versions_under("Multi-Release: true\r\n");
        assert_eq!(both, [&b"base"[..], b"later"]);
        assert_eq!(versions_under("Multi-Release: false\r\n"), [b"base"]);
        assert_eq!(versions_under("Multi-Release: tr\r\n ue\r\n"), [b"base"]);
    }
}
