//! A witness as a Java program. It names the classes by reflection only, so one source serves both sides.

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
fn field((owner, name, descriptor): FieldKey) -> String {
    format!(
        "{}, {}, {}",
        class(&owner),
        quoted(&name),
        quoted(&descriptor)
    )
}

fn filled(template: &str, parts: Vec<Vec<String>>) -> String {
    let mut parts = parts.into_iter();
    let fill = |line: &str| match line.ends_with(MARK).then(|| parts.next()).flatten() {
        Some(lines) => lines
            .iter()
            .map(|it| format!("{}{it}\n", &line[..line.len() - line.trim_start().len()]))
            .collect(),
        None => format!("{line}\n"),
    };
    template.lines().map(fill).collect()
}

/// `stand_ins` has the superclass of each class that is missing, or none for an interface.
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

pub(super) fn calling(
    method: &Method,
    prepared: &[Name],
    scene: &Scene,
    arguments: &[String],
    observation: &Observation,
) -> String {
    let mut setup: Vec<_> = prepared
        .iter()
        .map(|it| format!("Class.forName({});", class(it)))
        .collect();
    setup.push(format!("o = new Object[{}];", scene.objects.len()));
    setup.extend(scene.objects.iter().enumerate().map(|(number, object)| {
        match object.class.starts_with('[') {
            _ if is_value(object) => format!("o[{number}] = copy({});", text::content(object)),
            true => format!(
                "o[{number}] = array({}, new Object[] {{{}}});",
                class(&object.class),
                text::elements(object)
            ),
            false => format!("o[{number}] = allocate({});", class(&object.class)),
        }
    }));
    setup.extend(scene.cells.iter().map(|&(holder, key, value)| {
        format!(
            "set({}, {}, {});",
            field(key),
            holder.map_or("null".into(), |it| literal(it, "")),
            literal(value, &key.2)
        )
    }));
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
