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

/// A file or folder of the input, without its content.
#[derive(Clone)]
pub(crate) struct Listed {
    /// A folder's name ends with a slash.
    pub name: String,
    pub position: usize,
    pub size: u64,
    /// Whether the entry is stored without compression.
    pub is_stored: bool,
}

/// How an output differs from its input.
#[derive(Clone, Default)]
pub(crate) struct Changes {
    /// New bytes for some entries, by position.
    pub replaced: rustc_hash::FxHashMap<usize, Vec<u8>>,
    /// The positions of the entries to leave out.
    pub removed: rustc_hash::FxHashSet<usize>,
    /// The name and the bytes of each new entry.
    pub added: Vec<(String, Vec<u8>)>,
    /// Class files are stored without compression.
    pub stores_classes: bool,
}
