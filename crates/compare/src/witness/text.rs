//! A witness in words. Values are spelled as `Witness.java` prints them.

use super::observe::{Observation, Path, Trial, is_value};
use super::scene::Scene;
use pegjava_classfile::{BOXES, Method, descriptor_parts};
use pegjava_jvm::{Abrupt, Datum, Jvm, Object, input_number};
use pegjava_peg::Const;

pub(super) fn dotted(class: &str) -> String {
    class.replace('/', ".")
}

/// A Java string literal.
pub(super) fn quoted(units: impl IntoIterator<Item = u16>) -> String {
    let escaped = units.into_iter().map(|unit| match unit {
        // The compiler reads a Unicode escape before it looks for the end of a line or a string.
        0..0x20 | 0x22 | 0x5c => format!("\\{unit:03o}"),
        0x20..0x7f => char::from(unit as u8).into(),
        _ => format!("\\u{unit:04x}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// A Java expression for a float or double. `shortest` is the value in Rust's exponent notation.
fn float(value: f64, shortest: String, class: &str, suffix: &str) -> String {
    match value {
        _ if value.is_nan() => format!("{class}.NaN"),
        f64::INFINITY => format!("{class}.POSITIVE_INFINITY"),
        f64::NEG_INFINITY => format!("{class}.NEGATIVE_INFINITY"),
        _ if value == 0.0 || (1e-3..1e7).contains(&value.abs()) => {
            format!("{:?}{suffix}", shortest.parse().unwrap_or(value))
        }
        _ => format!(
            "{}{suffix}",
            shortest.replace('e', if shortest.contains('.') { "E" } else { ".0E" })
        ),
    }
}

/// A Java expression for a constant or an input.
pub(super) fn literal(value: Datum, descriptor: &str) -> String {
    match (value, descriptor) {
        (Datum::Const(Const::I32(bit)), "Z") => (bit != 0).to_string(),
        (_, "B") => format!("(byte) {value}"),
        (_, "C") => format!("(char) {value}"),
        (_, "S") => format!("(short) {value}"),
        (Datum::Const(Const::F32(bits)), _) => float(
            f32::from_bits(bits).into(),
            format!("{:e}", f32::from_bits(bits)),
            "Float",
            "f",
        ),
        (Datum::Const(Const::F64(bits)), _) => float(
            f64::from_bits(bits),
            format!("{:e}", f64::from_bits(bits)),
            "Double",
            "",
        ),
        _ => input_number(value).map_or_else(|| value.to_string(), |number| format!("o[{number}]")),
    }
}

/// The content of a string, class or box.
pub(super) fn content(object: &Object) -> String {
    let units = || {
        object
            .elements
            .iter()
            .filter_map(|it| it.as_int().ok())
            .map(|unit| unit as u16)
    };
    match BOXES.iter().find(|&&(boxed, ..)| object.class == boxed) {
        Some((_, primitive, _)) => literal(object.elements[0], primitive),
        None if object.class == "java/lang/Class" => {
            format!(
                "class {}",
                dotted(&String::from_utf16_lossy(&units().collect::<Vec<_>>()))
            )
        }
        None if object.class == "java/lang/String" => quoted(units()),
        None => format!("a builder of {}", quoted(units())),
    }
}

fn shown(jvm: &Jvm, value: Datum, descriptor: &str) -> String {
    match jvm.get(value) {
        Some(object) if is_value(object) => content(object),
        Some(object) if input_number(value).is_none() => format!("a {}", dotted(&object.class)),
        _ => literal(value, descriptor),
    }
}

pub(super) fn path(way: &Path) -> String {
    match way {
        Path::Result => "result".into(),
        Path::Thrown => "exception".into(),
        Path::Input(number) => format!("o[{number}]"),
        Path::Static((class, name, _)) => format!("{}.{name}", dotted(class)),
        Path::Field(holder, (_, name, _)) => format!("{}.{name}", path(holder)),
        Path::Element(array, index) => format!("{}[{index}]", path(array)),
        Path::Length(array) => format!("{}.length", path(array)),
        Path::Message(exception) => format!("{}.getMessage()", path(exception)),
        Path::Same(first, second) => format!("({} == {})", path(first), path(second)),
    }
}

impl Observation {
    /// The way to a value that the ending does not show by itself.
    pub fn detail(&self) -> Option<&Path> {
        let Observation::At(reached) = self else {
            return None;
        };
        match &reached.path {
            Path::Result | Path::Thrown => None,
            way => Some(way),
        }
    }
}

/// What one side does, such as `returns 3 with o[0].x = 1`.
pub(super) fn outcome(
    trial: &Trial,
    side: usize,
    method: &Method,
    observation: &Observation,
) -> String {
    let jvm = &trial.jvms[side];
    let ending = match trial.completions[side] {
        Ok(Some(result)) => {
            let descriptor = method.descriptor.rsplit(')').next().unwrap_or_default();
            format!("returns {}", shown(jvm, result, descriptor))
        }
        Ok(None) => "returns".into(),
        Err(Abrupt::Threw(exception)) => format!("throws {}", shown(jvm, exception, "")),
        Err(Abrupt::Stuck(_)) => "links and goes on".into(),
        Err(Abrupt::Repeats) => "does not end".into(),
    };
    match (observation, observation.detail()) {
        (Observation::At(reached), Some(way)) => {
            let value = shown(jvm, reached.values[side], &reached.descriptor);
            format!("{ending} with {} = {value}", path(way))
        }
        _ => ending,
    }
}

pub(super) fn arguments(method: &Method, values: &[Datum]) -> Vec<String> {
    let (parameters, _) = descriptor_parts(&method.descriptor).unwrap_or_default();
    let kinds = std::iter::repeat_n("", values.len() - parameters.len()).chain(parameters);
    values
        .iter()
        .zip(kinds)
        .map(|(&value, kind)| literal(value, kind))
        .collect()
}

pub(super) fn elements(array: &Object) -> String {
    array
        .elements
        .iter()
        .map(|&it| literal(it, &array.class[1..]))
        .collect::<Vec<_>>()
        .join(", ")
}

/// A line for each object of the scene, and for each field that has a value.
pub(super) fn heap(scene: &Scene) -> Vec<String> {
    let mut lines = Vec::new();
    for (number, object) in scene.objects.iter().enumerate() {
        let class = dotted(&object.class);
        let value = if is_value(object) {
            content(object)
        } else if object.class.starts_with('[') {
            format!("a {class} of {{{}}}", elements(object))
        } else {
            format!("a {class}")
        };
        lines.push(format!("o[{number}] = {value}"));
    }
    for cell in &scene.cells {
        let (class, name, descriptor) = cell.field;
        let holder = cell
            .holder
            .map_or_else(|| dotted(&class), |object| literal(object, ""));
        let value = literal(cell.value, &descriptor);
        lines.push(format!("{holder}.{name} = {value}"));
    }
    lines
}
