//! The classes of the JDK whose place in the hierarchy the machine knows by itself.

use crate::datum::{Stuck, unmodelled};
use pegjava_classfile::{Name, OBJECT};

/// Classes of `java.lang`, each with its superclass.
const SUPERCLASSES: [(&str, &str); 26] = [
    ("Class", "Object"),
    ("String", "Object"),
    ("Throwable", "Object"),
    ("Error", "Throwable"),
    ("LinkageError", "Error"),
    ("ExceptionInInitializerError", "LinkageError"),
    ("NoClassDefFoundError", "LinkageError"),
    ("IncompatibleClassChangeError", "LinkageError"),
    ("IllegalAccessError", "IncompatibleClassChangeError"),
    ("InstantiationError", "IncompatibleClassChangeError"),
    ("NoSuchFieldError", "IncompatibleClassChangeError"),
    ("NoSuchMethodError", "IncompatibleClassChangeError"),
    ("Exception", "Throwable"),
    ("RuntimeException", "Exception"),
    ("ArithmeticException", "RuntimeException"),
    ("ArrayStoreException", "RuntimeException"),
    ("ClassCastException", "RuntimeException"),
    ("IllegalArgumentException", "RuntimeException"),
    ("IllegalMonitorStateException", "RuntimeException"),
    ("IllegalStateException", "RuntimeException"),
    ("IndexOutOfBoundsException", "RuntimeException"),
    (
        "ArrayIndexOutOfBoundsException",
        "IndexOutOfBoundsException",
    ),
    ("NegativeArraySizeException", "RuntimeException"),
    ("NumberFormatException", "IllegalArgumentException"),
    ("UnsupportedOperationException", "RuntimeException"),
    ("NullPointerException", "RuntimeException"),
];

/// The superclass of a class in the table. `Object` has none.
pub(crate) fn superclass(class: Name) -> Result<Option<Name>, Stuck> {
    let simple_name = class.strip_prefix("java/lang/");
    match SUPERCLASSES
        .iter()
        .find(|&&(listed, _)| simple_name == Some(listed))
    {
        Some((_, superclass)) => Ok(Some(format!("java/lang/{superclass}").into())),
        None if class == OBJECT => Ok(None),
        None => unmodelled(format_args!("the class {class}")),
    }
}

/// Whether the machine has the constructors of this class of exceptions.
pub(crate) fn is_exception(class: Name) -> bool {
    // The constructors of `ExceptionInInitializerError` also set the cause.
    let is_other =
        |name: &str| ["Object", "Class", "String", "ExceptionInInitializerError"].contains(&name);
    superclass(class).is_ok() && !class.strip_prefix("java/lang/").is_some_and(is_other)
}
