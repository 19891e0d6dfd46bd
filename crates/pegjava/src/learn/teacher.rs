//! What all pairs of one run share.

use crate::files::{ClassPath, Dependencies, Entry};
use crate::{Error, Options, rules};
use pegjava_changes::{Enabled, Tune};
use pegjava_classfile::{Class, ClassLookup};
use pegjava_compare::Outside;
use pegjava_lift::Callees;
use pegjava_program::Library;

/// Learns a lesson from any method of two sets of classes.
pub(super) struct Teacher<'t> {
    pub before: &'t [Class<'t>],
    pub after: &'t [Class<'t>],
    pub enabled: &'t Enabled,
    pub library: &'t Library,
    /// The hierarchy of the classes before.
    pub classes: &'t dyn ClassLookup,
    /// The files of the class path and the JDK.
    pub outside: &'t dyn Outside,
    /// The bodies of the classes before.
    pub callees: &'t Callees<'t>,
}

/// The rules that proofs may use. They include those that only pay when operations are counted.
pub(super) fn enabled_rules(
    options: &Options,
    dependencies: &Dependencies,
) -> Result<Enabled, Error> {
    let options = Options {
        tune: Tune::Interpreter,
        ..options.clone()
    };
    rules::enabled(&options, &dependencies.inputs())
}

fn parse_all(files: &[Entry]) -> Vec<Class<'_>> {
    files
        .iter()
        .filter_map(|file| Class::parse(&file.bytes).ok())
        .collect()
}

/// Lends `work` a teacher for the class files before and after.
pub(super) fn with_teacher(
    files: [&[Entry]; 2],
    options: &Options,
    dependencies: &Dependencies,
    work: impl FnOnce(&Teacher),
) -> Result<(), Error> {
    let [old_files, new_files] = files;
    let before = parse_all(old_files);
    let after = parse_all(new_files);
    let enabled = enabled_rules(options, dependencies)?;
    let classes = ClassPath::new(dependencies, old_files, Vec::new(), &mut Vec::new());
    let library = Library::new(
        &enabled.rules,
        &enabled.declarations,
        &classes,
        &[],
        &mut Vec::new(),
    );
    let callees = Callees::new(&before, &classes, &|_| true, 0);
    work(&Teacher {
        before: &before,
        after: &after,
        enabled: &enabled,
        library: &library,
        classes: &classes,
        outside: &classes,
        callees: &callees,
    });
    Ok(())
}
