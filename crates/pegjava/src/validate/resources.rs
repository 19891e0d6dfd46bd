//! Compares the entries that are no classes.

use super::contents::{Contents, Resource};
use crate::Error;
use crate::files::manifest::{self, MANIFEST};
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
    for (&name, &versions) in &entries.by_name {
        found.extend(entries.compare(name, versions)?);
    }
    Ok(found)
}

/// For the class files that cannot be read.
pub(super) fn differences_in_bytes(files: [Vec<&Entry>; 2]) -> Vec<Difference> {
    let mut by_name: BTreeMap<&str, [Option<&[u8]>; 2]> = BTreeMap::new();
    for (side, files) in files.into_iter().enumerate() {
        for file in files {
            by_name.entry(&file.name).or_default()[side] = Some(&file.bytes);
        }
    }
    let differing = by_name.into_iter().filter(|(_, [old, new])| old != new);
    differing
        .map(|(name, bytes)| {
            difference(
                name,
                change_of(&bytes),
                Reach::Behaviour,
                Content::of(bytes),
            )
        })
        .collect()
}

fn hashes(versions: Versions) -> [Option<[u8; 32]>; 2] {
    versions.map(|version| version.map(|it| it.hash))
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
        let matters = if name.ends_with('/') {
            // `getResource` only finds a folder of a jar by its entry, and class path scanners start from there.
            new.is_none() && self.are_jars && !name.starts_with("META-INF/maven/")
        } else if is_signature(name) {
            old.is_some() && new.is_some() && !self.has_new_partner(name)
        } else {
            !is_copied_pom(name)
        };
        let affects = if matters {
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

    /// Signing anew changes both a signature file and its block. One of them alone no longer fits the other.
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

/// For a file of which programs only see what `meaning_of` keeps.
fn compare_meanings(
    name: &str,
    versions: Versions,
    meaning_of: fn(&[u8]) -> Vec<u8>,
) -> Result<Difference, Error> {
    let meaning = |version: Option<&Resource>| {
        let bytes = version
            .map(Resource::load)
            .transpose()?
            .map(|entry| entry.bytes)
            .unwrap_or_default();
        Ok::<_, Error>(meaning_of(&bytes))
    };
    let meanings = [meaning(versions[0])?, meaning(versions[1])?];
    let affects = if meanings[0] == meanings[1] {
        Reach::Tools
    } else {
        Reach::Behaviour
    };
    Ok(difference(
        name,
        change_of(&versions),
        affects,
        Content::of(meanings.map(Some)),
    ))
}

/// All but the comments at the top, where Maven writes the date.
fn meaning_of_properties(bytes: &[u8]) -> Vec<u8> {
    let lines = bytes.split_inclusive(|byte| b"\r\n".contains(byte));
    lines
        .skip_while(|line| line.starts_with(b"#") || line.trim_ascii().is_empty())
        .flatten()
        .copied()
        .collect()
}

/// The attributes of a manifest that a program may depend on. Of one that the JDK refuses, every byte counts.
fn meaning_of_manifest(bytes: &[u8]) -> Vec<u8> {
    if !manifest::is_well_formed(bytes) {
        return [b"malformed\n", bytes].concat();
    }
    let mut meaning = Vec::new();
    let values = manifest::values(bytes);
    if values.contains_key(&(None, "multi-release".into())) && !manifest::is_multi_release(bytes) {
        meaning.extend(b"one release\n");
    }
    for ((section, name), value) in values {
        let is_stamp =
            section.is_none() && BUILD_STAMPS.iter().any(|it| it.eq_ignore_ascii_case(&name));
        let is_digest =
            section.is_some() && (name.ends_with("-digest") || name == "digest-algorithms");
        if !is_stamp && !is_digest {
            meaning.extend(
                format!(
                    "{}\n{name}",
                    section.map(|it| format!("Name: {it}")).unwrap_or_default()
                )
                .bytes(),
            );
            meaning.extend(value);
            meaning.push(b'\n');
        }
    }
    meaning
}

/// Maven's copy of the POM. The `pom.properties` beside it is another matter: programs read their version from it.
fn is_copied_pom(name: &str) -> bool {
    name.starts_with("META-INF/maven/") && name.ends_with("/pom.xml")
}
