//! The major versions of class files at which the JVM's rules change.

/// The oldest major version: JDK 1.0 and 1.1.
pub(crate) const OLDEST_VERSION: u16 = 45;
/// The newest class file version that is understood: Java 25.
pub const NEWEST_VERSION: u16 = 69;

/// Brings class constants, generic signatures and annotations.
pub const JAVA_5: u16 = 49;
/// Brings stack map frames. If they are wrong, the JVM still infers the types.
pub const JAVA_6: u16 = 50;
/// Makes frames mandatory, forbids subroutines and brings `invokedynamic`.
pub const JAVA_7: u16 = 51;
/// Lets an interface have code in default, static and private methods.
pub const JAVA_8: u16 = 52;
/// Brings modules, and string concatenation by `invokedynamic`.
pub const JAVA_9: u16 = 53;
/// Brings nests and dynamic constants.
pub const JAVA_11: u16 = 55;
/// Allows no minor version but 0 and [`PREVIEW`].
pub const JAVA_12: u16 = 56;
/// Brings records.
pub const JAVA_16: u16 = 60;
/// Brings sealed classes, and makes all floating-point arithmetic strict.
pub const JAVA_17: u16 = 61;

/// The minor version of a class that uses preview features.
pub const PREVIEW: u16 = u16::MAX;

/// The major version that this release of Java introduced.
pub fn of_release(release: u16) -> u16 {
    release.saturating_add(44)
}

/// The first version in which the JVM reads the attribute. Older classes ignore it (JVMS 4.7).
pub fn first_with_attribute(name: &str) -> u16 {
    match name {
        "Signature" | "EnclosingMethod" | "AnnotationDefault" => JAVA_5,
        _ if name.starts_with("RuntimeVisible") => JAVA_5,
        "BootstrapMethods" => JAVA_7,
        "NestHost" | "NestMembers" => JAVA_11,
        "Record" => JAVA_16,
        "PermittedSubclasses" => JAVA_17,
        _ => 0,
    }
}
