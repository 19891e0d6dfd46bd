//! Compares the files that are no classes.

use crate::files::manifest::{self, MANIFEST};
use crate::files::{Entry, is_signature};
use pegjava_compare::{Difference, Reach};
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
        let is_stamp = is_signature(name)
            || is_copied_pom(name)
            || name == MANIFEST && meaning_of(versions[0]) == meaning_of(versions[1]);
        let affects = if is_stamp { Reach::Tools } else { Reach::Behaviour };
        Difference { kind: "resource", entry: name.into(), member: None, detail: detail.into(), affects }
    };
    contents.into_iter().filter(|(_, versions)| versions[0] != versions[1]).map(difference).collect()
}

/// The attributes of a manifest that a program may depend on.
fn meaning_of(bytes: Option<&[u8]>) -> manifest::Values {
    let mut values = manifest::values(bytes.unwrap_or_default());
    values.retain(|(_, name), _| {
        !name.ends_with("-digest") && !BUILD_STAMPS.iter().any(|it| it.eq_ignore_ascii_case(name))
    });
    values
}

/// Maven's copy of the POM. The `pom.properties` beside it is another matter: programs read their version from it.
fn is_copied_pom(name: &str) -> bool {
    name.starts_with("META-INF/maven/") && name.ends_with("/pom.xml")
}
