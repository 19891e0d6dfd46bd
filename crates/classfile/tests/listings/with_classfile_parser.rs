//! The listing of a class as `classfile-parser` reads it.
//!
//! That crate leaves the tables of lines and variables as bytes, so their rows are split here.

use super::{list, words};
use classfile_parser::attribute_info::{
    AttributeInfo, StackMapFrame, VerificationTypeInfo, bootstrap_methods_attribute_parser,
    code_attribute_parser, stack_map_table_attribute_parser,
};
use classfile_parser::code_attribute::{Instruction, code_parser};
use classfile_parser::constant_info::ConstantInfo;

pub fn listing(bytes: &[u8]) -> Vec<String> {
    let class = whole(classfile_parser::class_parser(bytes));
    let pool = Pool {
        entries: &class.const_pool,
    };
    let mut lines = vec![format!(
        "class {:#x} {} extends {} {} version {}",
        class.access_flags.bits(),
        pool.text(class.this_class),
        pool.text(class.super_class),
        list(&class.interfaces, |&index| pool.text(index)),
        class.major_version
    )];
    for field in &class.fields {
        lines.push(format!(
            "field {:#x} {}",
            field.access_flags.bits(),
            pool.selector(field.name_index, field.descriptor_index)
        ));
    }
    for method in &class.methods {
        lines.push(format!(
            "method {:#x} {}",
            method.access_flags.bits(),
            pool.selector(method.name_index, method.descriptor_index)
        ));
        for attribute in &method.attributes {
            pool.add_attribute(attribute, &mut lines);
        }
    }
    for attribute in &class.attributes {
        pool.add_attribute(attribute, &mut lines);
    }
    lines
}

/// What a parser has read, which must be all of its input.
fn whole<T, E: std::fmt::Debug>(result: Result<(&[u8], T), E>) -> T {
    let (rest, parsed) = result.unwrap();
    assert!(rest.is_empty(), "{} bytes are left over", rest.len());
    parsed
}

/// The rows of a table of two-byte numbers, after their count.
fn rows<const WIDTH: usize>(content: &[u8]) -> Vec<[u16; WIDTH]> {
    let numbers: Vec<_> = content
        .chunks(2)
        .map(|pair| u16::from_be_bytes([pair[0], pair[1]]))
        .collect();
    assert_eq!(numbers.len(), 1 + usize::from(numbers[0]) * WIDTH);
    numbers[1..]
        .chunks(WIDTH)
        .map(|row| row.try_into().unwrap())
        .collect()
}

struct Pool<'a> {
    entries: &'a [ConstantInfo],
}

impl Pool<'_> {
    fn text(&self, index: u16) -> String {
        match &self.entries[usize::from(index) - 1] {
            ConstantInfo::Utf8(it) => it.utf8_string.clone(),
            ConstantInfo::Integer(it) => it.value.to_string(),
            ConstantInfo::Long(it) => format!("{}L", it.value),
            ConstantInfo::Float(it) => format!("{:?}f", it.value),
            ConstantInfo::Double(it) => format!("{:?}", it.value),
            ConstantInfo::Class(it) => self.text(it.name_index),
            ConstantInfo::String(it) => format!("{:?}", self.text(it.string_index)),
            ConstantInfo::FieldRef(it) => self.member(it.class_index, it.name_and_type_index),
            ConstantInfo::MethodRef(it) => self.member(it.class_index, it.name_and_type_index),
            ConstantInfo::InterfaceMethodRef(it) => {
                self.member(it.class_index, it.name_and_type_index)
            }
            ConstantInfo::NameAndType(it) => self.selector(it.name_index, it.descriptor_index),
            ConstantInfo::MethodType(it) => self.text(it.descriptor_index),
            ConstantInfo::MethodHandle(it) => {
                let kind = match it.reference_kind {
                    5 => "invokevirtual",
                    6 => "invokestatic",
                    other => panic!("unexpected kind of handle {other}"),
                };
                format!("{kind} {}", self.text(it.reference_index))
            }
            ConstantInfo::InvokeDynamic(it) => format!(
                "#{} {}",
                it.bootstrap_method_attr_index,
                self.text(it.name_and_type_index)
            ),
            ConstantInfo::Unusable => panic!("entry {index} is the gap after a long or double"),
        }
    }

    fn selector(&self, name: u16, descriptor: u16) -> String {
        format!("{}:{}", self.text(name), self.text(descriptor))
    }

    fn member(&self, class: u16, name_and_type: u16) -> String {
        format!("{}.{}", self.text(class), self.text(name_and_type))
    }

    fn add_attribute(&self, attribute: &AttributeInfo, lines: &mut Vec<String>) {
        let content = &attribute.info[..];
        match self.text(attribute.attribute_name_index).as_str() {
            "Code" => self.add_code(content, lines),
            "StackMapTable" => {
                for frame in &whole(stack_map_table_attribute_parser(content)).entries {
                    lines.push(self.frame(frame));
                }
            }
            "LineNumberTable" => {
                for [start, line] in rows(content) {
                    lines.push(format!("line {line} at {start}"));
                }
            }
            "LocalVariableTable" => self.add_variables("variable", content, lines),
            "LocalVariableTypeTable" => self.add_variables("generic", content, lines),
            "BootstrapMethods" => {
                for row in whole(bootstrap_methods_attribute_parser(content)).bootstrap_methods {
                    let arguments = list(&row.bootstrap_arguments, |&index| self.text(index));
                    lines.push(format!(
                        "bootstrap {} {arguments}",
                        self.text(row.bootstrap_method_ref)
                    ));
                }
            }
            other => panic!("unexpected attribute {other}"),
        }
    }

    fn add_variables(&self, label: &str, content: &[u8], lines: &mut Vec<String>) {
        for [start, length, name, descriptor, slot] in rows(content) {
            let variable = self.selector(name, descriptor);
            lines.push(format!("{label} {variable} in {slot} at {start}+{length}"));
        }
    }

    fn add_code(&self, content: &[u8], lines: &mut Vec<String>) {
        let code = whole(code_attribute_parser(content));
        lines.push(format!(
            "stack {} locals {} length {}",
            code.max_stack, code.max_locals, code.code_length
        ));
        for (offset, instruction) in whole(code_parser(&code.code)) {
            if instruction != Instruction::Nop {
                lines.push(format!("{offset}: {}", self.instruction(&instruction)));
            }
        }
        for row in &code.exception_table {
            let class = match row.catch_type {
                0 => "any".into(),
                index => self.text(index),
            };
            lines.push(format!(
                "catch {class} in {}..{} at {}",
                row.start_pc, row.end_pc, row.handler_pc
            ));
        }
        for attribute in &code.attributes {
            self.add_attribute(attribute, lines);
        }
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        match *instruction {
            Instruction::Iload0 => "iload 0".into(),
            Instruction::Aload0 => "aload 0".into(),
            Instruction::GotoW(distance) => format!("goto {distance}"),
            Instruction::Iinc { index, value } => format!("iinc {index} {value}"),
            Instruction::IincWide { index, value } => format!("iinc {index} {value}"),
            Instruction::Ldc(index) => format!("ldc {}", self.text(index.into())),
            Instruction::LdcW(index) => format!("ldc_w {}", self.text(index)),
            Instruction::Ldc2W(index) => format!("ldc2_w {}", self.text(index)),
            Instruction::New(index) => format!("new {}", self.text(index)),
            Instruction::Getstatic(index) => format!("getstatic {}", self.text(index)),
            Instruction::Invokestatic(index) => format!("invokestatic {}", self.text(index)),
            Instruction::Invokespecial(index) => format!("invokespecial {}", self.text(index)),
            Instruction::Invokeinterface { index, count } => {
                format!("invokeinterface {} {count}", self.text(index))
            }
            Instruction::Invokedynamic(index) => format!("invokedynamic {}", self.text(index)),
            Instruction::Tableswitch {
                default,
                low,
                high,
                ref offsets,
            } => format!("tableswitch {low}..={high} {offsets:?} else {default}"),
            Instruction::Lookupswitch { default, ref pairs } => {
                format!("lookupswitch {pairs:?} else {default}")
            }
            // The offset of the next instruction shows whether this one is wide.
            _ => words(instruction).replace("wide", ""),
        }
    }

    fn frame(&self, frame: &StackMapFrame) -> String {
        let types = |types: &[VerificationTypeInfo]| list(types, |entry| self.frame_type(entry));
        match frame {
            StackMapFrame::SameFrame { frame_type } => format!("frame +{frame_type} same"),
            StackMapFrame::SameFrameExtended { offset_delta, .. } => {
                format!("frame +{offset_delta} same")
            }
            StackMapFrame::SameLocals1StackItemFrame { frame_type, stack } => format!(
                "frame +{} stack {}",
                frame_type - 64,
                self.frame_type(stack)
            ),
            StackMapFrame::SameLocals1StackItemFrameExtended {
                offset_delta,
                stack,
                ..
            } => format!("frame +{offset_delta} stack {}", self.frame_type(stack)),
            StackMapFrame::ChopFrame {
                frame_type,
                offset_delta,
            } => format!("frame +{offset_delta} chop {}", 251 - frame_type),
            StackMapFrame::AppendFrame {
                offset_delta,
                locals,
                ..
            } => format!("frame +{offset_delta} append {}", types(locals)),
            StackMapFrame::FullFrame {
                offset_delta,
                locals,
                stack,
                ..
            } => format!(
                "frame +{offset_delta} full {} {}",
                types(locals),
                types(stack)
            ),
        }
    }

    fn frame_type(&self, entry: &VerificationTypeInfo) -> String {
        match entry {
            VerificationTypeInfo::Object { class } => self.text(*class),
            VerificationTypeInfo::Uninitialized { offset } => format!("new@{offset}"),
            other => words(other),
        }
    }
}
