//! The JDK's methods that are native, or that are better not run. Any other native method is stuck.

use crate::abrupt::{Abrupt, Completion, int};
use crate::classes::{class_in, is_reference, member};
use crate::concurrency::{VAR_HANDLE, find_handle, use_thread_local};
use crate::heap::{Cell, Interned, Kind, UNKNOWN};
use crate::reals::{compute_real, real_function};
use crate::state::Sandbox;
use crate::unsafe_access::{find_in_unsafe, mismatch};
use pegjava_classfile::{Member, Name, descriptor_of, descriptor_parts, utf16};
use pegjava_jvm::{Datum, default_of};
use pegjava_peg::{Const, Ty};

/// Takes the method itself and its arguments, the receiver first.
pub(crate) type Native = for<'a> fn(&mut Sandbox<'a>, &Member, &[Datum]) -> Completion;

/// Each reading of the clock is this much later than the one before, which is over a day in
/// milliseconds.
const CLOCK_STEP: i64 = 1_234_567_891;
const PRIMITIVES: [(&str, &str); 9] = [
    ("boolean", "Z"),
    ("byte", "B"),
    ("char", "C"),
    ("short", "S"),
    ("int", "I"),
    ("long", "J"),
    ("float", "F"),
    ("double", "D"),
    ("void", "V"),
];

pub(crate) fn find(method: &Member) -> Option<Native> {
    let name = method.name.as_str();
    let native: Native = match (method.class.as_str(), name) {
        (_, "registerNatives") => zero,
        ("java/lang/Object", "getClass") => get_class,
        ("java/lang/Object", "clone") => clone,
        ("java/lang/Class", "desiredAssertionStatus") => zero,
        ("java/lang/Class", "getPrimitiveClass") => primitive_class,
        (
            "java/lang/Class",
            "getName" | "isArray" | "isPrimitive" | "isInstance" | "getComponentType",
        ) => ask_mirror,
        ("java/lang/reflect/Array", "newInstance") if method.descriptor.contains(";I)") => {
            new_array
        }
        ("java/lang/System", "arraycopy") => copy_array,
        ("java/lang/System", "nanoTime" | "currentTimeMillis") | ("java/lang/Math", "random") => {
            read_clock
        }
        ("java/util/Random", "seedUniquifier")
        | ("java/util/concurrent/ThreadLocalRandom", "nextSeed") => read_clock,
        ("java/util/concurrent/ThreadLocalRandom", "current") => opaque_result,
        ("java/util/UUID", "randomUUID") => random_uuid,
        ("java/lang/Runtime", "availableProcessors") => one,
        ("java/util/concurrent/atomic/AtomicLong", "VMSupportsCS8") => one,
        ("java/lang/ThreadLocal", "nextHashCode") => zero,
        ("java/lang/ThreadLocal", "get" | "set" | "remove") => use_thread_local,
        ("java/lang/invoke/MethodHandles", "lookup") => opaque_result,
        ("java/lang/invoke/MethodHandles", "arrayElementVarHandle") => find_handle,
        (
            "java/lang/invoke/MethodHandles$Lookup" | "jdk/internal/invoke/MhUtil",
            "findVarHandle",
        ) => find_handle,
        (VAR_HANDLE, _) if name.ends_with("Fence") => zero,
        // Initializers make these for serialization, before they set what their class needs.
        ("java/io/ObjectStreamField", "<init>") => zero,
        ("java/lang/Throwable", "fillInStackTrace") => {
            |_, _, arguments| Ok(arguments.first().copied())
        }
        ("java/lang/Throwable", "getStackTrace") | ("java/lang/String", "format") => {
            |_, _, _| Ok(Some(UNKNOWN))
        }
        ("java/lang/String", "intern") => intern,
        ("java/lang/String", "toCharArray") => to_characters,
        ("java/lang/StringUTF16", "isBigEndian") => zero,
        ("java/lang/Float", "floatToRawIntBits" | "intBitsToFloat") => reinterpret,
        ("java/lang/Double", "doubleToRawLongBits" | "longBitsToDouble") => reinterpret,
        ("java/lang/Math" | "java/lang/StrictMath", _) if real_function(name).is_some() => {
            compute_real
        }
        ("java/io/PrintStream", "print" | "println" | "printf") => print,
        ("java/util/Locale", "getDefault") => |sandbox, _, _| locale(sandbox, "US").map(Some),
        ("java/util/Locale", "getLanguage") => language,
        ("jdk/internal/misc/CDS", _) => zero,
        ("jdk/internal/misc/VM" | "sun/misc/VM", "getSavedProperty" | "initializeFromArchive") => {
            zero
        }
        ("jdk/internal/util/ArraysSupport", "vectorizedMismatch") => mismatch,
        ("jdk/internal/misc/Unsafe", _) => return find_in_unsafe(method),
        _ => return None,
    };
    Some(native)
}

pub(crate) fn argument(arguments: &[Datum], position: usize) -> Result<Datum, Abrupt> {
    arguments.get(position).copied().ok_or(Abrupt::Stuck)
}

/// The descriptor of a method's result.
pub(crate) fn result_of(method: &Member) -> &'static str {
    method
        .descriptor
        .as_str()
        .rsplit(')')
        .next()
        .unwrap_or_default()
}

/// Runs the method's own code, for a model that only covers some of its cases.
pub(crate) fn run_code(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let method = sandbox.classes.method(method).ok_or(Abrupt::Stuck)?;
    sandbox.run_code(&method, arguments)
}

/// Does nothing, and yields 0, false or null.
pub(crate) fn zero(_: &mut Sandbox, method: &Member, _: &[Datum]) -> Completion {
    let (_, result) = descriptor_parts(&method.descriptor).ok_or(Abrupt::Stuck)?;
    Ok(if result == "V" {
        None
    } else {
        Some(default_of(result))
    })
}

pub(crate) fn one(_: &mut Sandbox, _: &Member, _: &[Datum]) -> Completion {
    Ok(Some(Datum::int(1)))
}

fn opaque_result(sandbox: &mut Sandbox, method: &Member, _: &[Datum]) -> Completion {
    let (_, result) = descriptor_parts(&method.descriptor).ok_or(Abrupt::Stuck)?;
    sandbox
        .opaque_object(class_in(result).ok_or(Abrupt::Stuck)?)
        .map(Some)
}

fn get_class(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let object = sandbox.heap.get(argument(arguments, 0)?)?;
    if matches!(object.kind, Kind::Lambda(_) | Kind::StandIn | Kind::Stub) {
        return Ok(Some(UNKNOWN));
    }
    sandbox.mirror(object.class.name).map(Some)
}

fn clone(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let original = argument(arguments, 0)?;
    if !sandbox.is_instance(original, "java/lang/Cloneable".into())? {
        return Err(Abrupt::Stuck);
    }
    sandbox.spend_on_cells(sandbox.heap.get(original)?.cells.len())?;
    let copy = sandbox.heap.get(original)?.clone();
    Ok(Some(sandbox.heap.allocate(copy)))
}

fn primitive_class(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let name = String::from_utf16_lossy(&sandbox.units_of(argument(arguments, 0)?)?);
    sandbox.mirror(name.into()).map(Some)
}

pub(crate) fn mirrored(sandbox: &mut Sandbox, mirror: Datum) -> Result<Name, Abrupt> {
    if let Kind::Mirror(name) = sandbox.dereference(mirror)?.kind {
        Ok(name)
    } else {
        Err(Abrupt::Stuck)
    }
}

pub(crate) fn primitive_descriptor(name: &str) -> Option<&'static str> {
    PRIMITIVES
        .iter()
        .find(|&&(own, _)| own == name)
        .map(|&(_, descriptor)| descriptor)
}

pub(crate) fn ask_mirror(
    sandbox: &mut Sandbox,
    method: &Member,
    arguments: &[Datum],
) -> Completion {
    let class = mirrored(sandbox, argument(arguments, 0)?)?;
    let answer = match (method.name.as_str(), class.strip_prefix('[')) {
        ("getName", _) => sandbox.interned_string(utf16(&class.replace('/', ".")))?,
        ("isArray", element) => Datum::int(element.is_some().into()),
        ("isPrimitive", _) => Datum::int(primitive_descriptor(&class).is_some().into()),
        ("isInstance", _) => {
            Datum::int(sandbox.is_instance(argument(arguments, 1)?, class)?.into())
        }
        (_, None) => Datum::NULL,
        (_, Some(element)) => {
            let primitive = PRIMITIVES
                .iter()
                .find(|&&(_, own)| own == element)
                .map(|&(name, _)| name.into());
            sandbox.mirror(primitive.or(class_in(element)).ok_or(Abrupt::Stuck)?)?
        }
    };
    Ok(Some(answer))
}

fn new_array(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let class = mirrored(sandbox, argument(arguments, 0)?)?;
    let element = primitive_descriptor(&class).map_or_else(|| descriptor_of(class), String::from);
    sandbox
        .new_array(&format!("[{element}"), &[argument(arguments, 1)?])
        .map(Some)
}

fn copy_array(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let &[source, from, target, to, length] = arguments else {
        return Err(Abrupt::Stuck);
    };
    let given = sandbox
        .dereference(source)?
        .element_type()
        .ok_or(Abrupt::Stuck)?;
    let wanted = sandbox
        .dereference(target)?
        .element_type()
        .ok_or(Abrupt::Stuck)?;
    if given != wanted && !(is_reference(given) && is_reference(wanted)) {
        return Err(Abrupt::Stuck);
    }
    let [Ok(from), Ok(to), Ok(length)] = [int(from)?, int(to)?, int(length)?].map(usize::try_from)
    else {
        return sandbox.raise("ArrayIndexOutOfBoundsException");
    };
    if from + length > sandbox.array_length(source)?
        || to + length > sandbox.array_length(target)?
    {
        return sandbox.raise("ArrayIndexOutOfBoundsException");
    }
    sandbox.spend_on_cells(length)?;
    let copied = sandbox.heap.get(source)?.cells[from..from + length].to_vec();
    for (slot, value) in (to..).zip(copied) {
        sandbox.store_element(
            Cell {
                object: target,
                slot,
            },
            value,
        )?;
    }
    Ok(None)
}

fn read_clock(sandbox: &mut Sandbox, method: &Member, _: &[Datum]) -> Completion {
    sandbox.clock += 1;
    let reading = match method.name.as_str() {
        "random" => Const::from_float(
            Ty::F64,
            fastrand::Rng::with_seed(sandbox.clock as u64).f64(),
        ),
        _ => Const::I64(sandbox.clock * CLOCK_STEP),
    };
    Ok(Some(Datum::Const(reading)))
}

fn random_uuid(sandbox: &mut Sandbox, method: &Member, _: &[Datum]) -> Completion {
    sandbox.clock += 1;
    let mut rng = fastrand::Rng::with_seed(sandbox.clock as u64);
    // The fixed bits say that it has version 4 and the usual variant.
    let halves = [
        rng.i64(..) & !0xf000 | 0x4000,
        rng.i64(0..1 << 62) | i64::MIN,
    ];
    sandbox.call(
        &member(&method.class, "<init>", "(JJ)V"),
        false,
        &halves.map(|half| Datum::Const(Const::I64(half))),
    )
}

fn intern(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let string = argument(arguments, 0)?;
    let key = Interned::Text(sandbox.units_of(string)?);
    Ok(Some(*sandbox.heap.interned.entry(key).or_insert(string)))
}

/// The tables of `Character` are long strings, so this is worth a shortcut.
fn to_characters(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let units = sandbox.units_of(argument(arguments, 0)?)?;
    sandbox.new_characters(&units).map(Some)
}

fn reinterpret(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let operand = argument(arguments, 0)?.as_const().ok_or(Abrupt::Stuck)?;
    if operand.float().is_some_and(f64::is_nan) {
        sandbox.is_approximate = true;
        sandbox.has_read_nan_bits = true;
    }
    Ok(Some(Datum::Const(match operand {
        Const::F32(bits) => Const::I32(bits as i32),
        Const::F64(bits) => Const::I64(bits as i64),
        Const::I32(bits) => Const::F32(bits as u32),
        Const::I64(bits) => Const::F64(bits as u64),
        _ => return Err(Abrupt::Stuck),
    })))
}

/// No constructor of `PrintStream` can be run, so the receiver is `System.out` or `System.err`.
fn print(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let (parameters, result) = descriptor_parts(&method.descriptor).ok_or(Abrupt::Stuck)?;
    let mut text = match parameters[..] {
        [] => Some(Vec::new()),
        [descriptor] if descriptor != "[C" => {
            sandbox.text_of(argument(arguments, 1)?, descriptor)?
        }
        _ => None,
    };
    if let Some(text) = &mut text
        && method.name == "println"
    {
        text.push(b'\n'.into());
    }
    sandbox.printed.push(text);
    Ok(if result == "V" {
        None
    } else {
        arguments.first().copied()
    })
}

pub(crate) fn locale(sandbox: &mut Sandbox, constant: &str) -> Result<Datum, Abrupt> {
    sandbox.get_field(
        &member("java/util/Locale", constant, "Ljava/util/Locale;"),
        None,
    )
}

/// The only locales are `ROOT` and English ones.
fn language(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let language = if argument(arguments, 0)? == locale(sandbox, "ROOT")? {
        ""
    } else {
        "en"
    };
    sandbox.interned_string(utf16(language)).map(Some)
}
