//! `java.util.logging` as a JVM has it by default: what is below `INFO` is dropped. A call that
//! would print is stuck.

use crate::abrupt::{Abrupt, Completion, int};
use crate::classes::member;
use crate::natives::argument;
use crate::state::Sandbox;
use pegjava_classfile::Member;
use pegjava_jvm::Datum;

pub(crate) const LOGGER: &str = "java/util/logging/Logger";
const LEVEL: &str = "java/util/logging/Level";
const INFO: i32 = 800;
const LEVELS: [(&str, i32); 7] = [
    ("FINEST", 300),
    ("FINER", 400),
    ("FINE", 500),
    ("CONFIG", 700),
    ("INFO", INFO),
    ("WARNING", 900),
    ("SEVERE", 1000),
];

/// The initializer of `Level`. Of each constant only the number is known.
pub(super) fn make_levels(sandbox: &mut Sandbox, _: &Member, _: &[Datum]) -> Completion {
    for (name, value) in LEVELS {
        let level = sandbox.opaque_object(LEVEL.into())?;
        let cell = sandbox.cell_named(level, "value")?;
        sandbox.heap.write(cell, Datum::int(value))?;
        sandbox.put_field(&member(LEVEL, name, &format!("L{LEVEL};")), None, level)?;
    }
    for name in ["ALL", "OFF"] {
        let level = sandbox.opaque_object(LEVEL.into())?;
        sandbox.put_field(&member(LEVEL, name, &format!("L{LEVEL};")), None, level)?;
    }
    Ok(None)
}

/// Any method of `Logger`.
pub(super) fn use_logger(
    sandbox: &mut Sandbox,
    method: &Member,
    arguments: &[Datum],
) -> Completion {
    let is_dropped = match method.name.as_str() {
        "getLogger" if arguments.len() == 1 => {
            sandbox.dereference(arguments[0])?;
            return sandbox.opaque_object(LOGGER.into()).map(Some);
        }
        "config" | "fine" | "finer" | "finest" | "entering" | "exiting" => true,
        "isLoggable" | "log" | "logp" => {
            let level = sandbox.cell_named(argument(arguments, 1)?, "value")?;
            int(sandbox.heap.read(level)?)? < INFO
        }
        _ => false,
    };
    match method.name.as_str() {
        "isLoggable" => Ok(Some(Datum::int((!is_dropped).into()))),
        _ if is_dropped => Ok(None),
        _ => Err(Abrupt::Stuck),
    }
}
