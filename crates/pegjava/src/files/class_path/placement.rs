//! Decides from the paths of the input's class files whether a JVM finds each class where it is.

use crate::files::Entry;
use crate::files::layout::{APPLICATION_FOLDERS, INSIDE};
use pegjava_classfile::{Class, ClassInfo, Name};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const VERSIONS_FOLDER: &str = "META-INF/versions/";

/// What the input has under one class name.
pub(super) struct OwnClass {
    /// `None` if the input has several versions of the class.
    pub info: Option<Arc<ClassInfo>>,
    /// Every JVM that finds the input's other classes finds this one.
    pub is_always_found: bool,
}

/// The folder that must be on the class path for a class file to be found.
#[derive(Debug, Clone, Copy, PartialEq)]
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
    if !package.ends_with('/') {
        return None;
    }
    Some(Root::Above(package))
}

/// The name of the class that a file in `META-INF/versions/N/` stands for.
pub(super) fn versioned_class(file: &str) -> Option<&str> {
    let (_, rest) = file.split_once(VERSIONS_FOLDER)?;
    let (_, path) = rest.split_once('/')?;
    path.strip_suffix(".class")
}

/// The path of a file, without any `META-INF/versions/N/` in it.
pub(super) fn without_version(file: &str) -> String {
    if let Some((root, rest)) = file.split_once(VERSIONS_FOLDER)
        && let Some((_, path)) = rest.split_once('/')
    {
        return format!("{root}{path}");
    }
    file.into()
}

fn info_of(file: &Entry) -> Option<ClassInfo> {
    if !file.name.ends_with(".class") {
        return None;
    }
    let class = Class::parse_any_version(&file.bytes).ok()?;
    Some(ClassInfo::new(&class, true))
}

/// Whether all classes have one root. Whoever runs any of them then has that root on the class
/// path.
fn has_one_root(files: &[&Entry], infos: &[Option<ClassInfo>]) -> bool {
    let mut roots = Vec::new();
    for (file, info) in files.iter().zip(infos) {
        if let Some(info) = info
            && versioned_class(&file.name).is_none()
        {
            roots.extend(root_of(&file.name, info.name.as_str()));
        }
    }
    roots.iter().all(|root| *root == roots[0])
}

/// Whether the folder is an archive of an application, or has the classes of an unpacked one.
fn is_root_in_application(folder: &str) -> bool {
    folder.ends_with(INSIDE) || APPLICATION_FOLDERS.iter().any(|own| folder.ends_with(own))
}

/// The input's classes, by name.
pub(super) fn own_classes(files: &[&Entry]) -> FxHashMap<Name, OwnClass> {
    let infos: Vec<_> = files.par_iter().map(|file| info_of(file)).collect();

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

    let has_one_root = has_one_root(files, &infos);

    let mut classes: FxHashMap<Name, OwnClass> = FxHashMap::default();
    for (file, info) in files.iter().zip(infos) {
        let Some(info) = info else { continue };
        let name = info.name;
        if let Some(known) = classes.get_mut(&name) {
            known.info = None;
            continue;
        }
        let is_well_placed = match root_of(&file.name, name.as_str()) {
            Some(Root::Inside(folder)) => {
                has_one_root || usual_roots.contains(folder) || is_root_in_application(folder)
            }
            Some(Root::Above(_)) => has_one_root,
            None => false,
        };
        let is_always_found = is_well_placed && !versioned.contains(name.as_str());
        classes.insert(
            name,
            OwnClass {
                info: Some(Arc::new(info)),
                is_always_found,
            },
        );
    }
    classes
}

#[cfg(test)]
mod tests {
    use super::{Root, root_of};

    #[test]
    fn a_root_is_what_the_path_and_the_name_do_not_share() {
        assert_eq!(root_of("a/B.class", "a/B"), Some(Root::Inside("")));
        assert_eq!(root_of("out/a/B.class", "a/B"), Some(Root::Inside("out/")));
        assert_eq!(root_of("B.class", "a/B"), Some(Root::Above("a/")));
        assert_eq!(root_of("xa/B.class", "a/B"), None);
    }
}
