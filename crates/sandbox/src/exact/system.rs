//! The JVM and the machine around a run: properties, the thread and its locks, and the JDK's ways
//! into its own packages.

use crate::abrupt::{Abrupt, Completion};
use crate::classes::{class_in, member};
use crate::heap::{UNKNOWN, unknown_of};
use crate::natives::{argument, result_of};
use crate::state::Sandbox;
use pegjava_classfile::{Member, Name};
use pegjava_jvm::Datum;

/// The starts of the names of properties that a JVM sets by itself.
const SET_PROPERTIES: [&str; 13] = [
    "file.",
    "java.",
    "jdk.debug",
    "jdk.module.",
    "line.",
    "native.",
    "os.",
    "path.",
    "stderr.",
    "stdin.",
    "stdout.",
    "sun.",
    "user.",
];
/// Among those, the starts of the names that only a user sets.
const UNSET_PROPERTIES: [&str; 3] = ["java.lang.", "java.util.", "sun.nio."];
/// Each getter of `SharedSecrets` that is modelled, with the class around what it returns.
const SECRETS: [(&str, &str); 2] = [
    ("getJavaLangAccess", "java/lang/System"),
    (
        "getJavaUtilCollectionAccess",
        "java/util/ImmutableCollections",
    ),
];
/// So many anonymous classes are searched for a secret.
const MOST_ANONYMOUS_CLASSES: u32 = 4;

/// Has no effect that a run could see, and a result that is not known.
pub(super) fn unknown(_: &mut Sandbox, method: &Member, _: &[Datum]) -> Completion {
    Ok(Some(unknown_of(result_of(method))))
}

/// `availableProcessors`. The JDK's own classes only tune themselves by it.
pub(super) fn processors(sandbox: &mut Sandbox, _: &Member, _: &[Datum]) -> Completion {
    Ok(Some(if sandbox.is_initializing_jdk {
        Datum::int(1)
    } else {
        UNKNOWN
    }))
}

/// `System.getProperty`.
pub(super) fn property(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let key = String::from_utf16_lossy(&sandbox.units_of(argument(arguments, 0)?)?);
    if key.is_empty() {
        return sandbox.raise("IllegalArgumentException");
    }
    let is_among = |starts: &[&str]| starts.iter().any(|start| key.starts_with(start));
    if is_among(&SET_PROPERTIES) && !is_among(&UNSET_PROPERTIES) {
        return Ok(Some(UNKNOWN));
    }
    Ok(Some(arguments.get(1).copied().unwrap_or(Datum::NULL)))
}

/// `AccessController.doPrivileged`, for an action that throws no checked exception.
pub(super) fn privileged(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let run = member(
        "java/security/PrivilegedAction",
        "run",
        "()Ljava/lang/Object;",
    );
    sandbox.call(&run, false, &[argument(arguments, 0)?])
}

/// A getter of `SharedSecrets`. What it returns has no state.
pub(super) fn secret(sandbox: &mut Sandbox, method: &Member, _: &[Datum]) -> Completion {
    let Some((_, host)) = SECRETS.iter().find(|(getter, _)| method.name == *getter) else {
        return Ok(Some(UNKNOWN));
    };
    let interface = class_in(result_of(method)).ok_or(Abrupt::Stuck)?;
    for number in 1..=MOST_ANONYMOUS_CLASSES {
        let class = Name::from(&format!("{host}${number}"));
        if sandbox.classes.is_subtype(class, interface) == Some(true) {
            return sandbox.singleton(class).map(Some);
        }
    }
    Ok(Some(UNKNOWN))
}

/// `Thread.currentThread`.
pub(super) fn thread(sandbox: &mut Sandbox, method: &Member, _: &[Datum]) -> Completion {
    sandbox.singleton(method.class).map(Some)
}

/// `Thread.holdsLock`.
pub(super) fn holds_lock(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let lock = argument(arguments, 0)?;
    sandbox.dereference(lock)?;
    Ok(Some(Datum::int(sandbox.locks.contains(&lock).into())))
}

/// `notify` and `notifyAll`, for which no thread waits.
pub(super) fn notify(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    if sandbox.locks.contains(&argument(arguments, 0)?) {
        return Ok(None);
    }
    sandbox.raise("IllegalMonitorStateException")
}
