//! The tests of a pattern switch, as `SwitchBootstraps.typeSwitch` makes them.
//!
//! The call site takes a value and the position of the label to start at. It checks that position,
//! and gives -1 for null, or the position of the first label that matches, or the number of labels.
//! A class matches its instances, and a string its equals. Other labels are not lowered.

use super::code::Code;
use super::host::Host;
use crate::application::emitter::{Emitter, frame, kind_of};
use crate::application::{Declined, require};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Bootstrap, CallSite, Constant, Insn, Kind, Loadable, OBJECT, Type, descriptor_parts,
};

const VALUE: Insn = Insn::Load(Kind::Reference, 0);
const START: Insn = Insn::Load(Kind::Int, 1);

pub(super) fn lower(host: &Host, site: CallSite, bootstrap: &Bootstrap) -> Result<Code, Declined> {
    let (parameters, result) = descriptor_parts(&site.descriptor).unwrap_or_default();
    let takes_object = matches!(parameters[..], [value, "I"] if kind_of(value) == Kind::Reference);
    require(takes_object && result == "I", "it switches on a primitive")?;
    let labels = &bootstrap.arguments;
    let locals = [Type::object(OBJECT), Type::Int];

    let mut code = Emitter::default();
    code.push(START);
    code.int(labels.len() as i32 + 1);
    code.call(INVOKESTATIC, "java/util/Objects", "checkIndex", "(II)I");
    code.plain(POP);
    let is_null = code.label();
    code.push(VALUE);
    code.push(Insn::Branch(IFNULL, is_null));
    code.push(START);
    let tests = code.switch(labels.len() + 1);
    for (position, &test) in tests.iter().enumerate() {
        code.place(test, frame(&locals));
        if let Some(label) = labels.get(position) {
            matches(&mut code, host, label)?;
            code.push(Insn::Branch(IFEQ, tests[position + 1]));
        }
        code.int(position as i32);
        code.plain(IRETURN);
    }
    code.place(is_null, frame(&locals));
    code.int(-1);
    code.plain(IRETURN);
    Ok(Code::Static(
        "(Ljava/lang/Object;I)I".into(),
        code.finish(2, 2),
    ))
}

/// Pushes whether the value matches `label`.
fn matches(code: &mut Emitter, host: &Host, label: &Loadable) -> Result<(), Declined> {
    match *label {
        Loadable::Plain(Constant::Class(class)) => {
            host.check_class(class)?;
            code.push(VALUE);
            code.push(Insn::Typed(INSTANCEOF, class));
        }
        Loadable::Plain(Constant::String(text)) => {
            code.string(&text);
            code.push(VALUE);
            code.call(
                INVOKEVIRTUAL,
                "java/lang/String",
                "equals",
                "(Ljava/lang/Object;)Z",
            );
        }
        _ => return Err("it has a label that is no class and no string"),
    }
    Ok(())
}
