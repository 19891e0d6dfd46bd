//! The part of the JDK that the machine has.

use super::unmodelled;
use crate::machine::malformed;
use crate::{Datum, Stuck};
use pegjava_classfile::{Member, Name};
use pegjava_peg::{Const, Ty};

/// Classes of `java.lang`, each with its superclass.
const SUPERCLASSES: [(&str, &str); 19] = [
    ("Class", "Object"),
    ("String", "Object"),
    ("Throwable", "Object"),
    ("Error", "Throwable"),
    ("LinkageError", "Error"),
    ("ExceptionInInitializerError", "LinkageError"),
    ("NoClassDefFoundError", "LinkageError"),
    ("Exception", "Throwable"),
    ("RuntimeException", "Exception"),
    ("ArithmeticException", "RuntimeException"),
    ("ArrayStoreException", "RuntimeException"),
    ("ClassCastException", "RuntimeException"),
    ("IllegalArgumentException", "RuntimeException"),
    ("IllegalMonitorStateException", "RuntimeException"),
    ("IllegalStateException", "RuntimeException"),
    ("IndexOutOfBoundsException", "RuntimeException"),
    ("ArrayIndexOutOfBoundsException", "IndexOutOfBoundsException"),
    ("NegativeArraySizeException", "RuntimeException"),
    ("NullPointerException", "RuntimeException"),
];
pub(super) const OBJECT: &str = "java/lang/Object";

/// `None` for `Object`.
pub(super) fn superclass(class: Name) -> Result<Option<Name>, Stuck> {
    match SUPERCLASSES.iter().find(|it| class.strip_prefix("java/lang/") == Some(it.0)) {
        Some((_, superclass)) => Ok(Some(format!("java/lang/{superclass}").into())),
        None if class == OBJECT => Ok(None),
        None => unmodelled(format_args!("the class {class}")),
    }
}

pub(super) fn call(method: &Member, arguments: &[Datum]) -> Result<Option<Datum>, Stuck> {
    let float = || arguments[0].as_const().and_then(Const::float).map_or_else(|| malformed("not a float"), Ok);
    match (method.class.as_str(), method.name.as_str(), method.descriptor.as_str()) {
        (_, "<init>", "()V") => superclass(method.class).map(|_| None),
        // `from_float` makes every NaN the canonical one, as these methods do.
        ("java/lang/Double", "doubleToLongBits", _) => Ok(Some(bits(Const::from_float(Ty::F64, float()?)))),
        ("java/lang/Float", "floatToIntBits", _) => Ok(Some(bits(Const::from_float(Ty::F32, float()?)))),
        (class, name, descriptor) => unmodelled(format_args!("the method {class}.{name}{descriptor}")),
    }
}

fn bits(float: Const) -> Datum {
    Datum::Const(match float {
        Const::F32(bits) => Const::I32(bits as i32),
        Const::F64(bits) => Const::I64(bits as i64),
        other => other,
    })
}
