//! Writes a class file around generated methods.

use super::BytecodeMethod;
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
    let statics = methods.iter().map(|&(name, it)| {
        (
            access::PUBLIC | access::STATIC,
            name,
            it.descriptor(),
            &it.body,
        )
    });
    let members = [(access::PUBLIC, "<init>", "(I)V".to_owned(), &constructor)]
        .into_iter()
        .chain(statics);
    let members = members.map(|(flags, name, descriptor, body)| {
        let method = Method {
            class: class.into(),
            flags,
            name: name.into(),
            descriptor: descriptor.into(),
            attributes: Vec::new(),
        };
        (
            method,
            body,
            if body.insns.len() % 2 == 0 {
                SwitchStyle::Smallest
            } else {
                SwitchStyle::Fastest
            },
        )
    });
    let (version, flags) = (methods[0].1.version, access::PUBLIC);
    NewClass {
        version,
        flags,
        name: class.into(),
        superclass: NODE.into(),
        interfaces: Vec::new(),
        fields: Vec::new(),
        methods: members.collect(),
    }
    .write()
}
