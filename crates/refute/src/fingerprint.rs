//! Fingerprints of methods' code, which learned rules record.
//!
//! A fingerprint covers the instructions with their operands spelled out, the handlers, and whether
//! the method is static or synchronized. So the order of the constant pool, debug data and stack
//! map frames do not count. Rule files keep fingerprints, so what is hashed must never change.

use pegjava_classfile::{
    Bootstrap, CallSite, Class, Constant, Insn, Loadable, Member, Method, PoolAdditions,
};
use pegjava_classfile::{access, decode_to_read};
use sha2::{Digest, Sha256};

const KEPT_BYTES: usize = 16;
/// Dynamic constants nest, and bad input could nest them without end.
const MOST_LINKED_CONSTANTS: usize = 1000;

struct Hasher<'h> {
    class: &'h Class<'h>,
    bootstraps: Option<Vec<Bootstrap>>,
    linked_constants: usize,
    hash: Sha256,
}

/// A hexadecimal number. `None` if the method has no code that can be read.
pub fn fingerprint(class: &Class, method: &Method) -> Option<String> {
    let body = decode_to_read(method.code()?, method, &PoolAdditions::new(&class.pool)).ok()?;
    let mut hasher = Hasher {
        class,
        bootstraps: None,
        linked_constants: 0,
        hash: Sha256::new(),
    };
    hasher.add(
        "flags",
        &[(method.flags & (access::STATIC | access::SYNCHRONIZED)).into()],
    );
    for insn in &body.insns {
        hasher.add_insn(insn)?;
    }
    for handler in &body.handlers {
        hasher.add(
            "handler",
            &[
                handler.start.into(),
                handler.end.into(),
                handler.target.into(),
            ],
        );
        hasher.add(&handler.class.unwrap_or_default(), &[]);
    }
    let digits: String = hasher.hash.finalize()[..KEPT_BYTES]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    Some(format!("0x{digits}"))
}

impl Hasher<'_> {
    fn add(&mut self, text: &str, numbers: &[i64]) {
        self.hash.update((text.len() as u64).to_be_bytes());
        self.hash.update(text);
        self.hash.update((numbers.len() as u64).to_be_bytes());
        for number in numbers {
            self.hash.update(number.to_be_bytes());
        }
    }

    fn add_insn(&mut self, insn: &Insn) -> Option<()> {
        match *insn {
            Insn::Plain(opcode) => self.add("plain", &[opcode.into()]),
            Insn::Const(constant) => self.add_constant(constant)?,
            Insn::Load(kind, slot) => self.add("load", &[kind as i64, slot.into()]),
            Insn::Store(kind, slot) => self.add("store", &[kind as i64, slot.into()]),
            Insn::Increment(slot, amount) => self.add("increment", &[slot.into(), amount.into()]),
            Insn::Branch(opcode, target) => self.add("branch", &[opcode.into(), target.into()]),
            Insn::Goto(target) => self.add("goto", &[target.into()]),
            Insn::Jsr(target) => self.add("jsr", &[target.into()]),
            Insn::Ret(slot) => self.add("ret", &[slot.into()]),
            Insn::Switch(ref switch) => {
                self.add("switch", &[switch.default.into()]);
                for &(key, target) in &switch.cases {
                    self.add("case", &[key.into(), target.into()]);
                }
            }
            Insn::Field(
                opcode,
                Member {
                    class,
                    name,
                    descriptor,
                    ..
                },
            )
            | Insn::Invoke(
                opcode,
                Member {
                    class,
                    name,
                    descriptor,
                    ..
                },
            ) => {
                self.add(
                    &format!("member {class}.{name}.{descriptor}"),
                    &[opcode.into()],
                );
            }
            Insn::InvokeDynamic(site) => self.add_site(site)?,
            Insn::Typed(opcode, class) => self.add(&format!("typed {class}"), &[opcode.into()]),
            Insn::NewPrimitiveArray(code) => self.add("array", &[code.into()]),
            Insn::NewMultiArray(class, dimensions) => {
                self.add(&format!("arrays {class}"), &[dimensions.into()])
            }
        }
        Some(())
    }

    fn add_constant(&mut self, constant: Constant) -> Option<()> {
        match constant {
            Constant::Null => self.add("null", &[]),
            Constant::Int(value) => self.add("int", &[value.into()]),
            Constant::Long(value) => self.add("long", &[value]),
            Constant::Float(bits) => self.add("float", &[bits.into()]),
            Constant::Double(bits) => self.add("double", &[bits as i64]),
            Constant::String(text) => self.add(&format!("string {text}"), &[]),
            Constant::Class(name) => self.add(&format!("class {name}"), &[]),
            Constant::Linked { index, .. } => {
                self.add_loadable(&self.class.pool.loadable(index).ok()?)?
            }
        }
        Some(())
    }

    fn add_loadable(&mut self, loadable: &Loadable) -> Option<()> {
        self.linked_constants += 1;
        if self.linked_constants > MOST_LINKED_CONSTANTS {
            return None;
        }
        match loadable {
            Loadable::Plain(constant) => self.add_constant(*constant),
            Loadable::Dynamic(site) => self.add_site(*site),
            Loadable::Handle(handle) => {
                self.add("handle", &[]);
                self.add_insn(handle)
            }
            Loadable::MethodType(descriptor) => {
                self.add(&format!("type {descriptor}"), &[]);
                Some(())
            }
        }
    }

    fn add_site(&mut self, site: CallSite) -> Option<()> {
        let bootstraps = self
            .bootstraps
            .get_or_insert_with(|| self.class.bootstraps().unwrap_or_default());
        let bootstrap = bootstraps.get(usize::from(site.bootstrap))?.clone();
        self.add(
            &format!("site {}.{}", site.name, site.descriptor),
            &[bootstrap.arguments.len() as i64],
        );
        self.add_insn(&bootstrap.method)?;
        for argument in &bootstrap.arguments {
            self.add_loadable(argument)?;
        }
        Some(())
    }
}
