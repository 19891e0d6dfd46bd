//! The methods of `Class` that tell of the hierarchy, of names and of an enum's constants.

use crate::abrupt::{Abrupt, Completion};
use crate::classes::{OBJECT, member};
use crate::heap::UNKNOWN;
use crate::natives::{argument, ask_mirror, mirrored, primitive_descriptor};
use crate::source::Origin;
use crate::state::Sandbox;
use pegjava_classfile::{Member, Name, access, element_class, utf16};
use pegjava_jvm::Datum;
use pegjava_program::is_numbered;

fn answer(holds: bool) -> Completion {
    Ok(Some(Datum::int(holds.into())))
}

/// Any method of `Class` that is not static.
pub(super) fn ask(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let name = mirrored(sandbox, argument(arguments, 0)?)?;
    let is_primitive = primitive_descriptor(&name).is_some();
    match method.name.as_str() {
        "getName" | "getSimpleName" | "toString" => name_of(sandbox, method, name),
        "isArray" | "isPrimitive" | "getComponentType" | "componentType" => {
            ask_mirror(sandbox, method, arguments)
        }
        "desiredAssertionStatus" => answer(false),
        "getClassLoader" if name.starts_with("sun/nio/cs/") => Ok(Some(Datum::NULL)),
        "isAssignableFrom" => {
            let other = mirrored(sandbox, argument(arguments, 1)?)?;
            if is_primitive || primitive_descriptor(&other).is_some() {
                return answer(name == other);
            }
            let is_below = sandbox.classes.is_subtype(other, name);
            answer(is_below.ok_or(Abrupt::Stuck)?)
        }
        "isInstance" | "isInterface" | "isEnum" if is_primitive => answer(false),
        "isInstance" => ask_mirror(sandbox, method, arguments),
        "cast" => sandbox.cast(argument(arguments, 1)?, name).map(Some),
        "isInterface" => answer(sandbox.class(name)?.has(access::INTERFACE)),
        "isEnum" => answer(is_enum(sandbox, name)?),
        "getSuperclass" if is_primitive || name == OBJECT => Ok(Some(Datum::NULL)),
        "getSuperclass" => {
            let class = sandbox.class(name)?;
            if class.has(access::INTERFACE) {
                return Ok(Some(Datum::NULL));
            }
            let superclass = class.superclass.as_ref().ok_or(Abrupt::Stuck)?;
            sandbox.mirror(superclass.name).map(Some)
        }
        "getEnumConstants" | "getEnumConstantsShared" => constants_of(sandbox, name).map(Some),
        _ => Err(Abrupt::Stuck),
    }
}

fn name_of(sandbox: &mut Sandbox, method: &Member, name: Name) -> Completion {
    let named = element_class(name).and_then(|it| sandbox.classes.load(it));
    let is_made_up = named.as_ref().is_some_and(|class| {
        class.origin != Origin::Jdk && (is_numbered(class.name) || class.has(access::SYNTHETIC))
    });
    let dotted = name.replace('/', ".");
    let is_array = name.starts_with('[');
    let text = match (method.name.as_str(), &named) {
        _ if is_made_up => return Ok(Some(UNKNOWN)),
        ("getName", _) => dotted,
        ("toString", Some(class)) if class.has(access::INTERFACE) && !is_array => {
            format!("interface {dotted}")
        }
        ("toString", _) if primitive_descriptor(&name).is_none() => format!("class {dotted}"),
        _ if is_array || name.ends_with('$') || is_numbered(name) => return Ok(Some(UNKNOWN)),
        _ => dotted.rsplit(['.', '$']).next().unwrap_or_default().into(),
    };
    sandbox.new_string(&utf16(&text)).map(Some)
}

fn is_enum(sandbox: &mut Sandbox, name: Name) -> Result<bool, Abrupt> {
    let class = sandbox.class(name)?;
    let superclass = class.superclass.as_ref();
    Ok(class.has(access::ENUM) && superclass.is_some_and(|it| it.name == "java/lang/Enum"))
}

fn constants_of(sandbox: &mut Sandbox, name: Name) -> Result<Datum, Abrupt> {
    if !is_enum(sandbox, name)? {
        return Err(Abrupt::Stuck);
    }
    let values = member(&name, "values", &format!("()[L{name};"));
    sandbox.call(&values, true, &[])?.ok_or(Abrupt::Stuck)
}

/// `Enum.valueOf`.
pub(super) fn constant_named(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let class = mirrored(sandbox, argument(arguments, 0)?)?;
    let constants = constants_of(sandbox, class)?;
    let wanted = argument(arguments, 1)?;
    sandbox.dereference(wanted)?;
    let wanted = sandbox.units_of(wanted)?;
    for constant in sandbox.heap.get(constants)?.cells.clone() {
        sandbox.spend(1)?;
        let name = sandbox.heap.read(sandbox.cell_named(constant, "name")?)?;
        if sandbox.units_of(name)? == wanted {
            return Ok(Some(constant));
        }
    }
    sandbox.raise("IllegalArgumentException")
}
