//! The classes whose bodies the tests of rules run: those of one input, the class path and the JDK.

use crate::Error;
use crate::files::{ClassPath, Dependencies, Entry, Input};
use pegjava_classfile::{Class, Name};
use pegjava_refute::{ClassFile, ClassSource, Origin};
use rayon::prelude::*;
use std::collections::BTreeMap;
use typed_arena::Arena;

pub(super) struct Program<'p> {
    own: BTreeMap<Name, &'p Entry>,
    outside: ClassPath<'p>,
    /// Holds the files that have been read from outside.
    files: Arena<Vec<u8>>,
}

impl<'p> Program<'p> {
    pub fn without_input(dependencies: &'p Dependencies) -> Program<'p> {
        let outside = ClassPath::new(dependencies, &[], Vec::new(), &mut Vec::new());
        Program { own: BTreeMap::new(), outside, files: Arena::new() }
    }

    pub fn new(input: &'p Input, dependencies: &'p Dependencies) -> Result<Program<'p>, Error> {
        let named = |file: &'p Entry| Some((Class::parse_any_version(&file.bytes).ok()?.name, file));
        let classes: Vec<_> = input.classes.par_iter().filter_map(named).collect();
        let mut own: BTreeMap<Name, &Entry> = BTreeMap::new();
        for (name, file) in classes {
            // Of several versions of a class, the one with the shortest path is the base version.
            let known = own.entry(name).or_insert(file);
            if file.name.len() < known.name.len() {
                *known = file;
            }
        }
        let outside = ClassPath::new(dependencies, &[], input.libraries()?, &mut Vec::new());
        Ok(Program { own, outside, files: Arena::new() })
    }
}

impl ClassSource for Program<'_> {
    fn read(&self, name: Name) -> Option<ClassFile<'_>> {
        if let Some(bytes) = self.outside.read_from_jdk(name) {
            return Some(ClassFile { bytes: self.files.alloc(bytes), origin: Origin::Jdk });
        }
        if let Some(file) = self.own.get(&name) {
            return Some(ClassFile { bytes: &file.bytes, origin: Origin::Input });
        }
        Some(ClassFile { bytes: self.files.alloc(self.outside.read_from_outside(name)?), origin: Origin::ClassPath })
    }

    fn input_classes(&self) -> Vec<Name> {
        self.own.keys().copied().collect()
    }
}
