//! The classes outside the input: the JDK, and the class path as Java would expand it.

use super::indexed_jar::IndexedJar;
use super::jdk::Jdk;
use super::module_info;
use crate::files::folder::walk;
use crate::files::limits::LARGEST_CLASS;
use crate::files::paths::{entry_name, is_jar, real_path};
use crate::files::reading::read_within;
use crate::{Error, Options};
use pegjava_classfile::{Module, Name};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

enum Source {
    Jar(Box<IndexedJar>),
    Folder(PathBuf),
}

/// The JDK, and the jars and folders of the class path in the order in which they are searched.
#[derive(Default)]
pub(crate) struct Dependencies {
    jdk: Option<Jdk>,
    sources: Vec<Source>,
    /// The module of each source that has one.
    modules: OnceLock<Vec<Option<Arc<Module>>>>,
    /// The real paths of the command's inputs. They may be on the class path, but are no
    /// dependencies.
    inputs: Vec<PathBuf>,
    /// The files of the class path and the JDK, whether they could be read or not.
    pub(in crate::files) files: Vec<PathBuf>,
}

/// An entry of the class path that is yet to be opened.
struct Pending {
    path: PathBuf,
    /// Whether a manifest names the entry. Many manifests name jars that are not there, so the
    /// absence of one is no news.
    is_from_manifest: bool,
}

impl Dependencies {
    /// Opens the JDK and the class path. Like Java, this passes over an entry that is absent or is
    /// no jar, but it says so in `warnings`.
    pub fn open(
        options: &Options,
        inputs: &[&Path],
        warnings: &mut Vec<String>,
    ) -> Result<Dependencies, Error> {
        let jdk = Jdk::find(options.jdk.as_deref(), warnings)?;
        let files = jdk.iter().map(|jdk| jdk.file.clone()).collect();
        let inputs = inputs.iter().map(|input| real_path(input)).collect();
        let mut dependencies = Dependencies {
            jdk,
            sources: Vec::new(),
            modules: OnceLock::new(),
            inputs,
            files,
        };

        let mut listed = Vec::new();
        for entry in &options.class_path {
            listed.extend(expand_wildcard(entry, warnings));
        }
        dependencies.add_all(listed, warnings);
        Ok(dependencies)
    }

    /// Adds the `listed` entries and those that their manifests name, each once.
    fn add_all(&mut self, listed: Vec<PathBuf>, warnings: &mut Vec<String>) {
        let mut stack = Vec::new();
        for path in listed.into_iter().rev() {
            stack.push(Pending {
                path,
                is_from_manifest: false,
            });
        }
        let mut seen = FxHashSet::default();
        while let Some(entry) = stack.pop() {
            let real = real_path(&entry.path);
            if entry.is_from_manifest && !real.exists() {
                continue;
            }
            if !seen.insert(real.clone()) {
                continue;
            }
            match self.add(&entry.path, &real) {
                Ok(named) => {
                    // What a manifest names is searched right after its jar.
                    for path in named.into_iter().rev() {
                        stack.push(Pending {
                            path,
                            is_from_manifest: true,
                        });
                    }
                }
                Err(cause) => {
                    let path = entry.path.display();
                    warnings.push(format!("{path}: is on the class path but {cause}"));
                }
            }
        }
    }

    /// Adds one jar or folder, and returns the entries that its manifest names.
    fn add(&mut self, path: &Path, real: &Path) -> Result<Vec<PathBuf>, String> {
        let metadata = real.metadata().map_err(|cause| match cause.kind() {
            std::io::ErrorKind::NotFound => "does not exist".to_owned(),
            _ => format!("cannot be read: {cause}"),
        })?;
        let is_input = self.inputs.iter().any(|input| input == real);
        if metadata.is_dir() {
            real.read_dir()
                .map_err(|cause| format!("cannot be read: {cause}"))?;
            if !is_input {
                self.sources.push(Source::Folder(real.into()));
            }
            return Ok(Vec::new());
        }
        if !metadata.is_file() {
            return Err("is neither a file nor a folder".into());
        }
        if !is_input {
            self.files.push(path.into());
        }
        let jar =
            IndexedJar::open(real).map_err(|cause| format!("is not a readable jar: {cause}"))?;
        let named = jar
            .class_path
            .split_ascii_whitespace()
            .filter_map(|url| resolve_url(real, url))
            .collect();
        if !is_input {
            self.sources.push(Source::Jar(Box::new(jar)));
        }
        Ok(named)
    }

    /// The real paths of the command's inputs.
    pub fn inputs(&self) -> Vec<&Path> {
        self.inputs.iter().map(PathBuf::as_path).collect()
    }

    /// The real paths of the folders on the class path.
    pub(in crate::files) fn folders(&self) -> Vec<PathBuf> {
        let folder = |source: &Source| match source {
            Source::Folder(path) => Some(path.clone()),
            Source::Jar(_) => None,
        };
        self.sources.iter().filter_map(folder).collect()
    }

    /// Whether the class is in a package that the JVM takes from the JDK alone.
    pub fn is_in_jdk_package(&self, class: &str) -> bool {
        class.starts_with("java/")
            || self
                .jdk
                .as_ref()
                .is_some_and(|jdk| jdk.has_package_of(class))
    }

    pub(super) fn read_from_jdk(&self, class: &str) -> Option<Vec<u8>> {
        self.jdk.as_ref()?.read(class)
    }

    /// The internal names of the classes on the class path.
    pub fn class_names(&self) -> BTreeSet<String> {
        let mut names = BTreeSet::new();
        for source in &self.sources {
            match source {
                Source::Jar(jar) => names.extend(jar.class_names().map(String::from)),
                Source::Folder(folder) => names.extend(classes_under(folder)),
            }
        }
        names
    }

    /// The versions of a class in the first entry of the class path that has it.
    pub fn versions(&self, class: &str) -> Vec<Vec<u8>> {
        let mut found = self
            .sources
            .iter()
            .map(|source| self.versions_in(source, class));
        found
            .find(|versions| !versions.is_empty())
            .unwrap_or_default()
    }

    /// The versions of a class in every entry of the class path.
    pub(super) fn all_versions(&self, class: &str) -> Vec<Vec<u8>> {
        self.sources
            .iter()
            .flat_map(|source| self.versions_in(source, class))
            .collect()
    }

    fn versions_in(&self, source: &Source, class: &str) -> Vec<Vec<u8>> {
        match source {
            Source::Jar(jar) => jar.versions(class),
            Source::Folder(folder) => Vec::from_iter(self.read_from_folder(folder, class)),
        }
    }

    /// The name of the JDK's module that has this package.
    pub(super) fn jdk_module_of(&self, package: &str) -> Option<Name> {
        self.jdk.as_ref()?.module_of(package)
    }

    /// The module of the first entry of the class path that has the class.
    pub(super) fn module_of(&self, class: &str) -> Option<Arc<Module>> {
        let position = self
            .sources
            .iter()
            .position(|source| !self.versions_in(source, class).is_empty())?;
        self.modules()[position].clone()
    }

    /// The module of this name in the JDK, or else on the class path.
    pub(super) fn module_named(&self, name: Name) -> Option<Arc<Module>> {
        if let Some(jdk) = &self.jdk
            && let Some(bytes) = jdk.read_descriptor(&name)
        {
            return module_info::parse(&bytes);
        }
        let mut modules = self.modules().iter().flatten();
        modules.find(|module| module.name == name).cloned()
    }

    fn modules(&self) -> &[Option<Arc<Module>>] {
        let module_in =
            |source| module_info::parse(self.versions_in(source, module_info::CLASS_NAME).first()?);
        self.modules
            .get_or_init(|| self.sources.iter().map(module_in).collect())
    }

    /// Reads a class of a folder. A class file that is there but cannot be read has no bytes.
    fn read_from_folder(&self, folder: &Path, class: &str) -> Option<Vec<u8>> {
        // A name with a dot or a leading slash is no class, and could leave the folder.
        if class.contains('.') || class.starts_with('/') {
            return None;
        }
        let file = folder.join(format!("{class}.class"));
        // The input may be one class or one package of this folder.
        if !file.is_file() || self.inputs.iter().any(|input| file.starts_with(input)) {
            return None;
        }
        Some(read_within(&file, LARGEST_CLASS).unwrap_or_default())
    }
}

fn classes_under(folder: &Path) -> impl Iterator<Item = String> {
    walk(folder).filter_map(move |entry| {
        let file = entry_name(entry.ok()?.path().strip_prefix(folder).ok()?);
        file.strip_suffix(".class").map(String::from)
    })
}

/// Replaces `folder/*` by the jars in that folder, in sorted order.
pub(crate) fn expand_wildcard(entry: &Path, warnings: &mut Vec<String>) -> Vec<PathBuf> {
    if !entry.ends_with("*") || !entry.with_file_name(".").is_dir() {
        return vec![entry.into()];
    }
    let listing = match entry.with_file_name(".").read_dir() {
        Ok(listing) => listing,
        Err(cause) => {
            warnings.push(format!(
                "{}: is on the class path but cannot be read: {cause}",
                entry.display()
            ));
            return Vec::new();
        }
    };
    let mut jars: Vec<_> = listing
        .flatten()
        .map(|file| entry.with_file_name(file.file_name()))
        .collect();
    jars.retain(|file| is_jar(file));
    jars.sort();
    jars
}

/// The path for a URL in the `Class-Path` of `jar`. Java ignores every scheme but `file`.
fn resolve_url(jar: &Path, url: &str) -> Option<PathBuf> {
    let mut escaped = url;
    if let Some((scheme, rest)) = url.split_once(':')
        && !scheme.contains('/')
    {
        if !scheme.eq_ignore_ascii_case("file") {
            return None;
        }
        escaped = rest
            .strip_prefix("//localhost")
            .or(rest.strip_prefix("//"))
            .unwrap_or(rest);
    }
    let decoded = percent_encoding::percent_decode_str(escaped)
        .decode_utf8()
        .ok()?;
    // On Windows the URL has a slash before the drive.
    let has_drive = cfg!(windows) && decoded.get(2..3) == Some(":");
    let decoded = if has_drive {
        decoded.trim_start_matches('/')
    } else {
        &decoded
    };
    let path = jar.parent()?.join(decoded);
    // Java takes the URL for a folder only if it ends with a slash or a dot.
    if path.is_dir() && !url.ends_with(['/', '.']) {
        return None;
    }
    Some(path)
}
