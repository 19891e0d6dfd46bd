//! What every kind of container holds.

/// A file of the input.
#[derive(Clone)]
pub(crate) struct Entry {
    /// Its path inside the jar or folder, with forward slashes.
    pub name: String,
    /// Its number among all the container's entries.
    pub position: usize,
    pub bytes: Vec<u8>,
}

/// How an output differs from its input.
#[derive(Clone, Default)]
pub(crate) struct Changes {
    /// New bytes for some entries, by position.
    pub replaced: rustc_hash::FxHashMap<usize, Vec<u8>>,
    pub removed: rustc_hash::FxHashSet<usize>,
    /// Names and bytes.
    pub added: Vec<(String, Vec<u8>)>,
}
