//! Compares the resources of two applications, archive by archive.
//!
//! An archive that only one side has is a resource of its holder.

use super::contents::Contents;
use super::resources;
use crate::Error;
use crate::files::{Application, Archive, INSIDE};
use pegjava_compare::{Content, Difference, Reach};
use std::collections::BTreeMap;

pub(super) fn differences(sides: [&Application; 2]) -> Result<Vec<Difference>, Error> {
    let [old, new] = sides.map(by_prefix);
    let mut found = Vec::new();
    let mut pending = vec![String::new()];
    while let Some(prefix) = pending.pop() {
        let mut contents = [
            Contents::of_input(&old[&*prefix].input)?,
            Contents::of_input(&new[&*prefix].input)?,
        ];
        // For each side, the archives in this one that both sides have, with their hashes.
        let mut inner: [Vec<(String, [u8; 32])>; 2] = Default::default();
        for (side, inner) in contents.iter_mut().zip(&mut inner) {
            for resource in &mut side.resources {
                let name = format!("{prefix}{}{INSIDE}", resource.name());
                if old.contains_key(&*name) && new.contains_key(&*name) {
                    // Its entries are compared in its place.
                    inner.push((name, std::mem::take(&mut resource.hash)));
                }
            }
        }
        for difference in resources::differences(contents.each_ref())? {
            found.push(Difference {
                entry: format!("{prefix}{}", difference.entry),
                ..difference
            });
        }
        if contents.iter().all(|side| side.is_jar) {
            found.extend(difference_in_order(
                inner
                    .each_ref()
                    .map(|side| side.iter().map(|(name, _)| name.as_str()).collect()),
            ));
        }
        let [old_hashes, new_hashes] = inner.map(BTreeMap::from_iter);
        let changed = old_hashes
            .into_iter()
            .filter(|(name, hash)| new_hashes[name] != *hash);
        pending.extend(changed.map(|(name, _)| name).rev());
    }
    Ok(found)
}

fn by_prefix(application: &Application) -> BTreeMap<&str, &Archive> {
    application
        .archives
        .iter()
        .map(|archive| (archive.prefix.as_str(), archive))
        .collect()
}

/// A launcher searches the libraries in the order of their entries.
fn difference_in_order(names: [Vec<&str>; 2]) -> Option<Difference> {
    let (_, moved) = names[0]
        .iter()
        .zip(&names[1])
        .find(|(old, new)| old != new)?;
    Some(Difference {
        kind: "resource",
        entry: moved.trim_end_matches(INSIDE).into(),
        member: None,
        detail: "has moved among the archives".into(),
        changes: Vec::new(),
        affects: Reach::Behaviour,
        content: Some(Content::of(
            names.each_ref().map(|side| Some(side.concat())),
        )),
    })
}
