//! Compares the classes of the two sides.

use super::contents::Contents;
use super::report::MethodReport;
use super::{Run, resources};
use crate::Error;
use crate::files::{ClassPath, Entry};
use crate::workers::progress_bar;
use pegjava_compare::{Compared, Difference, Filter, Rewrites, Settings, compare};
use pegjava_program::Library;
use pegjava_program::{ClassFile, Inventory};
use rayon::prelude::*;

/// The verdicts and differences of some classes, before it is decided which of them fail.
#[derive(Default)]
pub(super) struct Judgement {
    pub methods: Vec<MethodReport>,
    pub differences: Vec<Difference>,
}

impl Run<'_> {
    /// The class files that can be read, and the others.
    fn check<'e>(
        &self,
        side: usize,
        contents: &'e Contents,
        warnings: &mut Vec<String>,
    ) -> (Vec<ClassFile<'e>>, Vec<&'e Entry>) {
        let checked: Vec<_> = contents
            .classes
            .par_iter()
            .map(|file| ClassFile::check(&file.name, &file.bytes))
            .collect();
        let mut readable = Vec::new();
        let mut unreadable = Vec::new();
        for (file, checked) in contents.classes.iter().zip(checked) {
            match checked {
                Ok(class) => readable.push(class),
                Err(cause) => {
                    let path = self.paths[side].display();
                    warnings.push(format!(
                        "{path}: {} is compared as a resource: {cause}",
                        file.name
                    ));
                    unreadable.push(&**file);
                }
            }
        }
        (readable, unreadable)
    }

    pub(super) fn judge_classes(
        &self,
        sides: [&Contents; 2],
        filter: &dyn Filter,
        rewrites: &Rewrites,
        warnings: &mut Vec<String>,
    ) -> Result<Judgement, Error> {
        let [(old_files, old_unreadable), (new_files, new_unreadable)] =
            [0, 1].map(|side| self.check(side, sides[side], warnings));
        let hierarchy = |contents: &Contents, warnings: &mut Vec<String>| {
            let classes = contents.classes.iter().map(|file| &**file);
            Ok::<_, Error>(ClassPath::new(
                self.dependencies,
                classes,
                contents.libraries()?,
                warnings,
            ))
        };
        let hierarchies = [
            hierarchy(sides[0], warnings)?,
            hierarchy(sides[1], &mut Vec::new())?,
        ];
        let library = Library::new(
            &self.enabled.rules,
            &self.enabled.declarations,
            &hierarchies[0],
            &[],
            warnings,
        );
        let progress = progress_bar(self.options, old_files.len().max(new_files.len()));
        let inventories = [
            Inventory::new(old_files, &hierarchies[0]),
            Inventory::new(new_files, &hierarchies[1]),
        ];
        let settings = Settings {
            rules: &self.enabled.rules,
            library: &library.declared,
            budget: self.options.effort.proof_budget(),
            // A proof from the two programs alone has no stages to lean on.
            fuel: 4 * self.options.effort.fuel(),
            records_steps: self.options.proof,
            filter,
            rewrites,
        };
        let keep = |Compared {
                        units,
                        methods,
                        differences,
                    }: Compared| {
            progress.inc(1);
            let lists_code = self.options.html.is_some();
            let methods = methods
                .into_iter()
                .filter_map(|it| MethodReport::new(units, it, lists_code))
                .collect();
            Judgement {
                methods,
                differences,
            }
        };
        let of_each_class = compare(inventories.each_ref(), settings, keep);
        progress.finish_and_clear();

        let mut all = Judgement::default();
        all.methods
            .reserve(of_each_class.iter().map(|class| class.methods.len()).sum());
        for class in of_each_class {
            all.methods.extend(class.methods);
            all.differences.extend(class.differences);
        }
        let is_selected =
            |it: &Difference| filter.selects(it.entry.trim_end_matches(".class").into(), None);
        all.differences.extend(
            resources::differences_in_bytes([old_unreadable, new_unreadable])
                .into_iter()
                .filter(is_selected),
        );
        Ok(all)
    }
}
