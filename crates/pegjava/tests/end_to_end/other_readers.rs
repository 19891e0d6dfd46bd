//! Two independent readers, `cafebabe` and `classfile-parser`, read the classes that `optimize`
//! changes.

use crate::support::archive::entries;
use crate::support::{DEFAULT, Optimized, ROUND_TRIP, compiled, optimize};
use cafebabe::attributes::AttributeData;
use classfile_parser::attribute_info::code_attribute_parser;
use classfile_parser::code_attribute::code_parser;
use classfile_parser::constant_info::ConstantInfo;
use pegjava_classfile::Class;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

static SHOP: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/idioms", &["-g"]));

/// A field or method, as one reader sees it.
#[derive(Debug, PartialEq)]
struct Member {
    flags: u16,
    name: String,
    descriptor: String,
    /// The bytes of instructions, which are none for a field or an abstract method.
    code_length: usize,
}

fn read_with_ours(bytes: &[u8]) -> Vec<Member> {
    let class = Class::parse(bytes).unwrap();
    let mut members = Vec::new();
    for field in &class.fields {
        members.push(Member {
            flags: field.flags,
            name: field.name.to_string(),
            descriptor: field.descriptor.to_string(),
            code_length: 0,
        });
    }
    for method in &class.methods {
        members.push(Member {
            flags: method.flags,
            name: method.name.to_string(),
            descriptor: method.descriptor.to_string(),
            code_length: method.code_length(),
        });
    }
    members
}

/// `cafebabe` also parses every instruction and attribute, and checks the pool.
fn read_with_cafebabe(bytes: &[u8]) -> Vec<Member> {
    let class = cafebabe::parse_class(bytes).unwrap();
    let mut members = Vec::new();
    for field in &class.fields {
        members.push(Member {
            flags: field.access_flags.bits(),
            name: field.name.to_string(),
            descriptor: field.descriptor.to_string(),
            code_length: 0,
        });
    }
    for method in &class.methods {
        let mut code_length = 0;
        for attribute in &method.attributes {
            if let AttributeData::Code(code) = &attribute.data {
                code_length = code.code.len();
            }
        }
        members.push(Member {
            flags: method.access_flags.bits(),
            name: method.name.to_string(),
            descriptor: method.descriptor.to_string(),
            code_length,
        });
    }
    members
}

fn read_with_classfile_parser(bytes: &[u8]) -> Vec<Member> {
    let (rest, class) = classfile_parser::class_parser(bytes).unwrap();
    assert!(rest.is_empty(), "bytes follow the class");
    let text = |index: u16| match &class.const_pool[usize::from(index) - 1] {
        ConstantInfo::Utf8(text) => text.utf8_string.clone(),
        other => panic!("{other:?} is no text"),
    };
    let mut members = Vec::new();
    for field in &class.fields {
        members.push(Member {
            flags: field.access_flags.bits(),
            name: text(field.name_index),
            descriptor: text(field.descriptor_index),
            code_length: 0,
        });
    }
    for method in &class.methods {
        let code = method
            .attributes
            .iter()
            .find(|attribute| text(attribute.attribute_name_index) == "Code");
        members.push(Member {
            flags: method.access_flags.bits(),
            name: text(method.name_index),
            descriptor: text(method.descriptor_index),
            code_length: code.map_or(0, |code| parsed_code_length(&code.info)),
        });
    }
    members
}

/// The code length in a `Code` attribute, all of which `classfile-parser` must be able to read.
fn parsed_code_length(attribute: &[u8]) -> usize {
    let (rest, code) = code_attribute_parser(attribute).unwrap();
    assert!(rest.is_empty(), "bytes follow the code's attributes");
    let (rest, _) = code_parser(&code.code).unwrap();
    assert!(rest.is_empty(), "an instruction cannot be read");
    code.code.len()
}

/// Fails if no class has changed, since nothing would be checked.
fn assert_readers_agree(input: &Path, output: &Optimized) {
    let unchanged = entries(input);
    let mut changed = entries(&output.path);
    changed.retain(|entry| !unchanged.contains(entry));
    assert!(!changed.is_empty(), "no class has changed");
    for (name, bytes) in &changed {
        let ours = read_with_ours(bytes);
        assert_eq!(read_with_cafebabe(bytes), ours, "{name}");
        assert_eq!(read_with_classfile_parser(bytes), ours, "{name}");
    }
}

#[test]
fn they_read_the_classes_that_idioms_change() {
    assert_readers_agree(&SHOP, &optimize(&SHOP, DEFAULT));
}

#[test]
fn they_read_the_classes_of_a_round_trip() {
    assert_readers_agree(&SHOP, &optimize(&SHOP, ROUND_TRIP));
}
