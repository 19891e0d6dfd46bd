//! Finds where a path leads, so that two spellings of one place compare equal. The place need not
//! exist.

use std::path::{Component, Path, PathBuf};

/// Starts the name of each hidden folder in which outputs are staged.
pub(super) const STAGING_PREFIX: &str = ".pegjava-staging-";

/// The longest chain of links that is followed. Linux has the same limit.
const MOST_LINKS: usize = 40;

/// The absolute path with the links in its folders followed. If the path itself is a link, this is
/// the link's place.
pub(super) fn location(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    if let Some(name) = path.file_name()
        && let Some(Ok(folder)) = path.parent().map(Path::canonicalize)
    {
        return as_stored(folder.join(name));
    }
    let mut resolved = PathBuf::new();
    for component in path.components() {
        // On Windows a drive without its root stands for the current folder on that drive.
        if resolved.has_root() {
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
        if component == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(component);
        }
    }
    resolved
}

/// Spells the last name as the file system does, which may ignore case.
fn as_stored(path: PathBuf) -> PathBuf {
    if path.is_symlink() {
        return path;
    }
    path.canonicalize().unwrap_or(path)
}

/// The location of `path`, and then that of each link's target in turn.
pub(super) fn link_chain(path: &Path) -> Vec<PathBuf> {
    let next = |link: &PathBuf| {
        let folder = link.parent()?;
        let target = link.read_link().ok()?;
        Some(location(&folder.join(target)))
    };
    std::iter::successors(Some(location(path)), next)
        .take(MOST_LINKS)
        .collect()
}

/// The absolute path with every link followed, even one whose target does not exist yet.
pub(super) fn real_path(path: &Path) -> PathBuf {
    link_chain(path)
        .pop()
        .expect("the chain starts with the path itself")
}

/// Whether the user named the input itself as the output.
pub(super) fn is_in_place(output: &Path, input: &Path) -> bool {
    link_chain(input).contains(&location(output))
}

/// The name that a file has as an entry: its relative path, with forward slashes.
pub(super) fn entry_name(relative: &Path) -> String {
    relative
        .iter()
        .map(|part| part.to_string_lossy())
        .collect::<Vec<_>>()
        .join("/")
}

pub(super) fn is_class(file: &Path) -> bool {
    file.extension()
        .is_some_and(|extension| extension == "class")
}

pub(super) fn is_jar(file: &Path) -> bool {
    file.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("jar"))
}

pub(super) fn is_staging_folder(path: &Path) -> bool {
    path.file_name().is_some_and(|name| {
        name.as_encoded_bytes()
            .starts_with(STAGING_PREFIX.as_bytes())
    })
}
