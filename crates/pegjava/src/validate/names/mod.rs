//! `--mapping` and `--relocate`: gives the second side its old names back, so that it can be
//! compared as any other.
//!
//! `fit` makes the `table` of names from a `mapping` and each `relocation`. `classes` and
//! `resources` apply it, and list what the new names break. Verdicts, globs and baselines have the
//! old names throughout. Only a `witness` is spelled with the new ones too.
//!
//! `--refactoring` uses the same means for the names that it must `guess`.

mod classes;
mod fit;
mod guess;
mod hazards;
mod mapping;
mod relocation;
mod resources;
mod strings;
mod table;
mod undo;
mod witness;

use super::contents::Contents;
use super::report::MethodReport;
use super::run::Run;
use crate::Error;
use fit::{Declared, Sides};
pub(super) use guess::{Apart, Changed};
use pegjava_classfile::{Class, Name};
use pegjava_compare::{Content, Difference, Filter, Reach};
use pegjava_program::Unit;
use relocation::Relocation;
use rustc_hash::FxHashSet;
use serde::Serialize;
pub(super) use table::{Names, declaration};

/// The second side with its old names.
pub(super) struct Restored<'a> {
    pub contents: Contents<'a>,
    /// What its new names break.
    pub differences: Vec<Difference>,
}

/// How the second side names a method, in a report.
#[derive(Debug, Clone, Serialize)]
pub(super) struct InAfter {
    class: &'static str,
    name: &'static str,
    descriptor: &'static str,
    /// The witness's program with the second side's names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub program: Option<String>,
}

/// Something that the new names break. A baseline accepts it while its text stays the same.
fn difference(entry: &str, affects: Reach, detail: String) -> Difference {
    Difference {
        kind: "name",
        entry: entry.into(),
        member: None,
        content: Some(Content::of([None, Some(&detail)])),
        detail,
        changes: Vec::new(),
        affects,
    }
}

fn declared_in(contents: &Contents) -> Declared {
    let mut declared = Declared::new();
    for file in &contents.classes {
        if let Ok(class) = Class::parse_any_version(&file.bytes) {
            fit::declare(&mut declared, &class);
        }
    }
    declared
}

/// The classes that a side may name, and that one of the relocations would move.
fn movable_classes(contents: &Contents, relocations: &[Relocation]) -> FxHashSet<Name> {
    let mut found = FxHashSet::default();
    let is_movable = |name: &&str| relocations.iter().any(|it| it.apply(name).is_some());
    for file in &contents.classes {
        if let Ok(unit) = Unit::parse(&file.name, &file.bytes) {
            let names = unit
                .possible_class_names()
                .filter_map(|it| str::from_utf8(it).ok());
            found.extend(names.filter(is_movable).map(Name::from));
        }
    }
    found
}

impl Run<'_> {
    /// The names that the options give. It fails if they do not fit the two sides.
    pub(super) fn given_names(
        &self,
        sides: [&Contents; 2],
        warnings: &mut Vec<String>,
    ) -> Result<Names, Error> {
        let mut names = Names::default();
        if !self.options.renames() {
            return Ok(names);
        }
        let relocations = self.options.relocate.iter().map(|it| Relocation::parse(it));
        let relocations = relocations.collect::<Result<Vec<_>, _>>()?;
        let [before, after] = sides;
        let fitted = Sides {
            before: &declared_in(before),
            after: &declared_in(after),
            hierarchy: &self.class_path(after, &mut Vec::new())?,
            relocations: &relocations,
        };
        let misfit = |cause: String| match &self.options.mapping {
            Some(path) => Error::at(path, format!("the mapping does not fit: {cause}")),
            None => Error::new(format!("the relocations do not fit: {cause}")),
        };
        if let Some(path) = &self.options.mapping {
            let mapping = mapping::read(path)?;
            if mapping.is_empty() {
                warnings.push(format!("{}: the mapping has no class", path.display()));
            }
            fitted.add_mapping(&mapping, &mut names).map_err(misfit)?;
        }
        if !relocations.is_empty() {
            let used = movable_classes(before, &relocations);
            fitted
                .add_relocations(&used, &mut names)
                .map_err(Error::new)?;
        }
        fitted.check_clashes(&names).map_err(misfit)?;
        names.relocations = relocations;
        Ok(names)
    }

    /// The second side with the old names. Only the differences that the user has selected are kept.
    pub(super) fn restore_names<'a>(
        &self,
        names: &Names,
        sides: [&Contents<'a>; 2],
    ) -> Result<Restored<'a>, Error> {
        let [before, after] = sides;
        if names.is_empty() {
            return Ok(Restored {
                contents: after.clone(),
                differences: Vec::new(),
            });
        }
        let mut restored = self.restore_classes(names, sides)?;
        resources::restore_resources(names, before, &mut restored)?;
        restored
            .differences
            .retain(|difference| match difference.entry.strip_suffix(".class") {
                Some(class) => self.selection.selects(class.into(), None),
                None => self.selects_resource(&difference.entry),
            });
        Ok(restored)
    }
}

impl Names {
    /// Adds to a report how the second side names its method, and spells its witness so.
    pub(super) fn add_new_names(&self, method: &mut MethodReport) {
        let name = method.renamed_to.unwrap_or(method.name);
        let old = declaration(method.class.into(), name.into(), method.descriptor.into());
        let new = self.new_member(old);
        let program = method
            .witness
            .as_ref()
            .map(|it| self.new_program(&it.program));
        if new != old && method.status != super::report::Status::Removed || program.is_some() {
            method.in_after = Some(Box::new(InAfter {
                class: new.class.as_str(),
                name: new.name.as_str(),
                descriptor: new.descriptor.as_str(),
                program,
            }));
        }
    }
}
