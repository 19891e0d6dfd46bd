//! Compares the entries that are no classes.

use super::contents::{Contents, Resource};
use super::texts::changed_lines;
use crate::Error;
use crate::files::manifest::{self, Key, MANIFEST};
use crate::files::{Entry, is_library, is_signature, signs};
use pegjava_compare::{Content, Difference, Reach};
use std::collections::BTreeMap;

/// Attributes of a manifest that only say what made the jar.
const BUILD_STAMPS: [&str; 9] = [
    "Ant-Version",
    "Archiver-Version",
    "Bnd-LastModified",
    "Build-Jdk",
    "Build-Jdk-Spec",
    "Built-By",
    "Created-By",
    "Manifest-Version",
    "Tool",
];

/// An entry on each side.
type Versions<'r> = [Option<&'r Resource<'r>>; 2];

/// The entries of both sides, by name. Of several with one name, the JVM takes the last.
struct Entries<'r> {
    by_name: BTreeMap<&'r str, Versions<'r>>,
    has_jar: bool,
    are_jars: bool,
}

fn difference(name: &str, detail: &str, affects: Reach, content: Content) -> Difference {
    let content = if affects == Reach::Tools {
        None
    } else {
        Some(content)
    };
    Difference {
        kind: "resource",
        entry: name.into(),
        member: None,
        detail: detail.into(),
        changes: Vec::new(),
        affects,
        content,
    }
}

fn change_of<T>(versions: &[Option<T>; 2]) -> &'static str {
    match versions {
        [None, _] => "added",
        [_, None] => "removed",
        _ => "changed",
    }
}

/// The differences in resources, after that of a signature which only the second side breaks.
pub(super) fn differences(sides: [&Contents; 2]) -> Result<Vec<Difference>, Error> {
    let mut entries = Entries {
        by_name: BTreeMap::new(),
        has_jar: sides.iter().any(|side| side.is_jar),
        are_jars: sides.iter().all(|side| side.is_jar),
    };
    for (side, contents) in sides.into_iter().enumerate() {
        for resource in &contents.resources {
            entries.by_name.entry(resource.name()).or_default()[side] = Some(resource);
        }
    }
    let mut found = Vec::new();
    if let (None, Some(broken)) = (&sides[0].broken_signature, &sides[1].broken_signature) {
        let detail = format!("the signature is broken: {}", broken.cause);
        found.push(difference(
            &broken.file,
            &detail,
            Reach::Behaviour,
            Content::of([None, Some(&detail)]),
        ));
    }
    // A script that only the second side has takes no way of running away.
    let scripts = sides.map(|side| side.launch_script);
    if entries.are_jars && scripts[0].is_some() && scripts[0] != scripts[1] {
        found.push(difference(
            "(launch script)",
            change_of(&scripts),
            Reach::Behaviour,
            Content::of_hashes(scripts),
        ));
    }
    for (&name, &versions) in &entries.by_name {
        let Some(mut difference) = entries.compare(name, versions)? else {
            continue;
        };
        if let [Some(old), Some(new)] = versions
            && old.hash != new.hash
            && !is_signature(name)
        {
            difference.changes = changed_lines(old, new);
        }
        found.push(difference);
    }
    Ok(found)
}

/// Compares the class files that cannot be read.
pub(super) fn differences_in_bytes(files: [Vec<&Entry>; 2]) -> Vec<Difference> {
    let mut by_name: BTreeMap<&str, [Option<&[u8]>; 2]> = BTreeMap::new();
    for (side, files) in files.into_iter().enumerate() {
        for file in files {
            by_name.entry(&file.name).or_default()[side] = Some(&file.bytes);
        }
    }
    let mut found = Vec::new();
    for (name, versions) in by_name {
        let [old, new] = versions;
        if old != new {
            let content = Content::of(versions);
            found.push(difference(
                name,
                change_of(&versions),
                Reach::Behaviour,
                content,
            ));
        }
    }
    found
}

fn hashes(versions: Versions) -> [Option<[u8; 32]>; 2] {
    versions.map(|version| version.map(|resource| resource.hash))
}

impl Entries<'_> {
    fn compare(&self, name: &str, versions: Versions) -> Result<Option<Difference>, Error> {
        let [old, new] = hashes(versions);
        let content = Content::of_hashes([old, new]);
        if let [Some(old), Some(new)] = versions
            && self.are_jars
            && is_library(name)
            && old.listed.is_stored
            && !new.listed.is_stored
        {
            // Spring Boot's launcher reads a nested jar in place.
            return Ok(Some(difference(
                name,
                "is now compressed",
                Reach::Behaviour,
                content,
            )));
        }
        // Outside a jar, a folder is there whenever a file is in it.
        if old == new || name.ends_with('/') && !self.has_jar {
            return Ok(None);
        }
        if name == MANIFEST {
            return compare_meanings(name, versions, meaning_of_manifest).map(Some);
        }
        if name.starts_with("META-INF/maven/")
            && name.ends_with("/pom.properties")
            && old.is_some()
            && new.is_some()
        {
            return compare_meanings(name, versions, meaning_of_properties).map(Some);
        }
        let affects = if self.matters(name, versions) {
            Reach::Behaviour
        } else {
            Reach::Tools
        };
        Ok(Some(difference(
            name,
            change_of(&versions),
            affects,
            content,
        )))
    }

    /// Whether a program can tell that an entry has been added, removed or changed.
    fn matters(&self, name: &str, versions: Versions) -> bool {
        let [old, new] = versions;
        if name.ends_with('/') {
            // `getResource` only finds a folder of a jar by its entry, and class path scanners
            // start from there.
            new.is_none() && self.are_jars && !name.starts_with("META-INF/maven/")
        } else if is_signature(name) {
            old.is_some() && new.is_some() && !self.has_new_partner(name)
        } else {
            !is_copied_pom(name)
        }
    }

    /// Whether the other file of the same signature has changed too. Signing anew changes both a
    /// signature file and its block, and one of them alone no longer fits the other.
    fn has_new_partner(&self, name: &str) -> bool {
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        let mut namesakes = self
            .by_name
            .range(stem..)
            .take_while(|(other, _)| other.starts_with(stem));
        namesakes.any(|(other, &versions)| {
            let [old, new] = hashes(versions);
            other[stem.len()..].starts_with('.')
                && is_signature(other)
                && signs(other) != signs(name)
                && old != new
        })
    }
}

/// Describes a change to a file of which programs see only what `meaning_of` keeps.
fn compare_meanings(
    name: &str,
    versions: Versions,
    meaning_of: fn(&[u8]) -> Vec<u8>,
) -> Result<Difference, Error> {
    let meaning = |version: Option<&Resource>| -> Result<_, Error> {
        match version {
            Some(resource) => Ok(meaning_of(&resource.load()?.bytes)),
            None => Ok(meaning_of(&[])),
        }
    };
    let [old, new] = versions;
    let old = meaning(old)?;
    let new = meaning(new)?;
    let affects = if old == new {
        Reach::Tools
    } else {
        Reach::Behaviour
    };
    Ok(difference(
        name,
        change_of(&versions),
        affects,
        Content::of([Some(old), Some(new)]),
    ))
}

/// All of a `pom.properties` but the comments at the top, where Maven writes the date.
fn meaning_of_properties(bytes: &[u8]) -> Vec<u8> {
    let lines = bytes.split_inclusive(|byte| b"\r\n".contains(byte));
    lines
        .skip_while(|line| line.starts_with(b"#") || line.trim_ascii().is_empty())
        .flatten()
        .copied()
        .collect()
}

/// The attributes of a manifest that a program may depend on. Of one that the JDK refuses, every
/// byte counts.
fn meaning_of_manifest(bytes: &[u8]) -> Vec<u8> {
    if !manifest::is_well_formed(bytes) {
        return [b"malformed\n", bytes].concat();
    }
    let mut meaning = Vec::new();
    let values = manifest::values(bytes);
    if values.contains_key(&Key::multi_release()) && !manifest::is_multi_release(bytes) {
        meaning.extend(b"one release\n");
    }
    for (key, value) in values {
        let name = &key.name;
        let heading = match &key.entry {
            None if is_build_stamp(name) => continue,
            None => String::new(),
            Some(_) if manifest::is_digest(name) => continue,
            Some(entry) => format!("Name: {entry}"),
        };
        meaning.extend(format!("{heading}\n{name}").bytes());
        meaning.extend(value);
        meaning.push(b'\n');
    }
    meaning
}

/// Whether the entry is Maven's copy of the POM. The `pom.properties` beside it is another matter:
/// programs read their version from it.
fn is_copied_pom(name: &str) -> bool {
    name.starts_with("META-INF/maven/") && name.ends_with("/pom.xml")
}

fn is_build_stamp(name: &str) -> bool {
    BUILD_STAMPS
        .iter()
        .any(|stamp| stamp.eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests {
    use super::meaning_of_manifest as meaning;

    #[test]
    fn a_manifest_means_the_same_without_stamps_digests_and_wrapping() {
        let plain = meaning(b"Main-Class: a.Main\n");
        let built = b"Built-By: x\r\nmain-class: a.\r\n Main\r\n\r\nName: A\r\nSHA-Digest: 1\r\n";
        assert_eq!(meaning(built), plain);
        assert_ne!(meaning(b"Main-Class: a.Other\n"), plain);
    }
}
