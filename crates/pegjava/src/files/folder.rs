//! A folder of classes and resources, as an input.

use super::output::{Content, Tree, TreeFile, is_staging_folder};
use super::paths::{entry_name, is_class};
use super::reading::read_within;
use super::{Changes, Entry, in_parallel, limits};
use crate::Error;
use crate::error::AtPath;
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
    let entries = walkdir::WalkDir::new(root).min_depth(1).follow_links(true).sort_by_file_name();
    entries.into_iter().filter_entry(|entry| !is_staging_folder(entry.path()))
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
            members.push(Member { relative, is_folder: metadata.is_dir(), size: metadata.len() });
        }
        Ok(Folder { root: root.into(), members })
    }

    /// The name of each member, by position. As in a jar, a folder's name ends with a slash.
    pub fn names(&self) -> Vec<String> {
        let name = |member: &Member| entry_name(&member.relative) + if member.is_folder { "/" } else { "" };
        self.members.iter().map(name).collect()
    }

    pub fn files(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Entry>, Error> {
        let mut wanted = Vec::new();
        for (position, member) in self.members.iter().enumerate() {
            let name = entry_name(&member.relative);
            if !member.is_folder && is_wanted(&name) {
                limits::check_entry(&name, member.size).at(&self.root)?;
                wanted.push(position);
            }
        }
        limits::check_loaded(wanted.iter().map(|&position| self.members[position].size)).at(&self.root)?;
        in_parallel(&wanted, |&position| {
            let relative = &self.members[position].relative;
            let limit = if is_class(relative) { limits::LARGEST_CLASS } else { limits::LARGEST_JAR };
            Ok(Entry { name: entry_name(relative), position, bytes: read_within(&self.root.join(relative), limit)? })
        })
    }

    pub fn rewritten(&self, changes: &Changes) -> Result<Tree, Error> {
        let mut tree = Tree::default();
        for (position, member) in self.members.iter().enumerate() {
            let relative = member.relative.clone();
            let source = self.root.join(&relative);
            if member.is_folder {
                tree.folders.push(relative);
            } else if let Some(bytes) = changes.replaced.get(&position) {
                tree.files.push(TreeFile { relative, content: Content::Changed { bytes: bytes.clone(), source } });
            } else if changes.removed.contains(&position) {
                tree.removed.push(relative);
            } else {
                tree.files.push(TreeFile { relative, content: Content::Copied(source) });
            }
        }
        for (name, bytes) in &changes.added {
            if Path::new(name).components().any(|part| !matches!(part, Component::Normal(_))) {
                return Err(Error::new(format!("the entry {name} would not be inside the output folder")));
            }
            tree.files.push(TreeFile { relative: name.into(), content: Content::New(bytes.clone()) });
        }
        Ok(tree)
    }
}
