//! The part of the JDK that the machine has.

use super::instructions::CELLS_PER_STEP;
use super::{Completion, FieldKey, Jvm, unmodelled};
use crate::{Datum, Stuck};
use pegjava_classfile::opcode::INVOKEVIRTUAL;
use pegjava_classfile::{BOXES, Member, Name, OBJECT};
use pegjava_peg::Const;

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
const FILL_IN_STACK_TRACE: &str = "()Ljava/lang/Throwable;";

/// `None` for `Object`.
pub(super) fn superclass(class: Name) -> Result<Option<Name>, Stuck> {
    match SUPERCLASSES
        .iter()
        .find(|it| class.strip_prefix("java/lang/") == Some(it.0))
    {
        Some((_, superclass)) => Ok(Some(format!("java/lang/{superclass}").into())),
        None if class == OBJECT => Ok(None),
        None => unmodelled(format_args!("the class {class}")),
    }
}

impl Jvm<'_> {
    /// The receiver is not null, and no loaded class has the method.
    pub(super) fn call_jdk(&mut self, method: &Member, arguments: &[Datum]) -> Completion {
        let (class, name, descriptor) = (
            method.class.as_str(),
            method.name.as_str(),
            method.descriptor.as_str(),
        );
        let own_box = BOXES.iter().find(|it| it.0 == class);
        let result = match (
            class.strip_prefix("java/lang/").unwrap_or(class),
            name,
            descriptor,
            arguments,
        ) {
            ("String" | "StringBuilder", ..) => return self.call_on_text(method, arguments),
            ("Object", "<init>", ..) => return Ok(None),
            (_, "<init>", "()V" | "(Ljava/lang/String;)V", &[exception, ref message @ ..])
                if is_exception(method.class) =>
            {
                self.fill_in_stack_trace(exception)?;
                self.heap.get_mut(exception)?.elements = message.to_vec();
                return Ok(None);
            }
            (_, "<init>", "()V", _)
                if self.setting.skips_jdk_constructors && class.starts_with("java/") =>
            {
                return Ok(None);
            }
            (_, "fillInStackTrace", FILL_IN_STACK_TRACE, &[exception])
                if is_exception(method.class) =>
            {
                exception
            }
            ("Enum", "<init>", _, &[constant, _, ordinal]) => {
                self.heap
                    .get_mut(constant)?
                    .fields
                    .insert(ordinal_key(), ordinal);
                return Ok(None);
            }
            (_, "ordinal", "()I", &[constant])
                if self.heap.get(constant)?.fields.contains_key(&ordinal_key()) =>
            {
                self.heap.get(constant)?.fields[&ordinal_key()]
            }
            (_, "getClass", "()Ljava/lang/Class;", &[object]) => self
                .heap
                .intern("java/lang/Class", self.heap.get(object)?.class),
            (_, "clone", _, &[array]) if class.starts_with('[') => {
                let original = self.heap.get(array)?.clone();
                self.fuel = self
                    .fuel
                    .checked_sub(original.elements.len() as u64 / CELLS_PER_STEP)
                    .ok_or(Stuck::OutOfFuel)?;
                self.heap.allocate(original.class, original.elements)
            }
            ("java/util/Objects", "requireNonNull", _, &[object]) => {
                self.object(object).map(|_| object)?
            }
            ("Thread", "holdsLock", _, &[object]) => {
                Datum::int((self.object(object)?.monitor_entries > 0).into())
            }
            (_, "valueOf", _, &[Datum::Const(value)])
                if own_box.is_some_and(|it| descriptor[1..].starts_with(it.1)) =>
            {
                let (content, most) = (vec![Datum::Const(value)], i64::from(i8::MAX));
                match value.integer().filter(|it| (-most - 1..=most).contains(it)) {
                    Some(cached) => self
                        .heap
                        .intern_with(class, cached.to_string().into(), || content),
                    None => self.heap.allocate_loosely(method.class, content),
                }
            }
            (.., &[boxed]) if own_box.is_some_and(|it| it.2 == name) => {
                self.heap.get(boxed)?.elements[0]
            }
            _ => {
                let operands: Option<Vec<_>> = arguments.iter().map(|it| it.as_const()).collect();
                let result = operands.and_then(|operands| function(class, name, &operands));
                result.map_or_else(|| unmodelled(format_args!("the method {method}")), Ok)?
            }
        };
        Ok(Some(result))
    }

    /// `Throwable`'s constructors call this method, which a subclass may override.
    fn fill_in_stack_trace(&mut self, exception: Datum) -> Completion {
        let [class, name, descriptor] = [
            "java/lang/Throwable",
            "fillInStackTrace",
            FILL_IN_STACK_TRACE,
        ]
        .map(Name::from);
        self.invoke(
            INVOKEVIRTUAL,
            &Member {
                class,
                name,
                descriptor,
                in_interface: false,
            },
            &[exception],
        )
    }
}

/// Whether the machine has the constructors of this class of exceptions.
fn is_exception(class: Name) -> bool {
    // The constructors of `ExceptionInInitializerError` also set the cause.
    let is_other =
        |name: &str| ["Object", "Class", "String", "ExceptionInInitializerError"].contains(&name);
    superclass(class).is_ok() && !class.strip_prefix("java/lang/").is_some_and(is_other)
}

/// No class declares such a field, so no witness looks at it.
fn ordinal_key() -> FieldKey {
    (OBJECT.into(), "ordinal".into(), "I".into())
}

fn function(class: &str, name: &str, operands: &[Const]) -> Option<Datum> {
    let (first, last) = (*operands.first()?, *operands.last()?);
    let integer = |value: i64| Datum::Const(Const::from_integer(first.ty(), value));
    Some(match (class.strip_prefix("java/lang/")?, name) {
        // `from_float` makes every NaN the canonical one, as these methods do.
        ("Double", "doubleToLongBits") | ("Float", "floatToIntBits") => {
            bits(Const::from_float(first.ty(), first.float()?))
        }
        ("Double" | "Float", "isNaN") => Datum::int(first.float()?.is_nan().into()),
        ("Double" | "Float", "isInfinite") => Datum::int(first.float()?.is_infinite().into()),
        ("Math", "abs") if first.ty().is_integer() => integer(first.integer()?.wrapping_abs()),
        ("Math", "abs") => Datum::Const(Const::from_float(first.ty(), first.float()?.abs())),
        ("Math", "sqrt") => Datum::Const(Const::from_float(first.ty(), first.float()?.sqrt())),
        ("Math", "min") => integer(first.integer()?.min(last.integer()?)),
        ("Math", "max") => integer(first.integer()?.max(last.integer()?)),
        _ => return None,
    })
}

fn bits(float: Const) -> Datum {
    Datum::Const(match float {
        Const::F32(bits) => Const::I32(bits as i32),
        Const::F64(bits) => Const::I64(bits as i64),
        other => other,
    })
}
