//! Compares the files that are no classes.

use crate::files::{Entry, is_signature};
use pegjava_compare::{Difference, Reach};
use std::collections::BTreeMap;

const MANIFEST: &str = "META-INF/MANIFEST.MF";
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

pub(super) fn differences(files: [&[&Entry]; 2]) -> Vec<Difference> {
    let mut contents = BTreeMap::<&str, [Option<&[u8]>; 2]>::new();
    for (side, files) in files.into_iter().enumerate() {
        files.iter().for_each(|file| contents.entry(&file.name).or_default()[side] = Some(&file.bytes));
    }
    let difference = |(name, versions): (&str, [Option<&[u8]>; 2])| {
        let detail = match versions {
            [None, _] => "added",
            [_, None] => "removed",
            _ => "changed",
        };
        let is_stamp = is_signature(name) || name == MANIFEST && manifest(versions[0]) == manifest(versions[1]);
        let affects = if is_stamp { Reach::Tools } else { Reach::Behaviour };
        Difference { kind: "resource", entry: name.into(), member: None, detail: detail.into(), affects }
    };
    contents.into_iter().filter(|(_, versions)| versions[0] != versions[1]).map(difference).collect()
}

/// Each attribute that matters, with the name of its section.
fn manifest(bytes: Option<&[u8]>) -> Vec<(String, String)> {
    // A line may break inside a character.
    let text: String = bytes.unwrap_or_default().iter().map(|&byte| char::from(byte)).collect();
    let (mut section, mut attributes) = (String::new(), Vec::new());
    for line in text.replace("\r\n", "\n").replace('\r', "\n").replace("\n ", "").lines().filter(|it| !it.is_empty()) {
        let key = line.split(':').next().unwrap_or_default();
        if key == "Name" {
            section = line.into();
        } else if !BUILD_STAMPS.contains(&key) && !key.ends_with("-Digest") {
            attributes.push((section.clone(), line.to_owned()));
        }
    }
    attributes.sort();
    attributes
}
