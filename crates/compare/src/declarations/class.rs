//! Compares a class as a whole: whether it is there and loads, its version and its supertypes.

use super::declaration::all_declarations;
use super::difference::{Difference, List, Reach};
use super::lister::{Context, Lister};
use crate::comparison::{ClassPair, Comparison};
use pegjava_classfile::Name;
use pegjava_program::{Side, Unit};
use std::collections::BTreeSet;

impl<'a> Comparison<'a> {
    /// All that differs between a class and its namesake, their code aside.
    pub(crate) fn differences(&self, units: ClassPair<'a>, context: &Context) -> Vec<Difference> {
        let Some(first) = units[0].or(units[1]) else {
            return Vec::new();
        };
        let mut list = List {
            entry: first.entry,
            member: None,
            found: Vec::new(),
        };
        if let Some(cause) = self.new_load_error(units) {
            list.note(
                "class",
                Reach::Behaviour,
                format!("does not load: {cause}"),
                || [None, Some(cause)],
            );
        }
        let [Some(old), Some(new)] = units else {
            let detail = if units[0].is_some() {
                "removed"
            } else {
                "added"
            };
            let affects = if self.is_lone_class_harmless(units, context) {
                Reach::Tools
            } else {
                Reach::Behaviour
            };
            list.note("class", affects, detail.into(), || {
                units.map(|unit| unit.map(all_declarations))
            });
            return list.found;
        };
        // A class is only found under its own name.
        list.compare(
            "class",
            Reach::Behaviour,
            "file",
            [old.entry.into(), new.entry.into()],
        );
        let mut lister = Lister {
            comparison: self,
            context,
            units: [old, new],
            list,
        };
        if old.class.bytes != new.class.bytes {
            lister.version();
            lister.supertypes();
            lister.serial_version();
            lister.members();
        }
        lister.list.found
    }

    /// Why the second class does not load, although the first does.
    fn new_load_error(&self, units: ClassPair) -> Option<String> {
        let [old, new] = units;
        let new = new?;
        let is_same_file = old.is_some_and(|old| old.class.bytes == new.class.bytes);
        let error = |side: &Side, unit| {
            if is_same_file {
                side.error_in_parents(unit)
            } else {
                side.load_error(unit)
            }
        };
        let cause = error(&self.sides[1], new)?;
        match old.and_then(|old| error(&self.sides[0], old)) {
            Some(_) => None,
            None => Some(cause),
        }
    }

    /// Whether no program can tell that only one side has the class.
    fn is_lone_class_harmless(&self, units: ClassPair, context: &Context) -> bool {
        // javac marks `package-info` as synthetic, and reflection reads a package's annotations
        // from it.
        let annotates_package = |unit: &&Unit| {
            unit.class.name.ends_with("package-info")
                && unit.class.attribute("RuntimeVisibleAnnotations").is_some()
        };
        match units {
            _ if units.iter().flatten().any(annotates_package) => false,
            [Some(old), _] if self.is_free_class(0, old) => true,
            [Some(old), _] => {
                old.is_synthetic()
                    && !old.is_exposed()
                    && !context.usage.still_names(old.class.name)
            }
            [_, Some(new)] => {
                let newest = self.sides[0].program.inventory.newest_version;
                (new.is_synthetic() || self.is_free_class(1, new))
                    && !new.needs_newer_java_than(newest)
                    && !new.uses_preview()
            }
            [None, None] => true,
        }
    }
}

impl Lister<'_, '_, '_> {
    fn version(&mut self) {
        let [old, new] = self.units;
        let loads_on_fewer = new.needs_newer_java_than(old.class.version) || new.uses_preview();
        let affects = if loads_on_fewer {
            Reach::Behaviour
        } else {
            Reach::Tools
        };
        let text = |unit: &Unit| {
            let suffix = if unit.uses_preview() { " preview" } else { "" };
            format!("{}{suffix}", unit.class.version)
        };
        self.list
            .compare("class", affects, "version", self.units.map(text));
    }

    fn supertypes(&mut self) {
        let classes = self.units.map(|unit| &unit.class);
        let names = |names: &[Name]| {
            names
                .iter()
                .map(Name::as_str)
                .collect::<Vec<_>>()
                .join(", ")
        };
        let affects = if self.has_become_record() {
            Reach::Tools
        } else {
            Reach::Behaviour
        };
        self.list.compare(
            "class",
            affects,
            "superclass",
            classes.map(|it| names(it.superclass.as_slice())),
        );
        if classes[0].interfaces == classes[1].interfaces {
            return;
        }
        let sets = classes.map(|it| it.interfaces.iter().collect::<BTreeSet<_>>());
        // Interfaces with default methods are initialized in their order.
        let loud = [0, 1].map(|side| {
            let program = self.comparison.sides[side].program;
            program
                .initialized_with(classes[side].name)
                .filter(|&it| !program.is_silent(it))
                .collect::<Vec<_>>()
        });
        let affects = if sets[0] == sets[1] && loud[0] == loud[1] {
            Reach::Reflection
        } else {
            Reach::Behaviour
        };
        self.list.compare(
            "class",
            affects,
            "interfaces",
            classes.map(|it| names(&it.interfaces)),
        );
    }
}
