//! The classes that the search runs, which the searches of one batch load only once.

use super::leads::Leads;
use super::report::Witness;
use super::search::search;
use elsa::sync::FrozenMap;
use pegjava_classfile::{Member, Name};
use pegjava_peg::Const;
use pegjava_program::{Located, Side};
use pegjava_sandbox::{ClassFile, ClassSource, Classes, LinkError, LoadedClasses, Origin, Sandbox};
use std::sync::Mutex;

/// A class file of the JDK or of a dependency.
pub struct OutsideClass {
    /// Its content.
    pub bytes: Vec<u8>,
    /// Whether it is the JDK's.
    pub is_of_jdk: bool,
}

/// The code around a program. Only the search for a witness reads it.
pub trait Outside: Sync {
    /// The class with this internal name, unless it is missing or has several versions.
    fn read(&self, name: Name) -> Option<OutsideClass>;
}

/// One program with the code around it.
pub(crate) struct Source<'a> {
    side: Side<'a>,
    outside: &'a dyn Outside,
    files: FrozenMap<Name, Box<Option<OutsideClass>>>,
}

impl<'a> Source<'a> {
    pub fn new(side: Side<'a>, outside: &'a dyn Outside) -> Self {
        Source {
            side,
            outside,
            files: FrozenMap::new(),
        }
    }
}

impl ClassSource for Source<'_> {
    fn read(&self, name: Name) -> Option<ClassFile<'_>> {
        let program = self.side.program;
        if let Some(unit) = program.unit(name) {
            return Some(ClassFile {
                bytes: unit.class.bytes,
                origin: Origin::Input,
            });
        }
        let read = || self.files.insert(name, Box::new(self.outside.read(name)));
        let file = self.files.get(&name).unwrap_or_else(read).as_ref()?;
        let origin = match program.versions(name).next() {
            _ if file.is_of_jdk => Origin::Jdk,
            None => Origin::ClassPath,
            // Nobody knows which of the two a JVM loads.
            Some(_) => return None,
        };
        let bytes = &file.bytes;
        Some(ClassFile { bytes, origin })
    }

    fn copies(&self, name: Name) -> Vec<Vec<u8>> {
        Vec::from_iter(self.read(name).map(|file| file.bytes.to_vec()))
    }

    fn input_classes(&self) -> Vec<Name> {
        let files = &self.side.program.inventory.files;
        files.iter().map(|file| file.name).collect()
    }

    fn link_errors(&self, method: &Member) -> Vec<LinkError> {
        let Some(unit) = self.side.program.unit(method.class) else {
            return Vec::new();
        };
        let Some(method) = unit.class.method(method.name, method.descriptor) else {
            return Vec::new();
        };
        let error_at = |(index, insn)| {
            let error = self.side.link_error((unit, method), insn)?;
            Some(LinkError { index, error })
        };
        (0..).zip(unit.insns(method)).filter_map(error_at).collect()
    }
}

/// Hides the cells of a [`Finder`], with which a comparison could not be lent for a shorter
/// lifetime.
pub(crate) trait FindWitness: Sync {
    /// An input on which the two methods disagree, if the search finds one. It starts with
    /// `suggestions`, which are those of a [`crate::Mismatch`], and ends with `leads`.
    fn find(
        &self,
        methods: [Located; 2],
        suggestions: &[Vec<Option<Const>>],
        leads: &[Leads],
    ) -> Option<Witness>;
}

/// Runs the searches of one batch.
///
/// Each starts with an empty heap, so its result does not depend on those before it. Only the
/// parsed classes are handed on.
pub(crate) struct Finder<'a> {
    sources: [&'a Source<'a>; 2],
    idle: Mutex<Vec<[LoadedClasses<'a>; 2]>>,
}

impl<'a> Finder<'a> {
    pub fn new(sources: [&'a Source<'a>; 2]) -> Self {
        Finder {
            sources,
            idle: Mutex::default(),
        }
    }
}

impl FindWitness for Finder<'_> {
    fn find(
        &self,
        methods: [Located; 2],
        suggestions: &[Vec<Option<Const>>],
        leads: &[Leads],
    ) -> Option<Witness> {
        let mut loaded = self.idle.lock().ok()?.pop().unwrap_or_default();
        let mut sandboxes = [0, 1].map(|side| {
            let mut classes = Classes::new(self.sources[side]);
            classes.loaded = std::mem::take(&mut loaded[side]);
            Sandbox::exact(classes)
        });
        let programs = self.sources.map(|source| source.side.program);
        let witness = search(&mut sandboxes, programs, methods, suggestions, leads);
        let loaded = sandboxes.map(|sandbox| sandbox.classes.loaded);
        self.idle.lock().ok()?.push(loaded);
        witness
    }
}
