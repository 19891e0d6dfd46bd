//! The methods of the JDK that the machine has, apart from those of strings.
//!
//! An initializer that counts as harmless only reaches the constructors of `Object` and `Enum`
//! here. The others serve tests.

use crate::completion::Completion;
use crate::datum::{Datum, unmodelled};
use crate::heap::FieldKey;
use crate::jdk_classes::is_exception;
use crate::machine::Jvm;
use pegjava_classfile::opcode::INVOKEVIRTUAL;
use pegjava_classfile::{BOXES, Member, OBJECT};
use pegjava_peg::Const;

const FILL_IN_STACK_TRACE: &str = "()Ljava/lang/Throwable;";

impl Jvm<'_> {
    /// Runs a method that no loaded class has. The receiver, if there is one, is not `null`.
    pub(crate) fn call_jdk(&mut self, method: &Member, arguments: &[Datum]) -> Completion {
        let class = method.class.as_str();
        let name = method.name.as_str();
        let descriptor = method.descriptor.as_str();
        let short_class = class.strip_prefix("java/lang/").unwrap_or(class);
        let own_box = BOXES.iter().find(|&&(boxed, ..)| boxed == class);
        let result = match (short_class, name, descriptor, arguments) {
            ("String" | "StringBuilder", ..) => return self.call_on_text(method, arguments),
            ("Object", "<init>", ..) => return Ok(None),
            (_, "<init>", "()V" | "(Ljava/lang/String;)V", &[exception, ref message @ ..])
                if is_exception(method.class) =>
            {
                self.fill_in_stack_trace(exception)?;
                self.heap.get_mut(exception)?.elements = message.to_vec();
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
                self.pay_for_cells(original.elements.len() as u64)?;
                self.heap.allocate(original.class, original.elements)
            }
            ("java/util/Objects", "requireNonNull", _, &[object]) => {
                self.object(object)?;
                object
            }
            ("Thread", "holdsLock", _, &[object]) => {
                Datum::int((self.object(object)?.monitor_entries > 0).into())
            }
            (_, "valueOf", _, &[Datum::Const(value)])
                if own_box
                    .is_some_and(|&(_, primitive, _)| descriptor[1..].starts_with(primitive)) =>
            {
                let content = vec![Datum::Const(value)];
                // The JDK promises one box for each value of a byte, and nothing for the others.
                match value.integer().filter(|&it| i8::try_from(it).is_ok()) {
                    Some(cached) => self
                        .heap
                        .intern_with(class, cached.to_string().into(), || content),
                    None => self.heap.allocate_loosely(method.class, content),
                }
            }
            (.., &[boxed]) if own_box.is_some_and(|&(.., unboxer)| unboxer == name) => {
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
        let method = Member {
            class: "java/lang/Throwable".into(),
            name: "fillInStackTrace".into(),
            descriptor: FILL_IN_STACK_TRACE.into(),
            in_interface: false,
        };
        self.invoke(INVOKEVIRTUAL, &method, &[exception])
    }
}

/// Where an enum's constant keeps its ordinal. No class declares the field.
fn ordinal_key() -> FieldKey {
    (OBJECT.into(), "ordinal".into(), "I".into())
}

/// The result of a static method that only computes on numbers.
fn function(class: &str, name: &str, operands: &[Const]) -> Option<Datum> {
    let first = *operands.first()?;
    let last = *operands.last()?;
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
