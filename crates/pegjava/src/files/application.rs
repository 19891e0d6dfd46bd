//! An application: an input together with the archives in it, at any depth.
//!
//! The classes of all archives are one list. Each has a name such as `lib/a.jar!/b/C.class`.

use super::layout::{APPLICATION_FOLDERS, INSIDE, is_archive};
use super::rewritten::{Content, Rewritten};
use super::{Changes, Entry, Input, Listed, limits};
use crate::Error;
use crate::error::AtPath;
use pegjava_classfile::{Class, Name, package_of};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A zip may hold an EAR, with a WAR, with jars. A deeper archive is a resource.
const DEEPEST_ARCHIVE: usize = 4;

/// The input itself, or an archive in it.
pub(crate) struct Archive {
    /// What the names of its entries start with. It is empty for the input itself.
    pub prefix: String,
    pub input: Input,
    /// The number of the archive that holds it, and its entry in that.
    pub holder: Option<(usize, Listed)>,
    /// It must be copied byte for byte, as it is signed or lies in an archive that is.
    is_frozen: bool,
    depth: usize,
}

/// Where a class file lies.
#[derive(Clone, Copy)]
struct Home {
    archive: usize,
    position: usize,
    /// It belongs to the launcher of a Spring Boot jar, which other tools read and replace.
    is_launcher: bool,
}

pub(crate) struct Application {
    /// Each comes after the one that holds it, so the input itself is the first.
    pub archives: Vec<Archive>,
    /// One for each class of [`Application::input`].
    homes: Vec<Home>,
}

impl Application {
    /// Opens the archives in `input`. One that is no readable jar is a resource, with a warning.
    pub fn open(input: Input, warnings: &mut Vec<String>) -> Result<Application, Error> {
        let path = input.path.clone();
        if input.is_class() {
            return Err(Error::at(
                &path,
                "is one class, and --app needs a folder or an archive",
            ));
        }
        let mut archives = vec![Archive {
            prefix: String::new(),
            input,
            holder: None,
            is_frozen: false,
            depth: 0,
        }];
        let mut held = 0;
        let mut next = 0;
        while let Some(holder) = archives.get(next) {
            let mut inner = Vec::new();
            for entry in archives_in(holder) {
                limits::check(
                    "the application",
                    held + entry.size,
                    limits::LARGEST_APPLICATION,
                )
                .at(&path)?;
                match holder.input.open_inner(&entry) {
                    Ok(input) => {
                        held += entry.size
                            + input
                                .classes
                                .iter()
                                .map(|file| file.bytes.len() as u64)
                                .sum::<u64>();
                        let prefix = format!("{}{}{INSIDE}", holder.prefix, entry.name);
                        inner.push(Archive {
                            prefix,
                            input,
                            holder: Some((next, entry)),
                            is_frozen: false,
                            depth: holder.depth + 1,
                        });
                    }
                    Err(cause) => warnings.push(format!("{cause}; it is taken for a resource")),
                }
            }
            archives.extend(inner);
            next += 1;
        }
        let homes = gather_classes(&mut archives);
        Ok(Application { archives, homes })
    }

    /// The input itself, with the classes of all archives. Their positions are those in this list.
    pub fn input(&self) -> &Input {
        &self.archives[0].input
    }

    /// The class files that must not change.
    pub fn frozen_classes(&self) -> impl Iterator<Item = &Entry> {
        let is_frozen = |home: Home| home.is_launcher || self.archives[home.archive].is_frozen;
        self.input()
            .classes
            .iter()
            .filter(move |file| is_frozen(self.homes[file.position]))
    }

    /// Marks each signed archive as frozen, with a warning.
    pub fn keep_signatures(&mut self, warnings: &mut Vec<String>) {
        for number in 0..self.archives.len() {
            let is_in_frozen = self.archives[number]
                .holder
                .as_ref()
                .is_some_and(|(holder, _)| self.archives[*holder].is_frozen);
            let archive = &mut self.archives[number];
            archive.input.keep_signature();
            archive.is_frozen = is_in_frozen;
            if !is_in_frozen && let Some(name) = archive.input.signature_file() {
                let path = archive.input.path.display();
                warnings.push(format!("{path}: is signed ({name}), and is copied unchanged; --strip-signature lets it change"));
                archive.is_frozen = true;
            }
        }
    }

    /// The changes to the input itself. `replaced` has new classes by position, and `added` has
    /// each further class with the position of one in the same folder.
    pub fn pack(
        &self,
        replaced: FxHashMap<usize, Vec<u8>>,
        added: Vec<(usize, Name, Vec<u8>)>,
        stores_classes: bool,
    ) -> Result<Changes, Error> {
        let no_changes = |archive: &Archive| Changes {
            stores_classes: stores_classes && !archive.is_frozen,
            ..Changes::default()
        };
        let mut changes: Vec<_> = self.archives.iter().map(no_changes).collect();
        for (position, bytes) in replaced {
            let home = self.homes[position];
            changes[home.archive].replaced.insert(home.position, bytes);
        }
        for (neighbour, name, bytes) in added {
            let archive = self.homes[neighbour].archive;
            let path = &self.input().classes[neighbour].name[self.archives[archive].prefix.len()..];
            let folder = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
            let simple_name = name.rsplit('/').next().unwrap_or_default();
            changes[archive]
                .added
                .push((format!("{folder}{simple_name}.class"), bytes));
        }
        for depth in (1..=DEEPEST_ARCHIVE).rev() {
            let archives = self
                .archives
                .par_iter()
                .zip(&changes)
                .filter(|(it, _)| it.depth == depth && !it.is_frozen);
            let packed: Vec<_> = archives
                .map(|(archive, changes)| (archive, archive.input.rewritten(changes)))
                .collect();
            for (archive, rewritten) in packed {
                if let Rewritten::File(Content::Changed { bytes, .. }) = rewritten?
                    && let Some((holder, entry)) = &archive.holder
                    && !archive.input.has_bytes(&bytes)
                {
                    changes[*holder].replaced.insert(entry.position, bytes);
                }
            }
        }
        Ok(changes.swap_remove(0))
    }
}

/// Moves the classes of all archives to the first.
fn gather_classes(archives: &mut [Archive]) -> Vec<Home> {
    let mut homes = Vec::new();
    let mut classes = Vec::new();
    for (number, archive) in archives.iter_mut().enumerate() {
        let is_own = |file: &Entry| {
            APPLICATION_FOLDERS
                .iter()
                .any(|folder| file.name.starts_with(folder))
        };
        let has_launcher = archive.input.classes.iter().any(is_own);
        for file in std::mem::take(&mut archive.input.classes) {
            homes.push(Home {
                archive: number,
                position: file.position,
                is_launcher: has_launcher && !is_own(&file),
            });
            classes.push(Entry {
                name: format!("{}{}", archive.prefix, file.name),
                position: classes.len(),
                bytes: file.bytes,
            });
        }
    }
    archives[0].input.classes = classes;
    archives[0].input.has_classes_of_libraries = true;
    homes
}

/// Of several entries with one name, none is opened.
fn archives_in(holder: &Archive) -> Vec<Listed> {
    let mut by_name: BTreeMap<String, Vec<Listed>> = BTreeMap::new();
    for entry in holder
        .input
        .listing()
        .into_iter()
        .filter(|entry| holder.depth < DEEPEST_ARCHIVE && is_archive(&entry.name))
    {
        by_name.entry(entry.name.clone()).or_default().push(entry);
    }
    by_name
        .into_values()
        .filter(|entries| entries.len() == 1)
        .flatten()
        .collect()
}

fn class_names(files: &[Entry]) -> Vec<Option<Name>> {
    let name_of = |file: &Entry| Class::parse(&file.bytes).ok().map(|class| class.name);
    files.par_iter().map(name_of).collect()
}

/// The name and the content of each class that is not corrupt.
pub(crate) fn named_classes(files: &[Entry]) -> impl Iterator<Item = (Name, &[u8])> {
    class_names(files)
        .into_iter()
        .zip(files)
        .filter_map(|(name, file)| Some((name?, &file.bytes[..])))
}

/// The positions of the files of each package in each archive or folder.
///
/// A file that is corrupt, or that has a path under which no class path finds it, is in none.
pub(crate) fn packages(files: &[Entry]) -> Vec<Vec<usize>> {
    let names = class_names(files);
    let mut found: BTreeMap<(&str, &str), Vec<usize>> = BTreeMap::new();
    for (position, (file, name)) in files.iter().zip(names).enumerate() {
        if let Some(name) = name
            && let Some(root) = file.name.strip_suffix(&format!("{name}.class"))
            && (root.is_empty() || root.ends_with('/'))
        {
            found
                .entry((root, package_of(name.as_str())))
                .or_default()
                .push(position);
        }
    }
    found.into_values().collect()
}
