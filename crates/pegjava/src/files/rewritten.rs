//! An input after its changes, as `input` hands it to `output`. Nothing here is written yet.

use std::path::PathBuf;

/// An input after its changes.
pub(super) enum Rewritten {
    /// A jar or a class file.
    File(Content),
    Folder(Tree),
}

/// What goes into one output file.
pub(super) enum Content {
    New(Vec<u8>),
    /// A new version of the input file `source`.
    Changed {
        bytes: Vec<u8>,
        source: PathBuf,
    },
    /// An input file as it is.
    Copied(PathBuf),
}

/// What a folder is to hold. All paths are relative.
#[derive(Default)]
pub(super) struct Tree {
    pub folders: Vec<PathBuf>,
    pub files: Vec<TreeFile>,
    /// The files of the input that the output must not have.
    pub removed: Vec<PathBuf>,
}

pub(super) struct TreeFile {
    pub relative: PathBuf,
    pub content: Content,
}
