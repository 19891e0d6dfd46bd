//! The messages that the JDK makes up, and the texts that are built from unknown parts.

use crate::abrupt::{Abrupt, Completion};
use crate::classes::{OBJECT, STRING, is_reference, member};
use crate::heap::{UNKNOWN, is_unknown};
use crate::loaded::LoadedMethod;
use crate::natives::{argument, run_code};
use crate::source::Origin;
use crate::state::Sandbox;
use pegjava_classfile::{Member, descriptor_parts};
use pegjava_jvm::Datum;

const MESSAGE: &str = "detailMessage";

impl<'a> Sandbox<'a> {
    /// Forgets the message of an exception that `caller` has just constructed, unless the program
    /// wrote it. The first of `arguments` is the object, which may be no exception.
    pub(crate) fn forget_made_up_message(
        &mut self,
        caller: &LoadedMethod<'a>,
        constructor: &Member,
        arguments: &[Datum],
    ) -> Result<(), Abrupt> {
        let exception = argument(arguments, 0)?;
        let class = &self.heap.get(exception)?.class;
        if !class.is_throwable {
            return Ok(());
        }
        let cell = self.cell_named(exception, MESSAGE)?;
        let is_programs_own = if caller.class.origin == Origin::Jdk {
            // Whether a JVM runs out of memory is no difference.
            if class.inherits_from("java/lang/VirtualMachineError") {
                return Err(Abrupt::Stuck);
            }
            caller.class.is_throwable && caller.is_initializer() || is_null_check(caller)
        } else {
            let message = self.heap.read(cell)?;
            message == Datum::NULL
                || arguments.contains(&message)
                || self.class(constructor.class)?.origin != Origin::Jdk
        };
        if is_programs_own {
            return Ok(());
        }
        self.heap.write(cell, UNKNOWN)
    }
}

/// Whether the method is `Objects.requireNonNull`, whose exception has the program's message or none.
fn is_null_check(method: &LoadedMethod) -> bool {
    let method = method.member();
    method.class == "java/util/Objects" && method.name == "requireNonNull"
}

/// `getMessage`, which some exceptions of the JDK put together from other fields.
pub(super) fn message(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let cell = sandbox.cell_named(argument(arguments, 0)?, MESSAGE);
    let is_made_up =
        !["java/lang/Throwable", "java/lang/NullPointerException"].contains(&method.class.as_str());
    match cell {
        Ok(cell) if is_made_up || sandbox.heap.read(cell)? == UNKNOWN => Ok(Some(UNKNOWN)),
        _ => run_code(sandbox, method, arguments),
    }
}

/// `Throwable.toString`.
pub(super) fn describe_exception(
    sandbox: &mut Sandbox,
    method: &Member,
    arguments: &[Datum],
) -> Completion {
    let cell = sandbox.cell_named(argument(arguments, 0)?, MESSAGE)?;
    if sandbox.heap.read(cell)? != UNKNOWN {
        return run_code(sandbox, method, arguments);
    }
    let getter = member(&method.class, "getLocalizedMessage", "()Ljava/lang/String;");
    sandbox.call(&getter, false, arguments)?;
    Ok(Some(UNKNOWN))
}

/// `Object.toString`, which shows a hash.
pub(super) fn describe_object(
    sandbox: &mut Sandbox,
    _: &Member,
    arguments: &[Datum],
) -> Completion {
    sandbox.call(&member(OBJECT, "hashCode", "()I"), false, arguments)?;
    Ok(Some(UNKNOWN))
}

/// `String.valueOf`.
pub(super) fn text_of(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    match *arguments {
        [value] if is_unknown(value) && !method.descriptor.starts_with("([") => Ok(Some(UNKNOWN)),
        _ => run_code(sandbox, method, arguments),
    }
}

/// `append` and `toString` of a builder. Once it has an unknown part, all its text is unknown.
pub(super) fn build(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let builder = argument(arguments, 0)?;
    let content = sandbox.cell_named(builder, "value")?;
    let has_unknown_part = sandbox.heap.read(content)? == UNKNOWN;
    if !has_unknown_part && !arguments.iter().copied().any(is_unknown) {
        return run_code(sandbox, method, arguments);
    }
    let (parameters, _) = descriptor_parts(&method.descriptor).ok_or(Abrupt::Stuck)?;
    let (descriptor, part) = match (&parameters[..], arguments) {
        ([], _) => return Ok(Some(UNKNOWN)),
        (&[descriptor], &[_, part]) if descriptor != "[C" => (descriptor, part),
        _ => return Err(Abrupt::Stuck),
    };
    let runs_no_code = !is_reference(descriptor)
        || is_unknown(part)
        || part == Datum::NULL
        || sandbox.heap.get(part)?.class.name == STRING;
    if !runs_no_code {
        return run_code(sandbox, method, arguments);
    }
    let length = sandbox.cell_named(builder, "count")?;
    sandbox.heap.write(content, UNKNOWN)?;
    sandbox.heap.write(length, UNKNOWN)?;
    Ok(Some(builder))
}
