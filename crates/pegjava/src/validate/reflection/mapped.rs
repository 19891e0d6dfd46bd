//! Finds the classes whose fields reflection may list, as when it maps objects to JSON or to rows.
//!
//! No analysis finds all of them. This one takes each class that has an annotation of a known
//! mapper, or that is passed to such a mapper or to code that lists fields. The classes of their
//! fields, and their superclasses, are mapped with them.

use super::calls::{Caller, Units, callers_of, visible_annotations};
use pegjava_classfile::opcode::{INVOKESTATIC, NEW};
use pegjava_classfile::{
    Attributes, Class, Constant, Field, Frame, Insn, Member, Name, Type, access, descriptor_parts,
    element_class, verify_watching,
};
use pegjava_program::{Unit, is_numbered};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::cell::RefCell;

/// How the names of the classes start that map objects by their fields.
const MAPPERS: [&str; 12] = [
    "com/alibaba/fastjson",
    "com/esotericsoftware/kryo/Kryo",
    "com/fasterxml/jackson/databind/Object",
    "com/google/gson/Gson",
    "com/squareup/moshi/",
    "com/thoughtworks/xstream/XStream",
    "jakarta/json/bind/Jsonb",
    "jakarta/xml/bind/",
    "javax/json/bind/Jsonb",
    "javax/xml/bind/",
    "org/yaml/snakeyaml/Yaml",
    "tools/jackson/databind/Object",
];
/// Parts of the names of the annotations that such mappers read.
const MAPPING_ANNOTATIONS: [&str; 7] = [
    "/gson/annotations/",
    "/jackson/annotation/",
    "/json/bind/annotation/",
    "/moshi/",
    "/persistence/",
    "/springframework/data/",
    "/xml/bind/annotation/",
];

/// Whether a call lists the fields or constructors of a class that it is given.
fn is_mapper(callee: &Member) -> bool {
    if callee.class == "java/lang/Class" {
        return callee.name == "getDeclaredFields" || callee.name == "getDeclaredConstructor";
    }
    // Commons Lang has `reflectionToString`, `reflectionEquals` and their like.
    callee.name.starts_with("reflection")
        || callee.class.ends_with("/ReflectionToStringBuilder")
        || MAPPERS.iter().any(|it| callee.class.starts_with(it))
}

/// The fields that a mapper takes for an object's content.
pub(super) fn mapped_fields<'c>(
    class: &'c Class,
) -> impl Iterator<Item = (&'c Field, &'c Attributes<'c>)> {
    let left_out = access::STATIC | access::TRANSIENT | access::SYNTHETIC;
    let fields = class.fields.iter().zip(&class.field_attributes);
    fields.filter(move |(field, _)| field.flags & left_out == 0)
}

/// The generic signature among the attributes of `class` or of one of its members.
pub(super) fn signature(class: &Class, attributes: &Attributes) -> Option<Name> {
    let &(_, content) = attributes.iter().find(|(name, _)| *name == "Signature")?;
    let index = u16::from_be_bytes(content.try_into().ok()?);
    class.pool.text(index).ok()
}

/// The classes in a descriptor or a signature, and perhaps some words that name none.
fn classes_among(text: Name) -> impl Iterator<Item = Name> {
    let parts = text.as_str().split([';', '<']);
    parts.filter_map(|part| Some(part.split_once('L')?.1.into()))
}

/// The classes in the type of a field, with its type arguments.
fn classes_of_field(class: &Class, field: &Field, attributes: &Attributes) -> Vec<Name> {
    classes_among(signature(class, attributes).unwrap_or(field.descriptor)).collect()
}

/// The classes of the objects that a method passes to its mappers, or asks for their class.
fn passed_by(caller: &Caller) -> Vec<Name> {
    let Ok(body) = caller.unit.body(caller.method) else {
        return Vec::new();
    };
    let passed = RefCell::new(Vec::new());
    let watch = |index: u32, frame: &Frame| {
        let Some(&Insn::Invoke(opcode, callee)) = body.insns.get(index as usize) else {
            return;
        };
        let is_asked = callee.name == "getClass";
        if !is_asked && !caller.calls.contains(&index) {
            return;
        }
        let (parameters, _) = descriptor_parts(&callee.descriptor).unwrap_or_default();
        let count = parameters.len() + usize::from(is_asked && opcode != INVOKESTATIC);
        for operand in frame.stack.iter().rev().take(count) {
            if let Type::Object(class) = *operand {
                passed.borrow_mut().extend(element_class(class));
            }
        }
    };
    // Code that does not verify passes nothing from there on.
    let _ = verify_watching(body, caller.method, caller.unit.class.version, &watch);
    passed.into_inner()
}

/// The classes that a method may have mapped.
fn mapped_by(caller: &Caller, units: &Units) -> Vec<Name> {
    let own = &caller.unit.class;
    let mut classes = passed_by(caller);
    // The type of a container does not show its elements.
    let passes_container = classes.iter().any(|it| it.starts_with("java/util/"));
    if passes_container {
        let generic = signature(own, &caller.method.attributes);
        classes.extend(generic.into_iter().flat_map(classes_among));
    }
    for insn in caller.unit.insns(caller.method) {
        match *insn {
            Insn::Const(Constant::Class(class)) => classes.extend(element_class(class)),
            // An anonymous subclass may stand for its type arguments.
            Insn::Typed(NEW, made) if is_numbered(made) => {
                let made = units.get(&made).map(|unit| &unit.class);
                let generic = made.and_then(|it| signature(it, &it.attributes));
                classes.extend(generic.into_iter().flat_map(classes_among));
            }
            Insn::Typed(NEW, made) if passes_container => classes.push(made),
            Insn::Field(_, used) if passes_container && used.class == own.name => {
                for (field, attributes) in own.fields.iter().zip(&own.field_attributes) {
                    if field.name == used.name && field.descriptor.starts_with("Ljava/util/") {
                        classes.extend(classes_of_field(own, field, attributes));
                    }
                }
            }
            _ => {}
        }
    }
    classes
}

fn has_mapping_annotation(class: &Class) -> bool {
    let is_of_mapper = |text: &str| MAPPING_ANNOTATIONS.iter().any(|it| text.contains(it));
    let is_descriptor_of_one =
        |text: &[u8]| text.starts_with(b"L") && str::from_utf8(text).is_ok_and(is_of_mapper);
    class.pool.any_text(is_descriptor_of_one) && is_of_mapper(&visible_annotations(class))
}

/// The classes of the program that may be mapped.
pub(super) fn mapped_classes(units: &Units) -> FxHashSet<Name> {
    let mut pending: Vec<Name> = units
        .par_iter()
        .filter(|(_, unit)| has_mapping_annotation(&unit.class))
        .map(|(&name, _)| name)
        .collect();
    for caller in callers_of(units, is_mapper, &["Class", "Object"]) {
        pending.extend(mapped_by(&caller, units));
    }
    let mut mapped = FxHashSet::default();
    while let Some(name) = pending.pop() {
        if let Some(Unit { class, .. }) = units.get(&name)
            && mapped.insert(name)
        {
            pending.extend(class.superclass);
            for (field, attributes) in mapped_fields(class) {
                pending.extend(classes_of_field(class, field, attributes));
            }
        }
    }
    mapped
}
