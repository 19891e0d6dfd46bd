//! What all comparisons of one validation share.

use super::policy::Policy;
use crate::files::{Dependencies, Input};
use crate::selection::Selection;
use crate::{Error, Options};
use pegjava_changes::Enabled;
use pegjava_classfile::Class;
use pegjava_compare::Trust;
use rayon::prelude::*;
use std::path::Path;

pub(super) struct Run<'a> {
    pub options: &'a Options,
    pub dependencies: &'a Dependencies,
    pub enabled: &'a Enabled,
    pub selection: Selection,
    pub policy: Policy<'a>,
    /// The two inputs, for messages.
    pub paths: [&'a Path; 2],
}

impl<'a> Run<'a> {
    pub fn new(
        paths: [&'a Path; 2],
        options: &'a Options,
        enabled: &'a Enabled,
        dependencies: &'a Dependencies,
    ) -> Result<Run<'a>, Error> {
        Ok(Run {
            options,
            dependencies,
            enabled,
            selection: Selection::new(options)?,
            policy: Policy::new(options)?,
            paths,
        })
    }

    /// What the options let proofs assume.
    pub fn trust(&self) -> Trust {
        if self.options.refactoring {
            Trust::Refactoring
        } else if self.options.mapping.is_some() {
            Trust::Declarations
        } else {
            Trust::Nothing
        }
    }

    /// Warns of each glob that matches nothing. If no `--include` matches anything, there is
    /// nothing to compare.
    pub fn check_globs(&self, inputs: [&Input; 2]) -> Result<Vec<String>, Error> {
        // Globs are about the old names.
        let inputs = &inputs[..if self.options.renames() { 1 } else { 2 }];
        let files = inputs.into_par_iter().flat_map(|input| &input.classes);
        let classes = files.filter_map(|file| Class::parse_any_version(&file.bytes).ok());
        let entries = inputs
            .into_par_iter()
            .flat_map_iter(|input| input.listing());
        let resources = entries
            .map(|entry| entry.name)
            .filter(|name| !name.ends_with(".class"));
        let names = classes.flat_map_iter(|class| names_in(&class));
        self.selection
            .check(names.chain(resources), "class, member or resource")
    }
}

/// The names by which a glob can choose the class or one of its members.
fn names_in(class: &Class) -> Vec<String> {
    let methods = class.methods.iter().map(|method| method.name);
    let fields = class.fields.iter().map(|field| field.name);
    let mut names = vec![class.name.to_string()];
    for member in methods.chain(fields) {
        names.push(format!("{}.{member}", class.name));
    }
    names
}
