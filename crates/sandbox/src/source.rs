//! Where the classes of the tested program come from.

use pegjava_classfile::{Member, Name};

/// Where a class was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// Among the classes that the command works on.
    Input,
    /// In a dependency.
    ClassPath,
    /// In the JDK.
    Jdk,
}

/// A class as a [`ClassSource`] has it.
pub struct ClassFile<'a> {
    /// The content of its file.
    pub bytes: &'a [u8],
    /// Where that file is.
    pub origin: Origin,
}

/// An instruction that certainly fails to link.
pub struct LinkError {
    /// Its position among the method's instructions.
    pub index: u32,
    /// The name in `java.lang` of what it throws.
    pub error: &'static str,
}

/// The classes of one program.
pub trait ClassSource {
    /// The class with this internal name.
    fn read(&self, name: Name) -> Option<ClassFile<'_>>;

    /// Every copy and version of that class, in the input and outside it.
    fn copies(&self, name: Name) -> Vec<Vec<u8>>;

    /// The names of the input's classes, in a fixed order.
    fn input_classes(&self) -> Vec<Name>;

    /// The instructions of a method that do not link. The sandbox itself checks no access.
    fn link_errors(&self, _method: &Member) -> Vec<LinkError> {
        Vec::new()
    }
}
