//! How large an input may be. Each limit is far above anything real, and is tested before memory is
//! spent.

pub(crate) const LARGEST_RULE_FILE: u64 = 4 << 20;
pub(super) const LARGEST_ARGUMENT_FILE: u64 = 16 << 20;
pub(crate) const LARGEST_BASELINE: u64 = 256 << 20;
pub(crate) const LARGEST_MAPPING: u64 = 1 << 30;
pub(crate) const LARGEST_SOURCE: u64 = 64 << 20;
pub(crate) const LARGEST_PROFILE: u64 = 1 << 30;
pub(super) const LARGEST_CLASS: u64 = 64 << 20;
pub(super) const LARGEST_JAR: u64 = u32::MAX as u64;
/// The limit for the archives in an application, together with their unpacked classes.
pub(super) const LARGEST_APPLICATION: u64 = 4 << 30;
/// The limit for a jar that comes from a pipe or a device, which may never end.
pub(super) const LARGEST_STREAM: u64 = 512 << 20;
/// The limit for an entry that is no class.
const LARGEST_ENTRY: u64 = 1 << 30;
/// The limit for all entries of a jar together, unpacked.
const LARGEST_CONTENT: u64 = 8 << 30;
/// How much more than the jar's own size its classes, or its nested jars or resources, may take in
/// memory.
const MOST_UNPACKED: u64 = 512 << 20;

#[derive(Debug, thiserror::Error)]
#[error("{what} has {size} bytes, and the limit is {limit}")]
pub(crate) struct TooLarge {
    what: String,
    size: u64,
    limit: u64,
}

pub(crate) fn check(what: impl ToString, size: u64, limit: u64) -> Result<(), TooLarge> {
    if size <= limit {
        Ok(())
    } else {
        Err(TooLarge {
            what: what.to_string(),
            size,
            limit,
        })
    }
}

pub(super) fn check_entry(name: &str, size: u64) -> Result<(), TooLarge> {
    let limit = if name.ends_with(".class") {
        LARGEST_CLASS
    } else {
        LARGEST_ENTRY
    };
    check(format_args!("entry {name}"), size, limit)
}

pub(super) fn check_content(sizes: impl Iterator<Item = u64>) -> Result<(), TooLarge> {
    check(
        "its content",
        sizes.fold(0, u64::saturating_add),
        LARGEST_CONTENT,
    )
}

/// Checks the files of a folder that are held in memory together.
pub(super) fn check_loaded(sizes: impl Iterator<Item = u64>) -> Result<(), TooLarge> {
    check(
        "the content that must be read",
        sizes.fold(0, u64::saturating_add),
        MOST_UNPACKED,
    )
}

/// Checks the entries of a jar that are held in memory together. `packed` is the size of the jar.
pub(super) fn check_held(sizes: impl Iterator<Item = u64>, packed: usize) -> Result<(), TooLarge> {
    check(
        "the content that must be unpacked",
        sizes.fold(0, u64::saturating_add),
        packed as u64 + MOST_UNPACKED,
    )
}
