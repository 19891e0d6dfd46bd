//! Gives the resources of the second side their old paths, and the old names in their text.
//!
//! As for strings, a name only counts as rewritten if the first side has the old one there. A
//! resource that has not followed its classes is a difference.

use super::table::{Names, declaration, dotted};
use super::{Restored, difference};
use crate::Error;
use crate::files::manifest::{self, MANIFEST};
use crate::validate::contents::{Contents, Resource};
use pegjava_classfile::{Name, package_of};
use pegjava_compare::{Difference, Reach};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

const SERVICES: &str = "META-INF/services/";
/// In bytes. No larger resource is searched for names.
const LARGEST_TEXT: u64 = 4 << 20;
/// The methods by which a JVM enters a class that a manifest names.
const ENTRY_POINTS: [[&str; 2]; 5] = [
    ["main", "([Ljava/lang/String;)V"],
    [
        "premain",
        "(Ljava/lang/String;Ljava/lang/instrument/Instrumentation;)V",
    ],
    ["premain", "(Ljava/lang/String;)V"],
    [
        "agentmain",
        "(Ljava/lang/String;Ljava/lang/instrument/Instrumentation;)V",
    ],
    ["agentmain", "(Ljava/lang/String;)V"],
];

struct Restorer<'r, 'a> {
    names: &'r Names,
    originals: FxHashMap<&'r str, &'r Resource<'a>>,
    /// The paths that the second side has.
    paths: FxHashSet<&'r str>,
    /// The packages that some class has left.
    left: FxHashSet<&'static str>,
    differences: Vec<Difference>,
}

/// Replaces the resources of `restored`, which are still those of the second side.
pub(super) fn restore_resources<'a>(
    names: &Names,
    before: &Contents<'a>,
    restored: &mut Restored<'a>,
) -> Result<(), Error> {
    let resources = std::mem::take(&mut restored.contents.resources);
    let packages = names
        .classes()
        .map(|(old, new)| [old, new].map(|it| package_of(it.as_str())));
    let moves: BTreeSet<_> = packages.filter(|[old, new]| old != new).collect();
    let mut restorer = Restorer {
        names,
        originals: before.resources.iter().map(|it| (it.name(), it)).collect(),
        paths: resources.iter().map(Resource::name).collect(),
        left: moves.iter().map(|&[old, _]| old).collect(),
        differences: Vec::new(),
    };
    let mut kept = restorer.moved_folders(&moves);
    for resource in &resources {
        if !resource.name().ends_with('/') {
            kept.push(restorer.restore(resource)?);
        } else if restorer.originals.contains_key(resource.name()) {
            kept.push(resource.clone());
        }
    }
    restored.contents.resources = kept;
    restored.differences.extend(restorer.differences);
    Ok(())
}

/// The runs of characters that may be a name, and those between them.
fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let is_in_name =
        |byte: &u8| byte.is_ascii_alphanumeric() || b"_$./".contains(byte) || !byte.is_ascii();
    text.chunk_by(move |first, second| is_in_name(first) == is_in_name(second))
}

/// The part of a resource that counts, with each name in one piece.
fn meaning(path: &str, bytes: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    if path == MANIFEST {
        for (key, value) in manifest::values(bytes) {
            if key.name.ends_with("-class") {
                text.extend([key.name.as_bytes(), &value, b"\n"].concat());
            }
        }
    } else if path.starts_with(SERVICES) {
        for line in bytes.split(|byte| b"\r\n".contains(byte)) {
            let provider = line
                .split(|&byte| byte == b'#')
                .next()
                .unwrap_or_default()
                .trim_ascii();
            if !provider.is_empty() {
                text.extend([provider, b"\n"].concat());
            }
        }
    } else {
        text.extend(bytes);
    }
    text
}

impl<'a> Restorer<'_, 'a> {
    /// The first side's folders whose packages have moved to a folder that has its entry.
    fn moved_folders(&self, moves: &BTreeSet<[&str; 2]>) -> Vec<Resource<'a>> {
        let mut folders = BTreeSet::new();
        for [old, new] in moves {
            if new.is_empty() || self.paths.contains(format!("{new}/").as_str()) {
                let old = format!("{old}/");
                folders.extend(
                    old.match_indices('/')
                        .map(|(end, _)| old[..=end].to_owned()),
                );
            }
        }
        let originals = folders
            .iter()
            .filter_map(|it| self.originals.get(it.as_str()));
        originals.map(|&folder| folder.clone()).collect()
    }

    /// The paths that a resource may have had.
    fn old_paths(&self, path: &str) -> Vec<String> {
        let names = self.names;
        if let Some(service) = path.strip_prefix(SERVICES) {
            return names
                .old_texts(service)
                .map(|old| format!("{SERVICES}{old}"))
                .collect();
        }
        let mut paths: Vec<_> = names
            .relocations
            .iter()
            .filter_map(|it| it.undo(path))
            .collect();
        // A resource may be named after a class, as a bundle is.
        let folder = package_of(path);
        if let Some(length) = path[folder.len()..].find(['.', '_']) {
            let (class, ending) = path.split_at(folder.len() + length);
            paths.push(format!("{}{ending}", names.old_class(class.into())));
        }
        paths.push(format!(
            "{}{}",
            names.old_package(folder),
            &path[folder.len()..]
        ));
        paths
    }

    fn restore(&mut self, resource: &Resource<'a>) -> Result<Resource<'a>, Error> {
        let mut restored = resource.clone();
        let path = resource.name();
        let is_left = |old: &String| {
            self.originals.contains_key(old.as_str()) && !self.paths.contains(old.as_str())
        };
        if self.originals.contains_key(path) {
            self.check_place(path);
        } else if let Some(old) = self.old_paths(path).into_iter().find(is_left) {
            restored.listed.name = old;
        }
        if let Some(&original) = self.originals.get(restored.name())
            && original.listed.size.max(resource.listed.size) <= LARGEST_TEXT
            && !path.starts_with("META-INF/maven/")
        {
            return self.restore_text(original, restored);
        }
        Ok(restored)
    }

    /// Checks a resource that has stayed where it was.
    fn check_place(&mut self, path: &str) {
        let service = path
            .strip_prefix(SERVICES)
            .and_then(|it| self.names.new_text(it));
        let folder = package_of(path);
        if let Some(new) = service {
            self.note(
                path,
                Reach::Behaviour,
                format!("it has not followed its service, which is now {new}"),
            );
        } else if !folder.is_empty() && self.left.contains(folder) {
            self.note(
                path,
                Reach::Reflection,
                "it has not followed the classes of its package".into(),
            );
        }
    }

    fn note(&mut self, path: &str, affects: Reach, detail: String) {
        self.differences.push(difference(path, affects, detail));
    }

    fn restore_text(
        &mut self,
        original: &Resource<'a>,
        resource: Resource<'a>,
    ) -> Result<Resource<'a>, Error> {
        let path = original.name();
        let bytes = resource.load()?.bytes;
        let is_read_by_jdk = path == MANIFEST || path.starts_with(SERVICES);
        let old_text = meaning(path, &original.load()?.bytes);
        let old_words: FxHashSet<_> = words(&old_text).collect();
        let mut replaced = FxHashMap::default();
        let mut stale = BTreeSet::new();
        let new_text = meaning(path, &bytes);
        for word in words(&new_text).filter_map(|word| str::from_utf8(word).ok()) {
            if !old_words.contains(word.as_bytes()) {
                let old = self
                    .names
                    .old_texts(word)
                    .find(|old| old_words.contains(old.as_bytes()));
                replaced.extend(old.map(|old| (word.as_bytes(), old)));
            } else if (is_read_by_jdk || word.contains('.')) && self.names.new_text(word).is_some()
            {
                stale.insert(word);
            }
        }
        if let Some(first) = stale.first() {
            let affects = if is_read_by_jdk {
                Reach::Behaviour
            } else {
                Reach::Reflection
            };
            self.note(path, affects, format!("it still has the old name {first}"));
        }
        let with_old_names = |text: &[u8]| -> Vec<u8> {
            let old_word = |word| replaced.get(word).map_or(word, |old: &Name| old.as_bytes());
            words(text).flat_map(old_word).copied().collect()
        };
        if path == MANIFEST {
            self.check_entry_points(&old_text);
            if replaced.is_empty() {
                return Ok(resource);
            }
            return Ok(
                resource.with_content(manifest::with_classes_changed(&bytes, with_old_names))
            );
        }
        if with_old_names(&new_text) == old_text {
            Ok(original.clone())
        } else {
            Ok(resource)
        }
    }

    /// `classes` has the names of the classes in the first side's manifest.
    fn check_entry_points(&mut self, classes: &[u8]) {
        for word in words(classes).filter_map(|word| str::from_utf8(word).ok()) {
            let class = Name::from(&word.replace('.', "/"));
            for [name, descriptor] in ENTRY_POINTS.map(|method| method.map(Name::from)) {
                if self
                    .names
                    .new_member(declaration(class, name, descriptor))
                    .name
                    != name
                {
                    let detail = format!(
                        "{}.{name} is renamed, and the JVM finds it by its name",
                        dotted(&class)
                    );
                    self.note(MANIFEST, Reach::Behaviour, detail);
                }
            }
        }
    }
}
