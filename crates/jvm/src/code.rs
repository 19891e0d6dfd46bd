//! A method's code, decoded for the stepper.

use crate::datum::{Stuck, malformed};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, CallSite, Class, Insn, Method, Name, PoolAdditions, Signature, decode_to_read,
    inline_subroutines,
};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;

/// A method as the stepper runs it.
pub(crate) struct Code {
    /// The instructions, without subroutines.
    pub body: Body,
    /// For each `invokedynamic` that is a concatenation, its texts.
    pub concatenations: FxHashMap<CallSite, Vec<String>>,
}

impl Code {
    pub fn of(class: &Class, method: &Method) -> Option<Code> {
        let decoded = decode_to_read(method.code()?, method, &PoolAdditions::new(&class.pool));
        let mut body = decoded.and_then(inline_subroutines).ok()?;
        start_super_calls_at_superclass(&mut body, class);
        let bootstraps = LazyCell::new(|| class.bootstraps().unwrap_or_default());
        let mut concatenations = FxHashMap::default();
        for insn in &body.insns {
            if let Insn::InvokeDynamic(site) = *insn
                && let Some(texts) = bootstraps
                    .get(usize::from(site.bootstrap))?
                    .concatenated_texts(arity(insn).ok()?)
            {
                concatenations.insert(site, texts);
            }
        }
        Some(Code {
            body,
            concatenations,
        })
    }
}

/// `invokespecial` looks for the method from the direct superclass, whichever superclass it names.
fn start_super_calls_at_superclass(body: &mut Body, class: &Class) {
    for insn in &mut body.insns {
        if let Insn::Invoke(INVOKESPECIAL, callee) = insn
            && callee.name != "<init>"
            && !callee.in_interface
            && callee.class != class.name
            && let Some(superclass) = class.superclass
        {
            callee.class = superclass;
        }
    }
}

/// The number of operands of an instruction that needs the machine.
pub(crate) fn arity(insn: &Insn) -> Result<usize, Stuck> {
    let parameters = |descriptor: Name| {
        Signature::of(descriptor).map_or_else(
            |cause| malformed(cause.to_string()),
            |it| Ok(it.parameters.len()),
        )
    };
    Ok(match *insn {
        Insn::Const(_) | Insn::Typed(NEW, _) => 0,
        Insn::Plain(IALOAD..=SALOAD | IDIV | LDIV | IREM | LREM) => 2,
        Insn::Plain(IASTORE..=SASTORE) => 3,
        Insn::Field(GETSTATIC, _) => 0,
        Insn::Field(PUTFIELD, _) => 2,
        Insn::Invoke(opcode, method) => {
            parameters(method.descriptor)? + usize::from(opcode != INVOKESTATIC)
        }
        Insn::InvokeDynamic(site) => parameters(site.descriptor)?,
        Insn::NewMultiArray(_, dimensions) => dimensions.into(),
        _ => 1,
    })
}
