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
