//! What a client can see of a value or of a call, and the first place where two such views differ.
//!
//! Private fields are never compared: equal objects may differ in a cache or in spare capacity.

use crate::caches::is_cache;
use pegjava_classfile::{BOXES, Name, access};
use pegjava_jvm::Datum;
use pegjava_peg::{Const, Ty};
use pegjava_sandbox::{
    Abrupt, Cell, Completion, Kind, LoadedClass, LoadedMethod, Mark, OBJECT, Origin, STRING,
    Sandbox, UNKNOWN, is_reference, member, simple_name, tolerated,
};
use std::sync::Arc;

const DEEPEST_VIEW: usize = 2;
const MOST_ELEMENTS: usize = 64;
const MOST_GETTERS: usize = 12;
const LONGEST_SHOWN: usize = 120;
/// The relative difference up to which approximate numbers count as equal. It is far above what
/// rounding causes.
const TOLERANCE: f64 = 1e-3;
/// Elements that a list, a hash table and a tree each put in a different order.
pub(crate) const ADDED_ELEMENTS: [i32; 3] = [33, 2, 17];

#[derive(Clone)]
pub(crate) enum View {
    /// The value may be anything.
    Unknown,
    /// A float or a double, or its box.
    Real { value: Const, is_approximate: bool },
    /// Another primitive or box, a string or null, as Java writes it.
    Plain(String),
    /// An object, by its visible fields, elements and getters.
    Parts(Vec<(String, View)>),
}

/// Where two views differ, and what each has there.
pub(crate) struct Difference {
    /// Such as `.items[2]`. It is empty for the values themselves.
    pub path: String,
    pub shown: [String; 2],
}

impl View {
    pub fn difference(&self, other: &View) -> Option<Difference> {
        match (self, other) {
            (View::Unknown, _) | (_, View::Unknown) => None,
            (View::Plain(own), View::Plain(others)) if own == others => None,
            (View::Real { .. }, View::Real { .. }) if self.may_be_same_real(other) => None,
            (View::Parts(own), View::Parts(others)) => own.iter().find_map(|(name, part)| {
                let (_, counterpart) = others.iter().find(|(other_name, _)| other_name == name)?;
                let inner = part.difference(counterpart)?;
                Some(Difference {
                    path: format!("{name}{}", inner.path),
                    ..inner
                })
            }),
            _ => Some(Difference {
                path: String::new(),
                shown: [self, other].map(View::shown),
            }),
        }
    }

    fn of_primitive(value: Datum, descriptor: &str, sandbox: &Sandbox) -> View {
        match value {
            Datum::Const(value) if value.float().is_some() => View::Real {
                value,
                is_approximate: sandbox.is_approximate,
            },
            _ => View::Plain(show_primitive(value, descriptor)),
        }
    }

    fn may_be_same_real(&self, other: &View) -> bool {
        let (
            View::Real {
                value: own,
                is_approximate,
            },
            View::Real {
                value: others,
                is_approximate: is_other,
            },
        ) = (self, other)
        else {
            return false;
        };
        let (Some(left), Some(right)) = (own.float(), others.float()) else {
            return false;
        };
        let is_near = (left - right).abs() < TOLERANCE * left.abs().min(right.abs());
        let is_same = left.to_bits() == right.to_bits() || left.is_nan() && right.is_nan();
        is_same || is_near && (*is_approximate || *is_other)
    }

    fn shown(&self) -> String {
        match self {
            View::Real {
                value,
                is_approximate,
            } => match value.float() {
                Some(real) if *is_approximate && real.is_finite() && real != 0.0 => {
                    let rounded = format!("{real:.4e}").parse().unwrap_or(real);
                    format!(
                        "about {}",
                        Datum::Const(Const::from_float(Ty::F64, rounded))
                    )
                }
                _ => Datum::Const(*value).to_string(),
            },
            View::Plain(text) if text.len() > LONGEST_SHOWN => {
                format!("{}...", &text[..LONGEST_SHOWN])
            }
            View::Plain(text) => text.clone(),
            _ => "an object".into(),
        }
    }
}

/// A string literal in ASCII.
pub(crate) fn quoted(units: &[u16]) -> String {
    format!(
        "\"{}\"",
        units.iter().map(|&unit| escaped(unit)).collect::<String>()
    )
}

fn escaped(unit: u16) -> String {
    match u8::try_from(unit) {
        Ok(b'\n') => "\\n".into(),
        Ok(ascii @ (b'"' | b'\\')) => format!("\\{}", char::from(ascii)),
        Ok(ascii @ b' '..=b'~') => char::from(ascii).into(),
        _ => format!("\\u{unit:04x}"),
    }
}

/// All NaNs look alike.
pub(crate) fn show_primitive(value: Datum, descriptor: &str) -> String {
    match (value, descriptor) {
        (Datum::Const(Const::I32(bit)), "Z") => (bit != 0).to_string(),
        (Datum::Const(Const::I32(unit)), "C") => format!("'{}'", escaped(unit as u16)),
        _ => value.to_string(),
    }
}

/// Looking at a value changes nothing.
pub(crate) fn view(sandbox: &mut Sandbox, value: Datum, descriptor: &str) -> Result<View, Abrupt> {
    view_within(sandbox, value, descriptor, DEEPEST_VIEW)
}

fn view_within(
    sandbox: &mut Sandbox,
    value: Datum,
    descriptor: &str,
    depth: usize,
) -> Result<View, Abrupt> {
    if value == UNKNOWN {
        return Ok(View::Unknown);
    }
    if !matches!(value, Datum::Object(_)) {
        return Ok(View::of_primitive(value, descriptor, sandbox));
    }
    let object = sandbox.heap.get(value)?;
    let class = object.class.clone();
    if class.name == STRING {
        return Ok(tolerated(sandbox.units_of(value))?
            .map_or(View::Unknown, |units| View::Plain(quoted(&units))));
    }
    if let Some(&(_, primitive, _)) = BOXES
        .iter()
        .find(|&&(name, ..)| name == class.name.as_str())
    {
        let content = sandbox.heap.read(sandbox.cell_named(value, "value")?)?;
        return Ok(View::of_primitive(content, primitive, sandbox));
    }
    let Some(depth) = depth.checked_sub(1) else {
        return Ok(View::Parts(Vec::new()));
    };
    let mut parts = Vec::new();
    if let Some(element) = object.element_type() {
        let elements: Vec<_> = object.cells.iter().copied().take(MOST_ELEMENTS).collect();
        parts.push((
            ".length".into(),
            View::Plain(object.cells.len().to_string()),
        ));
        for (index, value) in elements.into_iter().enumerate() {
            parts.push((
                format!("[{index}]"),
                view_within(sandbox, value, element, depth)?,
            ));
        }
    } else if matches!(object.kind, Kind::Instance) {
        add_fields(sandbox, value, &class, depth, &mut parts)?;
        for getter in getters_of(sandbox, &class) {
            let getter = getter.member();
            let result_type = &getter.descriptor["()".len()..];
            let start = sandbox.mark();
            if let Some(Some(result)) = tolerated(sandbox.call(&getter, false, &[value]))? {
                parts.push((
                    format!(".{}()", getter.name),
                    view_within(sandbox, result, result_type, depth)?,
                ));
            }
            sandbox.roll_back(start);
        }
    }
    Ok(View::Parts(parts))
}

fn add_fields<'a>(
    sandbox: &mut Sandbox<'a>,
    object: Datum,
    class: &Arc<LoadedClass<'a>>,
    depth: usize,
    parts: &mut Vec<(String, View)>,
) -> Result<(), Abrupt> {
    for field in class
        .instance_fields
        .iter()
        .filter(|field| field.origin != Origin::Jdk)
    {
        let descriptor = field.member.descriptor;
        let is_hidden = field.has(access::PRIVATE | access::SYNTHETIC);
        // A table that only the package sees is often a cache.
        let is_table = is_reference(&descriptor) && descriptor.ends_with("Map;");
        let is_visible =
            field.has(access::PUBLIC) || class.is_package_api() && !is_hidden && !is_table;
        if is_visible && !is_cache(field, &mut sandbox.classes) {
            let content = sandbox.heap.read(Cell {
                object,
                slot: field.slot,
            })?;
            parts.push((
                format!(".{}", field.member.name),
                view_within(sandbox, content, &descriptor, depth)?,
            ));
        }
    }
    Ok(())
}

/// The methods that tell something of an object, and take nothing. Of the JDK's, only `toString`
/// counts.
fn getters_of<'a>(
    sandbox: &mut Sandbox<'a>,
    class: &Arc<LoadedClass<'a>>,
) -> Vec<LoadedMethod<'a>> {
    let is_getter = |method: &LoadedMethod| {
        let descriptor = method.member().descriptor;
        method.is_api(class.is_package_api())
            && !method.has(access::STATIC)
            && descriptor.starts_with("()")
            && descriptor != "()V"
    };
    let owners = class
        .superclasses()
        .filter(|owner| owner.origin != Origin::Jdk);
    let own = owners
        .flat_map(|owner| owner.own_methods())
        .filter(is_getter);
    let mut getters: Vec<_> = own.take(MOST_GETTERS).collect();
    let to_string =
        sandbox
            .classes
            .method(&member(&class.name, "toString", "()Ljava/lang/String;"));
    getters.extend(
        to_string
            .filter(|method| method.class.origin == Origin::Jdk && method.class.name != OBJECT),
    );
    // A library's collection may have many getters before one that shows its elements.
    if class.origin == Origin::ClassPath && class.inherits_from("java/util/Collection") {
        let to_array = member(&class.name, "toArray", "()[Ljava/lang/Object;");
        getters.extend(sandbox.classes.method(&to_array));
    }
    getters
}

/// The class of a value that is one of the JDK's collections or maps.
pub(crate) fn container_class(sandbox: &Sandbox, value: Datum) -> Option<Name> {
    let class = &sandbox.heap.get(value).ok()?.class;
    let is_container =
        class.inherits_from("java/util/Collection") || class.inherits_from("java/util/Map");
    if is_container && class.origin == Origin::Jdk {
        Some(class.name)
    } else {
        None
    }
}

/// Adds [`ADDED_ELEMENTS`] to a collection or map, and yields it.
pub(crate) fn add_elements(sandbox: &mut Sandbox, container: Datum) -> Completion {
    let is_map = sandbox.is_instance(container, "java/util/Map".into())?;
    let put = member(
        "java/util/Map",
        "put",
        "(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object;",
    );
    let add = member("java/util/Collection", "add", "(Ljava/lang/Object;)Z");
    for number in ADDED_ELEMENTS {
        let element = sandbox.boxed(Datum::int(number), "I")?;
        if is_map {
            sandbox.call(&put, false, &[container, element, element])?;
        } else {
            sandbox.call(&add, false, &[container, element])?;
        }
    }
    Ok(Some(container))
}

/// How a call ended.
#[derive(Clone, Copy)]
pub(crate) enum Ending {
    Returned(Option<Datum>),
    /// The class of the exception.
    Threw(Name),
}

impl Ending {
    /// An exception that says more of the trial than of the claim is stuck.
    pub fn of(completion: Completion, sandbox: &Sandbox) -> Result<Ending, Abrupt> {
        let Err(Abrupt::Threw(exception)) = completion else {
            return completion.map(Ending::Returned);
        };
        let class = &sandbox.heap.get(exception)?.class;
        let blames_trial = [
            "java/lang/ClassCastException",
            "java/lang/VirtualMachineError",
        ];
        if blames_trial
            .iter()
            .any(|blaming| class.inherits_from(blaming))
        {
            return Err(Abrupt::Stuck);
        }
        Ok(Ending::Threw(class.name))
    }
}

/// What a caller sees of a call.
pub(crate) struct Outcome {
    result: Result<View, Name>,
    printed: View,
}

impl Outcome {
    /// `descriptor` is that of the result, and `start` a mark from before the call.
    pub fn of(
        ending: Ending,
        descriptor: &str,
        start: Mark,
        sandbox: &mut Sandbox,
    ) -> Result<Outcome, Abrupt> {
        let printed: Option<Vec<_>> = sandbox.printed_since(start).iter().cloned().collect();
        let printed = printed.map_or(View::Unknown, |texts| View::Plain(quoted(&texts.concat())));
        let result = match ending {
            Ending::Returned(Some(value)) => Ok(view(sandbox, value, descriptor)?),
            Ending::Returned(None) => Ok(View::Plain("nothing".into())),
            Ending::Threw(class) => Err(class),
        };
        Ok(Outcome { result, printed })
    }

    /// If the two differ, what each does, such as "gives 1" and "throws ArithmeticException".
    pub fn contrast(&self, other: &Outcome) -> Option<[String; 2]> {
        match (&self.result, &other.result) {
            (Ok(own), Ok(others)) => {
                if let Some(Difference { path, shown }) = own.difference(others) {
                    let part = if path.is_empty() {
                        path
                    } else {
                        format!("an object whose {path} is ")
                    };
                    return Some(shown.map(|shown| format!("gives {part}{shown}")));
                }
            }
            (Err(own), Err(others)) if own == others => {}
            _ => return Some([self, other].map(Outcome::ending)),
        }
        Some(
            self.printed
                .difference(&other.printed)?
                .shown
                .map(|shown| format!("prints {shown}")),
        )
    }

    /// Whether the call returned, and something could be seen of its result.
    pub fn has_visible_result(&self) -> bool {
        match &self.result {
            Ok(View::Parts(parts)) => !parts.is_empty(),
            result => result.is_ok(),
        }
    }

    pub fn has_unknown_result(&self) -> bool {
        matches!(self.result, Ok(View::Unknown))
    }

    fn ending(&self) -> String {
        match &self.result {
            Ok(result) => format!("gives {}", result.shown()),
            Err(class) => format!("throws {}", simple_name(class)),
        }
    }
}
