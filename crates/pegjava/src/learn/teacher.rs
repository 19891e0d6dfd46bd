//! What all pairs of one run share.

use crate::files::{ClassPath, Dependencies, Entry};
use pegjava_changes::Enabled;
use pegjava_classfile::{Class, ClassLookup, Name};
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
    /// The bodies of the classes after.
    pub new_callees: &'t Callees<'t>,
}

/// Whether only the JDK can define a class of this name.
pub(super) fn is_of_jdk(class: Name) -> bool {
    class.starts_with("java/")
}

impl Teacher<'_> {
    /// Whether the first use of a class may run code that is not the JDK's.
    pub fn has_initializer(&self, class: Name) -> bool {
        let mut supertypes = self.classes.supertypes(class).into_iter();
        !self.classes.is_complete(class)
            || supertypes.any(|it| {
                !is_of_jdk(it.name) && it.methods.iter().any(|method| method.name == "<clinit>")
            })
    }
}

fn parse_all(files: &[Entry]) -> Vec<Class<'_>> {
    files
        .iter()
        .filter_map(|file| Class::parse(&file.bytes).ok())
        .collect()
}

/// Lends `work` a teacher for the class files before and after.
pub(super) fn with_teacher<T>(
    files: [&[Entry]; 2],
    enabled: &Enabled,
    dependencies: &Dependencies,
    work: impl FnOnce(&Teacher) -> T,
) -> T {
    let [old_files, new_files] = files;
    let before = parse_all(old_files);
    let after = parse_all(new_files);
    let classes = ClassPath::new(dependencies, old_files, Vec::new(), &mut Vec::new());
    let library = Library::new(
        &enabled.rules,
        &enabled.declarations,
        &classes,
        &mut Vec::new(),
    );
    let callees = Callees::new(&before, &classes, &|_| true, 0);
    let new_callees = Callees::new(&after, &classes, &|_| true, 0);
    work(&Teacher {
        before: &before,
        after: &after,
        enabled,
        library: &library,
        classes: &classes,
        outside: &classes,
        callees: &callees,
        new_callees: &new_callees,
    })
}
