//! Finds the source file of a class, and gives its address.

use crate::error::AtPath;
use crate::files::limits::LARGEST_SOURCE;
use crate::files::read_within;
use crate::{Error, Options};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf, Prefix};

const ESCAPED_IN_URI: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

/// The files in the folders of `--sources`.
pub(crate) struct Sources {
    /// `None` if no folder is given.
    by_name: Option<FxHashMap<OsString, BTreeSet<PathBuf>>>,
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
        let mut by_name: FxHashMap<_, BTreeSet<_>> = FxHashMap::default();
        for folder in &options.sources {
            folder.read_dir().at(folder)?;
            let walk = walkdir::WalkDir::new(folder.canonicalize().at(folder)?);
            let is_shown = |entry: &walkdir::DirEntry| {
                entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
            };
            for entry in walk
                .into_iter()
                .filter_entry(is_shown)
                .flatten()
                .filter(|entry| entry.path().is_file())
            {
                by_name
                    .entry(entry.file_name().to_owned())
                    .or_default()
                    .insert(entry.into_path());
            }
        }
        let base = options.source_base.as_deref().unwrap_or(".".as_ref());
        Ok(Sources {
            by_name: Some(by_name),
            base: base.canonicalize().at(base)?,
        })
    }

    /// The URIs of the files that may be `name` in `package`, and that have such a `line`. Without
    /// folders there is one: the path that the package implies.
    pub(super) fn uris_of(&self, package: &str, name: &str, line: Option<u32>) -> Vec<String> {
        let implied = Path::new(package).join(name);
        let Some(by_name) = &self.by_name else {
            return vec![uri_path(&implied)];
        };
        let fits = |file: &&PathBuf| {
            let Ok(bytes) = read_within(file, LARGEST_SOURCE) else {
                return false;
            };
            let text = String::from_utf8_lossy(&bytes);
            // Kotlin and Scala let a file lie in any folder, and Scala has other ways to declare it.
            let is_in_place = !package.is_empty() && file.ends_with(&implied);
            let is_long_enough =
                line.is_none_or(|line| text.split(['\n', '\r']).count() >= line as usize);
            is_long_enough && (is_in_place || declared_package(&text) == package)
        };
        let address = |file: &PathBuf| match file.strip_prefix(&self.base) {
            Ok(relative) => uri_path(relative),
            Err(_) => format!("file:///{}", uri_path(file)),
        };
        let named = implied.file_name().and_then(|name| by_name.get(name));
        named
            .into_iter()
            .flatten()
            .filter(fits)
            .map(address)
            .collect()
    }
}

fn uri_path(path: &Path) -> String {
    let parts: Vec<_> = path.components().filter_map(uri_part).collect();
    parts.join("/")
}

fn uri_part(part: Component) -> Option<String> {
    let encode = |name: &OsStr| percent_encode(name.as_encoded_bytes(), ESCAPED_IN_URI).to_string();
    match part {
        Component::Normal(name) => Some(encode(name)),
        Component::Prefix(prefix) => Some(match prefix.kind() {
            Prefix::VerbatimDisk(drive) => format!("{}:", char::from(drive)),
            Prefix::VerbatimUNC(server, share) => format!("/{}/{}", encode(server), encode(share)),
            _ => encode(prefix.as_os_str()),
        }),
        _ => None,
    }
}

/// The internal name in the first `package` line. It is empty if there is no such line.
fn declared_package(text: &str) -> String {
    for line in text.lines() {
        let mut words = line
            .split([' ', '\t', ';', '\u{feff}'])
            .filter(|word| !word.is_empty());
        if let (Some("package"), Some(name)) = (words.next(), words.next()) {
            return name.replace('`', "").replace('.', "/");
        }
    }
    String::new()
}
