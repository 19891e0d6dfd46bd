//! The methods of the JDK that an exact sandbox models otherwise, or that only it models.

use super::{events, identity, locale, logging, messages, mirrors, system};
use crate::abrupt::{Abrupt, Completion, int};
use crate::heap::Cell;
use crate::natives::{Native, argument, run_code, zero};
use crate::state::Sandbox;
use pegjava_classfile::Member;
use pegjava_jvm::Datum;
use pegjava_peg::Const;

/// `None` leaves the method to the natives that every sandbox has.
pub(crate) fn find_native(method: &Member) -> Option<Native> {
    let class = method.class.as_str();
    let name = method.name.as_str();
    let descriptor = method.descriptor.as_str();
    let native: Native = match (class.strip_prefix("java/lang/").unwrap_or(class), name) {
        ("Object" | "Enum", "hashCode") | ("System", "identityHashCode") => identity::identity_hash,
        ("Object", "toString") => messages::describe_object,
        ("Object", "notify" | "notifyAll") => system::notify,
        ("Class", "getPrimitiveClass" | "registerNatives") => return None,
        ("Class", "forName" | "<clinit>") => return None,
        ("Class", _) => mirrors::ask,
        ("Enum", "valueOf") => mirrors::constant_named,
        ("String", "length") => length,
        ("String", "charAt") => character_at,
        ("String", "intern") => identity::intern,
        ("String", "valueOf") => messages::text_of,
        ("String", "format") => run_code,
        ("StringBuilder" | "StringBuffer", "append" | "toString") => messages::build,
        ("Throwable", "toString") => messages::describe_exception,
        ("NullPointerException", "getExtendedNPEMessage") => zero,
        (_, "getMessage") if descriptor == "()Ljava/lang/String;" => messages::message,
        ("Math", "abs") if ["(F)F", "(D)D"].contains(&descriptor) => magnitude,
        ("Math", "random")
        | ("System", "nanoTime" | "currentTimeMillis")
        | ("java/util/Random", "seedUniquifier")
        | ("java/util/concurrent/ThreadLocalRandom", "nextSeed")
        | ("java/util/UUID", "randomUUID") => system::unknown,
        ("Runtime", "availableProcessors") => system::processors,
        ("System", "getProperty") => system::property,
        ("System", "getSecurityManager") | ("Thread", "yield" | "onSpinWait" | "interrupted") => {
            zero
        }
        ("java/sql/DriverManager", "getLogWriter") => zero,
        ("Thread", "currentThread") => system::thread,
        ("Thread", "holdsLock") => system::holds_lock,
        ("reflect/Array", "getLength") => |sandbox, _, arguments| {
            let length = sandbox.array_length(argument(arguments, 0)?)?;
            Ok(Some(Datum::int(length as i32)))
        },
        ("java/io/PrintStream", "print" | "println" | "printf" | "format" | "flush") => {
            events::print
        }
        ("java/security/AccessController", "doPrivileged")
            if descriptor.starts_with("(Ljava/security/PrivilegedAction;") =>
        {
            system::privileged
        }
        ("java/text/DecimalFormatSymbols", _) if name.starts_with("get") => locale::symbols,
        ("java/util/Locale", "getDefault") => locale::default,
        ("java/util/Locale", "getLanguage") => locale::language,
        ("java/util/logging/Level", "<clinit>") => logging::make_levels,
        (logging::LOGGER, _) => logging::use_logger,
        ("java/util/Locale", "equals") => locale::equals,
        ("jdk/internal/access/SharedSecrets", _) if name.starts_with("get") => system::secret,
        // The salt of `Set.of` and `Map.of`, which no run may read.
        ("jdk/internal/misc/CDS", "getRandomSeedForDumping") => {
            |_, _, _| Ok(Some(Datum::Const(Const::I64(1))))
        }
        _ => return None,
    };
    Some(native)
}

/// The array of a string that has one byte for each character.
fn latin1_bytes(sandbox: &Sandbox, string: Datum) -> Option<Datum> {
    let read = |name| sandbox.heap.read(sandbox.cell_named(string, name)?);
    if read("coder") == Ok(Datum::int(0)) {
        read("value").ok()
    } else {
        None
    }
}

/// A shortcut, since loops call it in each iteration.
fn length(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    match latin1_bytes(sandbox, argument(arguments, 0)?) {
        Some(bytes) => Ok(Some(Datum::int(sandbox.array_length(bytes)? as i32))),
        None => run_code(sandbox, method, arguments),
    }
}

/// A shortcut, as [`length`] is.
fn character_at(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    if let Some(object) = latin1_bytes(sandbox, argument(arguments, 0)?)
        && let Ok(slot) = usize::try_from(int(argument(arguments, 1)?)?)
        && let Ok(byte) = sandbox.heap.read(Cell { object, slot })
    {
        return Ok(Some(Datum::int(int(byte)? & 0xff)));
    }
    run_code(sandbox, method, arguments)
}

/// `Math.abs`. The JDK's code reads the bits, of which those of a NaN are not known.
fn magnitude(_: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let operand = argument(arguments, 0)?.as_const().ok_or(Abrupt::Stuck)?;
    let magnitude = operand.float().ok_or(Abrupt::Stuck)?.abs();
    let result = Const::from_float(operand.ty(), magnitude);
    Ok(Some(Datum::Const(result)))
}
