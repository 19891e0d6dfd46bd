//! Finds the source file of a class, and gives its address.

use crate::error::AtPath;
use crate::{Error, Options};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use rustc_hash::FxHashMap;
use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::path::{Component, Path, PathBuf};

const ESCAPED_IN_URI: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

/// The files in the folders of `--sources`.
pub(crate) struct Sources {
    /// `None` if no folder is given.
    by_name: Option<FxHashMap<OsString, Vec<PathBuf>>>,
    base: PathBuf,
}

impl Sources {
    /// Lists the folders, and fails if one is missing.
    pub fn open(options: &Options) -> Result<Sources, Error> {
        if options.sources.is_empty() {
            return Ok(Sources {
                by_name: None,
                base: PathBuf::new(),
            });
        }
        let mut by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for folder in &options.sources {
            folder.read_dir().at(folder)?;
            let walk = walkdir::WalkDir::new(folder.canonicalize().at(folder)?).sort_by_file_name();
            let is_shown = |entry: &walkdir::DirEntry| {
                entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
            };
            for entry in walk.into_iter().filter_entry(is_shown).flatten() {
                by_name
                    .entry(entry.file_name().to_owned())
                    .or_default()
                    .push(entry.into_path());
            }
        }
        let base = options.source_base.as_deref().unwrap_or(".".as_ref());
        Ok(Sources {
            by_name: Some(by_name),
            base: base.canonicalize().at(base)?,
        })
    }

    /// The URI of the file `name` in `package`, or `None` if the folders lack it. Without folders it
    /// is the path that the package implies.
    pub(super) fn uri_of(&self, package: &str, name: &str) -> Option<String> {
        let implied = Path::new(package).join(name);
        let Some(by_name) = &self.by_name else {
            return Some(uri_path(&implied));
        };
        let files = by_name.get(implied.file_name()?)?;
        // Kotlin and Scala let a file lie in any folder. Of two that fit, the first counts.
        let is_in_place = |file: &&PathBuf| file.ends_with(&implied);
        let declares =
            |file: &&PathBuf| declared_package(file).is_some_and(|declared| declared == package);
        let file = files
            .iter()
            .filter(is_in_place)
            .find(declares)
            .or_else(|| files.iter().find(declares))
            .or_else(|| {
                files
                    .iter()
                    .find(is_in_place)
                    .filter(|_| !package.is_empty())
            })?;
        Some(match file.strip_prefix(&self.base) {
            Ok(relative) => uri_path(relative),
            Err(_) => format!("file:///{}", uri_path(file)),
        })
    }
}

fn uri_path(path: &Path) -> String {
    let names = path
        .components()
        .filter(|part| matches!(part, Component::Normal(_) | Component::Prefix(_)));
    let parts: Vec<_> = names
        .map(|name| percent_encode(name.as_os_str().as_encoded_bytes(), ESCAPED_IN_URI).to_string())
        .collect();
    parts.join("/")
}

/// The internal name in the file's first `package` line. It is empty if there is no such line.
fn declared_package(file: &Path) -> Option<String> {
    if !file.is_file() {
        return None;
    }
    let reader = BufReader::new(std::fs::File::open(file).ok()?);
    for line in reader.split(b'\n') {
        let line = line.ok()?;
        let text = String::from_utf8_lossy(&line);
        let mut words = text
            .split([' ', '\t', '\r', ';', '\u{feff}'])
            .filter(|word| !word.is_empty());
        if words.next() == Some("package") {
            return Some(words.next()?.replace('`', "").replace('.', "/"));
        }
    }
    Some(String::new())
}
