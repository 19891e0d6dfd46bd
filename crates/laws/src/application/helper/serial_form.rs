//! The `writeReplace` of serializable lambdas.
//!
//! It gives the `SerializedLambda` that the JDK's class would give, so the stream has the same
//! bytes. The host reads it back with its own `$deserializeLambda$`, as before.

use super::layout::Layout;
use crate::application::NewMethod;
use crate::application::emitter::{Emitter, frame};
use crate::application::lowering::Lambda;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{BOXES, Constant, Insn, Name, OBJECT, Type, access};

const SERIALIZED: &str = "java/lang/invoke/SerializedLambda";
const CONSTRUCTOR: &str = "(Ljava/lang/Class;Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;I\
    Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;[Ljava/lang/Object;)V";
const REF_INVOKE_STATIC: i32 = 6;
/// The new object twice, its ten arguments, and the operands of a store into the last.
const STACK: u16 = 16;

/// Each of `lambdas` must have a static method of its host as its target.
pub(super) fn write_replace(
    layout: &Layout,
    interface: Name,
    method: Name,
    lambdas: &[&Lambda],
) -> NewMethod {
    let mut code = Emitter::default();
    let locals = [Type::Object(layout.class())];
    layout.dispatch(&mut code, lambdas.len(), frame(&locals), |code, number| {
        let lambda = lambdas[number];
        code.allocate(SERIALIZED);
        code.push(Insn::Const(Constant::Class(lambda.host)));
        for text in [interface, method, lambda.forwarders[0].implemented] {
            code.string(&text);
        }
        code.int(REF_INVOKE_STATIC);
        for text in [
            lambda.target.class,
            lambda.target.name,
            lambda.target.descriptor,
            lambda.instantiated,
        ] {
            code.string(&text);
        }
        captured_values(code, layout, lambda);
        code.call(INVOKESPECIAL, SERIALIZED, "<init>", CONSTRUCTOR);
        code.plain(ARETURN);
    });
    let descriptor = "()Ljava/lang/Object;".into();
    NewMethod::new(
        layout.class(),
        access::PRIVATE,
        "writeReplace".into(),
        descriptor,
        code.finish(STACK, 1),
    )
}

/// Pushes an array of the captured values, with the primitives boxed.
fn captured_values(code: &mut Emitter, layout: &Layout, lambda: &Lambda) {
    code.int(lambda.captured.len() as i32);
    code.push(Insn::Typed(ANEWARRAY, OBJECT.into()));
    for (position, descriptor) in lambda.captured.iter().enumerate() {
        code.plain(DUP);
        code.int(position as i32);
        layout.load_captured(code, lambda, position);
        if let Some((class, ..)) = BOXES
            .iter()
            .find(|(_, primitive, _)| primitive == descriptor)
        {
            code.call(
                INVOKESTATIC,
                class,
                "valueOf",
                &format!("({descriptor})L{class};"),
            );
        }
        code.plain(AASTORE);
    }
}
