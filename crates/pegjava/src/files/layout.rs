//! Where a Spring Boot jar and a WAR keep their own classes, and their libraries.

pub(super) const APPLICATION_FOLDERS: [&str; 2] = ["BOOT-INF/classes/", "WEB-INF/classes/"];
const LIBRARY_FOLDERS: [&str; 3] = ["BOOT-INF/lib/", "WEB-INF/lib/", "WEB-INF/lib-provided/"];

/// Whether the entry is a jar that an application carries inside.
pub(crate) fn is_library(name: &str) -> bool {
    name.ends_with(".jar")
        && LIBRARY_FOLDERS
            .iter()
            .any(|folder| name.starts_with(folder))
}

/// What follows the path of an archive in the name of one of its entries, as in a `jar:` URL.
pub(crate) const INSIDE: &str = "!/";

/// Whether an application may load classes from the entry.
pub(super) fn is_archive(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    [".jar", ".war", ".ear"]
        .iter()
        .any(|end| name.ends_with(end))
}
