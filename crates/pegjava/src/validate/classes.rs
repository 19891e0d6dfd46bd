//! Compares the classes of the two sides.

use super::contents::Contents;
use super::report::MethodReport;
use super::resources;
use super::run::Run;
use crate::Error;
use crate::files::{ClassPath, Entry};
use crate::workers::progress_bar;
use pegjava_compare::{Compared, Difference, Filter, Leads, Rewrites, Settings, compare};
use pegjava_program::{ClassFile, Inventory, Library};
use rayon::prelude::*;
use std::path::Path;

/// The verdicts and differences of some classes, before it is decided which of them fail.
#[derive(Default)]
pub(super) struct Judgement {
    pub methods: Vec<MethodReport>,
    pub differences: Vec<Difference>,
}

/// The class files of one side.
struct Checked<'e> {
    readable: Vec<ClassFile<'e>>,
    /// These are compared byte for byte, like resources.
    unreadable: Vec<&'e Entry>,
}

impl<'e> Checked<'e> {
    /// Sorts the class files, and warns of each that cannot be read. `path` names the input.
    fn of(contents: &'e Contents, path: &Path, warnings: &mut Vec<String>) -> Checked<'e> {
        let outcomes: Vec<_> = contents
            .classes
            .par_iter()
            .map(|file| ClassFile::check(&file.name, &file.bytes))
            .collect();
        let mut readable = Vec::new();
        let mut unreadable = Vec::new();
        for (file, outcome) in contents.classes.iter().zip(outcomes) {
            match outcome {
                Ok(class) => readable.push(class),
                Err(cause) => {
                    let path = path.display();
                    let name = &file.name;
                    warnings.push(format!("{path}: {name} is compared as a resource: {cause}"));
                    unreadable.push(&**file);
                }
            }
        }
        Checked {
            readable,
            unreadable,
        }
    }
}

impl Judgement {
    /// Keeps what the report needs of one class.
    fn of_class(compared: Compared, lists_code: bool) -> Judgement {
        let report = |judged| MethodReport::new(compared.units, judged, lists_code);
        Judgement {
            methods: compared.methods.into_iter().filter_map(report).collect(),
            differences: compared.differences,
        }
    }

    pub fn concat(parts: Vec<Judgement>) -> Judgement {
        let mut all = Judgement::default();
        all.methods
            .reserve(parts.iter().map(|part| part.methods.len()).sum());
        for part in parts {
            all.methods.extend(part.methods);
            all.differences.extend(part.differences);
        }
        all
    }
}

impl Run<'_> {
    pub(super) fn class_path(
        &self,
        contents: &Contents,
        warnings: &mut Vec<String>,
    ) -> Result<ClassPath<'_>, Error> {
        let classes = contents.classes.iter().map(|file| &**file);
        let libraries = contents.libraries()?;
        Ok(ClassPath::new(
            self.dependencies,
            classes,
            libraries,
            warnings,
        ))
    }

    /// Compares the classes that `filter` selects. `rewrites` are those that have already been made
    /// to the first side, and `leads` are for the search for witnesses.
    pub(super) fn judge_classes(
        &self,
        sides: [&Contents; 2],
        filter: &dyn Filter,
        rewrites: &Rewrites,
        leads: &[Leads],
        warnings: &mut Vec<String>,
    ) -> Result<Judgement, Error> {
        let [before, after] = sides;
        let [before_path, after_path] = self.paths;
        let old = Checked::of(before, before_path, warnings);
        let new = Checked::of(after, after_path, warnings);
        let old_classes = self.class_path(before, warnings)?;
        let new_classes = self.class_path(after, &mut Vec::new())?;
        let library = Library::new(
            &self.enabled.rules,
            &self.enabled.declarations,
            &old_classes,
            warnings,
        );
        crate::rules::packs::condense_warnings(self.options, &old_classes, warnings);
        let progress = progress_bar(self.options, old.readable.len().max(new.readable.len()));
        let inventories = [
            Inventory::new(old.readable, &old_classes),
            Inventory::new(new.readable, &new_classes),
        ];
        let settings = Settings {
            rules: &self.enabled.rules,
            library: &library.declared,
            outside: [&old_classes, &new_classes],
            leads,
            budget: self.options.effort.proof_budget(),
            // A proof from the two programs alone has no stages to lean on.
            fuel: 4 * self.options.effort.fuel(),
            records_steps: self.options.proof,
            trust: self.trust(),
            filter,
            rewrites,
        };
        let keep = |compared: Compared| {
            progress.inc(1);
            Judgement::of_class(compared, self.options.html.is_some())
        };
        let of_each_class = compare(inventories.each_ref(), settings, keep);
        progress.finish_and_clear();

        let mut judgement = Judgement::concat(of_each_class);
        for difference in resources::differences_in_bytes([old.unreadable, new.unreadable]) {
            let class = difference.entry.trim_end_matches(".class");
            if filter.selects(class.into(), None) {
                judgement.differences.push(difference);
            }
        }
        Ok(judgement)
    }
}
