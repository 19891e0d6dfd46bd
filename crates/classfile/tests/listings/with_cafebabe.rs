//! The listing of a class as `cafebabe` reads it.

use super::{list, words};
use cafebabe::attributes::{AttributeData, CodeData, StackMapEntry, VerificationType};
use cafebabe::bytecode::Opcode;
use cafebabe::constant_pool::{
    BootstrapArgument, LiteralConstant, Loadable, MemberRef, MethodHandle, NameAndType,
};

pub fn listing(bytes: &[u8]) -> Vec<String> {
    let class = cafebabe::parse_class(bytes).unwrap();
    let mut lines = vec![format!(
        "class {:#x} {} extends {} {} version {}",
        class.access_flags.bits(),
        class.this_class,
        class.super_class.as_ref().unwrap(),
        list(&class.interfaces, ToString::to_string),
        class.major_version
    )];
    for field in &class.fields {
        lines.push(format!(
            "field {:#x} {}:{}",
            field.access_flags.bits(),
            field.name,
            field.descriptor
        ));
    }
    for method in &class.methods {
        lines.push(format!(
            "method {:#x} {}:{}",
            method.access_flags.bits(),
            method.name,
            method.descriptor
        ));
        for attribute in &method.attributes {
            add_attribute(&attribute.data, &mut lines);
        }
    }
    for attribute in &class.attributes {
        add_attribute(&attribute.data, &mut lines);
    }
    lines
}

fn add_attribute(attribute: &AttributeData, lines: &mut Vec<String>) {
    match attribute {
        AttributeData::Code(code) => add_code(code, lines),
        AttributeData::StackMapTable(frames) => lines.extend(frames.iter().map(frame)),
        AttributeData::LineNumberTable(rows) => {
            for row in rows {
                lines.push(format!("line {} at {}", row.line_number, row.start_pc));
            }
        }
        AttributeData::LocalVariableTable(rows) => {
            for row in rows {
                lines.push(format!(
                    "variable {}:{} in {} at {}+{}",
                    row.name, row.descriptor, row.index, row.start_pc, row.length
                ));
            }
        }
        AttributeData::LocalVariableTypeTable(rows) => {
            for row in rows {
                lines.push(format!(
                    "generic {}:{} in {} at {}+{}",
                    row.name, row.signature, row.index, row.start_pc, row.length
                ));
            }
        }
        AttributeData::BootstrapMethods(rows) => {
            for row in rows {
                lines.push(format!(
                    "bootstrap {} {}",
                    handle(&row.method),
                    list(&row.arguments, argument)
                ));
            }
        }
        other => panic!("unexpected attribute {other:?}"),
    }
}

fn add_code(code: &CodeData, lines: &mut Vec<String>) {
    lines.push(format!(
        "stack {} locals {} length {}",
        code.max_stack,
        code.max_locals,
        code.code.len()
    ));
    for (offset, opcode) in &code.bytecode.as_ref().unwrap().opcodes {
        if !matches!(opcode, Opcode::Nop) {
            lines.push(format!("{offset}: {}", instruction(opcode)));
        }
    }
    for row in &code.exception_table {
        lines.push(format!(
            "catch {} in {}..{} at {}",
            row.catch_type.as_deref().unwrap_or("any"),
            row.start_pc,
            row.end_pc,
            row.handler_pc
        ));
    }
    for attribute in &code.attributes {
        add_attribute(&attribute.data, lines);
    }
}

fn instruction(opcode: &Opcode) -> String {
    match opcode {
        Opcode::Ldc(Loadable::LiteralConstant(value)) => format!("ldc {}", literal(value)),
        Opcode::LdcW(Loadable::LiteralConstant(value)) => format!("ldc_w {}", literal(value)),
        Opcode::Ldc2W(Loadable::LiteralConstant(value)) => format!("ldc2_w {}", literal(value)),
        Opcode::New(class) => format!("new {class}"),
        Opcode::Getstatic(field) => format!("getstatic {}", member(field)),
        Opcode::Invokestatic(method) => format!("invokestatic {}", member(method)),
        Opcode::Invokespecial(method) => format!("invokespecial {}", member(method)),
        Opcode::Invokeinterface(method, slots) => {
            format!("invokeinterface {} {slots}", member(method))
        }
        Opcode::Invokedynamic(site) => format!(
            "invokedynamic #{} {}",
            site.attr_index,
            selector(&site.name_and_type)
        ),
        Opcode::Tableswitch(table) => format!(
            "tableswitch {}..={} {:?} else {}",
            table.low, table.high, table.jumps, table.default
        ),
        Opcode::Lookupswitch(table) => format!(
            "lookupswitch {:?} else {}",
            table.match_offsets, table.default
        ),
        other => words(other),
    }
}

fn literal(value: &LiteralConstant) -> String {
    match value {
        LiteralConstant::Integer(value) => value.to_string(),
        LiteralConstant::Long(value) => format!("{value}L"),
        LiteralConstant::Float(value) => format!("{value:?}f"),
        LiteralConstant::Double(value) => format!("{value:?}"),
        LiteralConstant::String(text) => format!("{text:?}"),
        LiteralConstant::StringBytes(bytes) => panic!("{bytes:?} is no text"),
    }
}

fn selector(pair: &NameAndType) -> String {
    format!("{}:{}", pair.name, pair.descriptor)
}

fn member(member: &MemberRef) -> String {
    format!("{}.{}", member.class_name, selector(&member.name_and_type))
}

fn handle(handle: &MethodHandle) -> String {
    format!(
        "{} {}.{}",
        words(&handle.kind),
        handle.class_name,
        selector(&handle.member_ref)
    )
}

fn argument(argument: &BootstrapArgument) -> String {
    match argument {
        BootstrapArgument::LiteralConstant(value) => literal(value),
        BootstrapArgument::MethodHandle(method) => handle(method),
        BootstrapArgument::ClassInfo(text) | BootstrapArgument::MethodType(text) => {
            text.to_string()
        }
    }
}

fn frame(frame: &StackMapEntry) -> String {
    let types = |types: &[VerificationType]| list(types, frame_type);
    match frame {
        StackMapEntry::Same { offset_delta } => format!("frame +{offset_delta} same"),
        StackMapEntry::SameLocals1StackItem {
            offset_delta,
            stack,
        } => format!("frame +{offset_delta} stack {}", frame_type(stack)),
        StackMapEntry::Chop {
            offset_delta,
            chop_count,
        } => format!("frame +{offset_delta} chop {chop_count}"),
        StackMapEntry::Append {
            offset_delta,
            locals,
        } => format!("frame +{offset_delta} append {}", types(locals)),
        StackMapEntry::FullFrame {
            offset_delta,
            locals,
            stack,
        } => format!(
            "frame +{offset_delta} full {} {}",
            types(locals),
            types(stack)
        ),
    }
}

fn frame_type(entry: &VerificationType) -> String {
    match entry {
        VerificationType::Object { class_name } => class_name.to_string(),
        VerificationType::Uninitialized { code_offset } => format!("new@{code_offset}"),
        other => words(other),
    }
}
