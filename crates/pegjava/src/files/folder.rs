//! A folder of classes and resources, as an input.

use super::paths::{entry_name, is_staging_folder};
use super::rewritten::{Content, Tree, TreeFile};
use super::{Changes, Listed};
use crate::Error;
use crate::error::AtPath;
use std::io::{Read, Write};
use std::path::{Component, Path, PathBuf};

pub(super) struct Folder {
    root: PathBuf,
    /// The files and folders at any depth, in sorted order.
    members: Vec<Member>,
}

struct Member {
    relative: PathBuf,
    is_folder: bool,
    size: u64,
}

/// Visits all that is in an input folder, through links and in sorted order.
pub(super) fn walk(root: &Path) -> impl Iterator<Item = walkdir::Result<walkdir::DirEntry>> {
    let entries = walkdir::WalkDir::new(root)
        .min_depth(1)
        .follow_links(true)
        .sort_by_file_name();
    entries
        .into_iter()
        .filter_entry(|entry| !is_staging_folder(entry.path()))
}

impl Folder {
    pub fn open(root: &Path) -> Result<Folder, Error> {
        let mut members = Vec::new();
        for entry in walk(root) {
            let entry = entry.at(root)?;
            let metadata = entry.metadata().at(root)?;
            if !metadata.is_file() && !metadata.is_dir() {
                return Err(Error::at(entry.path(), "is neither a file nor a folder"));
            }
            let relative = entry.path().strip_prefix(root).at(root)?.into();
            members.push(Member {
                relative,
                is_folder: metadata.is_dir(),
                size: metadata.len(),
            });
        }
        Ok(Folder {
            root: root.into(),
            members,
        })
    }

    pub fn listing(&self) -> Vec<Listed> {
        let mut listing = Vec::with_capacity(self.members.len());
        for (position, member) in self.members.iter().enumerate() {
            let mut name = entry_name(&member.relative);
            if member.is_folder {
                name.push('/');
            }
            listing.push(Listed {
                name,
                position,
                size: if member.is_folder { 0 } else { member.size },
                is_stored: true,
            });
        }
        listing
    }

    /// Copies no more than the size that the file had when the folder was opened.
    pub fn copy_entry(&self, position: usize, mut into: impl Write) -> Result<(), Error> {
        let member = &self.members[position];
        if member.is_folder {
            return Ok(());
        }
        let path = self.root.join(&member.relative);
        let file = std::fs::File::open(&path).at(&path)?;
        std::io::copy(&mut file.take(member.size), &mut into)
            .map(drop)
            .at(&path)
    }

    pub fn rewritten(&self, changes: &Changes) -> Result<Tree, Error> {
        let mut tree = Tree::default();
        for (position, member) in self.members.iter().enumerate() {
            let relative = member.relative.clone();
            let source = self.root.join(&relative);
            if member.is_folder {
                tree.folders.push(relative);
            } else if let Some(bytes) = changes.replaced.get(&position) {
                tree.files.push(TreeFile {
                    relative,
                    content: Content::Changed {
                        bytes: bytes.clone(),
                        source,
                    },
                });
            } else if changes.removed.contains(&position) {
                tree.removed.push(relative);
            } else {
                tree.files.push(TreeFile {
                    relative,
                    content: Content::Copied(source),
                });
            }
        }
        for (name, bytes) in &changes.added {
            let mut parts = Path::new(name).components();
            if !parts.all(|part| matches!(part, Component::Normal(_))) {
                return Err(Error::new(format!(
                    "the entry {name} would not be inside the output folder"
                )));
            }
            tree.files.push(TreeFile {
                relative: name.into(),
                content: Content::New(bytes.clone()),
            });
        }
        Ok(tree)
    }
}
