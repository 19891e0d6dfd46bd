//! String concatenation by a `StringBuilder`.
//!
//! The JDK converts each object with `String.valueOf`, from left to right, and then joins the
//! parts. It shows a `toString` that gives null as "null", and a `byte` or `short` as a number. So
//! does this code. Only the conversions can run the program's code.

use super::code::Code;
use crate::application::Declined;
use crate::application::emitter::{Emitter, kind_of, width_of};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Bootstrap, CallSite, Insn, Kind, descriptor_parts};

const BUILDER: &str = "java/lang/StringBuilder";
const STRING: &str = "Ljava/lang/String;";
const OBJECT: &str = "Ljava/lang/Object;";
/// The room that a builder starts with for each operand, in characters.
const ROOM_FOR_OPERAND: usize = 16;
/// The builder, and a `long` or `double` on top of it.
pub(super) const STACK: u16 = 3;

pub(super) fn lower(site: CallSite, bootstrap: &Bootstrap) -> Result<Code, Declined> {
    let Some((operands, STRING)) = descriptor_parts(&site.descriptor) else {
        return Err("it gives no string");
    };
    let texts = bootstrap
        .concatenated_texts(operands.len())
        .ok_or("its recipe is unusual")?;
    // With no class in its descriptor, the method is the same to the verifier for every caller.
    let operands: Vec<_> = operands.into_iter().map(erased).collect();
    let mut code = Emitter::default();
    join(&mut code, &texts, &operands, 0);
    let descriptor = format!("({}){STRING}", operands.concat());
    Ok(Code::Static(
        descriptor.into(),
        code.finish(STACK, width_of(&operands)),
    ))
}

fn erased(descriptor: &str) -> &str {
    if kind_of(descriptor) == Kind::Reference && descriptor != STRING {
        OBJECT
    } else {
        descriptor
    }
}

/// Returns the operands as text, each after one of `texts`. They are in the locals from
/// `first_slot` on.
pub(super) fn join(code: &mut Emitter, texts: &[String], operands: &[&str], first_slot: u16) {
    let slot_of = |position: usize| first_slot + width_of(&operands[..position]);
    // HotSpot merges a chain of appends into one allocation, if it has no other call in between.
    for (position, operand) in operands.iter().enumerate() {
        if erased(operand) == OBJECT {
            code.push(Insn::Load(Kind::Reference, slot_of(position)));
            code.call(
                INVOKESTATIC,
                "java/lang/String",
                "valueOf",
                &format!("({OBJECT}){STRING}"),
            );
            code.push(Insn::Store(Kind::Reference, slot_of(position)));
        }
    }
    let room = texts.iter().map(String::len).sum::<usize>() + ROOM_FOR_OPERAND * operands.len();
    code.allocate(BUILDER);
    code.int(room as i32);
    code.call(INVOKESPECIAL, BUILDER, "<init>", "(I)V");
    for (position, text) in texts.iter().enumerate() {
        if !text.is_empty() {
            code.string(text);
            append(code, STRING);
        }
        if let Some(operand) = operands.get(position) {
            code.push(Insn::Load(kind_of(operand), slot_of(position)));
            append(code, operand);
        }
    }
    code.call(INVOKEVIRTUAL, BUILDER, "toString", &format!("(){STRING}"));
    code.plain(ARETURN);
}

fn append(code: &mut Emitter, operand: &str) {
    let parameter = match operand {
        "B" | "S" => "I",
        _ if kind_of(operand) == Kind::Reference => STRING,
        _ => operand,
    };
    code.call(
        INVOKEVIRTUAL,
        BUILDER,
        "append",
        &format!("({parameter})L{BUILDER};"),
    );
}
