//! Which named module each class is in.

use super::dependencies::Dependencies;
use super::module_info;
use super::placement::without_version;
use crate::files::{Entry, INSIDE};
use pegjava_classfile::{Module, Name, package_of};
use pegjava_lift::Memo;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The modules of the input, and those outside it as they are asked for.
pub(super) struct Modules<'a> {
    dependencies: &'a Dependencies,
    /// The input's modules, each with the folder of its descriptor and that folder's slash.
    own: Vec<(String, Arc<Module>)>,
    by_name: Memo<Name, Option<Arc<Module>>>,
    of_outside_class: Memo<Name, Option<Arc<Module>>>,
}

impl<'a> Modules<'a> {
    pub fn new(dependencies: &'a Dependencies, files: &[&Entry]) -> Self {
        let descriptor = format!("{}.class", module_info::CLASS_NAME);
        let mut own = Vec::new();
        for file in files.iter().filter(|file| file.name.ends_with(&descriptor)) {
            if let Some(folder) = without_version(&file.name).strip_suffix(&descriptor)
                && let Some(module) = module_info::parse(&file.bytes)
            {
                own.push((folder.to_owned(), module));
            }
        }
        Modules {
            dependencies,
            own,
            by_name: Memo::default(),
            of_outside_class: Memo::default(),
        }
    }

    /// The module of each class of the input that has one: that of the nearest folder above its
    /// file.
    pub fn of_input(&self, files: &[&Entry]) -> FxHashMap<Name, Arc<Module>> {
        let mut modules = FxHashMap::default();
        if self.own.is_empty() {
            return modules;
        }
        for file in files {
            let path = without_version(&file.name);
            let is_above = |folder: &str| {
                path.strip_prefix(folder)
                    .is_some_and(|rest| !rest.contains(INSIDE))
            };
            let above = self.own.iter().filter(|(folder, _)| is_above(folder));
            if let Some((folder, module)) = above.max_by_key(|(folder, _)| folder.len())
                && let Some(class) = path[folder.len()..].strip_suffix(".class")
            {
                modules.insert(class.into(), module.clone());
            }
        }
        modules
    }

    pub fn of_outside_class(&self, class: Name) -> Option<Arc<Module>> {
        match self.dependencies.jdk_module_of(package_of(&class)) {
            Some(name) => self.named(name),
            None => self
                .of_outside_class
                .get_or(class, || self.dependencies.module_of(&class)),
        }
    }

    pub fn named(&self, name: Name) -> Option<Arc<Module>> {
        self.by_name.get_or(name, || {
            match self.own.iter().find(|(_, module)| module.name == name) {
                Some((_, module)) => Some(module.clone()),
                None => self.dependencies.module_named(name),
            }
        })
    }
}
