//! What is known of a whole program without keeping its classes parsed.
//!
//! [`Inventory::may_take_part_in_overriding`] permits changes, and looks only at the program's own
//! classes and their supertypes. It takes no other code to override a method whose name has a `$`.

use crate::reach::Reach;
use crate::synthetic::is_numbered;
use crate::unit::Unit;
use pegjava_classfile::{ClassInfo, ClassLookup, Name, Result, Selector, access, package_of};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, OnceLock};

/// So many subclasses are kept for each supertype. The search for a witness needs only a few.
const MOST_SUBCLASSES_KEPT: usize = 32;

/// A class file that is known to parse.
#[derive(Clone, Copy)]
pub struct ClassFile<'a> {
    /// Its path in the jar or folder.
    pub entry: &'a str,
    /// Its content.
    pub bytes: &'a [u8],
    /// The name that the class gives itself, whatever its path is.
    pub name: Name,
    version: u16,
}

impl<'a> ClassFile<'a> {
    /// Fails if the file does not parse.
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
    /// The class files. An index into this list is called the position of a class.
    pub files: Vec<ClassFile<'a>>,
    /// The declarations of these classes, of the class path and of the JDK.
    pub hierarchy: &'a dyn ClassLookup,
    /// The positions of the classes that have one version.
    pub(crate) shipped: FxHashMap<Name, usize>,
    /// The positions of all classes, in any number of versions.
    pub(crate) positions: FxHashMap<Name, SmallVec<[usize; 1]>>,
    /// The newest version of a class that every JVM sees.
    pub newest_version: u16,
    pub(crate) reach: Reach<'a>,
    subclasses: OnceLock<FxHashMap<Name, Vec<Name>>>,
    overriding: OnceLock<FxHashSet<(Name, Selector)>>,
    /// A hash of each text that may name a class.
    mentions: OnceLock<FxHashSet<u64>>,
}

impl<'a> Inventory<'a> {
    /// Indexes the files by the names of their classes.
    pub fn new(files: Vec<ClassFile<'a>>, hierarchy: &'a dyn ClassLookup) -> Self {
        let mut shipped = FxHashMap::default();
        let mut positions: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        let mut newest_version = 0;
        for (position, file) in files.iter().enumerate() {
            if hierarchy
                .find(file.name)
                .is_some_and(|class| class.is_shipped)
            {
                shipped.insert(file.name, position);
            }
            positions.entry(file.name).or_default().push(position);
            let is_seen_by_all =
                file.name != "module-info" && !file.entry.contains("META-INF/versions/");
            if is_seen_by_all {
                newest_version = newest_version.max(file.version);
            }
        }
        Inventory {
            hierarchy,
            shipped,
            positions,
            newest_version,
            reach: Reach::new(files.iter().map(|file| file.bytes).collect(), hierarchy),
            files,
            subclasses: OnceLock::new(),
            overriding: OnceLock::new(),
            mentions: OnceLock::new(),
        }
    }

    /// Whether some constant pool of the program names the class. It may err towards yes.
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

    /// The first few named, concrete classes of the program below `class`, in the order of the
    /// files.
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

    /// Whether a call of this virtual method of `class` may land in another method of the program,
    /// or the reverse.
    pub fn may_take_part_in_overriding(&self, class: Name, method: Selector) -> bool {
        let (name, _) = method;
        // Only the names that compilers make up are indexed.
        if !name.contains('$') {
            return true;
        }
        let overriding = self.overriding.get_or_init(|| self.find_overriding());
        overriding.contains(&(class, method))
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
