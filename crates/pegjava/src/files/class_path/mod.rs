//! The class hierarchy: which class a name stands for, and whether it is certain to be the input's
//! own.

mod dependencies;
mod indexed_jar;
mod jdk;
mod jimage;
mod jimage_bytes;
mod jimage_compression;
mod module_info;
mod modules;
mod names;
mod placement;

pub(crate) use dependencies::{Dependencies, expand_wildcard};
pub(crate) use names::ClassNames;

use super::Entry;
use indexed_jar::IndexedJar;
use modules::Modules;
use pegjava_classfile::{Class, ClassInfo, ClassLookup, Module, Name, has_complete_hierarchy};
use pegjava_compare::{Outside, OutsideClass};
use pegjava_lift::Memo;
use placement::OwnClass;
use rustc_hash::FxHashMap;
use std::sync::{Arc, RwLock};

/// The input's classes together with the outside ones, each of which is read when it is first asked
/// for.
pub(crate) struct ClassPath<'a> {
    dependencies: &'a Dependencies,
    /// The jars that the input carries inside.
    libraries: Vec<IndexedJar>,
    own: FxHashMap<Name, OwnClass>,
    modules: Modules<'a>,
    own_modules: FxHashMap<Name, Arc<Module>>,
    found: RwLock<FxHashMap<Name, Option<Arc<ClassInfo>>>>,
    complete: Memo<Name, bool>,
}

impl<'a> ClassPath<'a> {
    /// Takes the input's classes from `files`.
    pub fn new<'f>(
        dependencies: &'a Dependencies,
        files: impl IntoIterator<Item = &'f Entry>,
        libraries: Vec<Entry>,
        warnings: &mut Vec<String>,
    ) -> ClassPath<'a> {
        let files: &[&Entry] = &files.into_iter().collect::<Vec<_>>();
        let mut jars = Vec::new();
        for library in libraries {
            match IndexedJar::in_memory(library.bytes) {
                Ok(jar) => jars.push(jar),
                Err(cause) => warnings.push(format!(
                    "{} is not used as a library: {cause}",
                    library.name
                )),
            }
        }
        let modules = Modules::new(dependencies, files);
        let own_modules = modules.of_input(files);
        ClassPath {
            dependencies,
            libraries: jars,
            own: placement::own_classes(files),
            modules,
            own_modules,
            found: RwLock::default(),
            complete: Memo::default(),
        }
    }

    fn resolve(&self, name: Name) -> Option<Arc<ClassInfo>> {
        let Some(own) = self.own.get(&name) else {
            return agreed(&self.read_from_outside(name), name).map(Arc::new);
        };
        // Of several versions in the input, any may be the one that runs.
        let info = own.info.as_ref()?;
        let others = self.read_from_outside(name);
        if others.is_empty() && own.is_always_found && !self.dependencies.is_in_jdk_package(&name) {
            return Some(info.clone());
        }
        // The JVM might load another class or none, so only the supertypes that all candidates
        // share are known.
        if others.is_empty()
            || agreed(&others, name).is_some_and(|other| has_same_supertypes(&other, info))
        {
            return Some(Arc::new(info.as_dependency()));
        }
        let in_jdk = self.dependencies.read_from_jdk(&name)?;
        parse(&in_jdk, name).map(Arc::new)
    }

    /// The versions of a class in the first place outside the input that has it.
    pub fn read_from_outside(&self, name: Name) -> Vec<Vec<u8>> {
        if let Some(bytes) = self.dependencies.read_from_jdk(&name) {
            return vec![bytes];
        }
        for library in &self.libraries {
            let versions = library.versions(&name);
            if !versions.is_empty() {
                return versions;
            }
        }
        self.dependencies.versions(&name)
    }

    pub fn read_from_jdk(&self, name: Name) -> Option<Vec<u8>> {
        self.dependencies.read_from_jdk(&name)
    }

    /// Every version of a class in the input's libraries and on the class path.
    pub fn read_all_copies(&self, name: Name) -> Vec<Vec<u8>> {
        let in_libraries = self
            .libraries
            .iter()
            .flat_map(|library| library.versions(&name));
        in_libraries
            .chain(self.dependencies.all_versions(&name))
            .collect()
    }
}

fn parse(bytes: &[u8], name: Name) -> Option<ClassInfo> {
    let class = Class::parse_any_version(bytes).ok()?;
    if class.name != name {
        return None;
    }
    Some(ClassInfo::new(&class, false))
}

fn has_same_supertypes(first: &ClassInfo, second: &ClassInfo) -> bool {
    first.superclass == second.superclass
        && first.interfaces == second.interfaces
        && first.is_interface() == second.is_interface()
}

/// The declarations of the first version, if every version has the same supertypes.
fn agreed(versions: &[Vec<u8>], name: Name) -> Option<ClassInfo> {
    let (first, others) = versions.split_first()?;
    let first = parse(first, name)?;
    for other in others {
        if !has_same_supertypes(&first, &parse(other, name)?) {
            return None;
        }
    }
    Some(first)
}

impl Outside for ClassPath<'_> {
    fn read(&self, name: Name) -> Option<OutsideClass> {
        let in_jdk = self.read_from_jdk(name);
        let is_of_jdk = in_jdk.is_some();
        let mut versions = in_jdk.map_or_else(|| self.read_from_outside(name), |bytes| vec![bytes]);
        let bytes = versions.pop()?;
        if versions.iter().any(|other| *other != bytes) {
            return None;
        }
        Some(OutsideClass { bytes, is_of_jdk })
    }
}

impl ClassLookup for ClassPath<'_> {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        if let Some(known) = self.found.read().ok()?.get(&name) {
            return known.clone();
        }
        let info = self.resolve(name);
        self.found.write().ok()?.entry(name).or_insert(info).clone()
    }

    fn is_complete(&self, name: Name) -> bool {
        self.complete
            .get_or(name, || has_complete_hierarchy(&self.supertypes(name)))
    }

    fn module_of(&self, class: Name) -> Option<Arc<Module>> {
        if self.own.contains_key(&class) {
            self.own_modules.get(&class).cloned()
        } else {
            self.modules.of_outside_class(class)
        }
    }

    fn module_named(&self, name: Name) -> Option<Arc<Module>> {
        self.modules.named(name)
    }
}
