//! The major versions of class files at which the JVM's rules change.

pub const JAVA_5: u16 = 49;
pub const JAVA_6: u16 = 50;
pub const JAVA_7: u16 = 51;
pub const JAVA_8: u16 = 52;
pub const JAVA_9: u16 = 53;
pub const JAVA_11: u16 = 55;
pub const JAVA_12: u16 = 56;
pub const JAVA_16: u16 = 60;
pub const JAVA_17: u16 = 61;

/// The minor version of a class that uses preview features.
pub const PREVIEW: u16 = u16::MAX;

/// The major version that this release of Java introduced.
pub fn of_release(release: u16) -> u16 {
    release.saturating_add(44)
}

/// In an older class the JVM ignores the attribute (JVMS 4.7).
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
