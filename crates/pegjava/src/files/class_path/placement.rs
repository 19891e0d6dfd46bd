//! Decides from the paths of the input's class files whether a JVM finds each class where it is.

use crate::files::Entry;
use crate::files::input::APPLICATION_FOLDERS;
use pegjava_classfile::{Class, ClassInfo, Name};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const VERSIONS_FOLDER: &str = "META-INF/versions/";

/// What the input has under one class name.
pub(super) struct OwnClass {
    /// `None` if the input has several versions of the class.
    pub outline: Option<Arc<ClassInfo>>,
    /// Every JVM that finds the input's other classes finds this one.
    pub is_always_found: bool,
}

/// The folder that must be on the class path for a class file to be found.
#[derive(Clone, Copy, PartialEq)]
enum Root<'a> {
    /// A folder in the input, with its slash. The input itself is the empty path.
    Inside(&'a str),
    /// A folder above the input, which is then the folder of this package.
    Above(&'a str),
}

/// Returns `None` if the file has a path under which no class path gives this class.
fn root_of<'a>(file: &'a str, class: &'a str) -> Option<Root<'a>> {
    let stem = file.strip_suffix(".class")?;
    if let Some(folder) = stem.strip_suffix(class)
        && (folder.is_empty() || folder.ends_with('/'))
    {
        return Some(Root::Inside(folder));
    }
    let package = class.strip_suffix(stem)?;
    package.ends_with('/').then_some(Root::Above(package))
}

/// The name of the class that a file in `META-INF/versions/N/` stands for.
pub(super) fn versioned_class(file: &str) -> Option<&str> {
    let (_, rest) = file.split_once(VERSIONS_FOLDER)?;
    let (_, path) = rest.split_once('/')?;
    path.strip_suffix(".class")
}

/// The path of a file, without any `META-INF/versions/N/` in it.
pub(super) fn without_version(file: &str) -> String {
    let parts = file
        .split_once(VERSIONS_FOLDER)
        .and_then(|(root, rest)| Some((root, rest.split_once('/')?.1)));
    parts.map_or(file.into(), |(root, path)| format!("{root}{path}"))
}

pub(super) fn own_classes(files: &[&Entry]) -> FxHashMap<Name, OwnClass> {
    let outline_of = |file: &&Entry| {
        if !file.name.ends_with(".class") {
            return None;
        }
        Some(ClassInfo::new(
            &Class::parse_any_version(&file.bytes).ok()?,
            true,
        ))
    };
    let outlines: Vec<_> = files.par_iter().map(outline_of).collect();

    // A version counts even if its file cannot be read.
    let versioned: FxHashSet<_> = files
        .iter()
        .filter_map(|file| versioned_class(&file.name))
        .collect();
    let mut usual_roots: FxHashSet<_> = files
        .iter()
        .filter_map(|file| file.name.strip_suffix("module-info.class"))
        .collect();
    usual_roots.insert("");
    usual_roots.extend(APPLICATION_FOLDERS);

    // If all classes have one root, then whoever runs any of them has that root on the class path.
    let mut roots = Vec::new();
    for (file, outline) in files.iter().zip(&outlines) {
        if let Some(outline) = outline
            && versioned_class(&file.name).is_none()
        {
            roots.extend(root_of(&file.name, outline.name.as_str()));
        }
    }
    let has_one_root = roots.iter().all(|root| *root == roots[0]);

    let mut classes: FxHashMap<Name, OwnClass> = FxHashMap::default();
    for (file, outline) in files.iter().zip(outlines) {
        let Some(outline) = outline else { continue };
        let name = outline.name;
        if let Some(known) = classes.get_mut(&name) {
            known.outline = None;
            continue;
        }
        let is_well_placed = match root_of(&file.name, name.as_str()) {
            Some(Root::Inside(folder)) => has_one_root || usual_roots.contains(folder),
            Some(Root::Above(_)) => has_one_root,
            None => false,
        };
        let is_always_found = is_well_placed && !versioned.contains(name.as_str());
        classes.insert(
            name,
            OwnClass {
                outline: Some(Arc::new(outline)),
                is_always_found,
            },
        );
    }
    classes
}
