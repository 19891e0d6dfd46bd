//! Writes a class file around generated methods.

use super::generator::BytecodeMethod;
use super::support::{self, NODE};
use pegjava_classfile::opcode::{INVOKESPECIAL, RETURN};
use pegjava_classfile::{Body, Insn, Kind, Method, NewClass, Result, SwitchStyle, access};

/// A subclass of `Node` with these static methods, which must be of one version.
pub(crate) fn class(class: &str, methods: &[(&str, &BytecodeMethod)]) -> Result<Vec<u8>> {
    let call = Insn::Invoke(INVOKESPECIAL, support::member(NODE, "<init>", "(I)V"));
    let insns = vec![
        Insn::Load(Kind::Reference, 0),
        Insn::Load(Kind::Int, 1),
        call,
        Insn::Plain(RETURN),
    ];
    let constructor = Body {
        insns,
        max_stack: 2,
        max_locals: 2,
        ..Body::default()
    };
    let method = |flags: u16, name: &str, descriptor: &str| Method {
        class: class.into(),
        flags,
        name: name.into(),
        descriptor: descriptor.into(),
        attributes: Vec::new(),
    };
    let mut members = vec![(
        method(access::PUBLIC, "<init>", "(I)V"),
        &constructor,
        switch_style(&constructor),
    )];
    for &(name, generated) in methods {
        let declaration = method(
            access::PUBLIC | access::STATIC,
            name,
            &generated.descriptor(),
        );
        members.push((declaration, &generated.body, switch_style(&generated.body)));
    }
    let (_, first) = methods[0];
    NewClass {
        version: first.version,
        flags: access::PUBLIC,
        name: class.into(),
        superclass: NODE.into(),
        interfaces: Vec::new(),
        fields: Vec::new(),
        methods: members,
    }
    .write()
}

/// Chooses a style by the body's length, so that both styles occur and no random number is drawn.
fn switch_style(body: &Body) -> SwitchStyle {
    if body.insns.len().is_multiple_of(2) {
        SwitchStyle::Smallest
    } else {
        SwitchStyle::Fastest
    }
}
