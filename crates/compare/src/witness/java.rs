//! A witness as a Java program. It names the classes by reflection only, so one source serves both
//! sides.

use super::observe::{Observation, Path, is_value};
use super::scene::Scene;
use super::text::{self, dotted, literal};
use pegjava_classfile::{Method, Name, utf16};
use pegjava_jvm::FieldKey;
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

/// The arguments by which the program names a field.
fn field(key: FieldKey) -> String {
    let (owner, name, descriptor) = key;
    format!(
        "{}, {}, {}",
        class(&owner),
        quoted(&name),
        quoted(&descriptor)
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
        Path::Static(key) => format!("get({}, null)", field(*key)),
        Path::Field(holder, key) => format!("get({}, {})", field(*key), expression(holder)),
        Path::Element(array, index) => format!("Array.get({}, {index})", expression(array)),
        Path::Length(array) => format!("Array.getLength({})", expression(array)),
        Path::Message(exception) => format!("((Throwable) {}).getMessage()", expression(exception)),
        Path::Same(first, second) => format!("{} == {}", expression(first), expression(second)),
    }
}

/// The statements that initialize the `prepared` classes and build the scene.
fn setup(prepared: &[Name], scene: &Scene) -> Vec<String> {
    let mut statements: Vec<_> = prepared
        .iter()
        .map(|it| format!("Class.forName({});", class(it)))
        .collect();
    statements.push(format!("o = new Object[{}];", scene.objects.len()));
    for (number, object) in scene.objects.iter().enumerate() {
        let class = class(&object.class);
        let value = if is_value(object) {
            format!("copy({})", text::content(object))
        } else if object.class.starts_with('[') {
            format!(
                "array({class}, new Object[] {{{}}})",
                text::elements(object)
            )
        } else {
            format!("allocate({class})")
        };
        statements.push(format!("o[{number}] = {value};"));
    }
    for cell in &scene.cells {
        let (_, _, descriptor) = cell.field;
        let holder = cell
            .holder
            .map_or("null".into(), |object| literal(object, ""));
        let value = literal(cell.value, &descriptor);
        statements.push(format!("set({}, {holder}, {value});", field(cell.field)));
    }
    statements
}

/// The program that calls a method on a scene, and prints what is observed.
pub(super) fn calling(
    method: &Method,
    prepared: &[Name],
    scene: &Scene,
    arguments: &[String],
    observation: &Observation,
) -> String {
    let setup = setup(prepared, scene);
    let call = format!(
        "return call({}, {}, {}, new Object[] {{{}}});",
        class(&method.class),
        quoted(&method.name),
        quoted(&method.descriptor),
        arguments.join(", ")
    );
    let detail = observation.detail().map_or("return \"\";".into(), |way| {
        format!(
            "return {} + show({});",
            quoted(&format!(" with {} = ", text::path(way))),
            expression(way)
        )
    });
    filled(CALLING, vec![setup, vec![call], vec![detail]])
}
