//! Reads and writes the entries of jars and folders.

use super::jvm::files_in;
use super::scratch;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

pub type Entries = Vec<(String, Vec<u8>)>;

pub fn entries(path: &Path) -> Entries {
    if path.is_dir() {
        let name = |file: &Path| super::text(file.strip_prefix(path).unwrap()).to_owned();
        return files_in(path)
            .iter()
            .map(|file| (name(file), std::fs::read(file).unwrap()))
            .collect();
    }
    let mut archive = ZipArchive::new(File::open(path).unwrap()).unwrap();
    let read = |position| {
        let (mut entry, mut bytes) = (archive.by_index(position).unwrap(), Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        (entry.name().to_owned(), bytes)
    };
    (0..ZipArchive::new(File::open(path).unwrap()).unwrap().len())
        .map(read)
        .collect()
}

pub fn entry(path: &Path, name: &str) -> Vec<u8> {
    entries(path)
        .into_iter()
        .find(|entry| entry.0 == name)
        .unwrap_or_else(|| panic!("no entry {name}"))
        .1
}

pub fn jar_of(entries: &Entries) -> PathBuf {
    let path = scratch().join("app.jar");
    let mut writer = ZipWriter::new(File::create(&path).unwrap());
    writer
        .set_raw_comment(b"a comment".as_slice().into())
        .unwrap();
    for (name, bytes) in entries {
        writer
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap();
    path
}

pub fn folder_of(entries: &Entries) -> PathBuf {
    let folder = scratch();
    for (name, bytes) in entries.iter().filter(|entry| !entry.0.ends_with('/')) {
        std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.join(name), bytes).unwrap();
    }
    folder
}
