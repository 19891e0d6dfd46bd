//! What is known of a whole program without keeping its classes parsed.

use crate::Unit;
use crate::synthetic::is_numbered;
use pegjava_classfile::{ClassInfo, ClassLookup, Name, Result, Selector, access, package_of};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, OnceLock};

/// For each supertype. The search for a witness needs only a few.
const MOST_SUBCLASSES_KEPT: usize = 32;

/// A class file that is known to parse.
#[derive(Clone, Copy)]
pub struct ClassFile<'a> {
    /// Its path in the jar or folder.
    pub entry: &'a str,
    pub bytes: &'a [u8],
    pub name: Name,
    version: u16,
}

impl<'a> ClassFile<'a> {
    pub fn check(entry: &'a str, bytes: &'a [u8]) -> Result<Self> {
        let class = Unit::parse(entry, bytes)?.class;
        Ok(ClassFile {
            entry,
            bytes,
            name: class.name,
            version: class.version,
        })
    }

    /// The folder that its package is in, such as that of a version, and its name.
    pub fn key(&self) -> (&'a str, Name) {
        let folder = self
            .entry
            .strip_suffix(".class")
            .and_then(|it| it.strip_suffix(self.name.as_str()));
        (folder.unwrap_or_default(), self.name)
    }
}

/// The classes of a jar or folder, and the hierarchy that they run in.
pub struct Inventory<'a> {
    pub files: Vec<ClassFile<'a>>,
    pub hierarchy: &'a dyn ClassLookup,
    /// The positions of the classes that have one version.
    pub shipped: FxHashMap<Name, usize>,
    /// The positions of all classes, in any number of versions.
    pub positions: FxHashMap<Name, SmallVec<[usize; 1]>>,
    /// The newest version of a class that every JVM sees.
    pub newest_version: u16,
    subclasses: OnceLock<FxHashMap<Name, Vec<Name>>>,
    overriding: OnceLock<FxHashSet<(Name, Selector)>>,
    /// A hash of each text that may name a class.
    mentions: OnceLock<FxHashSet<u64>>,
}

impl<'a> Inventory<'a> {
    pub fn new(files: Vec<ClassFile<'a>>, hierarchy: &'a dyn ClassLookup) -> Self {
        let is_shipped = |name: Name| hierarchy.find(name).is_some_and(|class| class.is_shipped);
        let shipped = files
            .iter()
            .map(|file| file.name)
            .zip(0..)
            .filter(|it| is_shipped(it.0))
            .collect();
        let seen_by_all = files
            .iter()
            .filter(|it| it.name != "module-info" && !it.entry.contains("META-INF/versions/"));
        let mut positions: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for (position, file) in files.iter().enumerate() {
            positions.entry(file.name).or_default().push(position);
        }
        Inventory {
            hierarchy,
            shipped,
            positions,
            newest_version: seen_by_all
                .map(|file| file.version)
                .max()
                .unwrap_or_default(),
            files,
            subclasses: OnceLock::new(),
            overriding: OnceLock::new(),
            mentions: OnceLock::new(),
        }
    }

    /// Whether some constant pool of the program names the class.
    pub fn mentions(&self, class: Name) -> bool {
        let hash = |name: &[u8]| BuildHasherDefault::<DefaultHasher>::default().hash_one(name);
        let find_all = || {
            let mut hashes = FxHashSet::default();
            for unit in self
                .files
                .iter()
                .flat_map(|file| Unit::parse(file.entry, file.bytes))
            {
                hashes.extend(unit.possible_class_names().map(hash));
            }
            hashes
        };
        self.mentions
            .get_or_init(find_all)
            .contains(&hash(class.as_bytes()))
    }

    /// The packages that have classes.
    pub fn packages(&self) -> impl Iterator<Item = &str> {
        self.positions
            .keys()
            .filter(|name| **name != "module-info")
            .map(|name| package_of(name))
    }

    /// The first few named, concrete classes of the program below `class`, in the order of the files.
    pub fn some_subclasses(&self, class: Name) -> &[Name] {
        self.subclasses
            .get_or_init(|| self.find_subclasses())
            .get(&class)
            .map_or(&[], Vec::as_slice)
    }

    fn find_subclasses(&self) -> FxHashMap<Name, Vec<Name>> {
        let mut found: FxHashMap<Name, Vec<Name>> = FxHashMap::default();
        for file in self.files.iter().filter(|file| !is_numbered(file.name)) {
            let supertypes = self.hierarchy.supertypes(file.name);
            let Some((class, above)) = supertypes.split_first() else {
                continue;
            };
            if class.flags & (access::ABSTRACT | access::INTERFACE | access::ENUM) != 0 {
                continue;
            }
            for supertype in above {
                let below = found.entry(supertype.name).or_default();
                if below.len() < MOST_SUBCLASSES_KEPT {
                    below.push(file.name);
                }
            }
        }
        found
    }

    /// Whether a call of this virtual method of `class` may land in another method of the program, or the reverse.
    pub fn may_take_part_in_overriding(&self, class: Name, method: Selector) -> bool {
        // Only the names that compilers make up are indexed.
        !method.0.contains('$')
            || self
                .overriding
                .get_or_init(|| self.find_overriding())
                .contains(&(class, method))
    }

    /// The virtual methods with a `$` that some class declares or inherits twice.
    fn find_overriding(&self) -> FxHashSet<(Name, Selector)> {
        let mut declared: FxHashMap<Name, Arc<[Selector]>> = FxHashMap::default();
        let mut found = FxHashSet::default();
        for file in &self.files {
            let mut owners = Vec::new();
            for class in self.hierarchy.supertypes(file.name) {
                let methods = declared
                    .entry(class.name)
                    .or_insert_with(|| made_up_virtual_methods(&class));
                if !methods.is_empty() {
                    owners.push((class.name, methods.clone()));
                }
            }
            if owners.len() < 2 {
                continue;
            }
            let mut first_owners = FxHashMap::default();
            for (owner, methods) in owners {
                for &method in methods.iter() {
                    let first = *first_owners.entry(method).or_insert(owner);
                    if first != owner {
                        found.extend([(first, method), (owner, method)]);
                    }
                }
            }
        }
        found
    }
}

fn made_up_virtual_methods(class: &ClassInfo) -> Arc<[Selector]> {
    let virtuals = class
        .methods
        .iter()
        .filter(|it| it.flags & (access::PRIVATE | access::STATIC) == 0);
    virtuals
        .filter(|it| it.name.contains('$'))
        .map(|it| (it.name, it.descriptor))
        .collect()
}
