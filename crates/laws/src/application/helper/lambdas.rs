//! One class for several lambdas.
//!
//! An instance holds the number of its lambda, and the captured values. The interface's method
//! switches on the number, and then does what the JDK's class would do.
//!
//! - All fields are final, as the JDK's are, so a lambda may be published without a lock.
//! - A lambda without captures is one object for each instruction. It is in a static final field,
//!   which the JIT reads as a constant.
//! - Each value is cast to exactly the type that its use declares. So verifying the class loads no
//!   other, and one lambda cannot make another fail.
//! - A factory first resolves the classes that its lambda requires, so that a missing one throws
//!   where linking did.

use super::class::{Case, Helper};
use super::layout::Layout;
use super::serial_form;
use crate::application::emitter::{Emitter, frame, member, width_of};
use crate::application::lowering::{Code, Lambda};
use crate::application::{Declined, NewMethod};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Constant, Field, Insn, Name, access};

/// Adds the members for `cases`, which implement `method`. Returns what replaces each call site.
pub(super) fn fill(
    helper: &mut Helper,
    cases: &[Case],
    method: Name,
    is_serializable: bool,
) -> Result<Vec<Insn>, Declined> {
    let mut lambdas = Vec::new();
    for case in cases {
        match &case.lowering.code {
            Code::Lambda(lambda) => lambdas.push(&**lambda),
            _ => return Err("the site is no lambda"),
        }
    }
    let class = helper.name;
    let layout = Layout::new(class, &lambdas);
    for field in layout.fields() {
        helper.fields.push(Field {
            flags: access::PRIVATE | access::FINAL,
            name: field.name,
            descriptor: field.descriptor,
        });
    }
    let constructor = layout.constructor_member();
    helper.methods.push(NewMethod::new(
        class,
        access::PRIVATE,
        constructor.name,
        constructor.descriptor,
        layout.constructor(),
    ));
    let replacements = add_makers(helper, &layout, cases, &lambdas);

    for (position, forwarder) in lambdas[0].forwarders.iter().enumerate() {
        let mut added = NewMethod::new(
            class,
            access::PUBLIC,
            method,
            forwarder.implemented,
            Body::default(),
        );
        // Reflection is used to find the one method of a lambda, so that is not synthetic.
        added.method.flags = access::PUBLIC | if position == 0 { 0 } else { access::BRIDGE };
        let locals = added
            .method
            .entry_locals()
            .map_err(|_| "a descriptor is malformed")?;
        let mut code = Emitter::default();
        layout.dispatch(&mut code, cases.len(), frame(&locals), |code, number| {
            layout.forward(
                code,
                lambdas[number],
                position,
                cases[number].bridge.as_ref(),
            );
        });
        added.body = code.finish(
            layout.stack() + 2 * locals.len() as u16,
            locals.len() as u16,
        );
        helper.methods.push(added);
    }
    if is_serializable {
        helper.methods.push(serial_form::write_replace(
            &layout,
            helper.interfaces[0],
            method,
            &lambdas,
        ));
    }
    Ok(replacements)
}

/// Adds a constant for each lambda without captures, and a factory unless that constant is enough.
fn add_makers(
    helper: &mut Helper,
    layout: &Layout,
    cases: &[Case],
    lambdas: &[&Lambda],
) -> Vec<Insn> {
    let class = helper.name;
    let mut initializer = Emitter::default();
    let mut replacements = Vec::new();
    for (number, (case, lambda)) in cases.iter().zip(lambdas).enumerate() {
        let descriptor = case.lowering.call_site.descriptor;
        let mut code = Emitter::default();
        for &required in &lambda.required {
            code.push(Insn::Const(Constant::Class(required)));
            code.plain(POP);
        }
        if let Some(interface) = descriptor.strip_prefix("()") {
            let constant = member(&class, &case.name, interface);
            let flags = access::STATIC | access::FINAL | access::SYNTHETIC;
            helper.fields.push(Field {
                flags,
                name: constant.name,
                descriptor: constant.descriptor,
            });
            layout.construct(&mut initializer, number, lambda);
            initializer.push(Insn::Field(PUTSTATIC, constant));
            if lambda.required.is_empty() {
                replacements.push(Insn::Field(GETSTATIC, constant));
                continue;
            }
            code.push(Insn::Field(GETSTATIC, constant));
        } else {
            layout.construct(&mut code, number, lambda);
        }
        code.plain(ARETURN);
        let body = code.finish(layout.stack(), width_of(&lambda.captured));
        let factory = NewMethod::new(class, access::STATIC, case.name, descriptor, body);
        replacements.push(Insn::Invoke(INVOKESTATIC, factory.method.member()));
        helper.methods.push(factory);
    }
    if initializer.position() > 0 {
        initializer.plain(RETURN);
        let body = initializer.finish(layout.stack(), 0);
        helper.methods.push(NewMethod::new(
            class,
            access::STATIC,
            "<clinit>".into(),
            "()V".into(),
            body,
        ));
    }
    replacements
}
