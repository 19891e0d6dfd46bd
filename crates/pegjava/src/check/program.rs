//! The classes whose bodies the tests of rules run: those of one input, the class path and the JDK.

use crate::Error;
use crate::files::{ClassPath, Dependencies, Entry, Input};
use pegjava_classfile::{Class, Name};
use pegjava_refute::{ClassFile, ClassSource, Origin};
use rayon::prelude::*;
use std::cell::Cell;
use std::collections::BTreeMap;
use typed_arena::Arena;

pub(super) struct Program<'p> {
    /// The versions of each class, from the base version on.
    own: BTreeMap<Name, Vec<&'p Entry>>,
    outside: ClassPath<'p>,
    /// Holds the files that have been read from outside.
    files: Arena<Vec<u8>>,
    /// Whether to read the last of the files that a JVM might load for a class, and not the first.
    pub reads_last_version: bool,
    /// Whether the first and the last version differed for some class that has been read.
    pub has_met_versions: Cell<bool>,
}

impl<'p> Program<'p> {
    fn of(own: BTreeMap<Name, Vec<&'p Entry>>, outside: ClassPath<'p>) -> Program<'p> {
        Program {
            own,
            outside,
            files: Arena::new(),
            reads_last_version: false,
            has_met_versions: Cell::new(false),
        }
    }

    pub fn without_input(dependencies: &'p Dependencies) -> Program<'p> {
        Program::of(
            BTreeMap::new(),
            ClassPath::new(dependencies, &[], Vec::new(), &mut Vec::new()),
        )
    }

    pub fn new(input: &'p Input, dependencies: &'p Dependencies) -> Result<Program<'p>, Error> {
        let named =
            |file: &'p Entry| Some((Class::parse_any_version(&file.bytes).ok()?.name, file));
        let classes: Vec<_> = input.classes.par_iter().filter_map(named).collect();
        let mut own: BTreeMap<Name, Vec<&Entry>> = BTreeMap::new();
        for (name, file) in classes {
            own.entry(name).or_default().push(file);
        }
        for versions in own.values_mut() {
            // The base version has the shortest path.
            versions.sort_by_key(|&file| (file.name.len(), &file.name));
        }
        Ok(Program::of(
            own,
            ClassPath::new(dependencies, &[], input.libraries()?, &mut Vec::new()),
        ))
    }

    fn own_versions(&self, name: Name) -> impl Iterator<Item = &[u8]> {
        self.own
            .get(&name)
            .into_iter()
            .flatten()
            .map(|file| &file.bytes[..])
    }
}

impl ClassSource for Program<'_> {
    fn read(&self, name: Name) -> Option<ClassFile<'_>> {
        if let Some(bytes) = self.outside.read_from_jdk(name) {
            return Some(ClassFile {
                bytes: self.files.alloc(bytes),
                origin: Origin::Jdk,
            });
        }
        let mut versions: Vec<_> = self.own_versions(name).collect();
        let origin = if versions.is_empty() {
            Origin::ClassPath
        } else {
            Origin::Input
        };
        for bytes in self.outside.read_from_outside(name) {
            versions.push(self.files.alloc(bytes));
        }
        let first = *versions.first()?;
        let last = *versions.last()?;
        if first != last {
            self.has_met_versions.set(true);
        }
        Some(ClassFile {
            bytes: if self.reads_last_version { last } else { first },
            origin,
        })
    }

    fn copies(&self, name: Name) -> Vec<Vec<u8>> {
        match self.outside.read_from_jdk(name) {
            Some(bytes) => vec![bytes],
            None => self
                .own_versions(name)
                .map(Vec::from)
                .chain(self.outside.read_all_copies(name))
                .collect(),
        }
    }

    fn input_classes(&self) -> Vec<Name> {
        self.own.keys().copied().collect()
    }
}
