//! Gives the classes of the second side their old names back, and lists what the new names break.

use super::hazards::{Hazard, hazards};
use super::strings::Strings;
use super::table::{Names, dotted};
use super::undo::Undo;
use super::{Restored, difference};
use crate::Error;
use crate::files::{ClassPath, Entry};
use crate::validate::contents::Contents;
use crate::validate::run::Run;
use pegjava_classfile::{Class, Name, rename};
use pegjava_compare::{Difference, Reach};
use pegjava_program::Unit;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// What restoring any class needs.
struct Restorer<'a> {
    names: &'a Names,
    /// The second side with its new names, the class path and the JDK.
    hierarchy: &'a ClassPath<'a>,
    /// The class files of the first side, by their paths.
    originals: FxHashMap<&'a str, &'a Entry>,
    simple_names: FxHashMap<Name, Name>,
}

impl Run<'_> {
    /// The second side with the old names in its classes. Its resources are as they were.
    pub(in crate::validate) fn restore_classes<'a>(
        &self,
        names: &Names,
        sides: [&Contents<'a>; 2],
    ) -> Result<Restored<'a>, Error> {
        let [before, after] = sides;
        let simple_name = |file: &Cow<Entry>| {
            let class = Class::parse_any_version(&file.bytes).ok()?;
            Some((class.name, class.simple_name()?))
        };
        let restorer = Restorer {
            names,
            hierarchy: &self.class_path(after, &mut Vec::new())?,
            originals: before
                .classes
                .iter()
                .map(|it| (it.name.as_str(), &**it))
                .collect(),
            simple_names: before.classes.iter().filter_map(simple_name).collect(),
        };
        let files = after.classes.par_iter();
        let (classes, mut differences): (Vec<_>, Vec<_>) =
            files.map(|it| restorer.restore(it)).unzip();
        let contents = Contents {
            classes,
            ..after.clone()
        };
        let undone = self.class_path(&contents, &mut Vec::new())?;
        let files = after.classes.par_iter();
        differences.par_extend(files.map(|file| restorer.check(file, &undone)));
        Ok(Restored {
            contents,
            differences: differences.concat(),
        })
    }
}

impl Restorer<'_> {
    /// The path that the file would have with the old name of its class.
    fn old_path(&self, unit: &Unit) -> String {
        match unit
            .entry
            .strip_suffix(&format!("{}.class", unit.class.name))
        {
            Some(folder) => format!("{folder}{}.class", self.names.old_class(unit.class.name)),
            None => unit.entry.into(),
        }
    }

    fn undo<'u>(&'u self, unit: &'u Unit, old_text: &'u dyn Fn(Name) -> Name) -> Undo<'u> {
        Undo {
            names: self.names,
            hierarchy: self.hierarchy,
            class: &unit.class,
            bootstraps: &unit.bootstraps,
            simple_names: &self.simple_names,
            old_text,
        }
    }

    /// A file that cannot be read stays as it is, and is compared as a resource.
    fn restore<'f>(&self, file: &Cow<'f, Entry>) -> (Cow<'f, Entry>, Vec<Difference>) {
        let Ok(unit) = Unit::parse(&file.name, &file.bytes) else {
            return (file.clone(), Vec::new());
        };
        let path = self.old_path(&unit);
        let original = self.originals.get(path.as_str());
        let original = original.and_then(|it| Class::parse(&it.bytes).ok());
        let mut strings = Strings::new(self.names, self.hierarchy, &unit, original.as_ref());
        strings.stale.dedup();
        let stale = strings.stale.iter().map(|text| {
            let detail = format!("the string {:?} still has an old name", text.as_str());
            difference(&path, Reach::Reflection, detail)
        });
        let mut differences: Vec<_> = stale.collect();
        match rename(
            &unit.class,
            &self.undo(&unit, &|text| strings.old_text(text)),
        ) {
            Ok(bytes) => {
                let entry = Entry {
                    name: path,
                    position: file.position,
                    bytes,
                };
                (Cow::Owned(entry), differences)
            }
            Err(cause) => {
                let detail = format!("its old names cannot be put back: {cause}");
                differences.push(difference(&path, Reach::Behaviour, detail));
                (file.clone(), differences)
            }
        }
    }

    /// `undone` has the second side's classes with their old names.
    fn check(&self, file: &Entry, undone: &ClassPath) -> Vec<Difference> {
        let Ok(unit) = Unit::parse(&file.name, &file.bytes) else {
            return Vec::new();
        };
        let path = self.old_path(&unit);
        let mut found = hazards(&self.undo(&unit, &|text| text), undone);
        let name = unit.class.name;
        if self.names.old_class(name) != name {
            let mut note = |cause: &str| {
                let detail = format!("it is now {}, {cause}", dotted(&name));
                found.push(Hazard {
                    member: None,
                    detail,
                });
            };
            if !file.name.ends_with(&format!("{name}.class")) {
                note("but its file has not moved with it");
            }
            if !self.hierarchy.read_from_outside(name).is_empty() {
                note("and the JDK or the class path has a class of that name");
            }
        }
        let as_difference = |hazard: Hazard| Difference {
            member: hazard.member.map(|member| {
                let separator = if member.descriptor.starts_with('(') {
                    ""
                } else {
                    ":"
                };
                format!("{}{separator}{}", member.name, member.descriptor)
            }),
            ..difference(&path, Reach::Behaviour, hazard.detail)
        };
        found.into_iter().map(as_difference).collect()
    }
}
