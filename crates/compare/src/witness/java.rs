//! A witness as a Java program. It names the classes by reflection only, so one source serves both
//! sides.

use super::difference::{Difference, Path};
use super::script::{Operand, Operation, Script};
use super::text::{self, dotted};
use pegjava_classfile::{Constant, Member, Name, utf16};
use std::collections::BTreeMap;

/// Programs that compile as they stand. A witness replaces their marked lines.
const CALLING: &str = include_str!("../../java/Witness.java");
const VERIFYING: &str = include_str!("../../java/VerifierWitness.java");
const MARK: &str = " // witness";

fn quoted(name: &str) -> String {
    text::quoted(utf16(name))
}

fn class(name: &str) -> String {
    quoted(&dotted(name))
}

/// The arguments by which the program names a field or method.
fn named(member: &Member) -> String {
    let name = quoted(&member.name);
    format!(
        "{}, {name}, {}",
        class(&member.class),
        quoted(&member.descriptor)
    )
}

/// The template with each marked line replaced by the lines of the next part, indented alike.
fn filled(template: &str, parts: Vec<Vec<String>>) -> String {
    let mut parts = parts.into_iter();
    let mut program = String::new();
    for line in template.lines() {
        let part = if line.ends_with(MARK) {
            parts.next()
        } else {
            None
        };
        let Some(part) = part else {
            program += &format!("{line}\n");
            continue;
        };
        let indent = &line[..line.len() - line.trim_start().len()];
        for statement in part {
            program += &format!("{indent}{statement}\n");
        }
    }
    program
}

/// The program that verifies a class. `stand_ins` has the superclass of each class that is missing,
/// or none for an interface.
pub(super) fn verifying(name: Name, stand_ins: &BTreeMap<Name, Option<Name>>) -> String {
    let stand_in = |(missing, superclass): (&Name, &Option<Name>)| {
        format!(
            "SUPERCLASSES.put({}, {});",
            class(missing),
            superclass.map_or("INTERFACE".into(), |it| class(&it))
        )
    };
    let parts = vec![
        stand_ins.iter().map(stand_in).collect(),
        vec![format!("String name = {};", class(&name))],
    ];
    filled(VERIFYING, parts).replace("VerifierWitness", "Witness")
}

fn expression(way: &Path) -> String {
    match way {
        Path::Result | Path::Thrown => "outcome".into(),
        Path::Input(number) => format!("o[{number}]"),
        Path::Static(field) => format!("get({}, null)", named(field)),
        Path::Field(holder, field) => format!("get({}, {})", named(field), expression(holder)),
        Path::Element(array, index) => format!("Array.get({}, {index})", expression(array)),
        Path::Length(array) => format!("Array.getLength({})", expression(array)),
        Path::View(object, view) => {
            format!(
                "call({}, new Object[] {{{}}})",
                named(&view.member()),
                expression(object)
            )
        }
        Path::Sorted(collection) => format!("sorted({})", expression(collection)),
        Path::Same(first, second) => format!("{} == {}", expression(first), expression(second)),
        Path::Call(position) => format!("callOfStub({position})"),
        Path::Argument(call, position) => format!("CALLS.get({call})[{}]", position + 2),
        Path::Printed(stream) => format!("printed({})", stream.name().to_uppercase()),
    }
}

fn operand(operand: &Operand) -> String {
    match operand {
        Operand::Text(_) => format!("new String({})", text::operand(operand)),
        _ => text::operand(operand),
    }
}

fn array(operands: &[Operand]) -> String {
    let operands: Vec<_> = operands.iter().map(operand).collect();
    format!("new Object[] {{{}}}", operands.join(", "))
}

fn operation(operation: &Operation) -> String {
    let answer = |method: &Member, stub: &usize, throws: bool, value: &Operand| {
        let method = named(method);
        format!("answer(o[{stub}], {method}, {throws}, {})", operand(value))
    };
    match operation {
        Operation::Share(value) => operand(value),
        Operation::Array(name, elements) => format!("array({}, {})", class(name), array(elements)),
        Operation::Allocate(name) => format!("allocate({})", class(name)),
        Operation::Create(method, operands) | Operation::Call(method, operands) => {
            format!("call({}, {})", named(method), array(operands))
        }
        Operation::Read(field) => format!("get({}, null)", named(field)),
        Operation::Constant(Constant::String(text)) => quoted(text),
        Operation::Constant(Constant::Class(name)) => format!("load({})", class(name)),
        Operation::Constant(constant) => constant.to_string(),
        Operation::Stub(interface) => format!("stub({})", class(interface)),
        Operation::Set(field, holder, value) => {
            let holder = holder.map_or("null".into(), |number| format!("o[{number}]"));
            format!("set({}, {holder}, {})", named(field), operand(value))
        }
        Operation::Return(method, stub, value) => answer(method, stub, false, value),
        Operation::Throw(method, stub, value) => answer(method, stub, true, value),
    }
}

/// The program that initializes the `prepared` classes, runs a script, calls the method, and prints
/// what is observed.
pub(super) fn calling(
    method: &Member,
    prepared: &[Name],
    script: &Script,
    difference: &Difference,
) -> String {
    let style = difference.style;
    let settings = vec![
        format!(
            "static final boolean SHOWS_RESULT = {};",
            style.shows_result
        ),
        format!(
            "static final boolean IS_APPROXIMATE = {};",
            style.is_approximate
        ),
    ];
    let initialize = |name: &Name| format!("initialize({});", class(name));
    let mut setup: Vec<_> = prepared.iter().map(initialize).collect();
    setup.push(format!("o = new Object[{}];", script.objects));
    setup.extend(
        text::statements(script, operation)
            .into_iter()
            .map(|it| it + ";"),
    );
    let call = format!(
        "return call({}, {});",
        named(method),
        array(&script.arguments)
    );
    let detail = match &difference.detail {
        None => "return \"\";".into(),
        Some((way, _)) => {
            let label = quoted(&format!(" with {} = ", text::path(way)));
            match way {
                Path::Call(_) => format!("return {label} + {};", expression(way)),
                _ => format!("return {label} + show({});", expression(way)),
            }
        }
    };
    filled(CALLING, vec![settings, setup, vec![call], vec![detail]])
}
