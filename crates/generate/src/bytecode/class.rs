//! Writes a class file around generated methods.

use super::BytecodeMethod;
use super::support::{self, NODE};
use pegjava_classfile::opcode::{INVOKESPECIAL, RETURN};
use pegjava_classfile::{Body, Class, Insn, Kind, PoolAdditions, Result, SwitchStyle, access, assemble, splice};

const TEXT_TAG: u8 = 1;
const CLASS_TAG: u8 = 7;

/// A subclass of `Node` with these static methods, which must be of one version.
pub(crate) fn class(name: &str, methods: &[(&str, &BytecodeMethod)]) -> Result<Vec<u8>> {
    let call = Insn::Invoke(INVOKESPECIAL, support::member(NODE, "<init>", "(I)V"));
    let insns = vec![Insn::Load(Kind::Reference, 0), Insn::Load(Kind::Int, 1), call, Insn::Plain(RETURN)];
    let constructor = Body { insns, max_stack: 2, max_locals: 2, ..Body::default() };
    let mut headers = vec![(access::PUBLIC, "<init>", "(I)V".to_owned())];
    let header = |&(name, method): &(_, &BytecodeMethod)| (access::PUBLIC | access::STATIC, name, method.descriptor());
    headers.extend(methods.iter().map(header));

    let bytes = without_code(name, methods[0].1.version, &headers);
    let class = Class::parse(&bytes)?;
    let mut pool = PoolAdditions::new(&class.pool);
    let bodies = [&constructor].into_iter().chain(methods.iter().map(|(_, method)| &method.body));
    let mut codes = Vec::new();
    for (body, method) in bodies.zip(&class.methods) {
        let style = if body.insns.len() % 2 == 0 { SwitchStyle::Smallest } else { SwitchStyle::Fastest };
        codes.push(assemble(body, method, &mut pool, style)?.attribute);
    }
    Ok(splice(&class, &pool, &codes.iter().map(Vec::as_slice).enumerate().collect::<Vec<_>>()))
}

/// Each method has flags, a name, a descriptor and an empty `Code` attribute.
fn without_code(name: &str, version: u16, methods: &[(u16, &str, String)]) -> Vec<u8> {
    let words = |words: &[u16]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>();
    let mut pool: Vec<Vec<u8>> = Vec::new();
    let mut add = |tag: u8, word: u16, text: &str| {
        pool.push([&[tag], &word.to_be_bytes()[..], text.as_bytes()].concat());
        pool.len() as u16
    };
    let [this, parent] = [name, NODE].map(|class| {
        let text = add(TEXT_TAG, class.len() as u16, class);
        add(CLASS_TAG, text, "")
    });
    let mut text = |text: &str| add(TEXT_TAG, text.len() as u16, text);
    let code = text("Code");
    let mut members = words(&[access::PUBLIC, this, parent, 0, 0, methods.len() as u16]);
    for (flags, name, descriptor) in methods {
        members.extend(words(&[*flags, text(name), text(descriptor), 1, code, 0, 0]));
    }
    let minor = if version == 45 { 3 } else { 0 };
    [words(&[0xcafe, 0xbabe, minor, version, pool.len() as u16 + 1]), pool.concat(), members, words(&[0])].concat()
}
