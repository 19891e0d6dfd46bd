//! The methods that can tell who calls them. A call to one must stay in its class and frame.
//!
//! The lists go by name, and know only the JDK. A method elsewhere that looks at its caller is not
//! recognized.

use pegjava_classfile::Member;

/// Methods of these classes and packages may act on behalf of the class that calls them.
const CALLER_SENSITIVE: [&str; 17] = [
    "java/io/ObjectStream",
    "java/lang/Class",
    "java/lang/Module",
    "java/lang/Package",
    "java/lang/Runtime",
    "java/lang/System",
    "java/lang/Thread",
    "java/lang/foreign/",
    "java/lang/invoke/",
    "java/lang/reflect/",
    "java/security/",
    "java/sql/DriverManager",
    "java/util/ResourceBundle",
    "java/util/ServiceLoader",
    "java/util/logging/",
    "jdk/",
    "sun/",
];
/// These methods of those classes do the same for every caller.
const INDIFFERENT_TO_CALLER: [&str; 4] = [
    "arraycopy",
    "currentTimeMillis",
    "identityHashCode",
    "nanoTime",
];
/// Methods with these names count frames.
const STACK_INSPECTORS: [&str; 5] = [
    "getCallerClass",
    "getClassContext",
    "getStackTrace",
    "fillInStackTrace",
    "walk",
];

/// Whether the method may do something else when another class calls it.
pub fn acts_for_caller(method: &Member) -> bool {
    let is_sensitive = CALLER_SENSITIVE
        .iter()
        .any(|prefix| method.class.starts_with(prefix));
    let is_exempt = INDIFFERENT_TO_CALLER.contains(&method.name.as_str());
    is_sensitive && !is_exempt || method.class.ends_with("FieldUpdater")
}

/// Whether the method looks at the frames of the stack.
pub fn inspects_stack(method: &Member) -> bool {
    STACK_INSPECTORS.contains(&method.name.as_str())
}
