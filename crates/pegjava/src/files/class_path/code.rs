//! The files of the classes outside the input, for the checks of rules, which run their code.

use super::ClassPath;
use pegjava_classfile::Name;

impl ClassPath<'_> {
    pub fn read_from_jdk(&self, name: Name) -> Option<Vec<u8>> {
        self.dependencies.read_from_jdk(&name)
    }

    /// The first version of a class in the first place outside the input that has it.
    pub fn read_from_outside(&self, name: Name) -> Option<Vec<u8>> {
        self.outside_versions(name).into_iter().next()
    }
}
