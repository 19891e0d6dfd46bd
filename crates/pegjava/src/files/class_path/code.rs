//! The files of the classes outside the input, for the checks of rules, which run their code.

use super::ClassPath;
use pegjava_classfile::Name;

impl ClassPath<'_> {
    pub fn read_from_jdk(&self, name: Name) -> Option<Vec<u8>> {
        self.dependencies.read_from_jdk(&name)
    }

    /// The versions of a class in the first place outside the input that has it.
    pub fn read_from_outside(&self, name: Name) -> Vec<Vec<u8>> {
        self.outside_versions(name)
    }

    /// Every version of a class in the input's libraries and on the class path.
    pub fn read_all_copies(&self, name: Name) -> Vec<Vec<u8>> {
        let in_libraries = self
            .libraries
            .iter()
            .flat_map(|library| library.versions(&name));
        in_libraries
            .chain(self.dependencies.all_versions(&name))
            .collect()
    }
}
