//! A witness in words. Values are spelled as `Witness.java` prints them.

use super::difference::{Difference, Path, Style};
use super::script::{Operand, Operation, Part, Script};
use pegjava_classfile::{BOXES, Constant, Member, access, utf16};
use pegjava_peg::Const;
use pegjava_program::is_numbered;
use pegjava_sandbox::{Datum, Kind, STRING, Sandbox, member};

/// The significant digits of a number that depends on a function such as `Math.pow`.
const APPROXIMATE_DIGITS: usize = 5;
/// So many significant digits tell every double from the others.
const MOST_DIGITS: usize = 17;

pub(super) fn dotted(class: &str) -> String {
    class.replace('/', ".")
}

/// A Java string literal.
pub(super) fn quoted(units: impl IntoIterator<Item = u16>) -> String {
    let escaped = units.into_iter().map(|unit| match unit {
        0x0a => "\\n".into(),
        0x22 | 0x5c => format!("\\{}", char::from(unit as u8)),
        // The compiler reads a Unicode escape before it looks for the end of a line.
        0..0x20 => format!("\\{unit:03o}"),
        0x20..0x7f => char::from(unit as u8).into(),
        _ => format!("\\u{unit:04x}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// A Java expression for a float or double, with as few digits as tell it from the others.
fn real(value: f64, is_float: bool, is_approximate: bool) -> String {
    let (class, suffix) = if is_float {
        ("Float", "f")
    } else {
        ("Double", "")
    };
    match value {
        _ if value.is_nan() => return format!("{class}.NaN"),
        f64::INFINITY => return format!("{class}.POSITIVE_INFINITY"),
        f64::NEG_INFINITY => return format!("{class}.NEGATIVE_INFINITY"),
        0.0 => return format!("{value:?}{suffix}"),
        _ => {}
    }
    let reads_back = |text: &String| match is_float {
        true => text.parse() == Ok(value as f32),
        false => text.parse() == Ok(value),
    };
    let rounded = |digits: usize| format!("{value:.*e}", digits - 1);
    let most = if is_approximate {
        APPROXIMATE_DIGITS
    } else {
        MOST_DIGITS
    };
    let text = (1..most)
        .map(rounded)
        .find(reads_back)
        .unwrap_or_else(|| rounded(most));
    let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
    let number = if (-3..7).contains(&exponent.parse().unwrap_or(0)) {
        plain(mantissa, exponent.parse().unwrap_or(0))
    } else {
        format!("{}E{exponent}", plain(mantissa, 0))
    };
    let about = if is_approximate { "about " } else { "" };
    format!("{about}{number}{suffix}")
}

/// A mantissa such as `-1.25`, times a power of ten, with at least one digit on each side of the point.
fn plain(mantissa: &str, exponent: i32) -> String {
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let zeros = "0".repeat(exponent.min(0).unsigned_abs() as usize);
    let whole = exponent.max(0) as usize + 1;
    let digits = zeros + &mantissa.replace(['-', '.'], "");
    let digits = format!(
        "{:0<width$}",
        digits.trim_end_matches('0'),
        width = whole + 1
    );
    format!("{sign}{}.{}", &digits[..whole], &digits[whole..])
}

/// A Java expression for a number or `null`.
fn literal(value: Const, descriptor: &str, is_approximate: bool) -> String {
    match (value, descriptor) {
        (Const::I32(bit), "Z") => (bit != 0).to_string(),
        (Const::I32(number), "B") => format!("(byte) {number}"),
        (Const::I32(unit @ 0x20..0x7f), "C") if ![0x27, 0x5c].contains(&unit) => {
            format!("'{}'", char::from(unit as u8))
        }
        (Const::I32(number), "C") => format!("(char) {number}"),
        (Const::I32(number), "S") => format!("(short) {number}"),
        (Const::F32(bits), _) => real(f32::from_bits(bits).into(), true, is_approximate),
        (Const::F64(bits), _) => real(f64::from_bits(bits), false, is_approximate),
        _ => Datum::Const(value).to_string(),
    }
}

/// A value as a witness shows it. `None` if that is not known.
pub(super) fn shown(
    sandbox: &mut Sandbox,
    inputs: &[Datum],
    value: Datum,
    descriptor: &str,
    style: Style,
) -> Option<String> {
    if let Datum::Const(value) = value {
        return Some(literal(value, descriptor, style.is_approximate));
    }
    let object = sandbox.heap.get(value).ok()?;
    let class = object.class.clone();
    let is_lambda = matches!(object.kind, Kind::Lambda(_));
    if let Kind::Mirror(name) = object.kind {
        return Some(format!("class {}", dotted(&name)));
    }
    if class.name == STRING {
        return Some(quoted(sandbox.units_of(value).ok()?));
    }
    if let Some(&(_, primitive, _)) = BOXES.iter().find(|&&(boxed, ..)| class.name == boxed) {
        return Some(literal(
            object.cells.first()?.as_const()?,
            primitive,
            style.is_approximate,
        ));
    }
    if class.name == "java/lang/StringBuilder" {
        let to_string = member(&class.name, "toString", "()Ljava/lang/String;");
        let text = sandbox.call(&to_string, false, &[value]).ok()??;
        return Some(format!(
            "a builder of {}",
            quoted(sandbox.units_of(text).ok()?)
        ));
    }
    let mut above = class.superclasses();
    if let Some(declaring) = above.find(|it| {
        it.superclass
            .as_ref()
            .is_some_and(|it| it.name == "java/lang/Enum")
    }) {
        let name = sandbox
            .heap
            .read(sandbox.cell_named(value, "name").ok()?)
            .ok()?;
        let name = String::from_utf16_lossy(&sandbox.units_of(name).ok()?);
        return Some(format!("{}.{name}", dotted(&declaring.name)));
    }
    Some(match inputs.iter().position(|&input| input == value) {
        Some(number) => format!("o[{number}]"),
        None if is_lambda || class.has(access::SYNTHETIC) || is_numbered(class.name) => {
            "an object".into()
        }
        None => format!("a {}", dotted(&class.name)),
    })
}

pub(super) fn path(way: &Path) -> String {
    match way {
        Path::Result => "result".into(),
        Path::Thrown => "exception".into(),
        Path::Input(number) => format!("o[{number}]"),
        Path::Static(field) => static_name(field),
        Path::Field(holder, field) => format!("{}.{}", path(holder), field.name),
        Path::Element(array, index) => format!("{}[{index}]", path(array)),
        Path::Length(array) => format!("{}.length", path(array)),
        Path::View(object, view) => format!("{}.{}()", path(object), view.name),
        Path::Sorted(collection) => format!("sorted({})", path(collection)),
        Path::Same(first, second) => format!("({} == {})", path(first), path(second)),
        Path::Call(position) => format!("calls[{position}]"),
        Path::Argument(call, position) => format!("calls[{call}].arguments[{position}]"),
        Path::Printed(stream) => format!("System.{}", stream.name()),
    }
}

impl Difference {
    /// What each side does, such as `returns 3 with o[0].x = 1`.
    pub fn outcomes(&self) -> [String; 2] {
        [0, 1].map(|side| match &self.detail {
            Some((way, values)) => format!(
                "{} with {} = {}",
                self.endings[side],
                path(way),
                values[side]
            ),
            None => self.endings[side].clone(),
        })
    }
}

/// A Java expression for an operand.
pub(super) fn operand(operand: &Operand) -> String {
    match operand {
        Operand::Const(value, ty) | Operand::Boxed(value, ty) => literal(*value, ty, false),
        Operand::Text(units) => quoted(units.iter().copied()),
        Operand::Object(number) => format!("o[{number}]"),
    }
}

fn listed(operands: &[Operand]) -> String {
    operands.iter().map(operand).collect::<Vec<_>>().join(", ")
}

fn static_name(member: &Member) -> String {
    format!("{}.{}", dotted(&member.class), member.name)
}

fn operation(operation: &Operation) -> String {
    match operation {
        Operation::Share(value) => operand(value),
        Operation::Array(class, elements) => {
            format!(
                "new {} {{{}}}",
                crate::explanation::java_type(class),
                listed(elements)
            )
        }
        Operation::Allocate(class) => format!("a {}", dotted(class)),
        Operation::Create(method, operands) if method.name == "<init>" => {
            format!("new {}({})", dotted(&method.class), listed(operands))
        }
        Operation::Create(method, operands) => {
            format!("{}({})", static_name(method), listed(operands))
        }
        Operation::Call(method, operands) => {
            format!(
                "{}.{}({})",
                listed(&operands[..1]),
                method.name,
                listed(&operands[1..])
            )
        }
        Operation::Read(field) => static_name(field),
        Operation::Constant(Constant::String(text)) => {
            format!("the literal {}", quoted(utf16(text)))
        }
        Operation::Constant(constant) => dotted(&constant.to_string()),
        Operation::Stub(interface) => format!("a stub of {}", dotted(interface)),
        Operation::Set(field, None, value) => {
            format!("{} = {}", static_name(field), operand(value))
        }
        Operation::Set(field, Some(holder), value) => {
            format!("o[{holder}].{} = {}", field.name, operand(value))
        }
        Operation::Return(method, stub, _) if method.descriptor.ends_with(")V") => {
            format!("o[{stub}].{} returns", method.name)
        }
        Operation::Return(method, stub, value) => {
            format!("o[{stub}].{} returns {}", method.name, operand(value))
        }
        Operation::Throw(method, stub, value) => {
            format!("o[{stub}].{} throws {}", method.name, operand(value))
        }
    }
}

/// Each statement as `spell` has it, after the name of the object that it makes.
pub(super) fn statements(script: &Script, spell: fn(&Operation) -> String) -> Vec<String> {
    let mut numbers = 0..;
    let mut lines = Vec::new();
    for statement in &script.statements {
        let text = spell(&statement.operation);
        lines.push(match statement.part {
            Part::Node(_) => format!("o[{}] = {text}", numbers.next().unwrap_or(0)),
            Part::Step(..) => text,
        });
    }
    lines
}

/// A line for each object of the input, and for each thing that is done to it.
pub(super) fn heap(script: &Script) -> Vec<String> {
    statements(script, operation)
}

#[cfg(test)]
mod tests {
    use super::real;

    #[test]
    fn a_real_number_has_the_fewest_digits_that_read_back() {
        let doubles = [0.1 + 0.2, -100.0, 0.001, 1e7, 1.5e-4, -0.0];
        let expected = [
            "0.30000000000000004",
            "-100.0",
            "0.001",
            "1.0E7",
            "1.5E-4",
            "-0.0",
        ];
        assert_eq!(doubles.map(|it| real(it, false, false)), expected);
        assert_eq!(real(0.1f32.into(), true, false), "0.1f");
        assert_eq!(real(std::f64::consts::E, false, true), "about 2.7183");
    }
}
